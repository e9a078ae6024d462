"""The structured solver, which works on the few rows that matter.

It starts from the unconstrained optimum, and rows join the working set when they are violated. An
answer is optimal once all rows hold and a dual bound confirms its cost.
"""

import functools
import math

import numpy as np

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.problem import Outcome, Policy, Problem, Solution, WarmStart
from gmm_smpc_ros.solvers.shapes import check_shapes

_OUTCOMES = {getattr(search, outcome.name): outcome for outcome in Outcome}
_NO_START = WarmStart(np.zeros((0, 0)))
_HEAP = 24 << 20
"""Bytes. Enough for six branches at N = 30."""


def solve(
    problem: Problem,
    *,
    deadline: float | None = None,
    warm_start: WarmStart | Ints | None = None,
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` is accepted and ignored: every solve starts from the unconstrained optimum.
    """
    check_shapes(problem)
    until = math.inf if deadline is None else float(deadline)
    ending, iterations, cost, answer = search.search(problem, until, search.EXACT)
    _reserve_heap()  # Only now, or loading the kernels would use it up.
    if ending == search.FAILED:
        # At the edge of feasibility the method can stall. With hard rows that give way and no
        # scenario of almost no weight it settles feasibility, though not the best policy.
        ending, more, cost, answer = search.search(problem, until, search.ELASTIC)
        ending = search.STOPPED if ending == search.OPTIMAL else ending
        iterations += more
    if ending not in (search.OPTIMAL, search.STOPPED):
        return Solution(_OUTCOMES[ending], None, iterations)
    return Solution(_OUTCOMES[ending], Policy(cost, *answer), iterations, _NO_START)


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
