"""One tick of the `paper` formulation: the reference by time, and ellipses around the modes."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.agents.forecast import Forecast, resample
from gmm_smpc_ros.planning.paper_problem import PaperProblem, PaperTarget, assemble
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.smpc.assembled import Assembled

_CAR = np.array([4.6, 1.85]) / 2
"""Half the size of the car for which the parameter `semi_axes` is stated."""


class PaperFormulation:
    """Assembles the problem exactly as published."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._times: Floats = config.planner.dt * np.arange(config.planner.horizon + 1.0)

    def assemble(self, situation: Situation) -> Assembled:
        """This tick's problem."""
        planner = self._config.planner
        assembly = assemble(
            self._problem(situation), planner.policy == "smpc", planner.max_branches
        )

        def to_map(states: Floats) -> tuple[Floats, Floats]:
            return states + assembly.origin, np.zeros(states.shape[:-1])

        ids = tuple(situation.prediction.mixtures[t].target.id for t in assembly.observed)
        hard = np.ones(len(assembly.problem.rows.bound), dtype=np.bool_)
        return Assembled(assembly.problem, hard, self._times, ids, assembly.modes, to_map)

    def window(self, situation: Situation) -> tuple[Floats, Floats]:
        """The reference's states (N + 1, 4) and inputs (N, 2) from now on, by the clock."""
        reference, times = situation.road.reference, situation.reference_time + self._times
        rows = situation.road.path.at(np.interp(times, reference.times, situation.road.distances))
        speeds = np.interp(times, reference.times, reference.states[:, 3])
        steers = (rows[1:, path.STEER] + rows[:-1, path.STEER]) / 2
        states = np.column_stack([rows[:, [path.X, path.Y, path.YAW]], speeds])
        return states, np.column_stack([np.diff(speeds) / np.diff(times), steers])

    def forecast(self, situation: Situation) -> Forecast:
        """The prediction at this formulation's steps."""
        return resample(situation.prediction, situation.time + self._times)

    def _problem(self, situation: Situation) -> PaperProblem:
        planner, vehicle, ego = self._config.planner, self._config.vehicle, situation.ego
        forecast = self.forecast(situation)
        axes = keep_out(forecast.half_sizes, planner)
        targets = tuple(
            PaperTarget(
                tuple(axes[own.start]),
                forecast.probabilities[own],
                forecast.means[own, 1:],
                forecast.covariances[own, 1:],
                forecast.headings[own, 1:],
            )
            for own in map(forecast.modes_of, range(len(forecast.first) - 1))
        )
        return PaperProblem(
            planner.dt,
            vehicle.l_f,
            vehicle.l_r,
            planner.epsilon,
            planner.beta,
            planner.state_weights,
            planner.input_weights,
            planner.process_noise_std,
            planner.target_noise_std,
            vehicle.speed_limits,
            vehicle.acceleration_limits,
            vehicle.steering_limits,
            np.array([ego.x, ego.y, ego.yaw, ego.speed]),
            *self.window(situation),
            targets,
        )


def keep_out(half_sizes: Floats, parameters: PlannerParameters) -> Floats:
    """The semi-axes, (Q, 2), which grow and shrink with a target's size."""
    return np.asarray(np.maximum(half_sizes - _CAR + parameters.semi_axes, half_sizes))
