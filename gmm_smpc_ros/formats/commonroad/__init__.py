"""CommonRoad files (2018b and 2020a), as scenarios to drive and as recorded traffic."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.commonroad.file import (
    CommonRoadFile,
    library_errors,
    middle,
    open_file,
)
from gmm_smpc_ros.formats.commonroad.goal import map_and_route, read_window
from gmm_smpc_ros.formats.commonroad.map import MAX_ROAD_LENGTH, read_lane_map, read_programmes
from gmm_smpc_ros.formats.commonroad.traffic import (
    check_time_step,
    read_buildings,
    read_traffic,
    state_row,
)
from gmm_smpc_ros.formats.commonroad.vehicle import flow_speed, speed_to_cover, vehicle_parameters
from gmm_smpc_ros.simulation.playback import Playback, scenes_of
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.goal_window import SPEED_MARGIN, arrival_parameters, choose_arrival
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.recording import Recording
from gmm_smpc_ros.world.routing import RUN_ON, NoRoute
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

GOAL_TOLERANCE = 2.0
"""Metres from the goal region at which the ego has arrived."""
MAX_DURATION = 3600.0  # s

_GENTLE_BRAKING = 1.5  # m/s²
_NEAR_ROUTE = 10.0
"""Metres to each side of the route that count as the goal, if the file gives no position."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CommonRoadScenario(Scenario):
    """A scenario that remembers what a CommonRoad solution has to name."""

    file: CommonRoadFile
    benchmark: Any
    """commonroad-io's ScenarioID."""
    problem_id: int
    time_step: float
    first_step: int
    """The step at which the planning problem starts; nearly always 0."""


def read_recording(path: Path, time_step: float | None = None) -> Recording:
    """The traffic at each of the file's steps. `time_step` overrides the one that it states."""
    file = open_file(path, needs_problem=False)
    with library_errors(path):
        lane_map = read_lane_map(file.scenario.lanelet_network, path)
        _, traffic = _traffic(file, time_step, path)
    return Recording(_name(path), lane_map, scenes_of(traffic))


def read_scenario(path: Path, time_step: float | None = None) -> CommonRoadScenario:
    """The file's first planning problem. `time_step` overrides the one that the file states."""
    file = open_file(path, needs_problem=True)
    problem = file.problems[0]
    field = f"planningProblem {problem.planning_problem_id}"
    with library_errors(path):
        step, traffic = _traffic(file, time_step, path)
        x, y, yaw, speed = state_row(problem.initial_state)
        first = round(middle(problem.initial_state.time_step))
        signals = tuple(read_programmes(file.scenario.lanelet_network, step, first))
        windows = tuple(read_window(state, first, step) for state in problem.goal.state_list)
        buildings = read_buildings(file)
    if not windows:
        raise InputError(path, field, "goalState", "is missing")
    latest = max(window.times[1] for window in windows)
    if not 0 <= latest <= MAX_DURATION:
        cause = f"should end within {MAX_DURATION:g} s of the start, not {latest:g} s"
        raise InputError(path, field, "goalState time", cause)
    ego = Vehicle(EGO_ID, x, y, yaw, speed)
    traffic = tuple(user.since(first * step) for user in traffic)
    cruise = flow_speed(ego, filter(None, (user.at(0.0) for user in traffic)))
    cruise = max(cruise, *(window.speeds[0] + SPEED_MARGIN for window in windows))
    anywhere = [window.times[0] for window in windows if window.region is None]
    # Far enough to last until the time is up, and not to brake for the route's end before that.
    run_on = max(RUN_ON, cruise**2 / 2 / _GENTLE_BRAKING) + cruise * min(anywhere, default=0.0)
    try:
        lane_map, route = map_and_route(file, path, windows, ego, min(run_on, MAX_ROAD_LENGTH))
    except NoRoute as error:
        raise InputError(path, field, "the goal is unreachable", error) from None
    if anywhere:
        region = shapely.LineString(route).buffer(_NEAR_ROUTE)
    else:
        region = shapely.union_all([window.region for window in windows])
    arrival = choose_arrival(windows, Polyline(route), lane_map)
    if arrival:
        cruise = max(cruise, speed_to_cover(arrival.distances[0], arrival.times[1], speed))
    return CommonRoadScenario(
        name=_name(path),
        lane_map=lane_map,
        ego=ego,
        route=route,
        goal=Goal(region, GOAL_TOLERANCE, min(anywhere, default=0.0), windows=windows, period=step),
        traffic=traffic,
        time_limit=latest,
        parameters=vehicle_parameters(cruise) | arrival_parameters(arrival, Polyline(route)),
        file=file,
        signals=signals,
        buildings=buildings,
        benchmark=file.scenario.scenario_id,
        problem_id=problem.planning_problem_id,
        time_step=step,
        first_step=first,
    )


def _name(path: Path) -> str:
    return path.stem.removesuffix(".cr")


def _traffic(
    file: CommonRoadFile, override: float | None, path: Path
) -> tuple[float, tuple[Playback, ...]]:
    """The time step that holds, and the traffic at it."""
    if override and not 0 < override < math.inf:
        raise InputError("--time-step", f"should be a positive number of seconds, not {override}")
    step = override or float(file.scenario.dt)
    traffic = read_traffic(file, step)
    if not override:
        check_time_step(traffic, step, path)
    return step, traffic
