"""Decisions that go first, and count on a driver who has time to see that.

Such a driver's mode is two: the driver reacts, with a probability that grows with the time that
the candidate leaves, or does not. The second gets the risk of both, and so a smaller margin. It
never gets more than ½, so the ego always clears the mean of a driver who does not react.
"""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents import risk
from gmm_smpc_ros.planning.constraints.blockage import EITHER, HIGH, LOW, TIME, Blockage, Rank
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.drivers import ignoring
from gmm_smpc_ros.planning.search.decide import Decision, decide
from gmm_smpc_ros.world.vehicle import MOTORISED


def count_on_reactions(decision: Decision) -> list[Decision]:
    """The decisions that go before drivers for whom this one waits."""
    choice, view = decision.choice, decision.choice.view
    blockages, assumed = list(choice.blockages), {}
    for r in np.flatnonzero((choice.branching.applies > decision.ahead).any(axis=0)).tolist():
        if _is_driver(view, blockages[r]):
            share = _ignoring(view, blockages[r], choice.free_run)
            if share < 1 and (heeded := _heeded(view, blockages[r], share, choice.free_run)):
                blockages[r], assumed[r] = heeded, share
    return [
        option
        for option in (decide(view, blockages) if assumed else ())
        if all(
            option.ahead[s, r] and _ignoring(view, choice.blockages[r], motion) <= share
            for r, share in assumed.items()
            for s, motion in enumerate(option.motion.distances)
            if option.choice.branching.applies[s, r]
        )
    ]


def _is_driver(view: View, blockage: Blockage) -> bool:
    if blockage.mode < 0 or blockage.side != EITHER or blockage.rank is Rank.COMFORT:
        return False
    mixture = view.traffic.mixtures[view.traffic.forecast.target_of(blockage.mode)]
    counts = mixture.target.kind in MOTORISED and not mixture.hidden
    return counts and view.parameters.uses("responsibility")


def _ignoring(view: View, blockage: Blockage, distances: Floats) -> float:
    """The probability that its driver does not brake for an ego with these (N + 1,) distances."""
    first = blockage.region[np.isfinite(blockage.region[:, LOW]).argmax()]
    in_the_way = np.interp(first[LOW], distances, view.horizon.steps, right=np.inf)
    return ignoring(float(first[TIME] - in_the_way))


def _heeded(view: View, blockage: Blockage, share: float, distances: Floats) -> Blockage | None:
    """The blockage of that `share` of drivers, if these distances keep ahead of it."""
    mode, horizon = np.array([blockage.mode]), view.horizon
    risks = np.minimum(view.outlook.risks[mode] / share, 0.5)
    forecast = view.traffic.forecast.take(mode), risk.quantiles(risks, view.method.risk_measure)
    _, regions = scan(view.poses, view.corridor.start, horizon.samples, *forecast, view.settings)
    if len(regions) != 1:
        return None
    clears = np.interp(regions[0, :, TIME], horizon.steps, distances) >= regions[0, :, HIGH]
    return blockage._replace(region=regions[0]) if clears.all() else None
