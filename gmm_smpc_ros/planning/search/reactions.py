"""Decisions that go first, and count on a driver who has time to see that.

Such a driver's mode is two: the driver reacts, with a probability that grows with the time that
the candidate leaves, or does not. The second keeps its constraint, with the risk of both.
"""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents.drivers import ignoring
from gmm_smpc_ros.planning.constraints.blockage import (
    BODY_HIGH,
    EITHER,
    HIGH,
    HIGH_EDGE,
    LOW,
    TIME,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.search.decide import Decision, decide
from gmm_smpc_ros.world.vehicle import MOTORISED


def count_on_reactions(decision: Decision) -> list[Decision]:
    """The decisions that go before drivers for whom this one waits, without their spread."""
    choice, view = decision.choice, decision.choice.view
    waits = (choice.branching.applies > decision.ahead).any(axis=0)
    blockages, bold = list(choice.blockages), []
    for r in np.flatnonzero(waits).tolist():
        if _is_driver(view, blockages[r]) and _leaves_time(view, blockages[r], choice.free_run):
            blockages[r] = blockages[r]._replace(region=_bare(view, blockages[r].region))
            bold.append(r)
    return [
        option
        for option in (decide(view, blockages) if bold else ())
        if option.stakes.clean
        and all(
            option.ahead[s, r] and _leaves_time(view, blockages[r], option.motion.distances[s])
            for r in bold
            for s in np.flatnonzero(option.choice.branching.applies[:, r])
        )
    ]


def _is_driver(view: View, blockage: Blockage) -> bool:
    if blockage.mode < 0 or blockage.side != EITHER or blockage.rank is Rank.COMFORT:
        return False
    mixture = view.traffic.mixtures[view.traffic.forecast.target_of(blockage.mode)]
    counts = mixture.target.kind in MOTORISED and not mixture.hidden
    return counts and view.parameters.uses("responsibility")


def _leaves_time(view: View, blockage: Blockage, distances: Floats) -> bool:
    """Whether so few drivers would ignore this motion that ε_j = ½ will do for those who do."""
    first = blockage.region[np.isfinite(blockage.region[:, LOW]).argmax()]
    in_the_way = np.interp(first[LOW], distances, view.horizon.steps, right=np.inf)
    if in_the_way >= first[TIME]:
        return False
    allowed = view.outlook.risks[blockage.mode]
    return bool(ignoring(first[TIME] - in_the_way) / 2 <= allowed)


def _bare(view: View, region: Floats) -> Floats:
    """The region with only the clearance ahead of the mean: the way out if nobody reacts."""
    bare = region.copy()
    ahead = np.maximum(region[:, BODY_HIGH] + view.settings.clearance, region[:, LOW])
    bare[:, HIGH] = np.minimum(region[:, HIGH], ahead)
    bare[:, HIGH_EDGE:] = 0.0
    return bare
