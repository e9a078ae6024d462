"""The structured solver: an interior-point method on the few rows that matter.

It starts from the unconstrained optimum. Rows join the working set when they are violated, and the
method resumes. An answer is optimal once all rows hold and a dual bound confirms its cost.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.policy import scenario_weights, to_policy
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.solvers.shapes import check_shapes

_OUTCOMES = {getattr(search, outcome.name): outcome for outcome in Outcome}


def solve(
    problem: Problem, *, deadline: float | None = None, warm_start: Ints | None = None
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` lists rows that are likely to be active. Numbers that are no row's are ignored.
    """
    check_shapes(problem)
    nodes, order = problem.tree.nodes, np.lexsort(problem.tree.nodes.T[::-1])
    likely = np.array(() if warm_start is None else warm_start, dtype=np.int64)
    until = math.inf if deadline is None else float(deadline)
    given = (order, nodes.take(order, axis=0), likely, until)
    ending, iterations, trial = search.search(
        problem, scenario_weights(problem), *given, search.EXACT
    )
    if ending == search.FAILED:
        # At the edge of feasibility the method can stall. With hard rows that give way and no
        # scenario of almost no weight it settles feasibility, though not the best policy.
        ending, more, trial = search.search(problem, np.ones(len(order)), *given, search.ELASTIC)
        ending = search.STOPPED if ending == search.OPTIMAL else ending
        iterations += more
    usable = ending in (search.OPTIMAL, search.STOPPED)
    return Solution(_OUTCOMES[ending], to_policy(problem, trial) if usable else None, iterations)


def loaded() -> bool:
    """Whether a solve has already compiled the kernels, or read them from disk."""
    return bool(getattr(search.search, "signatures", None))
