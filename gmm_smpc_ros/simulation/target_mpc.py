"""The paper's nonlinear MPC for targets: track a reference, at a soft distance from the ego.

It is solved as a real-time iteration: a fixed number of Gauss-Newton steps from the last answer,
each a small box-constrained QP. That takes a fraction of a millisecond, and is deterministic.
"""

import math
from functools import cache
from typing import Any

import casadi as ca
import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.vehicle import Vehicle

STEPS = 10
DT = 0.2
AXLE_SHARE = 0.3
"""From a target's centre to each axle, as a share of its length."""

_EGO_STEPS = 3  # for which it keeps its distance from an ego at constant velocity
_DISTANCE = 3.5  # m between centres: a lane's width, so that a car in the next lane is ignored
_DISTANCE_WEIGHT = 50.0
_STATE_WEIGHTS = (3.0, 3.0, 10.0, 3.0)  # x, y, yaw, speed
_INPUT_WEIGHTS = (1.0, 5.0)  # acceleration, steer
_RATE_WEIGHTS = (1.0, 100.0)  # their changes from step to step
_ITERATIONS = 2


class TargetMpc:
    """One target's optimiser, with its warm start. It is meant to be solved every `DT`."""

    def __init__(self) -> None:
        self._inputs: Floats | None = None
        # CasADi reads and writes these arrays in place. Its conversions cost more than the solve.
        self._data, self._answer = np.zeros(_solver().nnz_in()), np.zeros(2 * STEPS)
        self._buffer: Any  # Its stub asks for a size, which the binding takes from the view.
        self._buffer, self._run = _solver().buffer()
        self._buffer.set_arg(0, self._data.data)
        self._buffer.set_res(0, self._answer.data)

    def solve(
        self, own: Vehicle, ego: Vehicle | None, reference: Floats, low: Floats, high: Floats
    ) -> tuple[float, float]:
        """The first acceleration and steering angle.

        `reference` is (STEPS, 6): x, y, yaw and speed after each step, and the two inputs during
        it. `low` and `high` are (STEPS, 2) bounds on the inputs.
        """
        if self._inputs is None:
            previous, guess = reference[0, 4:], reference[:, 4:]
        else:
            previous, guess = self._inputs[0], np.vstack([self._inputs[1:], reference[-1, 4:]])
        guess = guess.clip(low, high)
        # The ego's last entry is 1 if there is one. The order is that of `_gauss_newton_model`.
        seen = (0.0,) * 5 if ego is None else (ego.x, ego.y, ego.yaw, ego.speed, 1.0)
        now = (own.x, own.y, own.yaw, own.speed, AXLE_SHARE * own.length, *previous, *seen)
        np.concatenate([now, reference, guess, low, high], axis=None, out=self._data)
        self._run()
        inputs = self._answer.reshape(STEPS, 2)
        self._inputs = inputs.clip(low, high) if math.isfinite(inputs.sum()) else guess
        return float(self._inputs[0, 0]), float(self._inputs[0, 1])


@cache
def _solver() -> ca.Function:
    """From the vector (problem, guess, low, high) to the inputs, in one call for speed."""
    size = 2 * STEPS
    model = _gauss_newton_model()
    known = model.size1_in(1)
    data = ca.MX.sym("data", known + 3 * size)
    problem, inputs, low, high = ca.vertsplit(data, [0, *range(known, data.numel() + 1, size)])
    shapes = {"h": ca.Sparsity.dense(size, size), "a": ca.Sparsity(0, size)}
    qp = ca.conic("target_qp", "daqp", shapes, {"error_on_fail": False})
    for _ in range(_ITERATIONS):
        hessian, gradient = model(inputs, problem)
        inputs = inputs + qp(h=hessian, g=gradient, lbx=low - inputs, ubx=high - inputs)["x"]
    return ca.Function("target_mpc", [data], [inputs])


def _gauss_newton_model() -> ca.Function:
    """The Hessian and the gradient of the cost in the inputs, by single shooting."""
    inputs, reference = ca.SX.sym("inputs", 2, STEPS), ca.SX.sym("reference", 6, STEPS)
    start, axle = ca.SX.sym("start", 4), ca.SX.sym("axle")
    previous, ego = ca.SX.sym("previous", 2), ca.SX.sym("ego", 5)
    state, rates, terms = start, ca.diff(ca.horzcat(previous, inputs), 1, 1), []
    for k in range(STEPS):
        state = _bicycle(state, inputs[:, k], axle)
        terms.append(np.sqrt(_STATE_WEIGHTS) * (state - reference[:4, k]))
        terms.append(np.sqrt(_INPUT_WEIGHTS) * (inputs[:, k] - reference[4:, k]))
        terms.append(np.sqrt(_RATE_WEIGHTS) * rates[:, k])
        if k < _EGO_STEPS:
            ahead = ego[:2] + (k + 1) * DT * ego[3] * ca.vertcat(ca.cos(ego[2]), ca.sin(ego[2]))
            distance = ca.sqrt(ca.sumsqr(state[:2] - ahead) + 1e-6)
            terms.append(ego[4] * np.sqrt(_DISTANCE_WEIGHT) * ca.fmax(_DISTANCE - distance, 0))
    residuals = ca.vertcat(*terms)
    jacobian = ca.jacobian(residuals, ca.vec(inputs))
    problem = ca.vertcat(start, axle, previous, ego, ca.vec(reference))
    outputs = [ca.densify(jacobian.T @ jacobian), jacobian.T @ residuals]
    return ca.Function("target_model", [ca.vec(inputs), problem], outputs, {"cse": True})


def _bicycle(state: ca.SX, inputs: ca.SX, axle: ca.SX) -> ca.SX:
    """One midpoint step of the kinematic bicycle."""
    slip = ca.atan(ca.tan(inputs[1]) / 2)
    travel = DT * (state[3] + DT * inputs[0] / 2)
    turn = travel * ca.sin(slip) / axle
    course = state[2] + slip + turn / 2
    step = (travel * ca.cos(course), travel * ca.sin(course), turn, DT * inputs[0])
    return state + ca.vertcat(*step)
