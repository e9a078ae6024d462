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

_OUTCOMES = {getattr(search, outcome.name): outcome for outcome in Outcome}
_ROWS_ON_RETRY = 200


def solve(
    problem: Problem, *, deadline: float | None = None, warm_start: Ints | None = None
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` lists rows that are likely to be active. Numbers that are no row's are ignored.
    """
    nodes, order = problem.tree.nodes, np.lexsort(problem.tree.nodes.T[::-1])
    ranking = (order, nodes.take(order, axis=0))
    likely = np.array(() if warm_start is None else warm_start, dtype=np.int64)
    until = math.inf if deadline is None else float(deadline)
    weights = scenario_weights(problem)
    ending, iterations, trial = search.search(problem, weights, *ranking, likely, until)
    if ending == search.FAILED:
        # At the edge of feasibility, scenarios of almost no weight and rows that join late can
        # stall the method. Without either it settles feasibility, though not the best policy.
        weights, likely = np.ones(len(order)), trial.margins.argsort()[:_ROWS_ON_RETRY]
        ending, more, trial = search.search(problem, weights, *ranking, likely, until)
        ending = search.STOPPED if ending == search.OPTIMAL else ending
        iterations += more
    usable = ending in (search.OPTIMAL, search.STOPPED)
    return Solution(_OUTCOMES[ending], to_policy(problem, trial) if usable else None, iterations)


def loaded() -> bool:
    """Whether a solve has already compiled the kernels, or read them from disk."""
    return bool(getattr(search.search, "signatures", None))
