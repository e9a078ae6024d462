"""What is optimised each tick: feedback policies, or one of the open-loop baselines."""

import time as clock
from dataclasses import replace
from typing import Protocol

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.paper_formulation import PaperFormulation
from gmm_smpc_ros.planning.posed import Posed
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.verdict import TOLERANCE, no_plan, plan_with
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.world.plan import Plan, Status

_STATUS = {
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.TIMEOUT: Status.TIMEOUT,
    Outcome.FAILED: Status.FAILED,
}


class Policy(Protocol):
    """One way to plan."""

    last_problem: Problem | None

    def plan(self, situation: Situation, deadline: float | None) -> Plan:
        """The plan, by `time.perf_counter() == deadline` if the solver can stop early."""


class ConvexPolicy:
    """`smpc` and `smpc_ol`: one convex problem a tick."""

    def __init__(self, config: Config) -> None:
        self._config = config
        formulation = (
            PaperFormulation if config.planner.formulation == "paper" else DefaultFormulation
        )
        self._formulation = formulation(config)
        self.last_problem: Problem | None = None

    def plan(self, situation: Situation, deadline: float | None) -> Plan:
        """The plan. Without branches, its control is left for the planner to fill in."""
        posed = self._formulation.pose(situation)
        self.last_problem = posed.problem
        started = clock.perf_counter()
        solution = self._solve(posed.problem, deadline)
        return _to_plan(situation.time, posed, solution, clock.perf_counter() - started)

    def _solve(self, problem: Problem, deadline: float | None) -> Solution:
        # Imported on use: each brings a library or compiled code that the others do not need.
        if self._config.planner.policy == "smpc_ol":
            from gmm_smpc_ros.solvers import osqp

            return osqp.solve(problem)
        if self._config.planner.solver == "ecos":
            from gmm_smpc_ros.solvers import ecos

            return ecos.solve(problem)
        from gmm_smpc_ros.solvers import structured

        return structured.solve(problem, deadline=deadline)


def make_policy(config: Config) -> Policy:
    """The policy that the parameters name."""
    if config.planner.policy == "smpc_bl":
        from gmm_smpc_ros.planning.nonlinear.baseline import NonlinearPolicy

        return NonlinearPolicy(config)
    return ConvexPolicy(config)


def _to_plan(time: float, posed: Posed, solution: Solution, seconds: float) -> Plan:
    policy = solution.policy
    if policy is None:
        return no_plan(time, _STATUS[solution.outcome], seconds)
    violation, stopped = posed.violation(policy), solution.outcome is Outcome.STOPPED
    if stopped and violation > TOLERANCE:
        # Neither within the constraints nor the least outside them: braking is safer.
        return no_plan(time, Status.TIMEOUT, seconds)
    branches = posed.branches(policy)
    plan = plan_with(time, posed.times, posed.targets, branches, policy.cost, violation, seconds)
    if stopped:
        detail = "the solver stopped early, with a checked policy"
        return replace(plan, status=Status.FEASIBLE, detail=detail)
    return plan
