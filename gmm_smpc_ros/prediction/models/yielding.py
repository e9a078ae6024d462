"""The driver who gives way: braking that fits a stop at the next line.

The models believe such a stop later, and the ego would wait for longer than it needs to.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.departures import believed, ramp
from gmm_smpc_ros.prediction.models.evidence import for_bends
from gmm_smpc_ros.prediction.models.lines import next_line
from gmm_smpc_ros.prediction.models.roads import pose_beside, project
from gmm_smpc_ros.prediction.modes import STEPS, TIMES, Modes, set_step, with_mode
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW, X, Y, acceleration, trend

MOST = 0.97
"""The probability of a stop at most. The rest is for a change of mind, and stays with the model."""
_SMOOTHING = 0.25
"""Seconds. The braking is the mean of the present one and of its trend over this time."""
_BRAKES = (0.5, 1.2)
"""m/s²: from lifting off to braking on purpose."""
_ENOUGH = (0.5, 0.8)
"""The braking as a share of what the line needs. Drivers press harder as they come nearer."""
_TOO_EARLY = (1.5, 2.5)
"""The same share, where the stop would come so soon that it is for something else."""
_GENTLE_TURN = 1.5
"""m/s² sideways. Braking that such a turn would also need is as likely to be for the turn."""
_WAITING_ROOM = 5.0
"""Metres before a line within which one waits at it: about a car's length."""
_CREEP = 1.0
"""m/s. Slower than this, not to speed up is to wait."""


@compiled
def with_yielding(
    modes: Modes,
    routes: Floats,
    lines: Floats,
    past: Floats,
    trust: float,
    length: float,
) -> Modes:
    """The modes, and one that stops at the next line as far as the braking speaks for it."""
    route, speed = routes[0], max(past[0, SPEED], 0.0)
    braking = measured_braking(past, trust)
    unaided = speed**2 / (2 * max(braking, _BRAKES[1]))
    room = _room(route, lines, past[0], unaided, length)
    if room == math.inf:
        return modes
    if speed < _CREEP:
        fit = ramp(braking, (-_BRAKES[1], -_BRAKES[0])) * (room < _WAITING_ROOM)
    else:
        per_metre = 2 * braking / speed**2
        fit = ramp(braking, _BRAKES) * ramp(per_metre * room, _ENOUGH)
        fit *= 1 - ramp(per_metre * (room - _WAITING_ROOM), _TOO_EARLY)
        for_turn = 0.0
        for way in routes:
            for_turn = max(for_turn, -for_bends(way, 0.0, speed, _GENTLE_TURN))
        fit *= 1 - ramp(for_turn / max(braking, _BRAKES[0]), _ENOUGH) / 2
    distance = min(unaided, room)
    return with_mode(modes, stopping(route, speed, distance, distance), MOST * fit)


@compiled
def measured_braking(past: Floats, trust: float) -> float:
    """In m/s²; negative for one that speeds up."""
    return believed(-(acceleration(past) + trend(past, SPEED, _SMOOTHING)) / 2, past, trust)


@compiled
def _room(route: Floats, lines: Floats, pose: Floats, near: float, length: float) -> float:
    """From the front bumper to the first line, sighted along the route as it runs `near` it."""
    x, y, heading = pose_beside(route, near, 0.0)
    cos, sin = math.cos(heading), math.sin(heading)
    # Counted from the centre, a line that the bumper has only just crossed still holds.
    line = next_line(lines, pose[X], pose[Y], pose[YAW] + heading, y * cos - x * sin, length / 4)
    return max(near + line - (x * cos + y * sin) - length / 2, 0.0)


@compiled
def stopping(route: Floats, speed: float, distance: float, slowing: float) -> Floats:
    """A mode that stops within `distance`, braking evenly over its last `slowing` metres."""
    steps = np.empty((STEPS, 6))
    start, offset = project(route, 0.0, 0.0, 0.0)
    for t in range(STEPS):
        late = TIMES[t] * speed - (distance - slowing)  # Metres past the onset, had it not braked.
        left = min(max(1 - late / (2 * slowing), 0.0), 1.0) if slowing > 0 else 0.0
        travelled = min(TIMES[t] * speed, distance - slowing * left**2)
        x, y, heading = pose_beside(route, start + travelled, offset)
        # Where it stops is known to a seventh of the way, and it keeps its lane to 0.3 m.
        along, across = 0.1 + travelled * (1 - left) / 7, 0.1 + min(0.02 * travelled, 0.2)
        set_step(steps[t], x, y, heading * (1 - math.exp(-travelled / 4)), along, across)
    return steps
