"""The list of sources. A new rule is one new file, and one more entry here."""

from collections.abc import Callable

from gmm_smpc_ros.planning.constraints.blockage import Blockage
from gmm_smpc_ros.planning.constraints.bodies import body_blockages
from gmm_smpc_ros.planning.constraints.hidden import hidden_blockages
from gmm_smpc_ros.planning.constraints.lane_end import lane_end_blockages
from gmm_smpc_ros.planning.constraints.modes import mode_blockages
from gmm_smpc_ros.planning.constraints.rules.approach import Approaches
from gmm_smpc_ros.planning.constraints.rules.crosswalks import Crosswalks
from gmm_smpc_ros.planning.constraints.rules.give_way import GiveWay
from gmm_smpc_ros.planning.constraints.rules.keep_clear import KeepClear
from gmm_smpc_ros.planning.constraints.rules.lights import Lights
from gmm_smpc_ros.planning.constraints.rules.narrows import Narrows
from gmm_smpc_ros.planning.constraints.rules.stop_signs import StopSigns
from gmm_smpc_ros.planning.constraints.turning_in import turning_blockages
from gmm_smpc_ros.planning.constraints.view import View

Source = Callable[[View], list[Blockage]]
"""It is called for each corridor that is tried, so perhaps several times in one tick."""


def make_sources() -> list[Source]:
    """The sources for one drive. One that remembers something starts afresh here."""
    approaches = Approaches()
    # Giving way comes last: it must know whether anything else stops the ego within the junction.
    kinds = Lights, StopSigns, Crosswalks, KeepClear, Narrows, GiveWay
    rules = (rule(approaches) for rule in kinds)
    # No rule is to hold the ego at a line for a hidden road user, from where it cannot see.
    return [
        body_blockages,
        turning_blockages,
        mode_blockages,
        lane_end_blockages,
        *rules,
        hidden_blockages,
    ]
