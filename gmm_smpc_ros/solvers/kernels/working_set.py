"""The few rows that the interior-point method sees, as cones, and the map G from policy to cones.

A row's cone vector has the columns of a response: `mean - bound`, then `quantile` times the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import blas
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import add, dot, kernel, put
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables, keep_causal, widen
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE, row_response
from gmm_smpc_ros.solvers.problem import Rows


class WorkingSet(NamedTuple):
    """n rows in the order of rank, and the cost on the part of the tree that they depend on."""

    first: Ints
    """(S + 1,): where each rank's rows begin."""
    tops: Ints
    """(S,): the first position in use in each front."""
    segments: Ints
    mean_rows: Floats
    """a, (n, len(y)): the gradient of the mean."""
    y_rows: Floats
    """(n, len(y)): `m_rows`, widened."""
    m_rows: Floats
    """r, (n, N U): the quantile times the sensitivity to the inputs."""
    y_fronts: Floats
    m_fronts: Floats


@kernel
def select(
    model: CostModel,
    rows: Rows,
    chosen: Ints,
    ranks: Ints,
    sensitivities: Floats,
    feedback: bool,
) -> tuple[WorkingSet, Ints]:
    """The working set of rows sorted by their `ranks`, and the segments that it leaves out."""
    count, horizon = len(chosen), sensitivities.shape[1] - 1
    scenarios, length = model.features.mean.shape
    first, tops = np.zeros(scenarios + 1, dtype=np.int64), np.full(scenarios, horizon)
    mean_rows, y_rows = np.empty((count, length)), np.empty((count, length))
    m_rows = np.empty((count, sensitivities.shape[3]))
    for i in range(count):
        row, rank = chosen[i], ranks[i]
        first[rank + 1] += 1
        tops[rank] = min(tops[rank], horizon - 1 - rows.step[row])
        row_response(rows, row, sensitivities, m_rows[i])
        widen(y_rows[i], m_rows[i])
        for j in range(length):
            mean_rows[i, j] = y_rows[i, j] * model.features.mean[rank, j]
            y_rows[i, j] *= rows.quantile[row]
        put(m_rows[i], rows.quantile[row] if feedback else 0.0, m_rows[i])
    for rank in range(scenarios):
        first[rank + 1] += first[rank]
    segments, rest = tree.split_segments(model.segments, tops)
    for segment in segments:
        tops[segment[tree.RANK]] = min(tops[segment[tree.RANK]], segment[tree.START])
    y_fronts = tree.multiply_out(segments, model.y_size, model.y_factor)
    m_fronts = tree.multiply_out(segments, model.m_size, model.m_factor)
    return WorkingSet(first, tops, segments, mean_rows, y_rows, m_rows, y_fronts, m_fronts), rest


@kernel
def cone_vectors(rows: Rows, chosen: Ints, responses: Floats) -> Floats:
    """(n, W), under the policy that has these responses."""
    vectors = np.empty((len(chosen), responses.shape[3]))
    for i, row in enumerate(chosen):
        vector = vectors[i]
        row_response(rows, row, responses, vector)
        vector[0] -= rows.bound[row]
        vector[1] = rows.spread[row]
        for j in range(1, len(vector)):
            vector[j] *= rows.quantile[row]
    return vectors


@kernel
def compliances(model: CostModel, working: WorkingSet) -> Floats:
    """How far each row's mean moves for a cost of ½, (n,). It makes rows comparable."""
    whitened = working.mean_rows.copy()
    tree.whiten_rows(working.segments, model.y_size, model.y_factor, whitened, working.first)
    result = np.empty(len(whitened))
    for i in range(len(result)):
        result[i] = math.sqrt(dot(whitened[i], whitened[i]))
    return result


@kernel
def y_gradients(model: CostModel, working: WorkingSet, forces: Floats) -> Floats:
    """For each cone, the gradient in y of `force · vector`, (n, len(y))."""
    gradients = np.zeros(working.y_rows.shape)
    noise = model.features.noise
    for rank in range(len(working.tops)):
        low, high = working.first[rank], working.first[rank + 1]
        top = working.tops[rank] * model.y_size
        if low < high:
            own = forces[low:high, FIRST_NOISE : FIRST_NOISE + noise.shape[2]]
            blas.multiply_rows(gradients[low:high, top:], 0.0, 1.0, own, noise[rank][top:, :])
        for i in range(low, high):
            out, row = gradients[i, top:], working.y_rows[i, top:]
            for j in range(len(out)):
                out[j] *= row[j]
            add(out, forces[i, 0], working.mean_rows[i, top:])
    return gradients


@kernel
def y_force(model: CostModel, working: WorkingSet, forces: Floats) -> Floats:
    """The part of `Gᵀ forces` that acts on y, path by path."""
    gradients = y_gradients(model, working, forces)
    total = np.zeros((len(working.tops), gradients.shape[1]))
    for rank in range(len(total)):
        for i in range(working.first[rank], working.first[rank + 1]):
            add(total[rank], 1.0, gradients[i])
    return total.reshape((total.shape[0], total.shape[1], 1))


@kernel
def add_y_effect(model: CostModel, working: WorkingSet, y: Floats, vectors: Floats) -> None:
    """Add what a change of y does to the cone vectors."""
    noise, products = model.features.noise, np.empty(working.y_rows.shape)
    for rank in range(len(working.tops)):
        low, high = working.first[rank], working.first[rank + 1]
        top = working.tops[rank] * model.y_size
        change = y[rank, top:].reshape(-1)
        for i in range(low, high):
            vectors[i, 0] += dot(working.mean_rows[i, top:], change)
            out, row = products[i, top:], working.y_rows[i, top:]
            for j in range(len(out)):
                out[j] = row[j] * change[j]
        if low < high:
            own = vectors[low:high, FIRST_NOISE : FIRST_NOISE + noise.shape[2]]
            blas.multiply(own, 1.0, 1.0, products[low:high, top:], noise[rank][top:, :])


@kernel
def m_force(model: CostModel, working: WorkingSet, whitened: Floats, forces: Floats) -> Floats:
    """U⁻ᵀ times the part of `Gᵀ forces` that acts on M, given the rows `whitened` by that U."""
    first_w = FIRST_NOISE + model.features.noise.shape[2]
    m = np.zeros((len(working.tops), whitened.shape[1], forces.shape[1] - first_w))
    for segment in working.segments:
        low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
        start, stop = segment[tree.START] * model.m_size, segment[tree.STOP] * model.m_size
        if start < stop:
            out, rows = m[segment[tree.RANK]][start:stop, :], whitened[low:high, start:stop]
            blas.multiply_columns(out, 0.0, 1.0, rows, forces[low:high, first_w:])
    keep_causal(working.segments, model.m_size, m)
    return m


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
            rows, change = whitened[low:high, start:stop], m[segment[tree.RANK]][start:stop, :]
            blas.multiply(vectors[low:high, first_w:], 1.0, 1.0, rows, change)


@kernel
def force_energy(model: CostModel, working: WorkingSet, forces: Floats) -> float:
    """½‖Gᵀ forces‖² under the cost's inverse: the quadratic term of the dual function."""
    y, whitened = y_force(model, working, forces), working.m_rows.copy()
    tree.solve_forward(working.segments, model.y_size, model.y_factor, y)
    tree.whiten_rows(working.segments, model.m_size, model.m_factor, whitened, working.first)
    m = m_force(model, working, whitened, forces).reshape(-1)
    total = dot(m, m)
    for segment in working.segments:
        start, stop = segment[tree.START] * model.y_size, segment[tree.STOP] * model.y_size
        own = y[segment[tree.RANK], start:stop].reshape(-1)
        total += dot(own, own)
    return total / 2


@kernel
def commit(model: CostModel, rest: Ints, change: Variables, variables: Variables) -> None:
    """Let the `rest` of the tree follow a change at least cost, and move it into `variables`."""
    tree.solve_backward(rest, model.y_size, model.y_factor, change.y)
    tree.solve_backward(rest, model.m_size, model.m_factor, change.m)
    for total, part in ((variables.y, change.y), (variables.m, change.m)):
        add(total.reshape(-1), 1.0, part.reshape(-1))
        part.fill(0.0)
