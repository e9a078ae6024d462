"""The nonlinear program behind the reference.

It is posed over distance, not time: node i lies on the normal through the route's point i. The
program then keeps its size and its sparsity however slowly the route is driven.
"""

import functools
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.route.bicycle import curvature, slip_angle

IPOPT_OPTIONS: dict[str, Any] = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}

SECTIONS = np.array([-0.5, -0.3, -0.1, 0.2, 0.5])
"""Where the car is kept off the kerbs, in its lengths ahead of its centre."""
KERB_MARGIN = 0.35
"""Metres to keep from them, for the error with which a path is followed. Most of it is firm."""

_CRAWL = 0.1
"""The least speed between the ends, m/s, which keeps every node's time finite."""
_RESERVE = 0.9
"""The share of the ranges of acceleration, steering and its rate used; feedback needs the rest."""
_USUAL_ROOM = 0.85
"""Metres to each side of a car in a 3.5 m lane. An offset counts as a share of this, or of the room
in a wider lane, so that a bend is rounded more where the road is built for it."""
_FAR = 1e3  # m
_VARIABLES = 6
_OFFSET, _YAW, _SPEED, _STEER, _ACCELERATION, _SLACK = range(_VARIABLES)
"""The program's variables at each node."""


@dataclass(frozen=True, eq=False)
class Course:
    """What the program is to follow, at n evenly spaced nodes."""

    points: Floats
    """(n, 2)."""
    headings: Floats
    """(n,), continuous."""
    speeds: Floats
    """(n,): the speed wanted where curves allow it, and never exceeded."""
    start: tuple[float, float, float, float]
    """The car's offset to the left of the first point, its yaw, its steering and its speed."""
    widths: Floats
    """(n,): of the lane."""
    kerbs: Floats | None = None
    """(2, K, n): the least and the greatest offset of the car's axis at each of the `SECTIONS`."""
    slowest: Floats | float = 0.0
    """(n,): the least speeds."""
    acceleration: float | None = None
    """At the start, where that is given too."""

    def offsets(self, states: Floats) -> Floats:
        """(n,): how far to the left of its points the (n, 4) states of a solution lie."""
        dx, dy = (states[:, :2] - self.points).T
        return np.asarray(np.cos(self.headings) * dy - np.sin(self.headings) * dx)


def solve_course(
    course: Course, vehicle: VehicleParameters, lateral_limit: float
) -> tuple[Floats, Floats, Floats]:
    """Times (n,), states (n, 4) and inputs (n, 2). Raises ValueError if IPOPT finds none."""
    n = len(course.points)
    local = course.points - course.points[0]
    spacing = np.hypot(*np.diff(local, axis=0).T)
    solver, is_inequality = _program(n, vehicle)
    low, high = _bounds(course, spacing, vehicle)
    bend = np.gradient(course.headings) / spacing.mean()
    guess = np.zeros((_VARIABLES, n))
    guess[_YAW] = course.headings
    guess[_SPEED] = _speed_guess(course, bend, spacing, lateral_limit)
    guess[_STEER] = np.arctan(bend * (vehicle.l_f + vehicle.l_r))
    guess[_SLACK] = 1.0
    room = np.clip((course.widths - vehicle.width) / 2 / _USUAL_ROOM, 1.0, 2.0)
    kerbs = np.outer([-_FAR, _FAR], np.ones(len(SECTIONS) * n))
    if course.kerbs is not None:
        kerbs = course.kerbs.clip(-_FAR, _FAR)
    by_node = *local.T, course.headings, course.speeds, room, kerbs.ravel()
    carried_on = course.acceleration or 0.0, course.acceleration is not None
    result = solver(
        x0=np.clip(guess.ravel(), low, high),
        p=np.concatenate([*by_node, course.start[:3], carried_on, [lateral_limit]]),
        lbx=low,
        ubx=high,
        lbg=np.where(is_inequality, -np.inf, 0.0),
        ubg=0.0,
    )
    if not solver.stats()["success"]:
        raise ValueError(f"cannot be driven (IPOPT: {solver.stats()['return_status']})")
    offset, yaw, speed, steer, acceleration, _ = np.asarray(result["x"]).reshape(_VARIABLES, n)
    normals = np.column_stack([-np.sin(course.headings), np.cos(course.headings)])
    positions = course.points + offset[:, None] * normals
    durations = 2 * np.hypot(*np.diff(positions, axis=0).T) / (speed[1:] + speed[:-1])
    times = np.concatenate([[0.0], np.cumsum(durations)])
    return times, np.column_stack([positions, yaw, speed]), np.column_stack([acceleration, steer])


def _bounds(course: Course, spacing: Floats, vehicle: VehicleParameters) -> tuple[Floats, Floats]:
    """The least and the greatest value of each variable at each node."""
    high = np.full((_VARIABLES, len(course.points)), np.inf)
    low, speed = -high, course.start[-1]
    # A car that starts too fast has until half its braking has shed the excess.
    shed = speed**2 + vehicle.acceleration_limits[0] * np.concatenate([[0.0], np.cumsum(spacing)])
    low[_SPEED] = np.maximum(course.slowest, _CRAWL)
    high[_SPEED] = np.sqrt(np.maximum(course.speeds**2, shed))
    low[_SPEED, 0] = high[_SPEED, 0] = speed
    low[_SPEED, -1] = high[_SPEED, -1] = 0.0
    low[_STEER], high[_STEER] = _RESERVE * np.array(vehicle.steering_limits)
    braking, high[_ACCELERATION] = _RESERVE * np.array(vehicle.acceleration_limits)
    # A route that ends too soon is still a route: the planner will overshoot it.
    low[_ACCELERATION] = min(braking, -(speed**2) / spacing.sum())
    low[_ACCELERATION, -1] = high[_ACCELERATION, -1] = 0.0
    low[_SLACK] = 0.0
    return low.ravel(), high.ravel()


def _speed_guess(course: Course, bend: Floats, spacing: Floats, lateral_limit: float) -> Floats:
    """The fastest profile that curves and 1.5 m/s² either way allow."""
    # `energy` is v², which changes by at most 2 · 1.5 per metre: one pass forwards, and one back.
    energy = np.minimum(course.speeds**2, lateral_limit / np.maximum(np.abs(bend), 1e-6))
    energy[0], energy[-1] = course.start[-1] ** 2, 0.0
    ramp = 3.0 * np.concatenate([[0.0], np.cumsum(spacing)])
    energy = np.minimum.accumulate(energy - ramp) + ramp
    energy = np.minimum.accumulate((energy + ramp)[::-1])[::-1] - ramp
    return np.asarray(np.sqrt(np.maximum(energy, 0.0)))


@functools.lru_cache(maxsize=4)
def _program(n: int, vehicle: VehicleParameters) -> tuple[ca.Function, Bools]:
    """The solver for n nodes, and which of its constraints are `≤ 0` rather than `= 0`.

    Its expressions are over whole vectors, so their size does not grow with n.
    """
    variables = [ca.MX.sym("z", n) for _ in range(_VARIABLES)]
    offset, yaw, speed, steer, acceleration, slack = variables
    given = [ca.MX.sym("p", size) for size in (n, n, n, n, n, 2 * len(SECTIONS) * n, 5, 1)]
    x, y, heading, wanted, room, kerbs, start, lateral_limit = given
    start_offset, start_yaw, start_steer, start_acceleration, is_given = ca.vertsplit(start)

    def middle(values: ca.MX) -> ca.MX:
        return (values[1:] + values[:-1]) / 2

    dx, dy = ca.diff(x - offset * ca.sin(heading)), ca.diff(y + offset * ca.cos(heading))
    direction = middle(yaw + slip_angle(steer, vehicle, ca))
    length = dx * ca.cos(direction) + dy * ca.sin(direction)
    nominal = ca.sqrt(ca.diff(x) ** 2 + ca.diff(y) ** 2)
    bend = curvature(steer, vehicle, ca)
    # From node to node the bicycle moves along its course, turns as it steers, and speeds up.
    equalities = ca.vertcat(
        dy * ca.cos(direction) - dx * ca.sin(direction),
        ca.diff(yaw) - length * middle(bend),
        # By the nominal length, or the car would weave to have further to brake in.
        ca.diff(speed**2) / 2 - nominal * acceleration[:-1],
    )
    lateral = speed**2 * bend
    jerk = ca.diff(acceleration) * speed[1:] / nominal
    steering_rate = ca.diff(steer) * middle(speed) / nominal
    # The slack lets a start that is too fast for the next curve exceed these, as little as it can.
    limited = (
        (lateral, lateral_limit + slack),
        (jerk, vehicle.jerk_limit + 10 * slack[1:]),
        (steering_rate, _RESERVE * vehicle.steering_rate_limit + slack[1:] / 30),
    )
    inequalities = ca.vertcat(*(sign * value - most for value, most in limited for sign in (1, -1)))
    places = ca.vertcat(*(offset + vehicle.length * at * (yaw - heading) for at in SECTIONS))
    least, greatest = ca.vertsplit_n(kerbs, 2)
    overhangs = ca.vertcat(least - places, places - greatest)
    cost = (
        100 * ca.sumsqr(offset / room)
        + 1e3 * ca.sumsqr(ca.fmax(overhangs + KERB_MARGIN, 0))
        + 3e4 * ca.sumsqr(ca.fmax(overhangs + 0.7 * KERB_MARGIN, 0))
        + ca.sumsqr(speed - wanted)
        + 1.5 * ca.sumsqr(acceleration)
        + ca.sumsqr(jerk)
        + 100 * ca.sumsqr(steering_rate)
        + 100 * ca.sumsqr(ca.diff(steer) / nominal)
        + 1000 * ca.sum1(slack)
        # The time. The speed's term alone would let a slow car crawl, to ease its steering.
        + 300 * ca.sum1(nominal / middle(speed))
        # Soft, so that a car that stands askew still gets a reference.
        + 1e6 * (offset[0] - start_offset) ** 2
        + 1e7 * (yaw[0] - start_yaw) ** 2
        + 1e6 * (steer[0] - start_steer) ** 2
        + 1e3 * is_given * (acceleration[0] - start_acceleration) ** 2
    )
    problem = {
        "x": ca.vertcat(*variables),
        "p": ca.vertcat(*given),
        "f": cost / 100,
        "g": ca.vertcat(equalities, inequalities),
    }
    options = {**IPOPT_OPTIONS, "ipopt.tol": 1e-6, "ipopt.max_iter": 300}
    is_inequality = np.arange(problem["g"].numel()) >= equalities.numel()
    return ca.nlpsol("reference", "ipopt", problem, options), is_inequality
