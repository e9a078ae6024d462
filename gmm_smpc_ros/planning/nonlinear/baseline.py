"""The policy `smpc_bl`."""

import time as clock

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.default.formulation import DefaultFormulation
from gmm_smpc_ros.planning.nonlinear.program import HARD, Stages, Trajectory, solve_stages
from gmm_smpc_ros.planning.nonlinear.stages import default_stages, paper_stages
from gmm_smpc_ros.planning.paper_formulation import PaperFormulation
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.verdict import TOLERANCE, no_plan, plan_with
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.plan import Branch, Plan, Status

_SAME_MANOEUVRE = 10.0
"""Metres within which two input sequences end, if they pass the targets on the same sides."""


class NonlinearPolicy:
    """One input sequence that must clear every mode, after Wang, Jasour and Williams (2020)."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._default, self._paper = DefaultFormulation(config), PaperFormulation(config)
        self._last: Trajectory | None = None
        self.last_problem: Problem | None = None
        """Always None: a nonlinear program is no problem that `solve` could take."""

    def plan(self, situation: Situation, deadline: float | None) -> Plan:
        """The plan. IPOPT is bounded by its iterations, not by the deadline."""
        config, ego = self._config, situation.ego
        as_published = config.planner.formulation == "paper"
        if as_published:
            stages, guess = paper_stages(self._paper, situation, config)
        else:
            stages, guess = default_stages(self._default, situation, config)
        yaw = stages.frames[0, 2] + wrap(ego.yaw - stages.frames[0, 2])
        start = np.array([yaw, situation.place.speed, *situation.last_input(guess[0])])
        hardest, started = self._default.settings.hardest_braking, clock.perf_counter()
        for first in self._starting_points(situation, stages, guess):
            found = solve_stages(stages, start, first, hardest, config.vehicle, euler=as_published)
            if found.converged:
                break
        self._last = found if found.converged else None
        seconds, violation = clock.perf_counter() - started, float(found.slacks[:, HARD].max())
        if not found.converged:
            return no_plan(situation.time, Status.FAILED, seconds)
        if violation > TOLERANCE and not config.planner.uses("relaxation"):
            return no_plan(situation.time, Status.INFEASIBLE, seconds)
        times = np.concatenate([[0.0], np.cumsum(stages.durations)])
        branches = (_branch(found, situation),)
        return plan_with(situation.time, times, (), branches, found.cost, violation, seconds)

    def _starting_points(
        self, situation: Situation, stages: Stages, guess: Floats
    ) -> list[Floats | Trajectory]:
        """The last answer first, unless the guess is another manoeuvre: IPOPT only looks nearby."""
        if self._last is None or situation.previous is None:
            return [guess]
        durations = stages.durations[:, 0]
        apart = durations @ np.cumsum(durations * (guess - self._last.inputs)[:, 0])
        return [self._last, guess] if abs(apart) < _SAME_MANOEUVRE else [guess]


def _branch(found: Trajectory, situation: Situation) -> Branch:
    steps = len(found.inputs)
    return Branch(
        probability=1.0,
        modes=(),
        nodes=np.arange(steps),
        states=found.states + np.array([situation.ego.x, situation.ego.y, 0.0, 0.0]),
        inputs=found.inputs,
        covariances=np.zeros((steps + 1, 4, 4)),
        disturbance_gain=np.zeros((2 * steps, 4 * steps)),
        target_gain=np.zeros((steps, 2, 0)),
    )
