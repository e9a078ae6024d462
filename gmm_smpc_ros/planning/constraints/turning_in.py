"""Vehicles that are seen to turn towards the corridor, as a source.

A predictor that follows the map does not foresee a turn into a drive, or a U-turn.
"""

import math

import numpy as np

from gmm_smpc_ros.planning.agents.measured import turning_on
from gmm_smpc_ros.planning.constraints.blockage import EITHER, Blockage, Rank
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING

_TURNING = 0.04
"""1/m: tighter than a road's bends and than a change of lanes, but wider than a turn off a road."""


def turning_blockages(view: View) -> list[Blockage]:
    """A blockage for each vehicle beside the corridor that keeps its arc, until it lies across."""
    places, traffic, times = view.corridor.places, view.traffic, view.horizon.samples
    chosen = np.array([t for t in view.targets if _turns_in(view, t)], np.int64)
    if not len(chosen):
        return []
    arcs = turning_on(traffic, chosen, places.sin[chosen], times), np.zeros(len(chosen))
    found, regions = scan(view.poses, view.corridor.start, times, *arcs, view.settings)
    return [
        Blockage(
            region, Rank.CONTACT, EITHER, "yield to", f"{traffic.describe(target)}, turning in"
        )
        for target, region in zip(chosen[found].tolist(), regions)
    ]


def _turns_in(view: View, target: int) -> bool:
    places, speed = view.corridor.places, view.traffic.speeds[target]
    if speed <= STANDING or abs(bend := view.traffic.yaw_rates[target] / speed) <= _TURNING:
        return False
    along, offset, cos = places.along[target], places.offset[target], places.cos[target]
    beside = abs(cos) > SAME_WAY and not view.in_lane(target)
    if not (beside and places.sin[target] * offset < 0 and along > view.corridor.start.distance):
        return False
    # One that only goes round the same bend as the corridor stays beside it.
    table = view.corridor.path.table
    before, after = (path.sample(table, d, path.COURSE) for d in (along - 1, along + 1))
    inwards = -math.copysign(1.0, offset)
    shared = max(inwards * (after - before) / 2, 0.0)
    return bool(inwards * math.copysign(1.0, cos) * bend - shared > _TURNING)
