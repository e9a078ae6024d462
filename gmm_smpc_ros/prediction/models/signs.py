"""Lights and stop signs: a driver who can still stop for one is believed to."""

import math
from collections.abc import Mapping

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.departures import HARD_BRAKING, ramp
from gmm_smpc_ros.prediction.models.evidence import SAME_WAY
from gmm_smpc_ros.prediction.models.lines import HALF_LANE, marked_lines
from gmm_smpc_ros.prediction.models.roads import SPACING, pose_on, project
from gmm_smpc_ros.prediction.models.yielding import MOST, WAITING_ROOM, measured_braking, stopping
from gmm_smpc_ros.prediction.modes import STEPS, Modes, X, Y, with_mode
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_FREE, _SIGN, _LIGHT = range(3)
"""How long a line holds a driver: not at all, until a standstill, or until it changes."""
_ORDINARY = 2.0
"""m/s² at which a driver who has the room stops."""
_SLACK = 1.0
"""Metres by which a bumper may be over a line and wait at it, and within which lines are one."""


class Signs:
    """The map's lines, and how each holds a driver now."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._rules, self._poses = lane_map.rules, marked_lines(lane_map)
        self._shown: dict[str, SignalState] | None = None
        self._lines = np.zeros((0, 5))

    def lines(self, signals: Mapping[str, SignalState]) -> Floats:
        """(n, 5): each line's middle, its direction, and its hold; empty if none holds."""
        if signals != self._shown:
            self._shown = dict(signals)
            active = [self._rules.holds(line, signals) for line in self._rules.lines]
            holds = [_hold(line, signals) for line in self._rules.lines]
            lines = np.column_stack([self._poses, holds])[np.array(active, dtype=bool)]
            self._lines = np.ascontiguousarray(lines if lines[:, 4].any() else lines[:0])
        return self._lines


def _hold(line: StopLine, signals: Mapping[str, SignalState]) -> int:
    if line.kind is LineKind.LIGHT:
        stops = signals.get(line.signal) in (SignalState.RED, SignalState.AMBER)
        return _LIGHT if stops else _FREE
    return _FREE if line.kind is LineKind.GIVE_WAY else _SIGN


@compiled
def with_signs(
    modes: Modes, route: Floats, lines: Floats, past: Floats, trust: float, length: float
) -> Modes:
    """The modes, in which those that run the next line lose probability to one that stops there.

    They win it back once the line needs hard braking on top of the present one. Modes that end
    short of the line, in a queue or far from it, stay as they are.
    """
    room, hold = _next_line(route, lines, past[0], length)
    # At a stop sign it may have stopped already.
    if hold == _FREE or (hold == _SIGN and room < WAITING_ROOM):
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
    mode = stopping(route, speed, room, min(speed**2 / (2 * _ORDINARY), room))
    return with_mode(Modes(weights, modes.steps), mode, running - allowed)


@compiled
def _next_line(route: Floats, lines: Floats, pose: Floats, length: float) -> tuple[float, float]:
    """The metres from the front bumper to the next line on a route, and its hold.

    The turns from one lane may have different lights. Its line holds only as far as all of them do.
    """
    cos, sin, reach = math.cos(pose[YAW]), math.sin(pose[YAW]), (len(route) - 1) * SPACING
    nearest, hold = math.inf, float(_FREE)
    for i in range(len(lines)):
        dx, dy = lines[i, X] - pose[X], lines[i, Y] - pose[Y]
        if dx**2 + dy**2 > reach**2:
            continue
        ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
        distance = project(route, ahead, left, math.sqrt(dx**2 + dy**2))[0]
        x, y, heading = pose_on(route, distance)
        heading += pose[YAW]
        faces = lines[i, 2] * math.cos(heading) + lines[i, 3] * math.sin(heading) > SAME_WAY
        # Counted from the centre, a line that the bumper has only just crossed still holds.
        if faces and distance > length / 4 and math.hypot(ahead - x, left - y) < HALF_LANE:
            if distance < nearest - _SLACK:
                nearest, hold = distance, lines[i, 4]
            elif distance < nearest + _SLACK:
                hold = min(hold, lines[i, 4])
    return max(nearest - length / 2, 0.0), hold


@compiled
def _travel(mode: Floats) -> float:
    """The length of a mode's path."""
    total = x = y = 0.0
    for t in range(STEPS):
        total += math.sqrt((mode[t, X] - x) ** 2 + (mode[t, Y] - y) ** 2)
        x, y = mode[t, X], mode[t, Y]
    return total
