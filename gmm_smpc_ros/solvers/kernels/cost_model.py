"""The expected cost as a quadratic in the policy: factored once, and minimised in closed form.

The variables of a node are y = (h, K), with U (1 + D) entries, and its U rows of M. The cost does
not couple y to M, and all columns of M share one matrix, H.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import blas
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import clear, kernel, put
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, weighted_errors
from gmm_smpc_ros.solvers.problem import Cost


class Variables(NamedTuple):
    """A policy, or a change of one, by rank and with the latest step first."""

    y: Floats
    """(S, N U (1 + D), 1)."""
    m: Floats
    """(S, N U, N X)."""


class Features(NamedTuple):
    """What each entry of y is multiplied by: 1 for h, and `ō + e - centre` for K."""

    mean: Floats
    """(S, len(y))."""
    noise: Floats
    """Their responses to the signal's noises, (S, len(y), N D)."""
    covariance: Floats
    """(S, len(y), len(y))."""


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


@kernel
def signal_features(order: Ints, offsets: Floats, free: Floats, n_u: int) -> Features:
    """From `ō - centre` (S, N, D) and any policy's responses. `order` lists scenarios by rank."""
    ranks, horizon, n_d = offsets.shape
    length = horizon * n_u * (1 + n_d)
    mean, noise = np.ones((ranks, length)), np.zeros((ranks, length, horizon * n_d))
    covariance = np.empty((ranks, length, length))
    for rank in range(ranks):
        for row in range(horizon * n_u):
            s, k = order[rank], horizon - 1 - row // n_u
            for d in range(n_d):
                entry = row * (1 + n_d) + 1 + d
                mean[rank, entry] = offsets[s, k, d]
                put(noise[rank, entry], 1.0, free[s, k, free.shape[2] - n_d + d, FIRST_NOISE:])
        blas.multiply_rows(covariance[rank], 0.0, 1.0, noise[rank][:, :], noise[rank][:, :])
    return Features(mean, noise, covariance)


@kernel
def centred_signal(nodes: Ints, weights: Floats, mean: Floats) -> Floats:
    """`ō - centre`, (S, N, D). Weighting the centre keeps h and K nearly uncorrelated."""
    offsets = np.zeros(mean.shape)
    for s in range(mean.shape[0]):
        for k in range(mean.shape[1]):
            for d in range(mean.shape[2]):
                total = 0.0
                for other in range(mean.shape[0]):
                    if nodes[other, k] == nodes[s, k]:
                        total += weights[other]
                        offsets[s, k, d] += weights[other] * (mean[s, k, d] - mean[other, k, d])
                offsets[s, k, d] /= total
    return offsets


@kernel
def input_quadratics(
    cost: Cost, order: Ints, weights: Floats, sensitivities: Floats, free: Floats
) -> tuple[Floats, Floats]:
    """By rank, H (S, N U, N U) and the steepest descent at zero input, (S, N U, W)."""
    ranks, length = len(order), sensitivities.shape[3]
    hessians, descents = np.empty((ranks, length, length)), np.empty((ranks, length, free.shape[3]))
    for rank in range(ranks):
        s = order[rank]
        slopes = weighted_errors(cost, s, sensitivities, 0.0)
        errors = weighted_errors(cost, s, free, 1.0)
        blas.multiply_columns(hessians[rank], 0.0, 2 * weights[s], slopes, slopes)
        blas.multiply_columns(descents[rank], 0.0, -2 * weights[s], slopes, errors)
    return hessians, descents


@kernel
def cost_fronts(features: Features, hessians: Floats, ridge: float) -> Floats:
    """The fronts of y's matrix: each entry of H times the second moment of two features."""
    ranks, length = features.mean.shape
    repeat = length // hessians.shape[1]
    fronts, widened = np.empty((ranks, length, length)), np.empty(length)
    for rank in range(ranks):
        mean = features.mean[rank]
        for row in range(hessians.shape[1]):
            widen(widened, hessians[rank, row])
            for i in range(row * repeat, (row + 1) * repeat):
                out, covariance, own = fronts[rank, i], features.covariance[rank, i], mean[i]
                for j in range(length):
                    out[j] = widened[j] * (covariance[j] + own * mean[j])
                out[i] *= 1 + ridge
    return fronts


@kernel
def minimise(model: CostModel, descents: Floats, feedback: bool) -> Variables:
    """The unconstrained optimum."""
    ranks, length = model.features.mean.shape
    first_w = FIRST_NOISE + model.features.noise.shape[2]
    repeat = model.y_size // model.m_size
    y = np.empty((ranks, length, 1))
    m = np.empty((ranks, descents.shape[1], descents.shape[2] - first_w))
    for rank in range(ranks):
        for i in range(length):
            y[rank, i, 0] = descents[rank, i // repeat, 0] * model.features.mean[rank, i]
        for row in range(m.shape[1]):
            put(m[rank, row], 1.0 if feedback else 0.0, descents[rank, row, first_w:])
    tree.solve_forward(model.segments, model.y_size, model.y_factor, y)
    tree.solve_backward(model.segments, model.y_size, model.y_factor, y)
    tree.solve_forward(model.segments, model.m_size, model.m_factor, m)
    keep_causal(model.segments, model.m_size, m)
    tree.solve_backward(model.segments, model.m_size, model.m_factor, m)
    return Variables(y, m)


@kernel
def keep_causal(segments: Ints, n_u: int, m: Floats) -> None:
    """Zero each input's response to disturbances still to come.

    A column of M uses the nodes after some step, which are eliminated first. So doing this between
    the two triangular solves lets one factor serve every column.
    """
    horizon = m.shape[1] // n_u
    for segment in segments:
        for position in range(segment[tree.START], segment[tree.STOP]):
            known = (horizon - 1 - position) * (m.shape[2] // horizon)
            for row in range(position * n_u, (position + 1) * n_u):
                clear(m[segment[tree.RANK], row, known:])


@kernel
def policy_gains(
    variables: Variables, feature_means: Floats, order: Ints, n_u: int
) -> tuple[Floats, Floats, Floats]:
    """The mean inputs, M and K, by scenario and in the order of time."""
    y, m = variables
    ranks, horizon, repeat = len(order), m.shape[1] // n_u, y.shape[1] // m.shape[1]
    inputs, disturbance_gain = np.zeros((ranks, horizon, n_u)), np.empty(m.shape)
    signal_gain = np.empty((ranks, horizon, n_u, repeat - 1))
    for rank in range(ranks):
        for row in range(m.shape[1]):
            s, k, a = order[rank], horizon - 1 - row // n_u, row % n_u
            put(disturbance_gain[s, k * n_u + a], 1.0, m[rank, row])
            for i in range(row * repeat, (row + 1) * repeat):
                inputs[s, k, a] += y[rank, i, 0] * feature_means[rank, i]
            for d in range(repeat - 1):
                signal_gain[s, k, a, d] = y[rank, row * repeat + 1 + d, 0]
    return inputs, disturbance_gain, signal_gain


@kernel
def widen(out: Floats, by_input: Floats) -> None:
    """Repeat each input's number for all the entries of y that drive this input."""
    repeat = len(out) // len(by_input)
    for row in range(len(by_input)):
        for i in range(repeat):
            out[row * repeat + i] = by_input[row]
