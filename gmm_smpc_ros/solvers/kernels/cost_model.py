"""The expected cost as a quadratic in the policy: factored once, and minimised in closed form.

The variables of a node are y = (h, K), with U (1 + D) entries, and its U rows of M. The cost does
not couple y to M, and all columns of M share one matrix, H.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import allocating, inlined, kernel
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, Gains, fill_errors
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, put
from gmm_smpc_ros.solvers.problem import Cost


class Variables(NamedTuple):
    """A policy, or a change of one, by rank and with the latest step first."""

    y: Floats
    """(S, N U (1 + D))."""
    m: Floats
    """(S, N U, N X)."""


class Features(NamedTuple):
    """What each entry of y is multiplied by: 1 for h, and `ō + e - centre` for K."""

    mean: Floats
    """(S, len(y))."""
    noise: Floats
    """The responses of e, latest step first, to the signal's noises: (S, N D, N D)."""
    noise_transposed: Floats
    """A product needs its right factor to lie by rows."""
    covariance: Floats
    """Of each number of e with the features of its own and of earlier steps, (S, N D, len(y))."""


class Fronts(NamedTuple):
    """The cost's matrices on the upper part of the tree, once the rest is eliminated."""

    segments: Ints
    """That part. It seldom changes from one working set to the next."""
    y: Floats
    m: Floats


class CostModel(NamedTuple):
    """The cost is its minimum plus ½‖U Δy‖² + ½‖U ΔM‖², each with its own tree factor U."""

    segments: Ints
    features: Features
    y_factor: Floats
    m_factor: Floats
    y_size: int
    """Entries of y in a step."""
    m_size: int
    """Rows of M in a step, U."""
    feedback: bool
    """False fixes M at 0."""
    fronts: Fronts


@allocating
def signal_features(
    nodes: Ints, weights: Floats, means: Floats, order: Ints, responses: Floats, n_u: int
) -> Features:
    """From the signal's `means` and any policy's responses. `order` lists scenarios by rank."""
    ranks, horizon, n_d = means.shape
    length, noises = horizon * n_u * (1 + n_d), horizon * n_d
    features = Features(
        np.ones((ranks, length)),
        np.empty((ranks, noises, noises)),
        np.empty((ranks, noises, noises)),
        np.zeros((ranks, noises, length)),
    )
    covariance = np.empty((noises, noises))
    for rank, s in enumerate(order):
        noise, transposed = features.noise[rank], features.noise_transposed[rank][:, :]
        for position in range(horizon):
            k = horizon - 1 - position
            for d in range(n_d):
                put(noise[position * n_d + d], 1.0, responses[s, k, d - n_d, FIRST_NOISE:])
                offset = _off_centre(nodes[:, k], weights, means[:, k, d], s)
                for row in range(position * n_u, (position + 1) * n_u):
                    features.mean[rank, row * (1 + n_d) + 1 + d] = offset
        dense.transpose(transposed, noise)
        dense.multiply(covariance[:, :], dense.SET, 1.0, noise[:, :], transposed)
        for i in range(noises):
            for row in range(i // n_d * n_u, horizon * n_u):
                for d in range(n_d):
                    entry = covariance[i, row // n_u * n_d + d]
                    features.covariance[rank, i, row * (1 + n_d) + 1 + d] = entry
    return features


@allocating
def factor_cost(
    cost: Cost,
    weights: Floats,
    order: Ints,
    segments: Ints,
    features: Features,
    sensitivities: Floats,
    free: Floats,
    feedback: bool,
    ridge: float,
) -> tuple[CostModel, Variables, bool]:
    """The model, the unconstrained optimum, and whether the cost is positive definite.

    `free` are the responses at zero input, and `ridge` is a relative addition to the diagonal.
    """
    ranks, length = features.mean.shape
    inputs, width = sensitivities.shape[3], free.shape[3]
    horizon, n_x = cost.state_weights.shape
    n_u = inputs // horizon
    y_fronts, m_fronts = np.empty((ranks, length, length)), np.empty((ranks, inputs, inputs))
    none = np.zeros(segments.shape, dtype=np.int64)
    room = Fronts(none, np.empty(y_fronts.shape), np.empty(m_fronts.shape))
    model = CostModel(
        segments, features, y_fronts, m_fronts, length // horizon, n_u, feedback, room
    )
    optimum = Variables(np.empty((ranks, length)), np.empty((ranks, inputs, horizon * n_x)))
    terms = horizon * (n_x + 2 * n_u)
    slopes, errors = np.empty((terms, inputs)), np.empty((terms, width))
    descent, widened = np.empty((inputs, width)), np.empty(length)
    for rank, s in enumerate(order):
        fill_errors(cost, s, sensitivities[s], 0.0, slopes)
        fill_errors(cost, s, free[s], 1.0, errors)
        dense.multiply_symmetric(m_fronts[rank], dense.SET, 2 * weights[s], slopes, slopes)
        dense.multiply(descent, dense.SET, -2 * weights[s], slopes.T, errors)
        _fill_front(model, rank, ridge, widened)
        _fill_descent(model, rank, descent, optimum)
    return model, optimum, _minimise(model, optimum)


@allocating
def policy_gains(model: CostModel, variables: Variables, order: Ints) -> Gains:
    """The mean inputs, M and K, by scenario and in the order of time."""
    (y, m), feature_means, n_u = variables, model.features.mean, model.m_size
    ranks, horizon, repeat = len(order), m.shape[1] // n_u, y.shape[1] // m.shape[1]
    inputs, disturbance_gain = np.zeros((ranks, horizon, n_u)), np.empty(m.shape)
    signal_gain = np.empty((ranks, horizon, n_u, repeat - 1))
    for rank, s in enumerate(order):
        for row in range(m.shape[1]):
            k, a = horizon - 1 - row // n_u, row % n_u
            put(disturbance_gain[s, k * n_u + a], 1.0, m[rank, row])
            for i in range(row * repeat, (row + 1) * repeat):
                inputs[s, k, a] += y[rank, i] * feature_means[rank, i]
            for d in range(repeat - 1):
                signal_gain[s, k, a, d] = y[rank, row * repeat + 1 + d]
    return inputs, disturbance_gain, signal_gain


@kernel
def renew_fronts(model: CostModel, segments: Ints) -> None:
    """Let `model.fronts` be those of these segments."""
    fronts, same = model.fronts, True
    for g in range(len(segments)):
        for column in range(segments.shape[1]):
            same &= fronts.segments[g, column] == segments[g, column]
            fronts.segments[g, column] = segments[g, column]
    if not same:
        tree.multiply_out(segments, model.y_size, model.y_factor, fronts.y)
        tree.multiply_out(segments, model.m_size, model.m_factor, fronts.m)


@kernel
def keep_causal(segments: Ints, n_u: int, m: Floats) -> None:
    """Zero each input's response to disturbances still to come.

    A column of M uses the nodes after some step, which are eliminated first. So doing this between
    the two triangular solves lets one factor serve every column.
    """
    for segment in segments:
        for position in range(segment[tree.START], segment[tree.STOP]):
            known = known_columns(m, n_u, position)
            for row in range(position * n_u, (position + 1) * n_u):
                clear(m[segment[tree.RANK], row, known:])


@inlined
def known_columns(m: Floats, n_u: int, position: int) -> int:
    """How many columns of M belong to disturbances that come before the inputs at a position."""
    horizon = m.shape[1] // n_u
    return int((horizon - 1 - position) * (m.shape[2] // horizon))


@kernel
def mean_gradient(model: CostModel, rank: int, by_input: Floats, out: Floats) -> None:
    """The gradient in y of a quantity's mean on one path, from its sensitivity to the inputs."""
    widen(out, by_input)
    put(out, out, model.features.mean[rank])


@inlined
def widen(out: Floats, by_input: Floats) -> None:
    """Repeat each input's number for all the entries of y that drive this input."""
    repeat = len(out) // len(by_input)
    for i in range(repeat):
        for row in range(len(by_input)):
            out[row * repeat + i] = by_input[row]


@kernel
def _off_centre(nodes: Ints, weights: Floats, means: Floats, s: int) -> float:
    """`ō - centre` at one step. Weighting the centre keeps h and K nearly uncorrelated."""
    offset = total = 0.0
    for other in range(len(nodes)):
        if nodes[other] == nodes[s]:
            total += weights[other]
            offset += weights[other] * (means[s] - means[other])
    return offset / total


@kernel
def _fill_front(model: CostModel, rank: int, ridge: float, widened: Floats) -> None:
    """The front of y's matrix: each entry of H times the second moment of two features."""
    mean, repeat = model.features.mean[rank], model.y_size // model.m_size
    covariance = model.features.covariance[rank]
    for row in range(model.m_factor.shape[1]):
        first = row * repeat
        widen(widened[first:], model.m_factor[rank, row, row:])
        for d in range(repeat):
            out = model.y_factor[rank, first + d, first:]
            put(out, mean[first + d], mean[first:])
            if d:
                add(out, 1.0, covariance[row // model.m_size * (repeat - 1) + d - 1, first:])
            put(out, out, widened[first:])
            out[d] *= 1 + ridge


@kernel
def _fill_descent(model: CostModel, rank: int, by_input: Floats, out: Variables) -> None:
    """Turn the steepest descent in the inputs' responses into that in y and M."""
    mean_gradient(model, rank, by_input[:, 0], out.y[rank])
    first_w = by_input.shape[1] - out.m.shape[2]
    for row in range(len(by_input)):
        put(out.m[rank, row], 1.0 if model.feedback else 0.0, by_input[row, first_w:])


@kernel
def _minimise(model: CostModel, descent: Variables) -> bool:
    """Factor the fronts, and overwrite the steepest descent at 0 with the optimum."""
    segments = model.segments
    if not tree.factorise(segments, model.y_size, model.y_factor):
        return False
    if not tree.factorise(segments, model.m_size, model.m_factor):
        return False
    tree.solve_forward(segments, model.y_size, model.y_factor, descent.y)
    tree.solve_backward(segments, model.y_size, model.y_factor, descent.y)
    tree.solve_forward(segments, model.m_size, model.m_factor, descent.m)
    keep_causal(segments, model.m_size, descent.m)
    tree.solve_backward(segments, model.m_size, model.m_factor, descent.m)
    return True
