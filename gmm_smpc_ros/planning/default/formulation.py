"""One tick of the default formulation, from the situation to the problem that is solved."""

from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default import collision_rows, limit_rows, model
from gmm_smpc_ros.planning.default.branching import branch_on, most_pressing
from gmm_smpc_ros.planning.default.manoeuvre import Manoeuvre, choose, free_run, roll_out
from gmm_smpc_ros.planning.default.rows import empty_table, filled, is_hard
from gmm_smpc_ros.planning.default.settings import UNIT_STEP, settings_from, step_times
from gmm_smpc_ros.planning.default.traffic import assess
from gmm_smpc_ros.planning.posed import Posed
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem, Rows

_NOISE_SPEED = 10.0
"""The speed, in m/s, at which the ego's noise is as the parameter states it."""
_NOISE_RANGE = (0.1, 1.5)
"""The least and the most by which other speeds scale it."""
_COURTESY_WEIGHT = 3e-4
"""In the choice of sides, what a mode that is only a preference counts for beside a hard one."""


@dataclass(frozen=True, eq=False)
class Survey:
    """All that is settled before the problem is posed."""

    view: collision_rows.View
    free: Manoeuvre
    """The motion that the cost asks for."""
    distances: Floats
    """(S, N + 1), about which the model is linearised."""
    inputs: Floats
    """(S, N, 2): the reference's, over those distances."""
    intervals: Floats
    """(N,): the time from each input's predecessor to it; 0 for the first input of a drive."""


class DefaultFormulation:
    """Poses the problem in the path's frame."""

    def __init__(self, config: Config) -> None:
        self._parameters = config.planner
        self.settings = settings_from(config)
        self.times = step_times(config)

    def pose(self, situation: Situation) -> Posed:
        """This tick's problem."""
        parameters, survey = self._parameters, self.survey(situation)
        branching = survey.view.branching
        rows, kinds = self.rows(situation, survey)
        problem = Problem(
            branching.tree,
            self._dynamics(situation, survey),
            branching.signal,
            self.cost(situation, survey),
            rows,
            parameters.policy == "smpc" and parameters.uses("disturbance_feedback"),
        )
        ids = tuple(situation.prediction.mixtures[t].target.id for t in branching.targets)
        return Posed(
            problem, is_hard(kinds), self.times, ids, branching.modes, situation.path.to_map
        )

    def survey(self, situation: Situation) -> Survey:
        """Find the conflicts, the targets to branch on, and the side on which to pass each."""
        parameters, settings, times = self._parameters, self.settings, self.times
        table, start = situation.path.table, situation.place
        traffic, conflicts = assess(situation, times, parameters, settings)
        free = self._free_run(situation)
        targets = []
        if parameters.policy == "smpc" and len(conflicts.mode):
            targets = most_pressing(
                conflicts,
                free.distances[0, 1:],
                traffic.forecast,
                ~traffic.hard,
                parameters.max_branches,
            )
        branching = branch_on(targets, traffic.forecast, times, parameters)
        motion = free
        if len(conflicts.mode):
            profiles = roll_out(
                table, start, times, free.distances[0], self._expected(situation), settings
            )
            weights = np.where(traffic.hard, traffic.gravity, _COURTESY_WEIGHT) * settings.sides
            motion = choose(
                profiles, conflicts, weights, branching.applies, branching.tree, settings
            )
        distances = motion.distances
        if not parameters.uses("linearisation"):
            distances = np.tile(free.distances, (len(distances), 1))
        inputs = model.reference_inputs(table, distances)
        since = 0.0 if situation.previous is None else situation.time - situation.previous.time
        intervals = np.concatenate([[since], (times[2:] - times[:-2]) / 2])
        view = collision_rows.View(traffic, conflicts, branching, motion)
        return Survey(view, free, distances, inputs, intervals)

    def _free_run(self, situation: Situation) -> Manoeuvre:
        run = free_run(situation.path.table, situation.place, self.times, self.settings)
        if not self._parameters.uses("progress"):
            when, reference = situation.reference_time + self.times, situation.path.reference
            run.distances[0] = np.interp(when, reference.times, situation.path.distances)
            run.speeds[0] = np.interp(when, reference.times, reference.states[:, 3])
        return run

    def _expected(self, situation: Situation) -> Floats:
        """How far the last plan's likeliest branch would have got at each step; NaN without one."""
        previous = situation.previous
        if previous is None or not previous.branches:
            return np.full(len(self.times), np.nan)
        speeds = max(previous.branches, key=lambda branch: branch.probability).states[:, 3]
        speeds = np.interp(self.times + situation.time - previous.time, previous.step_times, speeds)
        covered = np.cumsum(np.diff(self.times) * (speeds[1:] + speeds[:-1]) / 2)
        return situation.place.distance + np.concatenate([[0.0], covered])

    def _dynamics(self, situation: Situation, survey: Survey) -> Dynamics:
        steering = np.ascontiguousarray(survey.inputs[..., model.STEER])
        scale = np.sqrt(np.diff(self.times) / UNIT_STEP)
        if self._parameters.uses("standstill"):
            speeds = survey.view.branching.tree.probabilities @ survey.view.motion.speeds[:, 1:]
            scale *= np.clip(speeds / _NOISE_SPEED, *_NOISE_RANGE)
        return Dynamics(
            np.array(situation.place),
            situation.last_input(survey.inputs[0, 0]),
            *model.linearise(self.times, survey.distances, steering, self.settings),
            np.outer(scale, self._parameters.path_noise_std),
        )

    def cost(self, situation: Situation, survey: Survey) -> Cost:
        """Follow the path at the reference's speed, smoothly."""
        parameters, inputs, intervals = self._parameters, survey.inputs, survey.intervals
        lengths = np.diff(self.times) / UNIT_STEP
        states = np.zeros((*inputs.shape[:2], 4))
        states[..., model.ALONG] = survey.free.distances[:, 1:]
        states[..., model.SPEED] = survey.free.speeds[:, 1:]
        if parameters.uses("progress"):
            rows = situation.path.at(survey.view.motion.distances[:, 1:])
            states[..., model.SPEED] = rows[..., path.SPEED]
        # (Δu / interval)² for as long as the interval lasts.
        per_change = np.where(intervals > 0, 1 / (UNIT_STEP * np.maximum(intervals, 0.01)), 0.0)
        # The changes that the reference itself makes to the steering are free.
        rates = np.zeros(inputs.shape)
        rates[:, 1:, model.STEER] = np.diff(inputs[..., model.STEER])
        rates[:, 0, model.STEER] = rates[:, 1, model.STEER] * intervals[0] / intervals[1]
        return Cost(
            np.outer(lengths, parameters.path_weights),
            states,
            np.outer(lengths, parameters.effort_weights),
            inputs,
            np.outer(per_change, parameters.rate_weights),
            rates,
        )

    def rows(self, situation: Situation, survey: Survey, beside: bool = True) -> tuple[Rows, Ints]:
        """The constraints, and the `Kind` of each. Without `beside`, none to the side of a car."""
        traffic, _, branching, motion = survey.view
        per_step = limit_rows.ROWS_PER_STEP + collision_rows.ROWS_PER_STEP * len(traffic.quantiles)
        out = empty_table(branching.tree.nodes.size * per_step, branching.signal.mean.shape[2])
        where = (out, situation.path.table, situation.place, self.times)
        limit_rows.add_limit_rows(*where, survey.intervals, branching.tree, motion, self.settings)
        add = collision_rows.add_collision_rows if beside else collision_rows.add_passing_rows
        add(*where, survey.view, self.settings)
        rows, kinds = filled(out)
        if not self._parameters.uses("relaxation"):
            rows.penalty[is_hard(kinds)] = np.inf
        return rows, kinds
