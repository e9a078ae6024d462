"""The predicted modes as a source, ranked by how likely each is and by whose duty it is."""

import math
from bisect import bisect

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import (
    AHEAD,
    BEHIND,
    BODY_LOW,
    EITHER,
    LOW,
    SPEED,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.settings import SAME_WAY

_LIKELY = 0.5
"""A mode is a target's likely motion if it has this share of the likeliest case's probability."""
_ONCOMING = 2.0
"""m/s against the path from which a mode is oncoming traffic: more than a pedestrian's."""


def mode_blockages(view: View) -> list[Blockage]:
    """A blockage for each run of samples in which a mode is in the corridor's way."""
    forecast, corridor = view.traffic.weighted, view.corridor
    if not len(forecast.probabilities):
        return []
    risks, quantiles = view.outlook.risks, view.outlook.quantiles
    where = (view.poses, corridor.start, view.horizon.samples)
    modes, regions = scan(*where, forecast, quantiles, view.settings)
    if view.parameters.uses("responsibility") and len(passing := _passing_by(modes, regions)):
        kept, again = ~(modes[:, None] == passing).any(axis=1), np.unique(passing)
        found, bare = scan(*where, forecast.take(again), np.zeros(len(again)), view.settings)
        modes, regions = np.append(modes[kept], again[found]), np.vstack([regions[kept], bare])
    first, probabilities, blockages = forecast.first.tolist(), forecast.probabilities.tolist(), []
    for mode, region in zip(modes.tolist(), regions):
        target, probability = bisect(first, mode) - 1, probabilities[mode]
        mixture = view.traffic.mixtures[target]
        if mixture.hidden:
            continue
        likeliest = max(1 - mixture.existence, *probabilities[first[target] : first[target + 1]])
        touch = min(region[:, BODY_LOW].tolist()) < math.inf
        rank = Rank.CONTACT if probability >= _LIKELY * likeliest else Rank.CHANCE
        rank = Rank.COMFORT if risks[mode] >= 1 else rank
        side = _side(view, target)
        if side == BEHIND and view.stands(target) and mixture.believed:
            # Wherever it may go, it is nearest where its body is now.
            continue
        if keeps_clear(view, target) and not (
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


@compiled
def _passing_by(modes: Ints, regions: Floats) -> Ints:
    """The oncoming modes that only their spread puts in the way.

    In a bend, the spread along a car's own way sticks out into the opposite lane. The car does not.
    """
    real = np.zeros(modes[-1] + 1 if len(modes) else 0, np.bool_)  # They are in order.
    for mode, region in zip(modes, regions):
        oncoming = False
        for row in region:
            oncoming = row[SPEED] < -_ONCOMING if row[LOW] < math.inf else oncoming
            real[mode] |= row[BODY_LOW] < math.inf
        real[mode] |= not oncoming
    passing, count = modes.copy(), 0
    for mode in modes:
        passing[count] = mode
        count += not real[mode]
    return passing[:count]


def _side(view: View, target: int) -> int:
    """What is in the corridor and runs its way cannot be got past. The rest offers a choice."""
    places, start = view.corridor.places, view.corridor.start
    if not view.in_lane(target) or places.cos[target] < SAME_WAY:
        return EITHER
    return BEHIND if places.along[target] > start.distance else AHEAD


def keeps_clear(view: View, target: int) -> bool:
    """Whether it is for a target to keep clear of the ego, at least in its unlikely modes.

    In dense traffic some mode of some car always blocks the path. Braking for each would stop the
    ego, and get it struck from behind. So this holds for those that wait, and those not ahead.
    """
    places, front = view.corridor.places, view.corridor.start.distance + view.settings.half_length
    ahead = places.along[target] - places.half_along[target] > front
    waits = view.stands(target) and not view.in_lane(target)
    excused = waits or (not ahead and view.runs_alike(target))
    return excused and view.parameters.uses("responsibility")


def _binds_all_the_same(view: View, target: int, touches: bool) -> bool:
    """Whether the likely motion of a target that should keep clear still binds the ego.

    It does if the ego moves into its lane, or if it cuts in from alongside. One that waits is
    believed until it moves, and a follower never pushes the ego on.
    """
    corridor, places = view.corridor, view.corridor.places
    rear = corridor.start.distance - view.settings.half_length
    behind = places.along[target] + places.half_along[target] < rear
    if view.stands(target) or (behind and view.in_lane(target)):
        return False
    return corridor.changes_lane or (touches and not behind)
