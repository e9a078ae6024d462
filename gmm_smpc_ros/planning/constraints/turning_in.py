"""Vehicles that are seen to turn towards the corridor, as a source.

A predictor that follows the map does not foresee a turn into a drive, or a U-turn.
"""

import math

import numpy as np

from gmm_smpc_ros.planning.constraints.blockage import EITHER, Blockage, Rank
from gmm_smpc_ros.planning.constraints.bodies import sure_forecast, travel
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
    covered = travel(traffic.speeds[chosen], traffic.accelerations[chosen], times)
    left = math.pi / 2 - np.arcsin(np.abs(places.sin[chosen, None]))
    bends = traffic.yaw_rates[chosen, None] / traffic.speeds[chosen, None]
    turns = np.clip(bends * covered, -left, left)
    yaws = traffic.forecast.headings[traffic.forecast.first[chosen], :1]
    yaws = yaws + (turns[:, 1:] + turns[:, :-1]) / 2
    moves = np.zeros((*covered.shape, 2))
    moves[:, 1:] = (
        np.diff(covered)[..., None] * np.stack([np.cos(yaws), np.sin(yaws)], -1)
    ).cumsum(1)
    where, arcs = (
        (view.poses, view.corridor.start, times),
        sure_forecast(view, chosen, moves, turns),
    )
    found, regions = scan(*where, arcs, np.zeros(len(chosen)), view.settings)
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
