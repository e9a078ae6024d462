"""The general solvers, on a whole problem or in a working-set loop like the structured solver's."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import ModuleType

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.solvers import clarabel, ecos, qoco, structured
from gmm_smpc_ros.solvers.conic import ROW_TOLERANCE, Form, conic_program
from gmm_smpc_ros.solvers.kernels import responses
from gmm_smpc_ros.solvers.kernels.search import FIRST_CUTS
from gmm_smpc_ros.solvers.policy import idle
from gmm_smpc_ros.solvers.problem import Outcome, Policy, Problem, Rows, Solution

FORMS: tuple[Form, ...] = ("condensed", "sparse")
SOLVERS = {"ECOS": ecos, "Clarabel": clarabel} | ({"QOCO": qoco} if qoco.INSTALLED else {})


def timed(solve: Callable[[], Solution]) -> tuple[float, Solution]:
    """The seconds of processor time that a solve takes, and its answer."""
    started = time.thread_time()
    solution = solve()
    return time.thread_time() - started, solution


def whole(peer: ModuleType, form: Form, problem: Problem) -> tuple[float, Solution]:
    """Solve with all rows at once. The building of the matrices is not timed."""
    return timed(peer.prepare(problem, form))


def in_loop(peer: ModuleType, form: Form, problem: Problem) -> tuple[float, Solution]:
    """Solve with the violated rows that cost most to mend, and add more until none is left.

    Only the peer's solves are timed. The unconstrained optimum, the checks, the ranking and the
    matrices are given to it for nothing.
    """
    rows, compliances = problem.rows, _compliances(problem)
    chosen, seconds, rounds = np.zeros(len(rows.bound), dtype=np.bool_), 0.0, 0
    solution = structured.solve(_with_rows(problem, chosen))
    while solution.policy:
        margins = _margins(problem, solution.policy)
        violated = ~chosen & (margins < -responses.row_tolerances(rows, ROW_TOLERANCE))
        if rounds and not violated.any():
            policy = replace(solution.policy, margins=margins)
            return seconds, Solution(Outcome.OPTIMAL, policy, rounds)
        depths = np.where(violated, -margins, 0.0)
        mending = depths * np.minimum(depths / compliances**2, rows.penalty)
        most = min(max(FIRST_CUTS, int(chosen.sum())), int(violated.sum()))
        chosen[np.lexsort((-mending, ~violated))[:most]] = True
        taken, solution = whole(peer, form, _with_rows(problem, chosen))
        seconds, rounds = seconds + taken, rounds + 1
    return seconds, solution


FAMILIES = {
    f"{name}{words}": partial(way, peer)
    for way, words in ((whole, ""), (in_loop, " in the loop"))
    for name, peer in SOLVERS.items()
}
"""Each peer, whole and in the loop. Its two forms are two of the `PEERS`."""
PEERS: dict[str, Callable[[Problem], tuple[float, Solution]]] = {
    f"{family}, {form}": partial(run, form) for family, run in FAMILIES.items() for form in FORMS
}


def _with_rows(problem: Problem, chosen: Bools) -> Problem:
    return problem._replace(rows=Rows._make(array[chosen] for array in problem.rows))


def _margins(problem: Problem, policy: Policy) -> Floats:
    gains = (policy.inputs, policy.disturbance_gain, policy.signal_gain)
    return responses.evaluate(problem, gains).margins


def _compliances(problem: Problem) -> Floats:
    """How far each row's mean moves for a cost of ½."""
    zeros = np.zeros(len(problem.rows.bound))
    rows = problem.rows._replace(quantile=zeros, bound=zeros, penalty=zeros + np.inf)
    means = problem._replace(rows=rows, disturbance_feedback=False)
    # With no margin to spare, no row is left out as too remote.
    means = means._replace(rows=rows._replace(bound=idle(means).margins))
    program = conic_program(means, "condensed")
    errors, slopes = program.errors[:, 1:], program.positive[:, 1:].toarray()
    cost = 2 * errors.T @ errors
    factor = splu((cost + sparse.diags(1e-12 * cost.diagonal() + 1e-100)).tocsc())
    squares = np.empty(len(zeros))
    squares[np.argsort(rows.scenario, kind="stable")] = (slopes * factor.solve(slopes.T).T).sum(1)
    return np.asarray(np.sqrt(squares.clip(1e-200)))
