"""QOCO, a conic solver for quadratic costs, as a peer in benchmarks. It is in the dev extra."""

import importlib.util
from collections.abc import Callable

from scipy import sparse

from gmm_smpc_ros.solvers.conic import Form, conic_program
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

INSTALLED = importlib.util.find_spec("qoco") is not None


def prepare(problem: Problem, form: Form) -> Callable[[], Solution]:
    """Build QOCO's matrices, and return the solve. QOCO cannot tell that there is no policy."""
    from qoco import QOCO

    program = conic_program(problem, form)
    cost = program.quadratic_cost()
    zero, rows = program.zero.tocsc(), sparse.vstack([program.positive, program.cones], "csc")
    sizes = (len(program.columns), rows.shape[0], zero.shape[0])
    equations = (zero[:, 1:], -zero[:, 0].toarray().ravel()) if zero.shape[0] else (None, None)
    bounds = (-rows[:, 1:], rows[:, 0].toarray().ravel()) if rows.shape[0] else (None, None)
    cones = (program.positive.shape[0], len(program.cone_sizes), program.cone_sizes)

    def run() -> Solution:
        solver = QOCO()
        solver.setup(*sizes, *cost, *equations, *bounds, *cones, verbose=False)
        result = solver.solve()
        if result.status.startswith("QOCO_SOLVED"):
            return program.solution(result.x, result.iters)
        return Solution(Outcome.FAILED, None, result.iters)

    return run
