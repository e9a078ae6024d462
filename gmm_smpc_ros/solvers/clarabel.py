"""Clarabel, a general conic solver, as a peer in benchmarks and tests."""

from collections.abc import Callable

import clarabel
from scipy import sparse

from gmm_smpc_ros.solvers.conic import Form, conic_program
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution


def prepare(problem: Problem, form: Form) -> Callable[[], Solution]:
    """Build Clarabel's matrices, and return the solve, so that it can be timed alone."""
    program = conic_program(problem, form)
    rows = sparse.vstack([program.zero, program.positive, program.cones], "csc")
    cones = [
        clarabel.ZeroConeT(program.zero.shape[0]),
        clarabel.NonnegativeConeT(program.positive.shape[0]),
        *map(clarabel.SecondOrderConeT, program.cone_sizes),
    ]
    cost = program.quadratic_cost()
    constraints = -rows[:, 1:], rows[:, 0].toarray().ravel(), cones
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-6

    def run() -> Solution:
        result = clarabel.DefaultSolver(*cost, *constraints, settings).solve()
        status = str(result.status).removeprefix("Almost")
        if status == "Solved":
            return program.solution(result.x, result.iterations)
        outcome = Outcome.INFEASIBLE if status == "PrimalInfeasible" else Outcome.FAILED
        return Solution(outcome, None, result.iterations)

    return run
