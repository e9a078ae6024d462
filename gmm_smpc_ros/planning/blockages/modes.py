"""The predicted modes as a source, ranked by how likely each is and by whose duty it is."""

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.planning.blockages import risk
from gmm_smpc_ros.planning.blockages.blockage import (
    AHEAD,
    BEHIND,
    BODY_LOW,
    EITHER,
    LOW,
    SPEED,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.blockages.scan import scan
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING

_LIKELY = 0.5
"""A mode is a target's likely motion if it has this share of the likeliest mode's probability."""
_ONCOMING = 2.0
"""m/s against the path from which a mode is oncoming traffic: more than a pedestrian's."""


def mode_blockages(view: View) -> list[Blockage]:
    """A blockage for each run of samples in which a mode is in the corridor's way."""
    forecast, corridor = view.traffic.forecast, view.corridor
    if not len(forecast.probabilities):
        return []
    risks = risk.of_modes(forecast, view.parameters)
    where = (view.poses, corridor.start, view.horizon.samples)
    quantiles = risk.quantiles(risks)
    modes, regions = scan(*where, forecast, quantiles, view.settings)
    if view.parameters.uses("responsibility") and len(passing := _passing_by(modes, regions)):
        quantiles[passing] = 0.0
        modes, regions = scan(*where, forecast, quantiles, view.settings)
    targets = np.searchsorted(forecast.first, modes, side="right") - 1
    likeliest = np.maximum.reduceat(forecast.probabilities, forecast.first[:-1])
    touches = regions[:, :, BODY_LOW].min(axis=1) < np.inf
    excused, blockages = keeps_clear(view), []
    for mode, target, region, touch in zip(modes.tolist(), targets.tolist(), regions, touches):
        probability = float(forecast.probabilities[mode])
        rank = Rank.CONTACT if probability >= _LIKELY * likeliest[target] else Rank.CHANCE
        rank = Rank.COMFORT if risks[mode] >= 1 else rank
        side = _side(view, target)
        if side == BEHIND and abs(view.traffic.speeds[target]) < STANDING:
            # Wherever it may go, it is nearest where its body is now.
            continue
        if excused[target] and not (
            rank is Rank.CONTACT and _binds_all_the_same(view, target, touch)
        ):
            rank = Rank.COMFORT
        if not touch and region[0, LOW] < corridor.start.distance:
            # The ego is this close already, and braking would only keep it so.
            rank = Rank.COMFORT
        if rank is not Rank.COMFORT or touch:
            verb = "follow" if side == BEHIND else "yield to"
            subject = view.traffic.describe(target, mode)
            blockages.append(Blockage(region, rank, side, verb, subject, probability, mode))
    return blockages


def _passing_by(modes: Ints, regions: Floats) -> Ints:
    """The oncoming modes that only their spread puts in the way.

    In a bend, the spread along a car's own way sticks out into the opposite lane. The car does not.
    """
    last = -1 - (regions[:, ::-1, LOW] < np.inf).argmax(axis=1)
    oncoming = regions[np.arange(len(regions)), last, SPEED] < -_ONCOMING
    real = (regions[:, :, BODY_LOW].min(axis=1) < np.inf) | ~oncoming
    return modes[:0] if real.all() else np.setdiff1d(modes, modes[real])


def _side(view: View, target: int) -> int:
    """What is in the corridor and runs its way cannot be got past. The rest offers a choice."""
    places, start = view.corridor.places, view.corridor.start
    if not view.in_lane[target] or places.cos[target] < SAME_WAY:
        return EITHER
    return BEHIND if places.along[target] > start.distance else AHEAD


def keeps_clear(view: View) -> Bools:
    """(T,): whether it is for a target to keep clear of the ego, at least in its unlikely modes.

    In dense traffic some mode of some car always blocks the path. Braking for each would stop the
    ego, and get it struck from behind. So this holds for those that wait, and those not ahead.
    """
    places = view.corridor.places
    ahead = (
        places.along - places.half_along > view.corridor.start.distance + view.settings.half_length
    )
    waits = (np.abs(view.traffic.speeds) < STANDING) & ~view.in_lane
    return np.asarray((waits | (view.runs_alike & ~ahead)) & view.parameters.uses("responsibility"))


def _binds_all_the_same(view: View, target: int, touches: bool) -> bool:
    """Whether the likely motion of a target that should keep clear still binds the ego.

    It does if the ego moves into its lane, or if it cuts in from alongside. One that waits is
    believed until it moves, and a follower never pushes the ego on.
    """
    corridor, places = view.corridor, view.corridor.places
    rear = corridor.start.distance - view.settings.half_length
    behind = places.along[target] + places.half_along[target] < rear
    if abs(view.traffic.speeds[target]) < STANDING or (behind and view.in_lane[target]):
        return False
    return corridor.changes_lane or (touches and not behind)
