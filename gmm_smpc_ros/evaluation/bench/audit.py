"""A second opinion on a policy, in plain NumPy, sharing no code with the solvers."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.policy import scenario_weights
from gmm_smpc_ros.solvers.problem import Policy, Problem

ROW_TOLERANCE = 1e-7
COST_TOLERANCE = 1e-4


class Audit(NamedTuple):
    """What a policy really does."""

    cost: float
    objective: float
    """What the solvers minimise: the cost under their weights, plus the penalties."""
    margins: Floats
    violation: float
    """Of the worst hard row, relative to the norm of its coefficients."""
    clairvoyant: bool
    """Whether an input depends on a later disturbance, or on a scenario not yet told apart."""


def audit(problem: Problem, policy: Policy) -> Audit:
    """Work out a policy's cost and margins from its inputs and gains alone."""
    states, inputs, signals = _responses(problem, policy)
    cost, rows = problem.cost, problem.rows
    costs = (
        _squares(states, cost.state_targets, cost.state_weights)
        + _squares(inputs[:, 1:], cost.input_targets, cost.input_weights)
        + _squares(np.diff(inputs, axis=1), cost.rate_targets, cost.rate_weights)
    )
    quantities = np.concatenate([states, inputs[:, 1:], inputs[:, :-1], signals], axis=2)
    coefficients = np.hstack([rows.state, rows.input, rows.previous_input, rows.signal])
    y = np.einsum("ci,ciw->cw", coefficients, quantities[rows.scenario, rows.step])
    deviations = np.hypot(np.linalg.norm(y[:, 1:], axis=1), rows.spread)
    margins = y[:, 0] - rows.quantile * deviations - rows.bound
    depths, soft = np.maximum(-margins, 0), np.isfinite(rows.penalty)
    norms = np.hypot(np.linalg.norm(coefficients, axis=1), rows.spread).clip(1e-300)
    return Audit(
        float(problem.tree.probabilities @ costs),
        float(scenario_weights(problem) @ costs + depths[soft] @ rows.penalty[soft]),
        margins,
        float((depths / norms)[~soft].max(initial=0.0)),
        _clairvoyant(problem, policy),
    )


def fault(problem: Problem, policy: Policy, least: float = math.inf) -> str:
    """What is wrong with a policy, given the `least` objective known; empty if nothing is."""
    own = audit(problem, policy)
    if not own.violation <= ROW_TOLERANCE:
        return "violates a hard row"
    if own.clairvoyant:
        return "uses what it cannot know"
    # A cost of 0 is met only to the rounding of the inputs.
    rounding = 1e-20 * float((problem.cost.input_weights * policy.inputs**2).sum())
    if not math.isclose(own.cost, policy.cost, rel_tol=1e-8, abs_tol=rounding):
        return "misstates its cost"
    if not _states_agree(problem, policy):
        return "misstates its states"
    if own.objective > least * (1 + COST_TOLERANCE) + rounding:
        return f"costs {own.objective / least - 1:.1e} more than the reference"
    return ""


def _responses(problem: Problem, policy: Policy) -> tuple[Floats, Floats, Floats]:
    """x[1..N], u[-1..N-1] and e[1..N], each as its mean and its responses to w and n."""
    dynamics, signal = problem.dynamics, problem.signal
    (scenarios, horizon, n_x, n_u), n_d = dynamics.input_matrix.shape, signal.mean.shape[2]
    first_n, width = 1 + horizon * n_x, 1 + horizon * (n_x + n_d)
    x, u, e = (np.zeros((scenarios, horizon + 1, size, width)) for size in (n_x, n_u, n_d))
    x[:, 0, :, 0], u[:, 0, :, 0] = dynamics.initial_state, dynamics.previous_input
    u[:, 1:, :, 0] = policy.inputs
    u[:, 1:, :, 1:first_n] = policy.disturbance_gain.reshape(scenarios, horizon, n_u, -1)
    for k in range(horizon):
        u[:, k + 1] += policy.signal_gain[:, k] @ e[:, k]
        x[:, k + 1] = dynamics.transition[:, k] @ x[:, k]
        x[:, k + 1] += dynamics.input_matrix[:, k] @ u[:, k + 1]
        x[:, k + 1, :, 0] += dynamics.offset[:, k]
        x[:, k + 1, :, 1 + k * n_x : 1 + (k + 1) * n_x] += np.diag(dynamics.noise[k])
        e[:, k + 1] = signal.transition[:, k] @ e[:, k]
        e[:, k + 1, :, first_n + k * n_d : first_n + (k + 1) * n_d] += signal.noise[:, k]
    return x[:, 1:], u, e[:, 1:]


def _states_agree(problem: Problem, policy: Policy) -> bool:
    """Whether the means and covariances are the policy's, to 10⁻⁷ of each state's largest size."""
    states = _responses(problem, policy)[0]
    sizes = np.linalg.norm(states, axis=-1).max(axis=(0, 1)) + abs(problem.dynamics.initial_state)
    covariances = states[..., 1:] @ states[..., 1:].swapaxes(-1, -2)
    means_agree = abs(policy.states[:, 1:] - states[..., 0]) <= 1e-7 * sizes
    spreads_agree = abs(policy.covariances[:, 1:] - covariances) <= 1e-7 * np.outer(sizes, sizes)
    return bool(means_agree.all() and spreads_agree.all())


def _squares(responses: Floats, targets: Floats, weights: Floats) -> Floats:
    moments = (responses[..., 0] - targets) ** 2 + (responses[..., 1:] ** 2).sum(axis=-1)
    return np.asarray((weights * moments).sum(axis=(1, 2)))


def _clairvoyant(problem: Problem, policy: Policy) -> bool:
    (scenarios, horizon, n_u), nodes = policy.inputs.shape, problem.tree.nodes
    m = policy.disturbance_gain.reshape(scenarios, horizon, n_u, horizon, -1)
    known = np.tri(horizon, k=-1) * problem.disturbance_feedback
    if (m * (1 - known)[:, None, :, None]).any():
        return True
    signal = problem.signal.mean - problem.signal.mean[0]
    h = policy.inputs - np.einsum("skad,skd->ska", policy.signal_gain, signal)
    law = np.concatenate([h[..., None], policy.signal_gain, m.reshape(*h.shape, -1)], axis=-1)
    first = (nodes[:, None] == nodes[None]).argmax(axis=0)
    shared = law[first, np.arange(horizon)]
    return not np.allclose(law, shared, rtol=0, atol=1e-9 * abs(law).max())
