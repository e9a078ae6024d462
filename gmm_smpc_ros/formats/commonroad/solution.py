"""A drive, as a CommonRoad solution."""

import math
from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.formats.commonroad.vehicle import L_F, L_R
from gmm_smpc_ros.world.vehicle import Scene

_ROLLING = 1e-3
"""m/s: from this speed on, the yaw rate shows the steering angle."""


def driven_states(scenario: CommonRoadScenario, scenes: Sequence[Scene]) -> Floats:
    """(n, 5) at the file's time steps: x, y, yaw, the rear axle's speed, and the steering angle."""
    egos = [scene.vehicles[0] for scene in scenes]
    times = np.array([scene.time for scene in scenes])
    rows = [(ego.x, ego.y, ego.yaw, ego.forward_speed(L_R), ego.yaw_rate) for ego in egos]
    xs, ys, yaws, speeds, yaw_rates = np.array(rows).T
    # The first yaw is the file's own, which need not lie within ±π.
    yaws = np.unwrap([scenario.ego.yaw, *yaws])[1:]
    rolling = np.abs(speeds) > _ROLLING
    angles = np.arctan((L_F + L_R) * yaw_rates / np.where(rolling, speeds, math.inf))
    rolling[0] = True
    angles = np.interp(times, times[rolling], angles[rolling])
    steps = np.arange(0, min(times[-1], scenario.goal.closes) + 1e-6, scenario.time_step)
    return np.column_stack([np.interp(steps, times, row) for row in (xs, ys, yaws, speeds, angles)])


def solution_text(scenario: CommonRoadScenario, scenes: Sequence[Scene]) -> str:
    """The ego's states as the XML of a solution."""
    from commonroad.common import solution as library
    from commonroad.scenario.state import KSState
    from commonroad.scenario.trajectory import Trajectory

    rows = driven_states(scenario, scenes).tolist()
    states = [
        KSState(
            time_step=step,
            position=np.array([x, y]),
            orientation=math.fmod(yaw, math.tau),
            velocity=speed,
            steering_angle=steer,
        )
        for step, (x, y, yaw, speed, steer) in enumerate(rows, scenario.first_step)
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
