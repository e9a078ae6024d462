"""Splitting a problem into parts that share no state, no input and no row.

The cost's weights are diagonal, so each part has its own optimum. Feedback on another part's noise
would only add to every spread. Two equal parts cost a quarter of the whole to factor.
"""

from typing import Any, NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, inlined, kernel
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, Trial
from gmm_smpc_ros.solvers.kernels.vectors import add, dot
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem, Rows


class Part(NamedTuple):
    """The numbers of its states, inputs and rows in the whole problem."""

    states: Ints
    inputs: Ints
    rows: Ints


class Answer(NamedTuple):
    """The fields of a `Policy` after its cost."""

    states: Floats
    inputs: Floats
    covariances: Floats
    disturbance_gain: Floats
    signal_gain: Floats
    margins: Floats


@allocating
def find_labels(problem: Problem) -> Ints:
    """For each state, each input and then each row, its part: the number of a state in it."""
    dynamics, rows = problem.dynamics, problem.rows
    scenarios, horizon, n_x, n_u = dynamics.input_matrix.shape
    labels = np.zeros(n_x + n_u + len(rows.bound), dtype=np.int64)
    own, by_row = labels[: n_x + n_u], labels[n_x + n_u :]
    for i in range(len(own)):
        own[i] = i
    for s in range(scenarios):
        for k in range(horizon):
            for i in range(n_x):
                _link(own, i, dynamics.transition[s, k, i], 0)
                _link(own, i, dynamics.input_matrix[s, k, i], n_x)
    for row in range(len(by_row)):
        first = _link(own, _link(own, -1, rows.state[row], 0), rows.input[row], n_x)
        by_row[row] = max(_link(own, first, rows.previous_input[row], n_x), 0)
    for i in range(len(own)):  # A part needs a state and an input.
        driven = False
        for label in own[n_x:]:
            driven = driven or label == own[i]
        if not driven or own[i] >= n_x:
            _merge(own, i, 0)
            _merge(own, i, n_x)
    for row in range(len(by_row)):
        by_row[row] = own[by_row[row]]
    return labels


@allocating
def select(labels: Ints, label: int, n_x: int, n_u: int) -> Part:
    """The part with this label. It has no states if there is none."""
    states, inputs, rows = labels[:n_x], labels[n_x : n_x + n_u], labels[n_x + n_u :]
    return Part(_where(states, label), _where(inputs, label), _where(rows, label))


@allocating
def restrict(problem: Problem, part: Part) -> Problem:
    """A part, as a problem of its own."""
    (x, u, own), system, cost, rows = part, problem.dynamics, problem.cost, problem.rows
    signals = np.arange(rows.signal.shape[1])
    return Problem(
        problem.tree,
        Dynamics(
            _pick(system.initial_state, x),
            _pick(system.previous_input, u),
            _block(system.transition, x, x),
            _block(system.input_matrix, x, u),
            _pick(system.offset, x),
            _pick(system.noise, x),
        ),
        problem.signal,
        Cost(
            _pick(cost.state_weights, x),
            _pick(cost.state_targets, x),
            _pick(cost.input_weights, u),
            _pick(cost.input_targets, u),
            _pick(cost.rate_weights, u),
            _pick(cost.rate_targets, u),
        ),
        Rows(
            _pick(rows.scenario, own),
            _pick(rows.step, own),
            _block(rows.state, own, x),
            _block(rows.input, own, u),
            _block(rows.previous_input, own, u),
            _block(rows.signal, own, signals),
            _pick(rows.spread, own),
            _pick(rows.bound, own),
            _pick(rows.quantile, own),
            _pick(rows.penalty, own),
        ),
        problem.disturbance_feedback,
    )


@allocating
def blank_answer(problem: Problem) -> Answer:
    """Zeros."""
    scenarios, horizon, n_x, n_u = problem.dynamics.input_matrix.shape
    return Answer(
        np.zeros((scenarios, horizon + 1, n_x)),
        np.zeros((scenarios, horizon, n_u)),
        np.zeros((scenarios, horizon + 1, n_x, n_x)),
        np.zeros((scenarios, horizon * n_u, horizon * n_x)),
        np.zeros((scenarios, horizon, n_u, problem.signal.mean.shape[2])),
        np.zeros(len(problem.rows.bound)),
    )


@kernel
def fill_in(answer: Answer, part: Part, trial: Trial) -> None:
    """Write a part's margins and gains to the whole answer."""
    inputs, disturbance_gain, signal_gain = trial.gains
    scenarios, horizon, n_u = answer.inputs.shape
    n_x, own_x, own_u = answer.states.shape[2], len(part.states), len(part.inputs)
    for i, row in enumerate(part.rows):
        answer.margins[row] = trial.margins[i]
    for s in range(scenarios):
        for k in range(horizon):
            for a, whole in enumerate(part.inputs):
                answer.inputs[s, k, whole] = inputs[s, k, a]
                add(answer.signal_gain[s, k, whole], 1.0, signal_gain[s, k, a])
                out = answer.disturbance_gain[s, k * n_u + whole]
                own = disturbance_gain[s, k * own_u + a]
                for i, state in enumerate(part.states):
                    for earlier in range(k):
                        out[earlier * n_x + state] = own[earlier * own_x + i]


@kernel
def fill_states(answer: Answer, part: Part, responses: Floats, shared: Floats) -> None:
    """Write a part's means, and its covariances with itself and with the parts before it.

    The parts have only the signal's noises in common. `shared`, (S, N + 1, X, N D), collects every
    state's responses to those, and starts as zeros.
    """
    for s in range(shared.shape[0]):
        for k in range(shared.shape[1]):
            own, out, common = responses[s, k], answer.covariances[s, k], shared[s, k]
            for i, state in enumerate(part.states):
                answer.states[s, k, state] = own[i, 0]
                add(common[state], 1.0, own[i, FIRST_NOISE:])
                for other in range(len(common)):
                    out[state, other] = out[other, state] = dot(common[state], common[other])
                for j, other in enumerate(part.states[: i + 1]):
                    out[state, other] = out[other, state] = dot(own[i, 1:], own[j, 1:])


@inlined
def _link(labels: Ints, first: int, coefficients: Floats, offset: int) -> int:
    """Merge all that has a coefficient with `first`, or if that is -1, with the first of them."""
    for i in range(len(coefficients)):
        if coefficients[i] != 0:
            first = offset + i if first < 0 else first
            if labels[first] != labels[offset + i]:
                _merge(labels, first, offset + i)
    return first


@kernel
def _merge(labels: Ints, a: int, b: int) -> None:
    low, high = min(labels[a], labels[b]), max(labels[a], labels[b])
    for i, label in enumerate(labels):
        if label == high:
            labels[i] = low


@allocating
def _where(labels: Ints, label: int) -> Ints:
    found, count = np.zeros(len(labels), dtype=np.int64), 0
    for i in range(len(labels)):
        found[count] = i
        count += labels[i] == label
    return found[:count]


@allocating
def _pick(array: Any, kept: Ints) -> Any:
    """`array[..., kept]`, which Numba takes far longer to compile."""
    out = np.empty((*array.shape[:-1], len(kept)), array.dtype)
    for line in range(out.size // max(len(kept), 1)):
        for i, column in enumerate(kept):
            out.flat[line * len(kept) + i] = array.flat[line * array.shape[-1] + column]
    return out


@allocating
def _block(array: Floats, rows: Ints, columns: Ints) -> Floats:
    """The like for the last two axes."""
    out, done = np.empty((*array.shape[:-2], len(rows), len(columns))), 0
    for block in range(out.size // max(len(rows) * len(columns), 1)):
        for row in rows:
            for column in columns:
                start = (block * array.shape[-2] + row) * array.shape[-1]
                out.flat[done], done = array.flat[start + column], done + 1
    return out
