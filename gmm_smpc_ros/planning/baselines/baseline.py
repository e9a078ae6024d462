"""The policy `smpc_bl`."""

import math
import time as clock

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.baselines.program import HARD, Stages, Trajectory, solve_stages
from gmm_smpc_ros.planning.baselines.stages import default_stages, paper_stages
from gmm_smpc_ros.planning.search.decide import Decision
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.smpc.outcome import TOLERANCE, no_plan, plan_with
from gmm_smpc_ros.planning.smpc.paper_formulation import PaperFormulation
from gmm_smpc_ros.planning.smpc.solve import Solved
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.plan import Branch, Status

_SAME_MANOEUVRE = 10.0
"""Metres within which two input sequences end, if they pass the targets on the same sides."""


class NonlinearProgram:
    """One input sequence that must clear every mode, after Wang, Jasour and Williams (2020).

    IPOPT is bounded by its iterations, not by the deadline.
    """

    def __init__(self, config: Config) -> None:
        self._config, self._paper = config, PaperFormulation(config)
        self._last: Trajectory | None = None

    def solve(self, decision: Decision, deadline: float | None) -> Solved:
        """The plan for a decision."""
        stages, guess = default_stages(decision, self._config)
        return self._solve(
            decision.choice.view.situation, stages, guess, decision.motion.braking[0]
        )

    def solve_as_published(self, situation: Situation, deadline: float | None) -> Solved:
        """The plan of `formulation=paper`."""
        stages, guess = paper_stages(self._paper, situation, self._config)
        return self._solve(situation, stages, guess, -self._config.vehicle.acceleration_limits[0])

    def _solve(self, situation: Situation, stages: Stages, guess: Floats, braking: float) -> Solved:
        config, ego = self._config, situation.ego
        as_published = config.planner.formulation == "paper"
        yaw = stages.frames[0, 2] + wrap(ego.yaw - stages.frames[0, 2])
        start = np.array([yaw, situation.place.speed, *situation.last_input(*guess[0])])
        started = clock.perf_counter()
        for first in self._starting_points(situation, stages, guess):
            found = solve_stages(stages, start, first, -braking, config.vehicle, euler=as_published)
            if found.converged:
                break
        self._last = found if found.converged else None
        seconds, violation = clock.perf_counter() - started, float(found.slacks[:, HARD].max())
        if not found.converged:
            return Solved(no_plan(situation.time, Status.FAILED, seconds), price=math.inf)
        if violation > TOLERANCE and not config.planner.uses("relaxation"):
            return Solved(no_plan(situation.time, Status.INFEASIBLE, seconds), price=math.inf)
        times = np.concatenate([[0.0], np.cumsum(stages.durations)])
        branches = (_branch(found, situation),)
        missed = f"a hard constraint is missed by {violation:.3g}" * (violation > TOLERANCE)
        plan = plan_with(situation.time, times, (), branches, found.cost, missed, seconds)
        return Solved(plan, price=found.cost + float((stages.penalties * found.slacks).sum()))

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
