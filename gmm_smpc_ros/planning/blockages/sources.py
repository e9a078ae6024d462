"""The list of sources. A new rule is one new file, and one more entry here."""

from collections.abc import Callable

from gmm_smpc_ros.planning.blockages.blockage import Blockage
from gmm_smpc_ros.planning.blockages.bodies import body_blockages
from gmm_smpc_ros.planning.blockages.lane_end import lane_end_blockages
from gmm_smpc_ros.planning.blockages.modes import mode_blockages
from gmm_smpc_ros.planning.blockages.turning_in import turning_blockages
from gmm_smpc_ros.planning.blockages.view import View

Source = Callable[[View], list[Blockage]]
"""It is called for each corridor that is tried, so perhaps several times in one tick."""


def make_sources() -> list[Source]:
    """The sources for one drive. One that remembers something starts afresh here."""
    return [body_blockages, turning_blockages, mode_blockages, lane_end_blockages]
