"""The Newton system `(P + GᵀW⁻²G) Δx = …`, solved without forming it.

With d = 2 v₀² - 1 and γ = 2 v₀/d, each cone has

    η² W⁻² = diag(0, I) + d p pᵀ - (2/d) q qᵀ,    q = (0, v[1:]),  p = e + γ q.

The first term only adds to the fronts of the cost; their sum is called B. The other two are of
rank one, and leave two dense systems of the working set's size.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import blas
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cones import Scaling
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put, scale_and_add
from gmm_smpc_ros.solvers.kernels.working_set import (
    WorkingSet,
    add_m_effect,
    add_y_effect,
    m_force,
    y_force,
    y_gradients,
)

_PASSES = 3
_GAMMA, _Q_DIAGONAL, _P_DIAGONAL, _Q_TOTAL = 0, 1, 2, 3


class NewtonSystem(NamedTuple):
    """One iteration's factors, and room to work in."""

    y_factor: Floats
    m_factor: Floats
    whitened: Floats
    """ρ, (N U, n): the working set's `m_rows`, whitened by `m_factor`."""
    pairs: Floats
    """(len(y), 2 n): each cone's Gᵀq and Gᵀp in y, whitened by `y_factor`."""
    first_pair: Ints
    """(S + 1,): where each rank's pairs begin."""
    gram: Floats
    """(2 n, 2 n): the products of all Gᵀq and Gᵀp under B⁻¹."""
    dense: Floats
    """(3, n, n): the factor for the q, their coupling to the p, and the factor for the p."""
    terms: Floats
    """(4, n): numbers for each cone."""
    along: Floats
    """(2 n, 1): errors or forces along the q, then along the p."""
    by_pair: Floats
    """(2 n, 1): the like, in the order of `pairs`."""
    forces: Floats
    """(n, W)."""
    scratch: Floats
    """(n, len(y))."""
    increment: Variables


@allocating
def allocate(first: Ints, variables: Variables, width: int) -> NewtonSystem:
    """Room for a working set, given where its ranks begin and W."""
    length, inputs = variables.y.shape[1], variables.m.shape[1]
    ranks, count, first_pair = len(first) - 1, first[-1], first.copy()
    for rank in range(len(first)):
        first_pair[rank] *= 2
    return NewtonSystem(
        np.zeros((ranks, length, length)),
        np.zeros((ranks, inputs, inputs)),
        np.empty((inputs, count)),
        np.empty((length, 2 * count)),
        first_pair,
        np.empty((2 * count, 2 * count)),
        np.empty((3, count, count)),
        np.empty((4, count)),
        np.empty((2 * count, 1)),
        np.empty((2 * count, 1)),
        np.empty((count, width)),
        np.empty((count, length)),
        Variables(np.zeros(variables.y.shape), np.zeros(variables.m.shape)),
    )


@kernel
def factorise(
    model: CostModel,
    working: WorkingSet,
    scaling: Scaling,
    softness: Floats,
    ridge: float,
    system: NewtonSystem,
) -> bool:
    """Fill in the system. False if it is not positive definite. `softness` is 0 for a hard row."""
    for i in range(len(softness)):
        d = 2 * scaling.head[i] ** 2 - 1
        system.terms[_GAMMA, i] = 2 * scaling.head[i] / d
        system.terms[_Q_DIAGONAL, i] = scaling.eta_squared[i] * d / 2
        system.terms[_P_DIAGONAL, i] = scaling.eta_squared[i] / d + softness[i]
    eta_squared, y_size, n_u = scaling.eta_squared, model.y_size, model.m_size
    _stiffen(working, y_size, working.y_rows, eta_squared, system.scratch, system.y_factor)
    _stiffen(working, n_u, working.m_rows, eta_squared, system.scratch, system.m_factor)
    _add_cost(model, working, system.y_factor, system.m_factor, ridge)
    if not tree.factorise(working.segments, y_size, system.y_factor):
        return False
    if not tree.factorise(working.segments, n_u, system.m_factor):
        return False
    blas.transpose(system.whitened, working.m_rows)
    tree.whiten(working.segments, n_u, system.m_factor, system.whitened, working.first)
    _y_gram(model, working, scaling.tail, system)
    _m_gram(working, n_u, scaling.tail, system)
    return _factorise_dense(system, ridge)


@kernel
def solve(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    scaling: Scaling,
    right_side: tuple[Floats, Floats, Floats],
    result: tuple[Variables, Floats, Floats],
) -> None:
    """Solve `P Δx = Gᵀ(Δz + lag)` and `G Δx + (W² + softness) Δz = targets`.

    `right_side` is the targets, the lag, and a tolerance for each cone, to which the step is
    refined. `result` receives Δx (with U ΔM for ΔM), G Δx and Δz.
    """
    (targets, lag, tolerances), (step, effects, dual_steps) = right_side, result
    clear(effects)
    clear(system.terms[_Q_TOTAL])
    for i in range(len(targets)):
        put(dual_steps[i], 1 / scaling.eta_squared[i], targets[i])
        dual_steps[i, 0] = 0.0
    put(system.forces, 1.0, lag)
    add(system.forces, 1.0, dual_steps)
    # Until the last lines the step is whitened, and `effects` holds M's share alone.
    y_force(model, working, system.forces, system.scratch, step.y)
    tree.solve_forward(working.segments, model.y_size, system.y_factor, step.y)
    m_force(working, model.m_size, system.whitened, system.forces, step.m)
    add_m_effect(working, model.m_size, system.whitened, step.m, effects)
    for attempt in range(_PASSES):
        _measure_pairs(working.segments, model.y_size, system, step.y)
        if _find_errors(system, scaling.tail, targets, effects, dual_steps, tolerances) and attempt:
            break
        _undo_errors(system, scaling.tail)
        add(dual_steps, 1.0, system.forces)
        _push_pairs(working.segments, model.y_size, system, step.y)
        m_force(working, model.m_size, system.whitened, system.forces, system.increment.m)
        add_m_effect(working, model.m_size, system.whitened, system.increment.m, effects)
        add(step.m, 1.0, system.increment.m)
    tree.solve_backward(working.segments, model.y_size, system.y_factor, step.y)
    add_y_effect(model, working, step.y, system.scratch, effects)
    for i in range(len(targets)):
        add(dual_steps[i, 1:], -1 / scaling.eta_squared[i], effects[i, 1:])


@kernel
def force_energy(model: CostModel, working: WorkingSet, system: NewtonSystem) -> float:
    """½‖Gᵀ system.forces‖² under P⁻¹, the dual function's quadratic term. Spoils the system."""
    y, m = system.increment
    y_force(model, working, system.forces, system.scratch, y)
    tree.solve_forward(working.segments, model.y_size, model.y_factor, y)
    blas.transpose(system.whitened, working.m_rows)
    tree.whiten(working.segments, model.m_size, model.m_factor, system.whitened, working.first)
    m_force(working, model.m_size, system.whitened, system.forces, m)
    total = dot(m, m)
    for segment in working.segments:
        start, stop = segment[tree.START] * model.y_size, segment[tree.STOP] * model.y_size
        for i in range(start, stop):
            total += y[segment[tree.RANK], i, 0] ** 2
    return total / 2


@kernel
def _measure_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Write how far a whitened change of y moves each cone along its q and p."""
    clear(system.by_pair)
    for segment in segments:
        low, high = system.first_pair[segment[tree.RANK]], system.first_pair[segment[tree.END_RANK]]
        start, stop = segment[tree.START] * size, segment[tree.STOP] * size
        pairs, own = system.pairs[start:stop, low:high], y[segment[tree.RANK]][start:stop, :]
        blas.multiply_transposed(system.by_pair[low:high, :], 1.0, 1.0, pairs, own)


@kernel
def _push_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Add the forces along each q and p to a whitened change of y."""
    for segment in segments:
        low, high = system.first_pair[segment[tree.RANK]], system.first_pair[segment[tree.END_RANK]]
        start, stop = segment[tree.START] * size, segment[tree.STOP] * size
        pairs, own = system.pairs[start:stop, low:high], y[segment[tree.RANK]][start:stop, :]
        blas.multiply(own, 1.0, 1.0, pairs, system.by_pair[low:high, :])


@kernel
def _find_errors(
    system: NewtonSystem,
    tails: Floats,
    targets: Floats,
    effects: Floats,
    dual_steps: Floats,
    tolerances: Floats,
) -> bool:
    """Write what the step leaves of the equations along each q and p. True if little."""
    terms, errors, count, accurate = system.terms, system.along, len(tails), True
    for i in range(count):
        overlap = dot(tails[i], targets[i]) - dot(tails[i], effects[i])
        head = (
            targets[i, 0] - system.by_pair[2 * i + 1, 0] - terms[_P_DIAGONAL, i] * dual_steps[i, 0]
        )
        errors[i, 0] = (
            overlap - system.by_pair[2 * i, 0] + terms[_Q_DIAGONAL, i] * terms[_Q_TOTAL, i]
        )
        errors[count + i, 0] = head + terms[_GAMMA, i] * overlap
        accurate = accurate and abs(errors[count + i, 0]) <= tolerances[i]
    return accurate


@kernel
def _undo_errors(system: NewtonSystem, tails: Floats) -> None:
    """Write the forces along the q and p that undo the errors."""
    (qq, qp, pp), count = (system.dense[0], system.dense[1], system.dense[2]), len(tails)
    along_q, along_p = system.along[:count, :], system.along[count:, :]
    blas.solve_lower(qq, along_q)
    blas.multiply_transposed(along_p, 1.0, 1.0, qp, along_q)
    blas.solve_lower(pp, along_p)
    blas.solve_upper(pp, along_p)
    blas.multiply(along_q, -1.0, 1.0, qp, along_p)
    blas.solve_upper(qq, along_q)
    for i in range(count):
        system.terms[_Q_TOTAL, i] += along_q[i, 0]
        system.by_pair[2 * i, 0], system.by_pair[2 * i + 1, 0] = along_q[i, 0], along_p[i, 0]
        put(system.forces[i], along_q[i, 0] + system.terms[_GAMMA, i] * along_p[i, 0], tails[i])
        system.forces[i, 0] = along_p[i, 0]


@kernel
def _stiffen(
    working: WorkingSet, size: int, rows: Floats, eta_squared: Floats, scratch: Floats, out: Floats
) -> None:
    """Write fronts that hold `Σ r rᵀ/η²` over each rank's rows."""
    end = rows.shape[1]
    for rank in range(len(out)):
        low, high, top = working.first[rank], working.first[rank + 1], working.tops[rank] * size
        for i in range(low, high):
            put(scratch[i, top:end], 1 / eta_squared[i], rows[i, top:])
        scaled = scratch[low:high, top:end]
        blas.multiply_transposed(out[rank][top:, top:], 0.0, 1.0, scaled, rows[low:high, top:])


@kernel
def _add_cost(
    model: CostModel, working: WorkingSet, y_fronts: Floats, m_fronts: Floats, ridge: float
) -> None:
    """Complete the fronts of B. A gain's stiffness goes with the covariance of its signal."""
    for rank, top in enumerate(working.tops):
        first = top * model.y_size
        covariance = model.features.covariance[rank, first:]
        scale_and_add(y_fronts[rank, first:], covariance, working.y_fronts[rank, first:])
        for i in range(first, y_fronts.shape[1]):
            y_fronts[rank, i, i] *= 1 + ridge
        first = top * model.m_size
        add(m_fronts[rank, first:], 1.0, working.m_fronts[rank, first:])
        for i in range(first, m_fronts.shape[1]):
            m_fronts[rank, i, i] *= 1 + ridge


@kernel
def _y_gram(model: CostModel, working: WorkingSet, tails: Floats, system: NewtonSystem) -> None:
    """Write y's share of the Gram matrix."""
    pairs, first, size = system.pairs, system.first_pair, model.y_size
    y_gradients(model, working, tails, system.scratch)
    for rank, top in enumerate(working.tops):
        for i in range(working.first[rank], working.first[rank + 1]):
            gamma = system.terms[_GAMMA, i]
            gradient, mean = system.scratch[i, top * size :], working.mean_rows[i, top * size :]
            own = pairs[:, 2 * i : 2 * i + 2]
            for j in range(top * size):
                own[j, 0] = own[j, 1] = 0.0
            own = own[top * size :]
            for j in range(len(gradient)):
                own[j, 0], own[j, 1] = gradient[j], mean[j] + gamma * gradient[j]
    tree.whiten(working.segments, size, system.y_factor, pairs, first)
    clear(system.gram)
    for segment in working.segments:
        low, high = first[segment[tree.RANK]], first[segment[tree.END_RANK]]
        own = pairs[segment[tree.START] * size : segment[tree.STOP] * size, low:high]
        blas.multiply_transposed(system.gram[low:high, low:high], 1.0, 1.0, own, own)


@kernel
def _m_gram(working: WorkingSet, n_u: int, tails: Floats, system: NewtonSystem) -> None:
    """Write M's share, `Σ_c v_i[c] v_j[c] ρ_i[:n_c]·ρ_j[:n_c]`, to the first dense block."""
    gram, reach, overlap = system.dense[0], system.dense[1], system.dense[2]
    horizon, count = len(system.whitened) // n_u, len(tails)
    n_x = system.increment.m.shape[2] // horizon
    block = system.forces.reshape(-1)[: n_x * count].reshape((n_x, count))
    clear(system.dense[:2])
    for position in range(horizon - 1):
        used = False
        for segment in working.segments:
            if segment[tree.START] <= position < segment[tree.STOP]:
                low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
                own, used = system.whitened[position * n_u : (position + 1) * n_u, low:high], True
                blas.multiply_transposed(reach[low:high, low:high], 1.0, 1.0, own, own)
        if used:
            # The disturbances of the step before are the last that these inputs can answer.
            blas.transpose(block, tails[:, tails.shape[1] - (position + 2) * n_x :])
            blas.multiply_transposed(overlap, 0.0, 1.0, block, block)
            add(gram, reach, overlap)


@kernel
def _factorise_dense(system: NewtonSystem, ridge: float) -> bool:
    """Eliminate the q, whose block is negative definite, and then the p."""
    qq, qp, pp = system.dense[0], system.dense[1], system.dense[2]
    gram, gamma = system.gram, system.terms[_GAMMA]
    for i in range(len(gamma)):
        for j in range(len(gamma)):
            through_m = qq[i, j]
            qq[i, j] = -gram[2 * i, 2 * j] - through_m
            qp[i, j] = gram[2 * i, 2 * j + 1] + through_m * gamma[j]
            pp[i, j] = gram[2 * i + 1, 2 * j + 1] + through_m * gamma[i] * gamma[j]
        qq[i, i] += system.terms[_Q_DIAGONAL, i] * (1 + ridge)
    if not blas.cholesky(qq):
        return False
    blas.solve_lower(qq, qp)
    blas.multiply_transposed(pp, 1.0, 1.0, qp, qp)
    for i in range(len(gamma)):
        pp[i, i] = pp[i, i] * (1 + ridge) + system.terms[_P_DIAGONAL, i]
    return blas.cholesky(pp)
