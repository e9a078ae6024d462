"""A cost that no feasible policy exceeds. A dual bound above it proves that there is none."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.responses import fill_errors
from gmm_smpc_ros.solvers.kernels.vectors import dot
from gmm_smpc_ros.solvers.problem import Problem, Rows


@allocating
def cost_ceiling(
    problem: Problem,
    weights: Floats,
    sensitivities: Floats,
    free: Floats,
) -> float:
    """By the triangle inequality, from the hard limits on the inputs. Infinite if one has none."""
    cost = problem.cost
    scenarios, horizon, n_u = cost.input_targets.shape
    limits = np.full((scenarios, horizon, n_u, 2), math.inf)
    _find_limits(problem.rows, problem.tree.nodes, problem.signal.mean, limits)
    terms = horizon * (cost.state_weights.shape[1] + 2 * n_u)
    slopes, errors = np.empty((terms, horizon * n_u)), np.empty((terms, free.shape[3]))
    ceiling = 0.0
    for s in range(scenarios):
        fill_errors(cost, s, sensitivities[s], 0.0, slopes)
        fill_errors(cost, s, free[s], 1.0, errors)
        ceiling += weights[s] * _largest_cost(slopes, errors, limits[s])
    return ceiling if ceiling < math.inf else math.inf


@kernel
def _find_limits(rows: Rows, nodes: Ints, signal_means: Floats, limits: Floats) -> None:
    """Bounds on each input's root mean square that hold if its mean is positive, or negative."""
    for row in range(len(rows.bound)):
        s, k, own = rows.scenario[row], rows.step[row], rows.input[row]
        if rows.penalty[row] < math.inf or not rows.quantile[row] > 0:
            continue
        others = 0.0
        for part in (rows.state, rows.previous_input, rows.signal):
            others += dot(part[row], part[row])
        for a in range(len(own)):
            if others == 0 and own[a] != 0 and own[a] ** 2 == dot(own, own):
                side = 0 if own[a] < 0 else 1
                limit = abs(rows.bound[row] / own[a]) / min(rows.quantile[row], 1.0)
                for other in range(len(nodes)):
                    if other == s or (k == 0 and _same_start(nodes, signal_means, s, other)):
                        limits[other, k, a, side] = min(limits[other, k, a, side], limit)


@kernel
def _same_start(nodes: Ints, signal_means: Floats, s: int, other: int) -> bool:
    same = nodes[s, 0] == nodes[other, 0]
    for d in range(signal_means.shape[2]):
        same = same and signal_means[s, 0, d] == signal_means[other, 0, d]
    return bool(same)


@kernel
def _largest_cost(slopes: Floats, errors: Floats, limits: Floats) -> float:
    horizon, n_u, _ = limits.shape
    total = 0.0
    for term in range(len(slopes)):
        size = math.sqrt(dot(errors[term], errors[term]))
        for k in range(horizon):
            for a in range(n_u):
                slope = slopes[term, (horizon - 1 - k) * n_u + a]
                size += abs(slope) * max(limits[k, a, 0], limits[k, a, 1])
        total += size * size
    return total
