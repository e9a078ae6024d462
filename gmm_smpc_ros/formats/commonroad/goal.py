"""A CommonRoad problem's goal states, and the route to one of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.commonroad.file import CommonRoadFile, geometry, library_errors, span
from gmm_smpc_ros.formats.commonroad.map import has_reserved_lanelets, read_lane_map
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.world.goal_window import ANY, GoalWindow
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.routing import NoRoute, find_route
from gmm_smpc_ros.world.vehicle import Vehicle

_RIM = 0.6  # m


def read_window(state: Any, first_step: int, time_step: float) -> GoalWindow:
    """One goal state, with time 0 at `first_step`."""
    place, speed, yaw = (
        getattr(state, key, None) for key in ("position", "velocity", "orientation")
    )
    if place is not None:
        place = shapely.Point(place) if isinstance(place, np.ndarray) else geometry(place)
    earliest, latest = ((step - first_step) * time_step for step in span(state.time_step))
    speeds, yaws = (ANY if value is None else span(value) for value in (speed, yaw))
    return GoalWindow(place, (earliest, latest), speeds, yaws)


def map_and_route(
    file: CommonRoadFile, path: Path, windows: Sequence[GoalWindow], ego: Vehicle, run_on: float
) -> tuple[LaneMap, Floats]:
    """The ordinary lanes and a route on them. Raises NoRoute.

    Bus lanes, parking bays and the like count only if the task starts on one, or needs one.
    """
    network = file.scenario.lanelet_network
    with library_errors(path):
        lanes = every = read_lane_map(network, path)
        if has_reserved_lanelets(network):
            every = read_lane_map(network, path, Remarks(path, warns=False), reserved=True)
    starts_aside = every.near(ego.position, 0.0) and not lanes.near(ego.position, 0.0)
    if lanes is not every and not starts_aside:
        with suppress(NoRoute):
            return lanes, route_to(windows, lanes, ego, run_on)
    return every, route_to(windows, every, ego, run_on)


def route_to(
    windows: Sequence[GoalWindow], lane_map: LaneMap, ego: Vehicle, run_on: float
) -> Floats:
    """The route to the alternative that asks for the least haste. Raises NoRoute."""
    routes, fault = [], NoRoute()
    for window in windows:
        low, high = window.yaws
        yaw = (low + high) / 2 if high - low < math.pi / 2 else None
        try:
            route = _route(lane_map, ego, _core(window.region), yaw, run_on)
        except NoRoute as error:
            fault = error
            continue
        length = 0.0 if window.region is None else shapely.LineString(route).length - run_on
        routes.append((length / max(window.times[1], 1e-3), route))
    if not routes:
        raise fault
    return min(routes, key=lambda pair: pair[0])[1]


def _core(region: shapely.Geometry | None) -> shapely.Geometry | None:
    """A region without its rim, which a car that is a little off its route would miss."""
    if region is None:
        return None
    cores = (region.buffer(-rim) for rim in (_RIM, _RIM / 2))
    return next((core for core in cores if not core.is_empty), region)


def _route(
    lane_map: LaneMap, ego: Vehicle, goal: shapely.Geometry | None, yaw: float | None, run_on: float
) -> Floats:
    """Some files ask for a yaw against the lane. The place can still be driven to."""
    with suppress(NoRoute):
        return find_route(lane_map, ego, goal, yaw, run_on, hurried=True)
    return find_route(lane_map, ego, goal, None, run_on, hurried=True)
