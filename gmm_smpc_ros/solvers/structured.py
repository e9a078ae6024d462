"""The structured solver: an interior-point method on the few rows that matter.

It starts from the unconstrained optimum. Rows join the working set when they are violated, and the
method resumes. An answer is optimal once all rows hold and a dual bound confirms its cost.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Ints
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.policy import keeps_hard_rows, scenario_weights, to_policy
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

TUNE = dict(
    passes=4,
    power=3,
    lo=0.002,
    hi=0.03,
    gate=0.1,
    mult=0.1,
    few=8,
    gap=1e-8,
    resume=1,
    start=1,
    align=1,
    ratio=0.3,
    lookgap=1e9,
    look=0.3,
)


def solve(
    problem: Problem, *, deadline: float | None = None, warm_start: Ints | None = None
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` lists rows that are likely to be active. It changes only the time taken.
    """
    order = np.lexsort(problem.tree.nodes.T[::-1])
    start, violated = search.begin(
        problem, scenario_weights(problem), order, problem.tree.nodes[order]
    )
    if violated < 0:
        return Solution(Outcome.FAILED)
    likely = np.array(() if warm_start is None else warm_start, dtype=np.int64)
    likely = likely[(likely >= 0) & (likely < len(problem.rows.bound))]
    ending, iterations, trial = search.search(
        problem,
        start,
        likely,
        math.inf if deadline is None else float(deadline),
        np.array(list(TUNE.values()), float),
    )
    if ending == search.INFEASIBLE:
        return Solution(Outcome.INFEASIBLE, None, iterations)
    if ending == search.OPTIMAL:
        return Solution(Outcome.OPTIMAL, to_policy(problem, trial), iterations)
    if keeps_hard_rows(problem, trial, search.ROW_TOLERANCE):
        return Solution(Outcome.STOPPED, to_policy(problem, trial), iterations)
    return Solution(
        Outcome.TIMEOUT if ending == search.TIMEOUT else Outcome.FAILED, None, iterations
    )
