"""Pedestrians and cyclists: they carry on, stop, or cross the road."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.kinematic import WALKING, extrapolate
from gmm_smpc_ros.prediction.models.roads import COS, SIN, WIDTH, Roads, X, Y
from gmm_smpc_ros.prediction.modes import DT, STEPS, TIMES, Modes, set_step
from gmm_smpc_ros.prediction.tracking.history import SPEED, STANDSTILL, YAW, acceleration, wrap
from gmm_smpc_ros.world.vehicle import Kind

KINDS = frozenset({Kind.PEDESTRIAN, Kind.BICYCLE})

_RARE = 0.015
"""The probability of a stop or a crossing of which there is no sign. An estimate, not a fit."""
_TURNS_OFF = 0.01
"""That someone on their way along the road crosses it instead. It is rarer than a stop, so the
planner waives it first: a car that is ready for it at every step can never get by."""
_AT_KERB = 0.3
"""That someone who heads for the road, and still can, stops at its edge."""
_SLOWING = 0.8
"""That someone who slows as hard as they comfortably can goes on to stop."""
_BRAKING = 2.0
"""m/s²: a comfortable stop, on foot or on a bicycle. Likewise a start."""
_KERB = 0.5
"""Metres from the edge of a lane at which people wait."""
_NEAR = 5.0
"""Metres from a lane beyond which nobody crosses within the horizon's first seconds."""
_TURN_RADIUS = {True: 0.5, False: 4.0}
"""Metres, by whether on foot."""


def predict(kind: Kind, past: Floats, roads: Roads) -> Modes:
    """The motion carried on; for one who moves, a stop; and beside a road, a crossing."""
    steps = np.empty((3, STEPS, 6))
    steps[:] = extrapolate(kind, past).steps
    weights = _stop_and_cross(past, roads.points, _TURN_RADIUS[kind is Kind.PEDESTRIAN], steps)
    return Modes(weights, steps)


@compiled
def _stop_and_cross(past: Floats, points: Floats, radius: float, steps: Floats) -> Floats:
    """Fill modes 1 and 2, and return the probabilities of all three."""
    speed = past[0, SPEED] if past[0, SPEED] > STANDSTILL else 0.0
    gap, bearing = _nearest_lane(points, past[0])
    facing = gap > 0 and abs(bearing) < math.pi / 4
    stop = cross = 0.0
    if speed:
        slowing = max(-acceleration(past), 0.0)
        stop = max(_SLOWING * min(slowing / _BRAKING, 1.0) ** 2, _RARE)
        room = speed**2 / (2 * max(slowing, _BRAKING))
        to_kerb = (gap - _KERB) / math.cos(bearing) if facing else -math.inf
        if room <= to_kerb <= speed * TIMES[-1] / 2:
            room, stop = to_kerb, max(stop, _AT_KERB)
        _move(speed, room, 0.0, radius, steps[1])
    if 0 < gap < _NEAR and not (speed and facing):
        cross = _TURNS_OFF if speed else _RARE
        _move(speed, math.inf, bearing, radius, steps[2])
    return np.array([1 - stop - cross, stop, cross])


@compiled
def _nearest_lane(points: Floats, pose: Floats) -> tuple[float, float]:
    """The distance to the nearest lane, negative on one; and the turn that faces it squarely."""
    gap, bearing = math.inf, 0.0
    for point in points:
        dx, dy = point[X] - pose[X], point[Y] - pose[Y]
        if abs(dx * point[COS] + dy * point[SIN]) < 1.0:
            left = dy * point[COS] - dx * point[SIN]
            if abs(left) - point[WIDTH] / 2 < gap:
                gap = abs(left) - point[WIDTH] / 2
                bearing = wrap(math.atan2(left * point[COS], -left * point[SIN]) - pose[YAW])
    return gap, bearing


@compiled
def _move(speed: float, room: float, turn: float, radius: float, steps: Floats) -> None:
    """Fill a mode that makes a `turn` and stops after `room` metres."""
    x = y = heading = travelled = 0.0
    pace = max(speed, WALKING) if room == math.inf else speed
    for step in steps:
        following = min(speed + _BRAKING * DT, pace, math.sqrt(2 * _BRAKING * (room - travelled)))
        distance = min(DT * (speed + following) / 2, room - travelled)
        heading = math.copysign(min((travelled + distance) / radius, abs(turn)), turn)
        x, y = x + distance * math.cos(heading), y + distance * math.sin(heading)
        speed, travelled = following, min(travelled + distance, room)
        # A pace or a direction is known to about 15 %, and a stop is aimed at a place.
        spread = 0.1 + 0.15 * travelled
        along = spread if room == math.inf else min(spread, _KERB / 2)
        set_step(step, x, y, heading, along, spread)
