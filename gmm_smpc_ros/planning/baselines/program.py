"""The baseline's nonlinear program: one input sequence for the nonlinear bicycle, on IPOPT."""

import functools
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.baselines.bound import moments
from gmm_smpc_ros.planning.reference.program import IPOPT_OPTIONS
from gmm_smpc_ros.planning.route.bicycle import curvature, slip_angle

SLACKS = 8
KEEP_OUT, ROAD, BRAKING, JERK, STEERING_RATE, SPEEDING, BUFFER, LEAD = range(SLACKS)
"""The constraints that have a slack at each step. The first three are hard."""
HARD = slice(3)
FAR = 1e3
"""A bound that never binds."""

ELLIPSE = 10
"""The numbers that describe one keep-out ellipse. They are:"""
CENTRE = slice(0, 2)
TO_UNIT = slice(2, 6)
"""The rows of the matrix that makes it the unit circle."""
COVARIANCE = slice(6, 9)
"""xx, xy and yy, after that matrix."""
RATIO = 9
"""The least m/s of `bound.least_ratio`."""


class Stages(NamedTuple):
    """The data of N steps, a row each. Positions are relative to the ego's present one."""

    durations: Any
    """(N, 1)."""
    frames: Any
    """(N, 5): x, y, yaw, direction and curvature of the frame in which errors are measured."""
    state_weights: Any
    """(N, 4)."""
    state_targets: Any
    """(N, 4), in those frames."""
    input_weights: Any
    """(N, 2). Likewise the next four."""
    input_targets: Any
    rate_weights: Any
    rate_targets: Any
    rate_limits: Any
    corridor: Any
    """(N, 2): the least and greatest offset."""
    ceilings: Any
    """(N, 1): the greatest speed."""
    limits: Any
    """(N, 12): a, b, c and d of `a along + b speed + c acceleration ≥ d`, for three rows: behind a
    blockage, and with a comfortable gap behind and ahead of one."""
    penalties: Any
    """(N, 8), of the slacks."""
    ellipses: Any
    """(N, E · ELLIPSE)."""


class Trajectory(NamedTuple):
    """IPOPT's answer."""

    converged: bool
    cost: float
    states: Floats
    """(N + 1, 4)."""
    inputs: Floats
    """(N, 2)."""
    slacks: Floats
    """(N, 8)."""
    ellipses: int
    """E, of the program that gave it."""
    iterate: dict[str, Any]
    """The primal and dual point, from which the next tick can start."""


_WIDTHS = (1, 5, 4, 4, 2, 2, 2, 2, 2, 2, 1, 12, SLACKS)
"""Of the fields of `Stages`, all but the last."""
_OPTIONS: dict[str, Any] = IPOPT_OPTIONS | {
    "calc_lam_p": False,
    "ipopt.tol": 1e-5,
    "ipopt.max_iter": 150,
    "ipopt.mu_strategy": "adaptive",
    "ipopt.nlp_scaling_method": "none",
    "ipopt.obj_scaling_factor": 0.01,
    "ipopt.fast_step_computation": "yes",
    "ipopt.mumps_pivot_order": 0,
    "ipopt.mumps_scaling": 0,
    "ipopt.mumps_permuting_scaling": 0,
}
_WARM_OPTIONS: dict[str, Any] = {
    "ipopt.warm_start_init_point": "yes",
    "ipopt.mu_strategy": "monotone",
    "ipopt.mu_init": 1e-6,
    "ipopt.warm_start_bound_push": 1e-6,
    "ipopt.warm_start_slack_bound_push": 1e-6,
    "ipopt.warm_start_mult_bound_push": 1e-6,
    "ipopt.max_iter": 25,
}


def solve_stages(
    stages: Stages,
    start: Floats,
    guess: Floats | Trajectory,
    hardest_braking: float,
    vehicle: VehicleParameters,
    euler: bool,
) -> Trajectory:
    """Solve from `start`: the ego's yaw and speed, and its last acceleration and steering angle.

    `guess` is (N, 2) inputs, or an earlier answer for a warm start.
    """
    steps, ellipses = len(stages.durations), stages.ellipses.shape[1] // ELLIPSE
    if isinstance(guess, Trajectory) and guess.ellipses != ellipses:
        guess = guess.inputs
    if isinstance(guess, Trajectory):
        first = guess.iterate
    else:
        first = {"x0": np.concatenate([guess.ravel("F"), np.zeros(SLACKS * steps)])}
    solver, outcome = _program(steps, ellipses, vehicle, euler, isinstance(guess, Trajectory))
    given = np.concatenate([start, *(part.ravel("F") for part in stages)])
    low = np.repeat([hardest_braking, vehicle.steering_limits[0], *[0.0] * SLACKS], steps)
    high = np.repeat(
        [vehicle.acceleration_limits[1], vehicle.steering_limits[1], *[np.inf] * SLACKS], steps
    )
    answer = solver(**first, p=given, lbx=low, ubx=high, lbg=0.0, ubg=np.inf)
    cost, states = outcome(answer["x"], given)
    values = answer["x"].full().reshape(-1, steps).T
    return Trajectory(
        bool(solver.stats()["success"]),
        float(cost),
        states.full(),
        values[:, :2].copy(),
        values[:, 2:],
        ellipses,
        {f"{name}0": answer[name] for name in ("x", "lam_x", "lam_g")},
    )


@functools.lru_cache(maxsize=16)
def _program(
    steps: int, ellipses: int, vehicle: VehicleParameters, euler: bool, warm: bool
) -> tuple[ca.Function, ca.Function]:
    """The solver, and a function from its answer to the cost and the states."""
    inputs, slacks = ca.SX.sym("u", steps, 2), ca.SX.sym("s", steps, SLACKS)
    start = ca.SX.sym("x", 4)
    stages = Stages(*(ca.SX.sym("p", steps, width) for width in (*_WIDTHS, ELLIPSE * ellipses)))
    states, previous = [ca.horzcat(0, 0, start[0], start[1])], start[2:].T
    cost, margins = 0, []
    for k in range(steps):
        stage, control = Stages(*(part[k, :] for part in stages)), inputs[k, :]
        states.append(_advance(states[-1], control, stage.durations, vehicle, euler))
        error, change = _in_frame(states[-1], stage.frames), control - previous
        cost += ca.dot(stage.state_weights, (error - stage.state_targets) ** 2)
        cost += ca.dot(stage.input_weights, (control - stage.input_targets) ** 2)
        cost += ca.dot(stage.rate_weights, (change - stage.rate_targets) ** 2)
        margins += _limit_margins(stage, error, control, change, slacks[k, :], vehicle)
        for e in range(ellipses):
            ellipse = stage.ellipses[ELLIPSE * e : ELLIPSE * (e + 1)]
            margins.append(_keep_out_margin(states[-1], ellipse) + slacks[k, KEEP_OUT])
        previous = control
    variables = ca.vertcat(ca.vec(inputs), ca.vec(slacks))
    given = ca.vertcat(start, *(ca.vec(part) for part in stages))
    objective = cost + ca.dot(stages.penalties, slacks)
    problem: dict[str, Any] = {
        "x": variables,
        "p": given,
        "f": objective,
        "g": ca.vertcat(*margins),
    }
    options: dict[str, Any] = _OPTIONS | (_WARM_OPTIONS if warm else {})
    outcome = ca.Function("outcome", [variables, given], [cost, ca.vertcat(*states)])
    return ca.nlpsol("baseline", "ipopt", problem, options), outcome


def _advance(
    state: ca.SX, control: ca.SX, dt: ca.SX, vehicle: VehicleParameters, euler: bool
) -> ca.SX:
    """One step: the paper's Euler step, or the midpoint rule, which stays true over long ones."""
    middle = 0.0 if euler else 0.5
    covered = (state[3] + middle * control[0] * dt) * dt
    turn = covered * curvature(control[1], vehicle, ca)
    direction = state[2] + slip_angle(control[1], vehicle, ca) + middle * turn
    return state + ca.horzcat(
        covered * ca.cos(direction), covered * ca.sin(direction), turn, control[0] * dt
    )


def _in_frame(state: ca.SX, frame: ca.SX) -> ca.SX:
    """The state along and across an arc through the frame's origin, to second order."""
    x, y, yaw, direction, bend = ca.horzsplit(frame)
    along = (state[0] - x) * ca.cos(direction) + (state[1] - y) * ca.sin(direction)
    across = (state[1] - y) * ca.cos(direction) - (state[0] - x) * ca.sin(direction)
    return ca.horzcat(along, across - bend * along**2 / 2, state[2] - yaw - bend * along, state[3])


def _limit_margins(
    stage: Stages,
    error: ca.SX,
    control: ca.SX,
    change: ca.SX,
    slack: ca.SX,
    vehicle: VehicleParameters,
) -> list[ca.SX]:
    """What must be ≥ 0 at one step, apart from the keep-out ellipses."""
    along, across, _, speed = ca.horzsplit(error)
    terms = ca.horzcat(along, speed, control[0], -1)
    return [
        speed - vehicle.speed_limits[0],
        stage.ceilings - speed + slack[SPEEDING],
        *(
            ca.dot(stage.limits[4 * i : 4 * i + 4], terms) + slack[which]
            for i, which in enumerate((KEEP_OUT, BUFFER, LEAD))
        ),
        across - stage.corridor[0] + slack[ROAD],
        stage.corridor[1] - across + slack[ROAD],
        control[0] - vehicle.acceleration_limits[0] + slack[BRAKING],
        *(
            stage.rate_limits[i] + sign * change[i] + slack[JERK + i]
            for i in range(2)
            for sign in (1, -1)
        ),
    ]


def _keep_out_margin(state: ca.SX, ellipse: ca.SX) -> ca.SX:
    """`m - ratio · s`, scaled to grow like a distance and not like its square."""
    dx, dy = ca.horzsplit(state[:2] - ellipse[CENTRE])
    a, b, c, d = ca.horzsplit(ellipse[TO_UNIT])
    x, y = a * dx + b * dy, c * dx + d * dy
    mean, variance = moments(x, y, *ca.horzsplit(ellipse[COVARIANCE]))
    return (mean - ellipse[RATIO] * ca.sqrt(variance + 1e-12)) / ca.sqrt(1 + x * x + y * y)
