"""The reference solver: ECOS, on all rows at once. ECOS is licensed under the GPL, version 3."""

from collections.abc import Callable

import ecos
import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from gmm_smpc_ros.solvers.conic import Affine, Form, conic_program
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

_OPTIMAL, _INFEASIBLE = (0, 10), (1, 11)  # The second of each is to the tolerances `_inacc`.
_SETTINGS = {"verbose": False, "max_iters": 150, "feastol_inacc": 1e-6, "reltol_inacc": 1e-6}


def solve(problem: Problem) -> Solution:
    """Solve in the condensed form, and if ECOS does not converge there, in the sparse one."""
    solution = prepare(problem, "condensed")()
    return prepare(problem, "sparse")() if solution.outcome is Outcome.FAILED else solution


def prepare(problem: Problem, form: Form) -> Callable[[], Solution]:
    """Build ECOS's matrices, and return the solve, so that it can be timed alone."""
    program = conic_program(problem, form)
    errors = _square_root(program.errors) if form == "condensed" else program.errors
    # ECOS has no quadratic cost, so a last variable t bounds the errors.
    count = errors.shape[1] + 1
    one, bound = (sparse.csr_matrix(([1.0], ([0], [i])), (1, count)) for i in (0, count - 1))
    if program.penalties.any():
        # ‖errors‖² ≤ unit · t. ECOS stalls unless the cone is balanced and the objective near 1.
        unit = float(np.linalg.norm(errors[:, 0].data)) or 1.0
        epigraph = [bound + unit * one, bound - unit * one, 2 * _widen(errors)]
        objective = np.append(program.penalties, unit) / unit**2
    else:
        epigraph = [bound, _widen(errors)]  # ‖errors‖ ≤ t, which is better conditioned.
        objective = np.append(program.penalties, 1.0)
    rows = sparse.vstack([_widen(program.positive), _widen(program.cones), *epigraph], "csc")
    sizes = [*program.cone_sizes, sum(part.shape[0] for part in epigraph)]
    arguments = [objective, -rows[:, 1:], rows[:, 0].toarray().ravel()]
    arguments.append({"l": program.positive.shape[0], "q": sizes})
    if program.zero.shape[0]:
        zero = _widen(program.zero).tocsc()
        arguments += [zero[:, 1:], -zero[:, 0].toarray().ravel()]

    def run() -> Solution:
        result = ecos.solve(*arguments, **_SETTINGS)
        flag, iterations = result["info"]["exitFlag"], result["info"]["iter"]
        if flag in _OPTIMAL:
            return program.solution(result["x"][:-1], iterations)
        return Solution(
            Outcome.INFEASIBLE if flag in _INFEASIBLE else Outcome.FAILED, None, iterations
        )

    return run


def _widen(rows: Affine) -> Affine:
    return sparse.hstack([rows, sparse.csr_matrix((rows.shape[0], 1))], "csr")


def _square_root(errors: Affine) -> Affine:
    """Far fewer rows with the same norm, from a Cholesky factor of each independent block."""
    gram = (errors.T @ errors).tocsr()
    _, labels = connected_components(gram[1:, 1:], directed=False)
    blocks, rest = [], gram[0, 0]
    for label in np.unique(labels[gram.diagonal()[1:] > 0]):
        # Later nodes go first, which leaves the factor as sparse as the tree.
        columns = 1 + np.flatnonzero(labels == label)[::-1]
        own = gram[columns]
        matrix = own[:, columns].toarray()
        factor = linalg.cholesky(matrix + 1e-13 * np.diag(matrix.diagonal()))
        shift = linalg.solve_triangular(factor, own[:, 0].toarray(), trans="T")
        block = sparse.coo_matrix(np.hstack([shift, factor]))
        entries = (block.data, (block.row, np.append(0, columns)[block.col]))
        blocks.append(sparse.csr_matrix(entries, (len(columns), errors.shape[1])))
        rest -= np.sum(shift**2)
    floor = sparse.csr_matrix(([np.sqrt(max(rest, 0.0))], ([0], [0])), (1, errors.shape[1]))
    return sparse.vstack([*blocks, floor], "csr")
