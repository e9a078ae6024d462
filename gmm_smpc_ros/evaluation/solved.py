"""Whether a drive solves its problem, by the checks of CommonRoad's solution checker."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.formats.commonroad import CommonRoadScenario
from gmm_smpc_ros.formats.commonroad import vehicle as car
from gmm_smpc_ros.formats.commonroad.map import road_surface
from gmm_smpc_ros.formats.commonroad.solution import driven_states
from gmm_smpc_ros.formats.commonroad.traffic import occupied
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_TOLERANCE = (0.02, 0.02, 0.03)
"""The checker's, on each step: in x and y (m), and in the yaw (rad)."""
_SUBSTEPS = 20
_STEERING_TRIALS = 17
_SLIVER = 1e-6  # m² off the road that is only rounding


def solved_metrics(log: EpisodeLog, collided: bool, off_road: bool) -> dict[str, bool | str | None]:
    """`solved`, and the first check that failed. Undefined without a goal window."""
    scenario, scenes = log.scenario, [tick.scene for tick in log.ticks]
    if not scenario.goal.windows:
        return {"solved": None, "failed_check": None}
    if isinstance(scenario, CommonRoadScenario):
        checks = _benchmark_checks(scenario, driven_states(scenario, scenes))
    else:
        ego = scenes[-1].vehicles[0]  # Meeting a window ends the drive.
        ego = replace(ego, speed=ego.forward_speed(log.config.vehicle.l_r))
        met = scenario.goal.in_window(scenes[-1].time, ego)
        checks = iter([("goal", met), ("collision", not collided), ("road", not off_road)])
    failed = next((name for name, passed in checks if not passed), None)
    return {"solved": failed is None, "failed_check": failed}


def _benchmark_checks(scenario: CommonRoadScenario, states: Floats) -> Iterator[tuple[str, bool]]:
    """In the checker's order. Its check of the start holds by construction."""
    body = Vehicle(EGO_ID, 0, 0, 0, 0, car.LENGTH, car.WIDTH)
    egos = [replace(body, x=x, y=y, yaw=yaw, speed=v) for x, y, yaw, v, _ in states.tolist()]
    yield "problems", len(scenario.file.problems) == 1
    yield (
        "goal",
        any(scenario.goal.in_window(k * scenario.time_step, e) for k, e in enumerate(egos)),
    )
    outlines = shapely.polygons([corners(ego) for ego in egos])
    hits = (
        shapely.intersects(outline, occupied(scenario.file, step)).any()
        for step, outline in enumerate(outlines, scenario.first_step)
    )
    yield "collision", not any(hits)
    road = road_surface(scenario.file.scenario.lanelet_network)
    yield "road", shapely.union_all(outlines).difference(road).area < _SLIVER
    yield "feasible", is_feasible(states, scenario.time_step)


def is_feasible(states: Floats, time_step: float) -> bool:
    """Whether, from each state, inputs within the car's limits lead to about the next pose."""
    x, y, yaw, speed, steer = states.T[..., None]
    poses = np.array([x - car.L_R * np.cos(yaw), y - car.L_R * np.sin(yaw), yaw])
    pose, wanted = poses[:, :-1], poses[:, 1:]
    acceleration, speed, steer = np.diff(speed, axis=0) / time_step, speed[:-1], steer[:-1]
    wheelbase, h = car.L_F + car.L_R, time_step / _SUBSTEPS
    spare = car.GRIP**2 - (speed**2 * np.tan(steer) / wheelbase) ** 2
    grip = np.sqrt(np.maximum(spare, 0.0))
    power = car.GRIP * car.FULL_POWER_SPEED / np.maximum(speed, car.FULL_POWER_SPEED)
    acceleration = np.clip(acceleration, -grip, np.minimum(grip, power))
    rates = np.linspace(-car.MAX_STEER_RATE, car.MAX_STEER_RATE, _STEERING_TRIALS)
    for time in (np.arange(_SUBSTEPS) + 0.5) * h:
        travel = h * (speed + acceleration * time)
        angle = np.clip(steer + rates * time, -car.MAX_STEER, car.MAX_STEER)
        turn = travel * np.tan(angle) / wheelbase
        course = pose[2] + turn / 2
        pose = pose + np.array([travel * np.cos(course), travel * np.sin(course), turn])
    close = (np.abs(pose - wanted) < np.reshape(_TOLERANCE, (3, 1, 1))).all(axis=0)
    return bool(close.any(axis=1).all() and (spare >= 0).all())
