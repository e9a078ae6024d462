"""The few rows that the interior-point method sees, as cones, and the map G from policy to cones.

A row's cone vector has the columns of a response: `mean - bound`, then `quantile` times the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import blas
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, keep_causal, widen
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, row_response
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.problem import Rows


class WorkingSet(NamedTuple):
    """n rows in the order of rank, and the cost on the part of the tree that they depend on."""

    first: Ints
    """(S + 1,): where each rank's rows begin."""
    tops: Ints
    """(S,): the first position in use in each front."""
    segments: Ints
    rest: Ints
    """The segments that no row depends on."""
    mean_rows: Floats
    """a, (n, len(y)): the gradient of the mean."""
    y_rows: Floats
    """(n, len(y)): the quantile times the sensitivity to the input that each entry drives."""
    m_rows: Floats
    """r, (n, N U): the same for the rows of M; 0 without disturbance feedback."""
    y_fronts: Floats
    m_fronts: Floats


@allocating
def select(
    model: CostModel, rows: Rows, chosen: Ints, ranks: Ints, sensitivities: Floats, feedback: bool
) -> tuple[WorkingSet, Floats]:
    """The working set of rows sorted by their `ranks`, and their compliances, (n,).

    A compliance is how far a row's mean moves for a cost of ½. It makes rows comparable.
    """
    count, (scenarios, length) = len(chosen), model.features.mean.shape
    working = WorkingSet(
        np.zeros(scenarios + 1, dtype=np.int64),
        np.zeros(scenarios, dtype=np.int64),
        model.segments.copy(),
        model.segments.copy(),
        np.empty((count, length)),
        np.empty((count, length)),
        np.empty((count, sensitivities.shape[3])),
        np.zeros(model.y_factor.shape),
        np.zeros(model.m_factor.shape),
    )
    _locate(working, rows.step, chosen, ranks, sensitivities.shape[1] - 1)
    for i, row in enumerate(chosen):
        row_response(rows, row, sensitivities, working.m_rows[i])
        _spread_row(working, i, model.features.mean[ranks[i]], rows.quantile[row], feedback)
    tree.multiply_out(working.segments, model.y_size, model.y_factor, working.y_fronts)
    tree.multiply_out(working.segments, model.m_size, model.m_factor, working.m_fronts)
    whitened, compliances = np.empty((length, count)), np.zeros(count)
    blas.transpose(whitened, working.mean_rows)
    tree.whiten(working.segments, model.y_size, model.y_factor, whitened, working.first)
    for j in range(length):
        add(compliances, whitened[j], whitened[j])
    for i in range(count):
        compliances[i] = math.sqrt(compliances[i])
    return working, compliances


@allocating
def cone_vectors(rows: Rows, chosen: Ints, responses: Floats) -> Floats:
    """(n, W), under the policy that has these responses."""
    vectors = np.empty((len(chosen), responses.shape[3]))
    for i, row in enumerate(chosen):
        row_response(rows, row, responses, vectors[i])
        vectors[i, 0] -= rows.bound[row]
        vectors[i, 1] = rows.spread[row]
        put(vectors[i, 1:], rows.quantile[row], vectors[i, 1:])
    return vectors


@kernel
def y_gradients(model: CostModel, working: WorkingSet, forces: Floats, out: Floats) -> None:
    """For each cone, the gradient in y of `force · vector`, (n, len(y)), from its rank's top."""
    noise = model.features.noise_transposed
    for rank in range(len(working.tops)):
        low, high = working.first[rank], working.first[rank + 1]
        top = working.tops[rank] * model.y_size
        if low < high:
            own = forces[low:high, FIRST_NOISE : FIRST_NOISE + noise.shape[1]]
            blas.multiply(out[low:high, top:], 0.0, 1.0, own, noise[rank][:, top:])
        for i in range(low, high):
            put(out[i, top:], out[i, top:], working.y_rows[i, top:])
            add(out[i, top:], forces[i, 0], working.mean_rows[i, top:])


@kernel
def y_force(
    model: CostModel, working: WorkingSet, forces: Floats, scratch: Floats, y: Floats
) -> None:
    """Write the part of `Gᵀ forces` that acts on y, path by path."""
    y_gradients(model, working, forces, scratch)
    clear(y)
    for rank in range(len(y)):
        top = working.tops[rank] * model.y_size
        for i in range(working.first[rank], working.first[rank + 1]):
            add(y[rank, top:], 1.0, scratch[i, top:])


@kernel
def add_y_effect(
    model: CostModel, working: WorkingSet, y: Floats, scratch: Floats, vectors: Floats
) -> None:
    """Add what a change of y does to the cone vectors."""
    noise = model.features.noise
    for rank in range(len(y)):
        low, high = working.first[rank], working.first[rank + 1]
        top = working.tops[rank] * model.y_size
        change = y[rank, top:]
        for i in range(low, high):
            vectors[i, 0] += dot(working.mean_rows[i, top:], change)
            put(scratch[i, top:], working.y_rows[i, top:], change)
        if low < high:
            own = vectors[low:high, FIRST_NOISE : FIRST_NOISE + noise.shape[2]]
            blas.multiply(own, 1.0, 1.0, scratch[low:high, top:], noise[rank][top:, :])


@kernel
def m_force(working: WorkingSet, n_u: int, whitened: Floats, forces: Floats, m: Floats) -> None:
    """Write U⁻ᵀ times the part of `Gᵀ forces` that acts on M, given `whitened` = U⁻ᵀ `m_rows`ᵀ."""
    first_w = forces.shape[1] - m.shape[2]
    for segment in working.segments:
        low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
        start, stop = segment[tree.START] * n_u, segment[tree.STOP] * n_u
        if start < stop:
            out, own = m[segment[tree.RANK]][start:stop, :], whitened[start:stop, low:high]
            blas.multiply(out, 0.0, 1.0, own, forces[low:high, first_w:])
    keep_causal(working.segments, n_u, m)


@kernel
def add_m_effect(
    working: WorkingSet, n_u: int, whitened: Floats, m: Floats, vectors: Floats
) -> None:
    """Add what the change U⁻¹m of M does to the cone vectors."""
    first_w = vectors.shape[1] - m.shape[2]
    for segment in working.segments:
        low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
        start, stop = segment[tree.START] * n_u, segment[tree.STOP] * n_u
        if start < stop:
            own, change = whitened[start:stop, low:high], m[segment[tree.RANK]][start:stop, :]
            blas.multiply_transposed(vectors[low:high, first_w:], 1.0, 1.0, own, change)


@kernel
def _locate(working: WorkingSet, steps: Ints, chosen: Ints, ranks: Ints, horizon: int) -> None:
    """Find each rank's rows, and the part of the tree above them."""
    row = 0
    for rank in range(len(working.tops)):
        working.tops[rank] = horizon
        while row < len(chosen) and ranks[row] == rank:
            working.tops[rank] = min(working.tops[rank], horizon - 1 - steps[chosen[row]])
            row += 1
        working.first[rank + 1] = row
    tree.split_segments(working.segments, working.rest, working.tops)


@kernel
def _spread_row(
    working: WorkingSet, i: int, feature_means: Floats, quantile: float, feedback: bool
) -> None:
    """Fill in row i, from its sensitivity to the inputs in `m_rows`."""
    mean_row, y_row = working.mean_rows[i], working.y_rows[i]
    widen(y_row, working.m_rows[i])
    put(mean_row, y_row, feature_means)
    put(y_row, quantile, y_row)
    put(working.m_rows[i], quantile if feedback else 0.0, working.m_rows[i])
