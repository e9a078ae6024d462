"""A driver who can still stop for a red or amber light is believed to.

The models go by the motion, and would expect a driver who has not begun to brake to drive on.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.departures import HARD_BRAKING, ramp
from gmm_smpc_ros.prediction.models.right_of_way import AMBER, RED, RightOfWay, next_line
from gmm_smpc_ros.prediction.models.roads import WIDTH
from gmm_smpc_ros.prediction.models.yielding import MOST, measured_braking, stopping
from gmm_smpc_ros.prediction.modes import STEPS, Modes, X, Y, with_mode
from gmm_smpc_ros.prediction.tracking.history import SPEED

_ORDINARY = 2.0
"""m/s² at which a driver who has the room stops."""
_SLACK = 1.0
"""Metres by which a bumper may be over a line and wait at it."""


@compiled
def with_lights(
    modes: Modes, routes: Floats, rules: RightOfWay, past: Floats, trust: float, length: float
) -> Modes:
    """The modes, in which those that run a red light lose probability to one that stops there.

    They win it back once the line needs hard braking on top of the present one. The turns from
    one lane may have different lights: the line holds only if all of them do.
    """
    room = math.inf
    for route in routes:
        if route[0, WIDTH] == 0:  # It is off the map.
            return modes
        # Counted from the centre, a line that the bumper has only just crossed still holds.
        distance, ask = next_line(rules, route, length / 4)
        if distance < math.inf and ask not in (RED, AMBER):
            return modes
        room = min(room, max(distance - length / 2, 0.0))
    if room == math.inf:
        return modes
    speed = max(past[0, SPEED], 0.0)
    shortfall = speed**2 / (2 * max(room, _SLACK)) - measured_braking(past, trust)
    allowed = 1 - MOST * (1 - ramp(shortfall, HARD_BRAKING))
    weights, total, running = modes.probabilities.copy(), modes.probabilities.sum(), 0.0
    runs = np.zeros(len(weights), np.bool_)
    for j in range(len(weights)):
        runs[j] = _travel(modes.steps[j]) > room + _SLACK
        running += runs[j] * weights[j] / total
    if running <= allowed:
        return modes
    for j in range(len(weights)):
        weights[j] *= allowed / running if runs[j] else 1.0
    mode = stopping(routes[0], speed, room, min(speed**2 / (2 * _ORDINARY), room))
    return with_mode(Modes(weights, modes.steps), mode, running - allowed)


@compiled
def _travel(mode: Floats) -> float:
    """The length of a mode's path."""
    total = x = y = 0.0
    for t in range(STEPS):
        total += math.sqrt((mode[t, X] - x) ** 2 + (mode[t, Y] - y) ** 2)
        x, y = mode[t, X], mode[t, Y]
    return total
