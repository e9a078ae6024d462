"""From an assembled problem to a plan, by the solver that the parameters name."""

import time as clock
from dataclasses import replace
from typing import NamedTuple

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.smpc.assembled import Assembled
from gmm_smpc_ros.planning.smpc.outcome import TOLERANCE, no_plan, plan_with
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.world.plan import Plan, Status

_STATUS = {
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.TIMEOUT: Status.TIMEOUT,
    Outcome.FAILED: Status.FAILED,
}


class Solved(NamedTuple):
    """A program's answer."""

    plan: Plan
    problem: Problem | None = None
    price: float = 0.0
    """The cost with what the soft rows add."""
    holding: int = -1
    """The blockage that holds the plan back the most, or -1."""


def solve(
    time: float, assembled: Assembled, parameters: PlannerParameters, deadline: float | None
) -> tuple[Plan, Floats | None]:
    """The plan, by `time.perf_counter() == deadline` if the solver can stop early, and the rows'
    margins. Without branches there are no margins, and the control is left for the fallback."""
    started = clock.perf_counter()
    solution = _run_solver(assembled.problem, parameters, deadline)
    policy, seconds = solution.policy, clock.perf_counter() - started
    if policy is None:
        return no_plan(time, _STATUS[solution.outcome], seconds), None
    violation, stopped = assembled.violation(policy), solution.outcome is Outcome.STOPPED
    if stopped and violation > TOLERANCE:
        # Neither within the constraints nor the least outside them: braking is safer.
        return no_plan(time, Status.TIMEOUT, seconds), None
    missed = assembled.worst(policy) if violation > TOLERANCE else ""
    tree = (assembled.times, assembled.targets, assembled.branches(policy))
    plan = plan_with(time, *tree, policy.cost + assembled.constant, missed, seconds)
    if stopped:
        detail = "the solver stopped early, with a checked policy"
        plan = replace(plan, status=Status.FEASIBLE, detail=detail)
    return plan, policy.margins


def _run_solver(
    problem: Problem, parameters: PlannerParameters, deadline: float | None
) -> Solution:
    # Imported on use: each brings a library or compiled code that the others do not need.
    if parameters.policy == "smpc_ol":
        from gmm_smpc_ros.solvers import osqp

        return osqp.solve(problem)
    if parameters.solver == "ecos":
        from gmm_smpc_ros.solvers import ecos

        return ecos.solve(problem)
    from gmm_smpc_ros.solvers import structured

    return structured.solve(problem, deadline=deadline)
