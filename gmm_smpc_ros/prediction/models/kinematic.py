"""Prediction without a map, for whatever does not follow lanes."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.departures import HARD_BRAKING
from gmm_smpc_ros.prediction.modes import DT, STEPS, TIMES, Modes, set_step
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW, acceleration, direction, trend
from gmm_smpc_ros.world.vehicle import Kind

# The spread of the acceleration (m/s²), and of the direction of travel (rad).
_AGILITY = {Kind.PEDESTRIAN: (0.15, 0.15), Kind.BICYCLE: (0.35, 0.06)}
_MOTORISED = (0.7, 0.04)
_OBSTACLE_SIGMA = 0.02
_FADE = 2.0
"""Seconds over which the measured acceleration and turn die away."""
_MAX_CURVATURE = 0.2
WALKING = 1.4
"""m/s: the usual pace, which someone who sets off is expected to reach."""


def extrapolate(kind: Kind, past: Floats) -> Modes:
    """One mode that carries the present motion on. An obstacle stays where it is."""
    steps = np.empty((1, STEPS, 6))
    if kind is Kind.OBSTACLE:
        steps[:] = 0.0, 0.0, 0.0, _OBSTACLE_SIGMA**2, 0.0, _OBSTACLE_SIGMA**2
    else:
        _coast(past, kind is Kind.PEDESTRIAN, *_AGILITY.get(kind, _MOTORISED), steps[0])
    return Modes(np.ones(1), steps)


@compiled
def _coast(past: Floats, on_foot: bool, surge: float, veer: float, steps: Floats) -> None:
    """Fill one mode. `surge` and `veer` are an `_AGILITY`.

    Hard braking lasts to a standstill, and a walker's start up to the usual pace.
    """
    sense = direction(past)
    speed = sense * past[0, SPEED]
    measured, curvature = sense * acceleration(past), 0.0
    lasting = on_foot or measured < -HARD_BRAKING[0]
    top = max(speed, WALKING) if on_foot else math.inf
    if on_foot:
        measured = max(measured, 0.0)
    else:
        if not lasting:
            measured = sense * trend(past, SPEED, 0.4)
        # The turn counts for less at low speeds, where its measurement is mostly noise.
        curvature = trend(past, YAW, 0.4) * speed / (speed**2 + 4.0)
        curvature = min(max(curvature, -_MAX_CURVATURE), _MAX_CURVATURE)
    surge *= 1.0 if on_foot else min(0.2 + speed / 3, 1.0)
    x = y = heading = travelled = 0.0
    for t in range(STEPS):
        fade = math.exp(-TIMES[t] / _FADE)
        following = min(max(speed + measured * (1.0 if lasting else fade) * DT, 0.0), top)
        distance = DT * (speed + following) / 2
        turn = curvature * fade * distance
        x += sense * distance * math.cos(heading + turn / 2)
        y += sense * distance * math.sin(heading + turn / 2)
        heading, speed, travelled = heading + turn, following, travelled + distance
        along = 0.08 + 0.1 * TIMES[t] + surge * TIMES[t] ** 1.7 / 2
        across = 0.08 + veer * travelled * (0.4 + 0.2 * TIMES[t]) + 0.15 * on_foot * TIMES[t]
        set_step(steps[t], x, y, heading, along, across)
