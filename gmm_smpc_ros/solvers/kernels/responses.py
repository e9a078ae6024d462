"""What a policy leads to, as each quantity's mean and its response to each unit noise.

A scenario's responses are (N + 1, X + U + D, W). Entry k + 1 holds x[k+1], u[k] and e[k+1]. Of the
W columns, 0 is the mean and 1 is kept for a row's unobserved noise. The N D signal noises n follow,
and then the N X disturbances w. A standard deviation is the norm of all columns but the first.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, entry, inlined, kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem, Rows, Signal

FIRST_NOISE = 2
_CANCELLED = 1e-4
"""A variance below this share of its terms has lost digits, and is summed noise by noise."""
Gains = tuple[Floats, Floats, Floats]
"""The mean inputs (S, N, U), M (S, N U, N X) and K (S, N, U, D)."""


class Trial(NamedTuple):
    """A policy, run through the dynamics and held against all rows."""

    gains: Gains
    responses: Floats
    margins: Floats
    """(C,)."""
    costs: Floats
    """(S,)."""


@entry
def evaluate(problem: Problem, gains: Gains) -> Trial:
    """Try a policy out."""
    return evaluate_in(problem, gains, _signal_responses(problem.dynamics, problem.signal))


@allocating
def evaluate_in(problem: Problem, gains: Gains, responses: Floats) -> Trial:
    """Try a policy out, overwriting another's `responses`. The signal's and the zeros stay."""
    scenarios, entries, quantities, width = responses.shape
    margins, costs = np.empty(len(problem.rows.bound)), np.empty(scenarios)
    covariances = np.zeros((scenarios, entries, quantities, quantities))
    for s in range(scenarios):
        _propagate(problem.dynamics, gains, s, responses[s])
        costs[s] = _expected_cost(problem.cost, s, responses[s], covariances[s])
    room = np.zeros(quantities, dtype=np.int64), np.empty(quantities), np.empty(width)
    _fill_margins(problem.rows, responses, covariances, room, margins)
    return Trial(gains, responses, margins, costs)


@entry
def idle_gains(dynamics: Dynamics, signal: Signal) -> Gains:
    """The policy whose inputs are all 0. Its responses are called free."""
    scenarios, horizon, n_x, n_u = dynamics.input_matrix.shape
    return (
        np.zeros((scenarios, horizon, n_u)),
        np.zeros((scenarios, horizon * n_u, horizon * n_x)),
        np.zeros((scenarios, horizon, n_u, signal.mean.shape[2])),
    )


@allocating
def propagate(dynamics: Dynamics, signal: Signal, gains: Gains) -> Floats:
    """The responses in all scenarios."""
    responses = _signal_responses(dynamics, signal)
    for s in range(len(responses)):
        _propagate(dynamics, gains, s, responses[s])
    return responses


@allocating
def _signal_responses(dynamics: Dynamics, signal: Signal) -> Floats:
    """Responses with only the signal's filled in, which no policy changes."""
    scenarios, horizon, n_x, n_u = dynamics.input_matrix.shape
    n_d, first_e = signal.mean.shape[2], n_x + n_u
    width = FIRST_NOISE + horizon * (n_d + n_x)
    responses = np.zeros((scenarios, horizon + 1, first_e + n_d, width))
    for s in range(scenarios):
        for k in range(horizon):
            known = FIRST_NOISE + k * n_d
            for d in range(n_d):
                out = responses[s, k + 1, first_e + d]
                for j in range(n_d):
                    old = responses[s, k, first_e + j]
                    _add_unless_zero(out[:known], signal.transition[s, k, d, j], old)
                    out[known + j] = signal.noise[s, k, d, j]
    return responses


@entry
def input_sensitivities(dynamics: Dynamics) -> Floats:
    """The responses of x and u to each input, latest step first: (S, N + 1, X + U, N U)."""
    scenarios, horizon, n_x, n_u = dynamics.input_matrix.shape
    result = np.zeros((scenarios, horizon + 1, n_x + n_u, horizon * n_u))
    for s in range(scenarios):
        for k in range(horizon):
            for a in range(n_u):
                result[s, k + 1, n_x + a, (horizon - 1 - k) * n_u + a] = 1.0
            _advance(
                dynamics.transition[s, k], dynamics.input_matrix[s, k], result[s, k:], horizon * n_u
            )
    return result


@entry
def row_responses(rows: Rows, responses: Floats) -> Floats:
    """`row_response` of every row."""
    result = np.empty((len(rows.bound), responses.shape[3]))
    for row in range(len(result)):
        row_response(rows, row, responses, result[row])
    return result


@entry
def row_tolerances(rows: Rows, relative: float) -> Floats:
    """How far each row may be off: `relative` of its coefficients' norm, plus rounding."""
    tolerances = np.empty(len(rows.bound))
    for row in range(len(tolerances)):
        size = rows.spread[row] ** 2
        for part in (rows.state, rows.input, rows.previous_input, rows.signal):
            size += dot(part[row], part[row])
        tolerances[row] = relative * math.sqrt(size) + 1e-14 * abs(rows.bound[row]) + 1e-300
    return tolerances


@entry
def state_covariances(responses: Floats, n_x: int) -> Floats:
    """(S, N + 1, X, X)."""
    result = np.empty((responses.shape[0], responses.shape[1], n_x, n_x))
    for s in range(responses.shape[0]):
        for k in range(responses.shape[1]):
            for i in range(n_x):
                for j in range(i + 1):
                    value = dot(responses[s, k, i, 1:], responses[s, k, j, 1:])
                    result[s, k, i, j] = result[s, k, j, i] = value
    return result


@entry
def weighted_errors(cost: Cost, scenario: int, responses: Floats, aim: float) -> Floats:
    """What `fill_errors` writes, from one scenario's responses."""
    horizon, n_x = cost.state_weights.shape
    errors = np.empty((horizon * (n_x + 2 * cost.input_weights.shape[1]), responses.shape[2]))
    fill_errors(cost, scenario, responses, aim, errors)
    return errors


@inlined
def row_response(rows: Rows, row: int, responses: Floats, out: Floats) -> None:
    """The first `len(out)` columns of a row's y, from responses or from input sensitivities."""
    s, k = rows.scenario[row], rows.step[row]
    n_x, n_u = rows.state.shape[1], rows.input.shape[1]
    clear(out)
    for i in range(n_x):
        _add_unless_zero(out, rows.state[row, i], responses[s, k + 1, i])
    for a in range(n_u):
        _add_unless_zero(out, rows.input[row, a], responses[s, k + 1, n_x + a])
        _add_unless_zero(out, rows.previous_input[row, a], responses[s, k, n_x + a])
    for d in range(responses.shape[2] - n_x - n_u):
        _add_unless_zero(out, rows.signal[row, d], responses[s, k + 1, n_x + n_u + d])


@kernel
def fill_errors(cost: Cost, scenario: int, responses: Floats, aim: float, errors: Floats) -> None:
    """The matrix whose squares sum to a scenario's cost, (N (X + 2 U), W).

    `aim` is 1 to subtract the targets from the means, and 0 for input sensitivities.
    """
    horizon, n_x = cost.state_weights.shape
    n_u = cost.input_weights.shape[1]
    for k in range(horizon):
        out, old, new = errors[k * (n_x + 2 * n_u) :], responses[k], responses[k + 1]
        for i in range(n_x):
            root = math.sqrt(cost.state_weights[k, i])
            put(out[i], root, new[i])
            out[i, 0] -= aim * root * cost.state_targets[scenario, k, i]
        for a in range(n_u):
            root = math.sqrt(cost.input_weights[k, a])
            put(out[n_x + a], root, new[n_x + a])
            out[n_x + a, 0] -= aim * root * cost.input_targets[scenario, k, a]
            root = math.sqrt(cost.rate_weights[k, a])
            put(out[n_x + n_u + a], root, new[n_x + a])
            add(out[n_x + n_u + a], -root, old[n_x + a])
            out[n_x + n_u + a, 0] -= aim * root * cost.rate_targets[scenario, k, a]


@kernel
def _propagate(dynamics: Dynamics, gains: Gains, s: int, out: Floats) -> None:
    """Overwrite one scenario's responses of x and u, given the signal's."""
    inputs, disturbance_gain, signal_gain = gains
    _, horizon, n_x, n_u = dynamics.input_matrix.shape
    n_d = signal_gain.shape[3]
    first_w, first_e = FIRST_NOISE + horizon * n_d, n_x + n_u
    for i in range(n_x):
        out[0, i, 0] = dynamics.initial_state[i]
    for a in range(n_u):
        out[0, n_x + a, 0] = dynamics.previous_input[a]
    for k in range(horizon):
        old, new = out[k], out[k + 1]
        for a in range(n_u):
            put(new[n_x + a, first_w:], 1.0, disturbance_gain[s, k * n_u + a])
            by_signal = new[n_x + a, : FIRST_NOISE + k * n_d]
            if n_d:
                put(by_signal, signal_gain[s, k, a, 0], old[first_e])
            for d in range(1, n_d):
                add(by_signal, signal_gain[s, k, a, d], old[first_e + d])
            by_signal[0] = inputs[s, k, a]
        _advance(dynamics.transition[s, k], dynamics.input_matrix[s, k], out[k:], first_w + k * n_x)
        for i in range(n_x):
            new[i, 0] += dynamics.offset[s, k, i]
            new[i, first_w + k * n_x + i] = dynamics.noise[k, i]


@inlined
def _advance(transition: Floats, input_matrix: Floats, responses: Floats, width: int) -> None:
    """Write A x[k] + B u[k] to `width` columns of x[k+1], given the responses from entry k on."""
    n_x, n_u = input_matrix.shape
    for i in range(n_x):
        out = responses[1, i, :width]
        put(out, transition[i, i], responses[0, i])
        for j in range(n_x):
            if j != i:
                _add_unless_zero(out, transition[i, j], responses[0, j])
        for a in range(n_u):
            _add_unless_zero(out, input_matrix[i, a], responses[1, n_x + a])


@kernel
def _expected_cost(cost: Cost, s: int, responses: Floats, covariances: Floats) -> float:
    """Of one scenario. Writes the variances of its states and inputs on the way."""
    horizon, n_x = cost.state_weights.shape
    total = 0.0
    for k in range(horizon):
        old, new, own = responses[k], responses[k + 1], covariances[k + 1]
        end = responses.shape[2] - (horizon - 1 - k) * n_x  # Later disturbances have no effect yet.
        for i in range(n_x + cost.input_weights.shape[1]):
            mean, a = new[i, 0], i - n_x
            own[i, i] = variance = dot(new[i, 1:end], new[i, 1:])
            if a < 0:
                error = mean - cost.state_targets[s, k, i]
                total += cost.state_weights[k, i] * (error**2 + variance)
                continue
            error = mean - cost.input_targets[s, k, a]
            total += cost.input_weights[k, a] * (error**2 + variance)
            if cost.rate_weights[k, a] != 0:
                error = mean - old[i, 0] - cost.rate_targets[s, k, a]
                variance += covariances[k, i, i] - 2 * dot(new[i, 1:end], old[i, 1:])
                total += cost.rate_weights[k, a] * (error**2 + max(variance, 0.0))
    return total


@kernel
def _fill_margins(
    rows: Rows,
    responses: Floats,
    covariances: Floats,
    room: tuple[Ints, Floats, Floats],
    margins: Floats,
) -> None:
    """Rows at one step share the `covariances`. One that is 0 is found when it is first needed."""
    (places, factors, y), n_x, n_u = room, rows.state.shape[1], rows.input.shape[1]
    for row in range(len(margins)):
        s, k, count, mean, plain = rows.scenario[row], rows.step[row] + 1, 0, 0.0, True
        for i in range(n_x):
            places[count], factors[count] = i, rows.state[row, i]
            count += factors[count] != 0
        for a in range(n_u):
            places[count], factors[count] = n_x + a, rows.input[row, a]
            count += factors[count] != 0
            mean += rows.previous_input[row, a] * responses[s, k - 1, n_x + a, 0]
            plain &= rows.previous_input[row, a] == 0
        for d in range(rows.signal.shape[1]):
            places[count], factors[count] = n_x + n_u + d, rows.signal[row, d]
            count += factors[count] != 0
        variance = size = rows.spread[row] ** 2
        for a in range(count):
            i = places[a]
            mean += factors[a] * responses[s, k, i, 0]
            for b in range(a + 1 if rows.quantile[row] > 0 else 0):
                j = places[b]
                if covariances[s, k, i, j] == 0:
                    covariances[s, k, i, j] = dot(responses[s, k, i, 1:], responses[s, k, j, 1:])
                term = (1 + (b < a)) * factors[a] * factors[b] * covariances[s, k, i, j]
                variance, size = variance + term, size + abs(term)
        if rows.quantile[row] > 0 and not (plain and variance >= _CANCELLED * size):
            row_response(rows, row, responses, y)
            y[1] = rows.spread[row]
            variance = dot(y[1:], y[1:])
        margins[row] = mean - rows.bound[row] - rows.quantile[row] * math.sqrt(variance)


@inlined
def _add_unless_zero(out: Floats, coefficient: float, vector: Floats) -> None:
    """Most coefficients of a row, and of the dynamics, are 0."""
    if coefficient != 0.0:
        add(out, coefficient, vector)
