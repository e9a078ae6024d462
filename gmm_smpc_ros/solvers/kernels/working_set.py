"""The few rows that either method sees, as cones, and the map G from policy to cones.

A row's cone vector has the columns of a response: `mean - bound`, then `quantile` times the rest.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import (
    CostModel,
    Variables,
    keep_causal,
    known_columns,
    mean_gradient,
    renew_fronts,
)
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, row_response
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.problem import Rows

_STEPS_AT_ONCE = 6
"""M is half zeros, by causality. Products that take a few steps at a time can skip most of them."""


class WorkingSet(NamedTuple):
    """n rows, and the part of the tree that they depend on.

    The first k are cones, in the order of rank. Then come the lines, likewise. Those bound only a
    mean, so they need neither M nor any term for a spread.
    """

    first: Ints
    """(S + 1,): where each rank's cones begin."""
    first_line: Ints
    tops: Ints
    """(S,): the first position in use in each front."""
    segments: Ints
    rest: Ints
    """The segments that no row depends on."""
    hard: Bools
    origins: Floats
    """(n, W): the cone vectors at the cost's minimum."""
    mean_rows: Floats
    """a, (n, len(y)): the gradient of the mean."""
    spread_rows: Floats
    """r, (k, N U): the quantile times the sensitivity to each input."""
    m_columns: Floats
    """rᵀ, or 0 without disturbance feedback."""


@allocating
def select(
    model: CostModel,
    rows: Rows,
    chosen: Ints,
    cones: int,
    ranks: Ints,
    sensitivities: Floats,
    responses: Floats,
) -> WorkingSet:
    """The working set of the `chosen` rows, in its order, of which so many are `cones`.

    `ranks` are all rows', (C,). `responses` are those of the cost's minimum. The model's fronts
    become this working set's.
    """
    count, (scenarios, length) = len(chosen), model.features.mean.shape
    working = WorkingSet(
        np.zeros(scenarios + 1, dtype=np.int64),
        np.zeros(scenarios + 1, dtype=np.int64),
        np.zeros(scenarios, dtype=np.int64),
        model.segments.copy(),
        model.segments.copy(),
        np.empty(count, dtype=np.bool_),
        cone_vectors(rows, chosen, responses),
        np.empty((count, length)),
        np.empty((cones, sensitivities.shape[3])),
        np.zeros((sensitivities.shape[3], cones)),
    )
    _locate(working, rows.step, chosen, ranks, sensitivities.shape[1] - 1)
    by_input = np.empty(sensitivities.shape[3])
    for i, row in enumerate(chosen):
        working.hard[i] = rows.penalty[row] == np.inf
        row_response(rows, row, sensitivities, by_input)
        mean_gradient(model, ranks[row], by_input, working.mean_rows[i])
        if i < cones:
            put(working.spread_rows[i], rows.quantile[row], by_input)
    if model.feedback:
        dense.transpose(working.m_columns, working.spread_rows)
    renew_fronts(model, working.segments)
    return working


@allocating
def cone_vectors(rows: Rows, chosen: Ints, responses: Floats) -> Floats:
    """(n, W), under the policy that has these responses."""
    vectors = np.empty((len(chosen), responses.shape[3]))
    for i, row in enumerate(chosen):
        cone_vector(rows, row, responses, vectors[i])
    return vectors


@kernel
def cone_vector(rows: Rows, row: int, responses: Floats, out: Floats) -> None:
    """Write one row's."""
    width = len(out) if rows.quantile[row] > 0 else FIRST_NOISE
    clear(out[width:])
    row_response(rows, row, responses, out[:width])
    out[0] -= rows.bound[row]
    out[1] = rows.spread[row]
    put(out[1:width], rows.quantile[row], out[1:])


@kernel
def y_force(
    model: CostModel, working: WorkingSet, forces: Floats, scratch: Floats, y: Floats
) -> None:
    """Write the part of `Gᵀ forces` that acts on y, path by path. `scratch` is (N U, N D)."""
    n_u, n_d = model.m_size, model.y_size // model.m_size - 1
    clear(y)
    for rank in range(len(y)):
        for i in range(working.first_line[rank], working.first_line[rank + 1]):
            add(y[rank], forces[i, 0], working.mean_rows[i])
        low, high, top = working.first[rank], working.first[rank + 1], working.tops[rank]
        if low == high:
            continue
        for i in range(low, high):
            add(y[rank], forces[i, 0], working.mean_rows[i])
        own = forces[low:high, FIRST_NOISE:]
        slopes = working.spread_rows[low:high, top * n_u :]
        dense.multiply(scratch[top * n_u :, :], dense.SET, 1.0, slopes.T, own)
        for position in range(top, len(scratch) // n_u):
            for row in range(position * n_u, (position + 1) * n_u):
                for d in range(n_d):
                    noise = model.features.noise[rank, position * n_d + d]
                    y[rank, row * (1 + n_d) + 1 + d] += dot(scratch[row], noise)


@kernel
def add_y_effect(
    model: CostModel, working: WorkingSet, y: Floats, scratch: Floats, vectors: Floats
) -> None:
    """Add what a change of y does to the cones, not the lines. `scratch` is (N U, N D)."""
    n_u, n_d = model.m_size, model.y_size // model.m_size - 1
    for rank in range(len(y)):
        low, high, top = working.first[rank], working.first[rank + 1], working.tops[rank]
        if low == high:
            continue
        for i in range(low, high):
            vectors[i, 0] += dot(working.mean_rows[i], y[rank])
        clear(scratch)
        for position in range(top, len(scratch) // n_u):
            for row in range(position * n_u, (position + 1) * n_u):
                for d in range(n_d):
                    noise = model.features.noise[rank, position * n_d + d]
                    add(scratch[row], y[rank, row * (1 + n_d) + 1 + d], noise)
        own = vectors[low:high, FIRST_NOISE : FIRST_NOISE + scratch.shape[1]]
        slopes = working.spread_rows[low:high, top * n_u :]
        dense.multiply(own, dense.ADD, 1.0, slopes, scratch[top * n_u :, :])


@kernel
def m_force(working: WorkingSet, n_u: int, whitened: Floats, forces: Floats, m: Floats) -> None:
    """Write U⁻ᵀ times the part of `Gᵀ forces` that acts on M. `whitened` is U⁻ᵀ `m_columns`."""
    first_w = forces.shape[1] - m.shape[2]
    for segment in working.segments:
        low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
        for position in range(segment[tree.START], segment[tree.STOP], _STEPS_AT_ONCE):
            start, stop = position * n_u, min(position + _STEPS_AT_ONCE, segment[tree.STOP]) * n_u
            out = m[segment[tree.RANK]][start:stop, : known_columns(m, n_u, position)]
            own = whitened[start:stop, low:high]
            dense.multiply(out, dense.SET, 1.0, own, forces[low:high, first_w:])
    keep_causal(working.segments, n_u, m)


@kernel
def add_m_effect(
    working: WorkingSet, n_u: int, whitened: Floats, m: Floats, vectors: Floats
) -> None:
    """Add what the change U⁻¹m of M does to the cone vectors."""
    first_w = vectors.shape[1] - m.shape[2]
    for segment in working.segments:
        low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
        for position in range(segment[tree.START], segment[tree.STOP], _STEPS_AT_ONCE):
            start, stop = position * n_u, min(position + _STEPS_AT_ONCE, segment[tree.STOP]) * n_u
            out = vectors[low:high, first_w : first_w + known_columns(m, n_u, position)]
            own, change = whitened[start:stop, low:high], m[segment[tree.RANK]][start:stop, :]
            dense.multiply(out, dense.ADD, 1.0, own.T, change)


@kernel
def extend(model: CostModel, working: WorkingSet, change: Variables) -> None:
    """Let the rest of the tree follow a change at least cost."""
    tree.solve_backward(working.rest, model.y_size, model.y_factor, change.y)
    tree.solve_backward(working.rest, model.m_size, model.m_factor, change.m)


@kernel
def _locate(working: WorkingSet, steps: Ints, chosen: Ints, ranks: Ints, horizon: int) -> None:
    """Find each rank's rows, and the part of the tree above them."""
    for rank in range(len(working.tops)):
        working.tops[rank] = horizon
    i = 0
    for first, end in (
        (working.first, len(working.spread_rows)),
        (working.first_line, len(chosen)),
    ):
        first[0] = i
        for rank in range(len(working.tops)):
            while i < end and ranks[chosen[i]] == rank:
                working.tops[rank] = min(working.tops[rank], horizon - 1 - steps[chosen[i]])
                i += 1
            first[rank + 1] = i
    tree.split_segments(working.segments, working.rest, working.tops)
