"""The Newton system `(P + GᵀW⁻²G) Δx = …`, solved without forming it.

With d = 2 v₀² - 1 and γ = 2 v₀/d, each cone has

    η² W⁻² = diag(0, I) + d p pᵀ - (2/d) q qᵀ,    q = (0, v[1:]),  p = e + γ q.

The first term only adds to the fronts of the cost, and keeps their structure. The other two are
of rank one, and leave two dense systems of the working set's size.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels import blas
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import add, dot, kernel, put
from gmm_smpc_ros.solvers.kernels.cones import Scaling
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE
from gmm_smpc_ros.solvers.kernels.working_set import (
    WorkingSet,
    add_m_effect,
    add_y_effect,
    m_force,
    y_force,
    y_gradients,
)

_REFINEMENTS = 3


class NewtonSystem(NamedTuple):
    """The factors of one iteration. B is the cost plus the cones' first terms."""

    y_factor: Floats
    m_factor: Floats
    whitened: Floats
    """ρ, (n, N U): the working set's `m_rows`, whitened by `m_factor`."""
    dense: Floats
    """(3, n, n): the factor for the q, their coupling to the p, and the factor for the p."""
    terms: Floats
    """(3, n): γ, and the diagonals that the q and the p add to their systems."""


@kernel
def factorise(
    model: CostModel, working: WorkingSet, scaling: Scaling, softness: Floats, ridge: float
) -> tuple[NewtonSystem, bool]:
    """The system, and whether it is positive definite. `softness` (n,) is 0 for a hard row."""
    count = len(softness)
    terms = np.empty((3, count))
    for i in range(count):
        d = 2 * scaling.head[i] ** 2 - 1
        terms[0, i] = 2 * scaling.head[i] / d
        terms[1, i] = scaling.eta_squared[i] * d / 2
        terms[2, i] = scaling.eta_squared[i] / d + softness[i]
    y_factor = _stiffen(working, model.y_size, working.y_rows, scaling.eta_squared)
    m_factor = _stiffen(working, model.m_size, working.m_rows, scaling.eta_squared)
    _add_cost(working, model, y_factor, m_factor, ridge)
    whitened = working.m_rows.copy()
    system = NewtonSystem(y_factor, m_factor, whitened, np.empty((3, count, count)), terms)
    if not tree.factorise(working.segments, model.y_size, y_factor):
        return system, False
    if not tree.factorise(working.segments, model.m_size, m_factor):
        return system, False
    tree.whiten_rows(working.segments, model.m_size, m_factor, whitened, working.first)
    y_gram = _y_gram(model, working, y_factor, scaling.tail, terms[0])
    m_gram = _m_gram(model, working, whitened, scaling.tail)
    return system, _factorise_dense(system, y_gram, m_gram, ridge)


@kernel
def solve(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    scaling: Scaling,
    targets: Floats,
    lag: Floats,
    tolerances: Floats,
) -> tuple[Variables, Floats, Floats]:
    """Δx, G Δx and Δz with `P Δx = Gᵀ(Δz + lag)` and `G Δx + (W² + softness) Δz = targets`.

    ΔM is left as U ΔM. The step is refined until each cone is within its tolerance, (n,).
    """
    count = len(targets)
    gamma, q_diagonal, p_diagonal = system.terms[0], system.terms[1], system.terms[2]
    dual_steps, effects, forces = np.empty(lag.shape), np.zeros(lag.shape), lag.copy()
    for i in range(count):
        put(dual_steps[i], 1 / scaling.eta_squared[i], targets[i])
        dual_steps[i, 0] = 0.0
        add(forces[i], 1.0, dual_steps[i])
    step = _respond(model, working, system, forces, effects)
    along_q, errors = np.zeros(count), np.empty((2, count, 1))
    for attempt in range(1 + _REFINEMENTS):
        accurate = attempt > 0
        for i in range(count):
            overlap = dot(scaling.tail[i], targets[i]) - dot(scaling.tail[i], effects[i])
            head = targets[i, 0] - effects[i, 0] - p_diagonal[i] * dual_steps[i, 0]
            errors[0, i, 0] = overlap + q_diagonal[i] * along_q[i]
            errors[1, i, 0] = head + gamma[i] * overlap
            accurate = accurate and abs(errors[1, i, 0]) <= tolerances[i]
        if accurate:
            break
        _solve_dense(system.dense, errors[0], errors[1])
        for i in range(count):
            along_q[i] += errors[0, i, 0]
            put(forces[i], errors[0, i, 0] + gamma[i] * errors[1, i, 0], scaling.tail[i])
            forces[i, 0] = errors[1, i, 0]
            add(dual_steps[i], 1.0, forces[i])
        more = _respond(model, working, system, forces, effects)
        add(step.y.reshape(-1), 1.0, more.y.reshape(-1))
        add(step.m.reshape(-1), 1.0, more.m.reshape(-1))
    for i in range(count):
        add(dual_steps[i, 1:], -1 / scaling.eta_squared[i], effects[i, 1:])
    return step, effects, dual_steps


@kernel
def _respond(
    model: CostModel, working: WorkingSet, system: NewtonSystem, forces: Floats, effects: Floats
) -> Variables:
    """`B⁻¹Gᵀ forces`. Its effect on the cones is added to `effects`."""
    y = y_force(model, working, forces)
    tree.solve_forward(working.segments, model.y_size, system.y_factor, y)
    tree.solve_backward(working.segments, model.y_size, system.y_factor, y)
    add_y_effect(model, working, y, effects)
    m = m_force(model, working, system.whitened, forces)
    add_m_effect(working, model.m_size, system.whitened, m, effects)
    return Variables(y, m)


@kernel
def _stiffen(working: WorkingSet, size: int, rows: Floats, eta_squared: Floats) -> Floats:
    """Fronts that hold `Σ r rᵀ/η²` over each rank's rows."""
    fronts = np.empty((len(working.tops), rows.shape[1], rows.shape[1]))
    scaled = np.empty(rows.shape)
    for rank in range(len(fronts)):
        low, high, top = working.first[rank], working.first[rank + 1], working.tops[rank] * size
        for i in range(low, high):
            put(scaled[i, top:], 1 / eta_squared[i], rows[i, top:])
        out = fronts[rank][top:, top:]
        blas.multiply_columns(out, 0.0, 1.0, scaled[low:high, top:], rows[low:high, top:])
    return fronts


@kernel
def _add_cost(
    working: WorkingSet, model: CostModel, y_fronts: Floats, m_fronts: Floats, ridge: float
) -> None:
    """Complete the fronts of B. A gain's stiffness goes with the covariance of its signal."""
    for rank, top in enumerate(working.tops):
        first = top * model.y_size
        for i in range(first, y_fronts.shape[1]):
            out, cost = y_fronts[rank, i, first:], working.y_fronts[rank, i, first:]
            covariance = model.features.covariance[rank, i, first:]
            for j in range(len(out)):
                out[j] = out[j] * covariance[j] + cost[j]
            y_fronts[rank, i, i] *= 1 + ridge
        for i in range(top * model.m_size, m_fronts.shape[1]):
            add(m_fronts[rank, i, i:], 1.0, working.m_fronts[rank, i, i:])
            m_fronts[rank, i, i] *= 1 + ridge


@kernel
def _y_gram(
    model: CostModel, working: WorkingSet, factor: Floats, tails: Floats, gamma: Floats
) -> Floats:
    """y's share of the products of all Gᵀq and Gᵀp under B⁻¹, (2 n, 2 n), with q and p in turn."""
    gradients = y_gradients(model, working, tails)
    count, first = len(gamma), working.first.copy()
    pairs, gram = np.empty((2 * count, gradients.shape[1])), np.zeros((2 * count, 2 * count))
    for i in range(count):
        put(pairs[2 * i], 1.0, gradients[i])
        put(pairs[2 * i + 1], gamma[i], gradients[i])
        add(pairs[2 * i + 1], 1.0, working.mean_rows[i])
    for rank in range(len(first)):
        first[rank] *= 2
    tree.whiten_rows(working.segments, model.y_size, factor, pairs, first)
    for segment in working.segments:
        low, high = first[segment[tree.RANK]], first[segment[tree.END_RANK]]
        own = pairs[
            low:high, segment[tree.START] * model.y_size : segment[tree.STOP] * model.y_size
        ]
        blas.multiply_rows(gram[low:high, low:high], 1.0, 1.0, own, own)
    return gram


@kernel
def _m_gram(model: CostModel, working: WorkingSet, whitened: Floats, tails: Floats) -> Floats:
    """M's share of the products of all Gᵀq, (n, n): `Σ_c v_i[c] v_j[c] ρ_i[:n_c]·ρ_j[:n_c]`."""
    count, n_u = len(tails), model.m_size
    horizon, first_w = whitened.shape[1] // n_u, FIRST_NOISE + model.features.noise.shape[2]
    n_x = (tails.shape[1] - first_w) // horizon
    gram, reach, overlap = np.zeros(count**2), np.zeros((count, count)), np.empty((count, count))
    for position in range(working.tops.min(), horizon - 1):
        for segment in working.segments:
            if segment[tree.START] <= position < segment[tree.STOP]:
                low, high = working.first[segment[tree.RANK]], working.first[segment[tree.END_RANK]]
                own = whitened[low:high, position * n_u : (position + 1) * n_u]
                blas.multiply_rows(reach[low:high, low:high], 1.0, 1.0, own, own)
        column = first_w + (horizon - 2 - position) * n_x
        disturbances = tails[:, column : column + n_x]
        blas.multiply_rows(overlap[:, :], 0.0, 1.0, disturbances, disturbances)
        left, right = reach.reshape(-1), overlap.reshape(-1)
        for j in range(len(gram)):
            gram[j] += left[j] * right[j]
    return gram.reshape((count, count))


@kernel
def _factorise_dense(system: NewtonSystem, y_gram: Floats, m_gram: Floats, ridge: float) -> bool:
    """Eliminate the q, whose block is negative definite, and then the p."""
    qq, qp, pp, gamma = system.dense[0], system.dense[1], system.dense[2], system.terms[0]
    for i in range(len(gamma)):
        for j in range(len(gamma)):
            qq[i, j] = -y_gram[2 * i, 2 * j] - m_gram[i, j]
            qp[i, j] = y_gram[2 * i, 2 * j + 1] + m_gram[i, j] * gamma[j]
            pp[i, j] = y_gram[2 * i + 1, 2 * j + 1] + m_gram[i, j] * gamma[i] * gamma[j]
        qq[i, i] += system.terms[1, i] * (1 + ridge)
    if not blas.cholesky(qq):
        return False
    blas.solve_lower(qq, qp)
    blas.multiply_columns(pp, 1.0, 1.0, qp, qp)
    for i in range(len(gamma)):
        pp[i, i] = pp[i, i] * (1 + ridge) + system.terms[2, i]
    return blas.cholesky(pp)


@kernel
def _solve_dense(dense: Floats, along_q: Floats, along_p: Floats) -> None:
    """Overwrite the errors along the q and the p, each (n, 1), with the forces that undo them."""
    qq, qp, pp = dense[0], dense[1], dense[2]
    blas.solve_lower(qq, along_q)
    blas.multiply_columns(along_p, 1.0, 1.0, qp, along_q)
    blas.solve_lower(pp, along_p)
    blas.solve_upper(pp, along_p)
    blas.multiply(along_q, -1.0, 1.0, qp, along_p)
    blas.solve_upper(qq, along_q)
