"""The Newton system `(P + GᵀW⁻²G) Δx = …`, factored without forming it.

With d = 2 v₀² - 1 and γ = 2 v₀/d, each cone has

    η² W⁻² = diag(0, I) + d p pᵀ - (2/d) q qᵀ,    q = (0, v[1:]),  p = e + γ q.

The first term only adds to the fronts of the cost; their sum is called B. The other two are of
rank one, and leave two dense systems of the working set's size. A line has only a p, which is e.
"""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.bands import HEIGHT
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cones import Scaling
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables, widen
from gmm_smpc_ros.solvers.kernels.responses import FIRST_NOISE
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, put
from gmm_smpc_ros.solvers.kernels.working_set import WorkingSet

GAMMA, Q_DIAGONAL, P_DIAGONAL, Q_TOTAL = range(4)
"""A cone's γ, its entries on the dense systems' diagonals, and the force found along its q."""


class NewtonSystem(NamedTuple):
    """One iteration's factors, and room to work in."""

    y_factor: Floats
    m_factor: Floats
    whitened: Floats
    """ρ, (N U, k): the working set's `m_columns`, whitened by `m_factor`."""
    pairs: Floats
    """(len(y), k + n): each cone's Gᵀq and Gᵀp in y, then each line's, whitened by `y_factor`."""
    first_pair: Ints
    """(2, S + 1): where in those each rank's cones begin, and its lines."""
    gram: Floats
    """(k + n, k + n): the products of all Gᵀq and Gᵀp under B⁻¹."""
    blocks: Floats
    """(3, n, n): the factor for the q, their coupling to the p, and the factor for the p."""
    terms: Floats
    """(4, n): indexed by GAMMA and the like."""
    along: Floats
    """(2 n,): errors or forces along the q, then along the p."""
    by_pair: Floats
    """(k + n,): the like, in the order of `pairs`."""
    forces: Floats
    """(n, W)."""
    scratch: Floats
    """(n, len(y))."""
    by_input: Floats
    """(N U, N D)."""
    increment: Variables


@allocating
def allocate(working: WorkingSet, variables: Variables) -> NewtonSystem:
    """Room for a working set."""
    (ranks, length), inputs = variables.y.shape, variables.m.shape[1]
    (count, width), cones = working.origins.shape, len(working.spread_rows)
    first_pair = np.zeros((2, ranks + 1), dtype=np.int64)
    for rank in range(ranks + 1):
        first_pair[0, rank] = 2 * working.first[rank]
        first_pair[1, rank] = cones + working.first_line[rank]
    return NewtonSystem(
        np.empty((ranks, length, length)),
        np.zeros((ranks, inputs, inputs)),
        np.empty((inputs, cones)),
        np.empty((length, cones + count)),
        first_pair,
        np.empty((cones + count, cones + count)),
        np.empty((3, count, count)),
        np.empty((4, count)),
        np.empty(2 * count),
        np.empty(cones + count),
        np.empty((count, width)),
        np.empty((count, length)),
        np.empty((inputs, width - FIRST_NOISE - variables.m.shape[2])),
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
        system.terms[GAMMA, i] = 2 * scaling.head[i] / d
        system.terms[Q_DIAGONAL, i] = scaling.eta_squared[i] * d / 2
        system.terms[P_DIAGONAL, i] = scaling.eta_squared[i] / d + softness[i]
    if not condense(model, working, scaling.tail, scaling.eta_squared, ridge, system):
        return False
    pp = system.blocks[2]
    for i in range(len(pp)):
        pp[i, i] = pp[i, i] * (1 + ridge) + system.terms[P_DIAGONAL, i]
    return dense.eliminate(pp[:, :], len(pp))


@kernel
def condense(
    model: CostModel,
    working: WorkingSet,
    tails: Floats,
    eta_squared: Floats,
    ridge: float,
    system: NewtonSystem,
) -> bool:
    """Eliminate all but the p, given the q and the `terms`. The last block is left unfactored."""
    y_size, n_u = model.y_size, model.m_size
    for rank in range(len(working.tops)):
        _stiffen(working, rank, n_u, eta_squared, system)
        _complete_fronts(model, working, rank, ridge, system)
    if not tree.factorise(working.segments, y_size, system.y_factor):
        return False
    if not tree.factorise(working.segments, n_u, system.m_factor):
        return False
    put(system.whitened, 1.0, working.m_columns)
    tree.whiten(working.segments, n_u, system.m_factor, system.whitened, working.first)
    _y_gram(model, working, tails, system)
    _m_gram(working, n_u, tails, system)
    return _eliminate_q(system, ridge)


@kernel
def _stiffen(
    working: WorkingSet, rank: int, n_u: int, eta_squared: Floats, system: NewtonSystem
) -> None:
    """Write `Σ r rᵀ/η²` over a rank's rows to its front of M."""
    low, high, top = working.first[rank], working.first[rank + 1], working.tops[rank] * n_u
    rows, end = working.spread_rows, working.spread_rows.shape[1]
    for i in range(low, high):
        put(system.scratch[i, top:end], 1 / eta_squared[i], rows[i, top:])
    front, scaled = system.m_factor[rank][top:, top:], system.scratch[low:high, top:end]
    dense.multiply_symmetric(front, dense.SET, 1.0, scaled, rows[low:high, top:])


@kernel
def _complete_fronts(
    model: CostModel, working: WorkingSet, rank: int, ridge: float, system: NewtonSystem
) -> None:
    """Add the cost. A gain is as stiff as its input, times the covariance of its signal."""
    y_front, m_front = system.y_factor[rank], system.m_factor[rank]
    repeat, widened = model.y_size // model.m_size, system.scratch[0]
    for row in range(working.tops[rank] * model.m_size, len(m_front)):
        first = row * repeat
        widen(widened[first:], m_front[row, row:])
        for i in range(first, first + repeat):
            out = y_front[i, first:]
            put(out, 1.0, model.fronts.y[rank, i, first:])
            if i > first:
                signal = row // model.m_size * (repeat - 1) + i - first - 1
                add(out, widened[first:], model.features.covariance[rank, signal, first:])
            y_front[i, i] *= 1 + ridge
        add(m_front[row, row:], 1.0, model.fronts.m[rank, row, row:])
        m_front[row, row] *= 1 + ridge


@kernel
def _y_gram(model: CostModel, working: WorkingSet, tails: Floats, system: NewtonSystem) -> None:
    """Write y's share of the Gram matrix."""
    pairs, gram, first, size = system.pairs, system.gram, system.first_pair, model.y_size
    for rank in range(len(working.tops)):
        _fill_pairs(model, working, rank, tails, system)
    for i in range(len(tails), len(working.mean_rows)):
        for j in range(len(pairs)):
            pairs[j, len(tails) + i] = working.mean_rows[i, j]
    for i in range(len(gram)):
        clear(gram[i, i:])
    for kind in range(2):
        tree.whiten(working.segments, size, system.y_factor, pairs, first[kind])
    for segment in working.segments:
        own = pairs[segment[tree.START] * size : segment[tree.STOP] * size, :]
        rank, end = segment[tree.RANK], segment[tree.END_RANK]
        cones, lines = slice(first[0, rank], first[0, end]), slice(first[1, rank], first[1, end])
        for part in (cones, lines):
            dense.multiply_symmetric(gram[part, part], dense.ADD, 1.0, own[:, part], own[:, part])
        dense.multiply(gram[cones, lines], dense.ADD, 1.0, own[:, cones].T, own[:, lines])


@kernel
def _fill_pairs(
    model: CostModel, working: WorkingSet, rank: int, tails: Floats, system: NewtonSystem
) -> None:
    """Write Gᵀq and Gᵀp in y for one rank's cones."""
    low, high, noise = working.first[rank], working.first[rank + 1], model.features.noise_transposed
    n_u, n_d, noises = model.m_size, model.y_size // model.m_size - 1, noise.shape[1]
    overlaps, own = system.scratch[low:high, :noises], tails[low:high, FIRST_NOISE:]
    dense.multiply(overlaps, dense.SET, 1.0, own, noise[rank][:, :])
    gammas = system.terms[GAMMA, low:high]
    for position in range(len(system.pairs) // model.y_size):
        for row in range(position * n_u, (position + 1) * n_u):
            slopes = working.spread_rows[low:high, row]
            for d in range(-1, n_d):
                j = row * (1 + n_d) + 1 + d
                out, means = system.pairs[j, 2 * low :], working.mean_rows[low:high, j]
                for i in range(len(gammas)):
                    q = slopes[i] * overlaps[i, position * n_d + d] if d >= 0 else 0.0
                    out[2 * i], out[2 * i + 1] = q, means[i] + gammas[i] * q


@kernel
def _m_gram(working: WorkingSet, n_u: int, tails: Floats, system: NewtonSystem) -> None:
    """Write M's share, `Σ_c v_i[c] v_j[c] ρ_i[:n_c]·ρ_j[:n_c]`, to the first dense block."""
    count, disturbances = len(tails), system.increment.m.shape[2]
    by_column = system.forces.reshape(-1)[: disturbances * count].reshape((disturbances, count))
    dense.transpose(by_column, tails[:, tails.shape[1] - disturbances :])
    clear(system.blocks[0, :count])
    for rank in range(len(working.tops)):
        low, high = working.first[rank], working.first[rank + 1]
        for i in range(low, high, HEIGHT):
            _m_gram_band(working, n_u, rank, i, min(HEIGHT, high - i), by_column, system)


@kernel
def _m_gram_band(
    working: WorkingSet,
    n_u: int,
    rank: int,
    i: int,
    height: int,
    tails: Floats,
    system: NewtonSystem,
) -> None:
    """The rows from i on of a few cones of one rank, summed along its path from the leaf."""
    gram, reach, overlap = (
        system.blocks[0, i:],
        system.blocks[1, :height],
        system.blocks[2, :height],
    )
    horizon = len(system.whitened) // n_u
    n_x = len(tails) // horizon
    clear(reach)
    for segment in working.segments:
        if not segment[tree.RANK] <= rank < segment[tree.END_RANK]:
            continue
        end = working.first[segment[tree.END_RANK]]
        for position in range(segment[tree.START], min(segment[tree.STOP], horizon - 1)):
            own = system.whitened[position * n_u : (position + 1) * n_u, i:end]
            dense.multiply_symmetric(reach[:, i:end], dense.ADD, 1.0, own, own)
            # The disturbances of the step before are the last that these inputs can answer.
            step = horizon - 2 - position
            own = tails[step * n_x : (step + 1) * n_x, i:end]
            dense.multiply_symmetric(overlap[:, i:end], dense.SET, 1.0, own, own)
            for j in range(height):
                add(gram[j, i:end], reach[j, i:], overlap[j, i:])


@kernel
def _eliminate_q(system: NewtonSystem, ridge: float) -> bool:
    """Their block is negative definite."""
    qq, qp, pp = system.blocks[0], system.blocks[1], system.blocks[2]
    gram, gamma, k = system.gram, system.terms[GAMMA], system.whitened.shape[1]
    for i in range(k, len(pp)):
        put(pp[i, i:], 1.0, gram[k + i, k + i :])
    for i in range(k):
        put(qp[i, k:], 1.0, gram[2 * i, 2 * k :])
        put(pp[i, k:], 1.0, gram[2 * i + 1, 2 * k :])
        for j in range(i, k):
            through_m = qq[i, j]
            qq[i, j] = -gram[2 * i, 2 * j] - through_m
            qp[j, i] = gram[2 * i + 1, 2 * j] + through_m * gamma[i]
            qp[i, j] = gram[2 * i, 2 * j + 1] + through_m * gamma[j]
            pp[i, j] = gram[2 * i + 1, 2 * j + 1] + through_m * gamma[i] * gamma[j]
        qq[i, i] += system.terms[Q_DIAGONAL, i] * (1 + ridge)
    if not dense.eliminate(qq[:k, :k], k):
        return False
    dense.solve_lower(qq[:k, :k], qp[:k, :])
    dense.multiply_symmetric(pp[:, :], dense.ADD, 1.0, qp[:k, :], qp[:k, :])
    return True
