"""A mode for the driver who departs from ordinary traffic, which is all that the models know.

They expect hard braking to ease off, and a car that is out of its lane to return at once.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.roads import HEADING, SPACING, pose_beside, project
from gmm_smpc_ros.prediction.modes import STEPS, TIMES, XX, XY, YY, Modes, set_step, with_mode
from gmm_smpc_ros.prediction.tracking.history import (
    PAST_DT,
    SEEN,
    SPEED,
    YAW,
    X,
    Y,
    acceleration,
    wrap,
)

HARD_BRAKING = (3.5, 5.0)
"""m/s². Drivers seldom choose more than the first, and the second is an emergency stop."""
_ASTRAY = (0.8, 1.6)
"""Metres off a lane's centre, one second ahead: from a wheel on the line to half the car over."""
_MOST = 0.8
"""The probability of a clear departure. The rest stays with the model."""
_DRIFT_FADE = 2.0
"""Seconds over which a sideways drift dies away: half of a lane change."""
_WEAVING, _WEAVING_AFTER = 0.25, 4.0
"""m/s, once it has rolled so many metres: in 5 s a motorcycle uses the spare half of a lane."""
_COURSE_STEPS = 5
"""Past samples over which the direction of travel is measured."""
_GLITCH_STEPS = 8
"""Past samples. A tracker that smooths spreads one wrong position over fewer."""
_FORGIVING = 30.0
"""Seconds over which alarms are forgotten."""


class BrakingTrust:
    """How far sudden braking can be believed, of the tracker at hand.

    A tracker errs both ways, but traffic does not speed up as hard as it can brake. So each time
    that it seems to, the tracker has about once shown hard braking that was not there.
    """

    def __init__(self) -> None:
        self._alarms = self._false = 0.0

    @property
    def value(self) -> float:
        """The share of the recent alarms that were true."""
        return max(1 - self._false / (self._alarms + PAST_DT), 0.0)

    def observe(self, pasts: Floats, elapsed: float) -> None:
        """Take in the pasts of the motor vehicles, `elapsed` seconds after the last ones."""
        kept, seconds = math.exp(-elapsed / _FORGIVING), min(elapsed, _GLITCH_STEPS * PAST_DT)
        braking, surging = _count_hard(pasts)
        self._alarms = kept * self._alarms + seconds * braking
        self._false = kept * self._false + seconds * surging


@compiled
def _count_hard(pasts: Floats) -> tuple[float, float]:
    """How many seem to brake hard, and how many to speed up as hard."""
    braking = surging = 0.0
    for past in pasts:
        change = acceleration(past)
        braking += ramp(-change, HARD_BRAKING)
        surging += ramp(change, HARD_BRAKING)
    return braking, surging


@compiled
def believed(braking: float, past: Floats, trust: float) -> float:
    """The present `braking` as far as it is trusted, and for the rest what outlasts a glitch."""
    k = _GLITCH_STEPS
    while k > 1 and not past[k, SEEN]:
        k -= 1
    lasting = past[k, SEEN] * (past[k, SPEED] - past[0, SPEED]) / (_GLITCH_STEPS * PAST_DT)
    return trust * braking + (1 - trust) * min(float(lasting), braking)


@compiled
def with_departure(modes: Modes, routes: Floats, past: Floats, trust: float) -> Modes:
    """The modes and, if the target brakes hard or strays from all `routes`, one that carries on."""
    speed, braking = past[0, SPEED], believed(-acceleration(past), past, trust)
    if speed < 1.0:
        return modes
    nearest, astray = 0, math.inf
    for r, route in enumerate(routes):
        ahead = abs(project(route, 0.0, 0.0, 0.0)[1] + _drift(route, past))
        if ahead < astray:
            nearest, astray = r, ahead
    share = _MOST * max(ramp(braking, HARD_BRAKING), ramp(astray, _ASTRAY))
    if share == 0:
        return modes
    steps = np.empty((STEPS, 6))
    _carry_on(routes[nearest], past, braking if braking > HARD_BRAKING[0] else 0.0, steps)
    return with_mode(modes, steps, share)


@compiled
def add_weaving(steps: Floats) -> None:
    """Widen `Modes.steps` for a motorcycle, in place. The models hold it to its lane like a car."""
    for mode in steps:
        for t, step in enumerate(mode):
            rolled = min(math.hypot(step[X], step[Y]) / _WEAVING_AFTER, 1.0)
            variance = (_WEAVING * TIMES[t] * rolled) ** 2
            cos, sin = math.cos(step[HEADING]), math.sin(step[HEADING])
            step[XX] += variance * sin**2
            step[XY] -= variance * sin * cos
            step[YY] += variance * cos**2


@compiled
def ramp(value: float, ends: tuple[float, float]) -> float:
    """From 0 at the first end to 1 at the second."""
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


@compiled
def _drift(route: Floats, past: Floats) -> float:
    """The speed to the left of a route, as far as both the yaw and the last positions show it.

    The yaw alone would mistake the slip angle in a bend for a drift, and either alone its noise.
    """
    now, then = past[0], past[_COURSE_STEPS]
    if not then[SEEN]:
        return 0.0
    curvature = (route[1, HEADING] - route[0, HEADING]) / SPACING
    course: float = wrap(math.atan2(now[Y] - then[Y], now[X] - then[X]) - now[YAW])
    course += curvature * now[SPEED] * _COURSE_STEPS * PAST_DT / 2
    by_yaw, by_course = -route[0, HEADING], course - route[0, HEADING]
    angle = min(max(by_course, min(by_yaw, 0.0)), max(by_yaw, 0.0))
    return float(now[SPEED] * math.sin(angle))


@compiled
def _carry_on(route: Floats, past: Floats, braking: float, steps: Floats) -> None:
    """Fill a mode that keeps its offset from a route, its drift, and its `braking` to a stop."""
    speed, drift = past[0, SPEED], _drift(route, past)
    start, offset = project(route, 0.0, 0.0, 0.0)
    for t in range(STEPS):
        time = min(TIMES[t], speed / braking) if braking else TIMES[t]
        distance = speed * time - braking * time**2 / 2
        fade = math.exp(-distance / speed / _DRIFT_FADE)
        moved = drift * _DRIFT_FADE * (1 - fade)
        x, y, heading = pose_beside(route, start + distance, offset + moved)
        # The acceleration is known to 0.6 m/s², and the drift to a quarter and 0.1 m/s.
        along, across = 0.1 + 0.6 * time**2 / 2, 0.1 + 0.1 * time + abs(moved) / 4
        set_step(steps[t], x, y, heading + math.asin(drift * fade / speed), along, across)
