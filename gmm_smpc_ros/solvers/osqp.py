"""OSQP, for open-loop problems. With one scenario and no feedback, every row is linear.

OSQP gets the dual of the rows that have been violated so far. There a penalty is only a bound on a
multiplier, so a large one does not slow it. Its answer must pass the check that the structured
solver's does; where it does not, as first-order methods can stall, that solver takes over.
"""

import numpy as np
import osqp
from scipy import linalg, sparse

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.kernels import responses as kernels
from gmm_smpc_ros.solvers.kernels.search import COST_TOLERANCE, ROW_TOLERANCE
from gmm_smpc_ros.solvers.policy import idle, keeps_hard_rows, to_policy
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.solvers.shapes import check_shapes

# A fixed interval between changes of the step size: by default it follows the clock.
_SETTINGS = {
    "verbose": False,
    "eps_abs": 1e-7,
    "eps_rel": 1e-7,
    "max_iter": 2000,
    "adaptive_rho_interval": 25,
    "check_termination": 25,
}


def solve(problem: Problem) -> Solution:
    """Solve a problem that has one scenario, no signal and no disturbance feedback."""
    if not structured.loaded():
        structured.solve(problem)  # While the caller warms up, not in the first tick that needs it.
    return solve_alone(problem) or structured.solve(problem)


def solve_alone(problem: Problem) -> Solution | None:
    """The optimum if OSQP finds it, and otherwise None."""
    check_shapes(problem)
    if problem.disturbance_feedback or problem.signal.mean.shape[::2] != (1, 0):
        raise ValueError("OSQP solves only open-loop problems")
    rows, free = problem.rows, idle(problem)
    sensitivities = kernels.input_sensitivities(problem.dynamics)
    slopes = kernels.weighted_errors(problem.cost, 0, sensitivities[0], 0.0)
    errors = kernels.weighted_errors(problem.cost, 0, free.responses[0], 1.0)[:, 0]
    # With u = root ξ + best, the cost is its minimum plus ½‖ξ‖², and the margins are A ξ + b.
    factor, indefinite = linalg.lapack.dpotrf(2 * slopes.T @ slopes)
    if indefinite or not np.isfinite(free.costs.sum() + free.margins.sum() + factor.sum()):
        return None
    root = linalg.lapack.dtrtri(factor)[0]
    best = -2 * root @ (root.T @ (slopes.T @ errors))
    normals = kernels.row_responses(rows, sensitivities)
    offsets = free.margins + normals @ best
    normals = normals @ root
    tolerances = kernels.row_tolerances(rows, ROW_TOLERANCE)
    movable = normals.any(axis=1) & (rows.penalty > 0)
    working, step, iterations = np.zeros(len(offsets), dtype=bool), np.zeros(len(best)), 0
    while (joining := (normals @ step + offsets < -tolerances) & movable & ~working).any():
        working |= joining
        found = _project(normals[working], offsets[working], rows.penalty[working])
        if found is None:
            return None
        step, iterations = found[0], iterations + found[1]
    inputs = (root @ step + best).reshape(free.gains[0].shape)[:, ::-1].copy()
    trial = kernels.evaluate(problem, (inputs, *free.gains[1:]))
    if not keeps_hard_rows(problem, trial, ROW_TOLERANCE):
        return None
    return Solution(Outcome.OPTIMAL, to_policy(problem, trial), iterations)


def _project(normals: Floats, offsets: Floats, penalties: Floats) -> tuple[Floats, int] | None:
    """The ξ of least `½‖ξ‖²` plus penalties on `normals ξ + offsets < 0`, and the iterations."""
    norms, count = np.linalg.norm(normals, axis=1), len(offsets)
    normals, offsets, caps = normals / norms[:, None], offsets / norms, penalties * norms
    gram, solver = normals @ normals.T, osqp.OSQP(algebra="builtin")
    identity = sparse.csc_matrix((np.ones(count), np.arange(count), np.arange(count + 1)))
    solver.setup(_upper(gram), offsets, identity, np.zeros(count), caps, **_SETTINGS)
    result = solver.solve(raise_error=False)
    if not np.isfinite(result.x).all():
        return None
    # OSQP has told which multipliers are at a bound. The others follow exactly from that.
    duals = np.where(caps - result.x < result.y, caps, 0.0)
    inner = (result.x > -result.y) & (duals == 0)
    if inner.any():
        duals[inner] = result.x[inner]
        margins = gram[inner] @ duals + offsets[inner]
        duals[inner] -= np.linalg.lstsq(gram[inner][:, inner], margins, rcond=1e-13)[0]
    duals = duals.clip(0, caps)
    step = duals @ normals
    margins, soft = normals @ step + offsets, caps < np.inf
    cost = step @ step / 2 + caps[soft] @ np.maximum(-margins[soft], 0)
    gap = cost + step @ step / 2 + offsets @ duals
    held = (margins[~soft] * norms[~soft] > -ROW_TOLERANCE).all()
    return (step, result.info.iter) if held and gap <= COST_TOLERANCE * cost else None


def _upper(matrix: Floats) -> sparse.csc_matrix:
    """A symmetric matrix's upper triangle."""
    columns, rows = np.tril_indices(len(matrix))
    starts = np.arange(len(matrix) + 1).cumsum()
    return sparse.csc_matrix((matrix[rows, columns], rows, starts), matrix.shape)
