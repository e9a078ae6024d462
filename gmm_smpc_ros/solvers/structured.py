"""The structured solver, which works on the few rows that matter.

It starts from the unconstrained optimum, and rows join the working set when they are violated. An
answer is optimal once all rows hold and a dual bound confirms its cost.
"""

import functools
import math

import numpy as np

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.policy import scenario_weights
from gmm_smpc_ros.solvers.problem import Outcome, Policy, Problem, Solution, WarmStart
from gmm_smpc_ros.solvers.shapes import check_shapes

_OUTCOMES = {getattr(search, outcome.name): outcome for outcome in Outcome}
_NO_NOTES, _NO_ROWS = np.zeros((0, 0)), np.zeros(0, dtype=np.int64)
_HEAP = 24 << 20
"""Bytes. Enough for six branches at N = 30."""


def solve(
    problem: Problem,
    *,
    deadline: float | None = None,
    warm_start: WarmStart | Ints | None = None,
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` is that of a similar problem's solution. Or it lists rows that are likely to be
    active, and numbers that are no row's are ignored. A wrong one only costs time.
    """
    check_shapes(problem)
    nodes, order = problem.tree.nodes, np.lexsort(problem.tree.nodes.T[::-1])
    notes, likely = _NO_NOTES, _NO_ROWS
    if isinstance(warm_start, WarmStart):
        notes = warm_start.notes
    elif warm_start is not None:
        likely = np.array(warm_start, dtype=np.int64)
    until = math.inf if deadline is None else float(deadline)
    given = (order, nodes.take(order, axis=0), (notes, likely), until)
    ending, iterations, answer, notes = search.search(
        problem, scenario_weights(problem), *given, search.EXACT
    )
    _reserve_heap()  # Only now, or loading the kernels would use it up.
    if ending == search.FAILED:
        # At the edge of feasibility the method can stall. With hard rows that give way and no
        # scenario of almost no weight it settles feasibility, though not the best policy.
        ending, more, answer, notes = search.search(
            problem, np.ones(len(order)), *given, search.ELASTIC
        )
        ending = search.STOPPED if ending == search.OPTIMAL else ending
        iterations += more
    if ending not in (search.OPTIMAL, search.STOPPED):
        return Solution(_OUTCOMES[ending], None, iterations)
    policy = Policy(float(problem.tree.probabilities @ answer.costs), *answer[1:])
    return Solution(_OUTCOMES[ending], policy, iterations, WarmStart(notes))


def loaded() -> bool:
    """Whether a solve has already compiled the kernels, or read them from disk."""
    return bool(getattr(search.search, "signatures", None))


@functools.cache
def _reserve_heap() -> None:
    """Once: spare large solves the page faults, which can take longer than their arithmetic.

    glibc hands freed memory back to the system, unless it has seen a block as large being freed.
    So the second block stays with the process, with its pages in place.
    """
    np.empty(_HEAP + (1 << 20), dtype=np.uint8)
    np.ones(_HEAP, dtype=np.uint8)
