"""What the solvers share: the scenarios' weights, and the check of an answer against every row."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels import responses
from gmm_smpc_ros.solvers.kernels.responses import Trial
from gmm_smpc_ros.solvers.kernels.search import LEAST_WEIGHT
from gmm_smpc_ros.solvers.problem import Policy, Problem


def scenario_weights(problem: Problem) -> Floats:
    """The probabilities, floored so that a scenario of probability 0 has one best plan too."""
    return np.maximum(problem.tree.probabilities, LEAST_WEIGHT)


def idle(problem: Problem) -> Trial:
    """The trial of the policy whose inputs are all 0."""
    return responses.evaluate(problem, responses.idle_gains(problem.dynamics, problem.signal))


def keeps_hard_rows(problem: Problem, trial: Trial, tolerance: float) -> bool:
    """Whether each hard row holds, to `tolerance` times the norm of its coefficients."""
    held = trial.margins >= -responses.row_tolerances(problem.rows, tolerance)
    return bool(np.isfinite(trial.costs).all() and (held | (problem.rows.penalty < np.inf)).all())


def to_policy(problem: Problem, trial: Trial) -> Policy:
    """The answer to hand out."""
    inputs, disturbance_gain, signal_gain = trial.gains
    n_x = len(problem.dynamics.initial_state)
    return Policy(
        cost=float(problem.tree.probabilities @ trial.costs),
        states=trial.responses[:, :, :n_x, 0].copy(),
        inputs=inputs,
        covariances=responses.state_covariances(trial.responses, n_x),
        disturbance_gain=disturbance_gain,
        signal_gain=signal_gain,
        margins=trial.margins,
    )
