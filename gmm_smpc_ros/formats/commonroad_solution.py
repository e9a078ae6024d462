"""A drive, as a CommonRoad solution."""

from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Scene


def solution_text(
    scenario: CommonRoadScenario, scenes: Sequence[Scene], steering: Sequence[float]
) -> str:
    """The ego's states at the scenario's time steps, as the XML of a solution.

    `steering` is the front wheel angle at each scene; the last value holds if there are fewer.
    The format knows only a few vehicles, of which the BMW 320i is nearest to the default car.
    """
    from commonroad.common import solution as library
    from commonroad.scenario.state import KSState
    from commonroad.scenario.trajectory import Trajectory

    driven = np.array([(s.time, s.ego.x, s.ego.y, s.ego.yaw, s.ego.speed) for s in scenes if s.ego])
    driven[:, 3] = np.unwrap(driven[:, 3])
    times = np.arange(0, driven[-1, 0] + 1e-6, scenario.time_step)
    angles = np.array(steering[: len(driven)] or [0.0])
    columns = [np.interp(times, driven[:, 0], column) for column in driven[:, 1:].T]
    columns.append(np.interp(times, driven[: len(angles), 0], angles))
    states = [
        KSState(
            time_step=step,
            position=np.array([x, y]),
            orientation=wrap(yaw),
            velocity=speed,
            steering_angle=steer,
        )
        for step, (x, y, yaw, speed, steer) in enumerate(zip(*columns), scenario.first_step)
    ]
    answer = library.PlanningProblemSolution(
        scenario.problem_id,
        library.VehicleModel.KS,
        library.VehicleType.BMW_320i,
        library.CostFunction.SM1,
        Trajectory(scenario.first_step, states),
    )
    solution = library.Solution(scenario.benchmark, [answer])
    return str(library.CommonRoadSolutionWriter(solution).dump())
