"""What the solvers share: the scenarios' weights, and the check of an answer against every row."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels import responses as kernels
from gmm_smpc_ros.solvers.problem import Policy, Problem

LEAST_WEIGHT = 1e-6


def scenario_weights(problem: Problem) -> Floats:
    """The probabilities, floored so that a scenario of probability 0 has one best plan too."""
    return np.maximum(problem.tree.probabilities, LEAST_WEIGHT)


def free_responses(problem: Problem) -> Floats:
    """The responses when all inputs are 0."""
    scenarios, horizon, n_x, n_u = problem.dynamics.input_matrix.shape
    return kernels.propagate(
        problem.dynamics,
        problem.signal,
        np.zeros((scenarios, horizon, n_u)),
        np.zeros((scenarios, horizon * n_u, horizon * n_x)),
        np.zeros((scenarios, horizon, n_u, problem.signal.mean.shape[2])),
    )


class Trial:
    """A policy, run through the dynamics and held against all rows."""

    def __init__(
        self, problem: Problem, inputs: Floats, disturbance_gain: Floats, signal_gain: Floats
    ) -> None:
        """Take the mean inputs (S, N, U), M (S, N U, N X) and K (S, N, U, D)."""
        self._problem = problem
        self._gains = (inputs, disturbance_gain, signal_gain)
        self.responses = kernels.propagate(problem.dynamics, problem.signal, *self._gains)
        self.margins = kernels.row_margins(problem.rows, self.responses)
        self.costs = kernels.scenario_costs(problem.cost, self.responses)

    def keeps_hard_rows(self, tolerance: float) -> bool:
        """Whether each hard row holds, to `tolerance` times the norm of its coefficients."""
        rows = self._problem.rows
        held = self.margins >= -kernels.row_tolerances(rows, tolerance)
        return bool(np.isfinite(self.costs).all() and (held | (rows.penalty < np.inf)).all())

    def policy(self) -> Policy:
        """The answer to hand out."""
        inputs, disturbance_gain, signal_gain = self._gains
        n_x = len(self._problem.dynamics.initial_state)
        return Policy(
            cost=float(self._problem.tree.probabilities @ self.costs),
            states=self.responses[:, :, :n_x, 0].copy(),
            inputs=inputs,
            covariances=kernels.state_covariances(self.responses, n_x),
            disturbance_gain=disturbance_gain,
            signal_gain=signal_gain,
            margins=self.margins,
        )
