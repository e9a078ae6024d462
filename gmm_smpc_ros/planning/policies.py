"""What is optimised each tick: feedback policies, or one of the open-loop baselines."""

import time as clock
from typing import Protocol

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.posed import Posed
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status

TOLERANCE = 1e-4
"""A hard constraint missed by less than this, in its own unit, counts as met."""
_CREEP = 0.03
"""A planned speed below this, in m/s, is a stop."""
_NO_PLAN = {
    Outcome.INFEASIBLE: (Status.INFEASIBLE, "no policy meets the constraints"),
    Outcome.TIMEOUT: (Status.TIMEOUT, "the time budget ran out before any policy passed the check"),
    Outcome.FAILED: (Status.FAILED, "the solver failed"),
}


class Formulation(Protocol):
    """Turns a situation into a problem."""

    def pose(self, situation: Situation) -> Posed:
        """This tick's problem."""


class ConvexPolicy:
    """`smpc` and `smpc_ol`: one convex problem a tick."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._formulation: Formulation = DefaultFormulation(config)
        self.last_problem: Problem | None = None

    def plan(self, situation: Situation, deadline: float | None) -> Plan:
        """The plan. Without branches, its control is left for the planner to fill in."""
        posed = self._formulation.pose(situation)
        self.last_problem = posed.problem
        started = clock.perf_counter()
        solution = self._solve(posed.problem, deadline)
        return to_plan(situation.time, posed, solution, clock.perf_counter() - started)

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


def make_policy(config: Config) -> ConvexPolicy:
    """The policy that the parameters name."""
    return ConvexPolicy(config)


def to_plan(time: float, posed: Posed, solution: Solution, seconds: float) -> Plan:
    """What a solution means for the car."""
    policy = solution.policy
    if policy is None:
        status, detail = _NO_PLAN[solution.outcome]
        return Plan(time, status, Control(0.0, 0.0, 0.0), solve_seconds=seconds, detail=detail)
    status, detail = Status.OPTIMAL, ""
    violation = posed.violation(policy)
    if violation > TOLERANCE and solution.outcome is Outcome.STOPPED:
        # Neither checked nor the least violating: braking is the safer of the two.
        return to_plan(time, posed, Solution(Outcome.TIMEOUT), seconds)
    if violation > TOLERANCE:
        status, detail = Status.RELAXED, f"a constraint is missed by {violation:.3g}"
    elif solution.outcome is Outcome.STOPPED:
        status, detail = Status.FEASIBLE, "the solver stopped early, with a checked policy"
    acceleration, steer = policy.inputs[0, 0].tolist()
    speed = float(policy.states[0, 1, 3])
    return Plan(
        time,
        status,
        Control(acceleration, steer, speed if speed > _CREEP else 0.0),
        tuple(posed.times.tolist()),
        posed.targets,
        posed.branches(policy),
        policy.cost,
        seconds,
        detail=detail,
    )
