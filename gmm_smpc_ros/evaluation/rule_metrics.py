"""How well a drive kept the rules, from its true scenes. docs/rules.md defines the figures."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.motion import SPEEDING
from gmm_smpc_ros.simulation.simulator import STANDING
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.lines_along import THROUGH_JUNCTION, lines_along
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

OVER_THE_LINE = 0.5
"""Metres by which the front bumper must be past a line to have crossed it."""
STOP_ZONE = 5.0
"""Metres before a line within which a standstill is a stop at it."""
CUT_IN = 3.0
"""Seconds: a driver who would have come later than this after the ego was not in its way."""

_FORBIDDING = (SignalState.RED, SignalState.RED_AMBER)
_SIGHT = 150.0  # m back along the lanes with priority
_SHARED = 2.0  # m between two cars' paths, within which they are in each other's way
_ON_LINE = 1.0  # m from a lane's centre, within which a driver follows that lane
_BRAKING_SPAN = 0.5  # s over which a deceleration is averaged


class _Crossing(NamedTuple):
    """The ego's front bumper passing a line that holds for it."""

    line: StopLine
    tick: int
    stopped: bool
    way: Floats
    """(n, 2): where the ego is at each tick from then on, through the junction."""


def rule_metrics(
    scenes: Sequence[Scene], lane_map: LaneMap, route: Floats | None = None
) -> dict[str, float]:
    """The figures of the scenes' ego. `route` tells its turn, if the drive ends in a junction."""
    crossings = list(_crossings(scenes, lane_map, route))
    stops = (LineKind.STOP, LineKind.ALL_WAY_STOP)
    braking = (value for each in crossings for value in _forced_braking(each, scenes, lane_map))
    return {
        "red_lights_run": sum(
            scenes[each.tick].signals.get(each.line.signal) in _FORBIDDING for each in crossings
        ),
        "missed_stops": sum(each.line.kind in stops and not each.stopped for each in crossings),
        "over_limit_time": _over_limit_time(scenes, lane_map),
        "forced_braking": max(braking, default=0.0),
    }


def _crossings(
    scenes: Sequence[Scene], lane_map: LaneMap, route: Floats | None
) -> Iterator[_Crossing]:
    if not lane_map.rules.lines:
        return
    egos = [scene.vehicles[0] for scene in scenes]
    points = np.array([ego.position for ego in egos])
    standing = np.abs([ego.speed for ego in egos]) < STANDING
    driven = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    fronts = driven + egos[0].length / 2
    path = Polyline(np.vstack([points, _onward(egos[-1], route)]))
    for distance, line in lines_along(lane_map, path):
        tick = int(np.searchsorted(fronts, distance + OVER_THE_LINE))
        if 0 < tick < len(scenes) and lane_map.rules.holds(line, scenes[tick].signals):
            stopped = standing[:tick][fronts[:tick] > distance - STOP_ZONE].any()
            way = points[tick:][driven[tick:] < distance + THROUGH_JUNCTION]
            yield _Crossing(line, tick, bool(stopped), way)


def _onward(ego: Vehicle, route: Floats | None) -> Floats:
    """Where the ego would have gone next."""
    ahead = np.arange(1.0, THROUGH_JUNCTION)
    if route is None:
        return ego.position + np.outer(ahead, rotation(ego.yaw)[:, 0])
    path = Polyline(route)
    return path.at(path.project(ego.position)[0] + ahead)


def _over_limit_time(scenes: Sequence[Scene], lane_map: LaneMap) -> float:
    lowest = min((lane.speed_limit for lane in lane_map), default=math.inf)
    seconds = 0.0
    for scene, following in pairwise(scenes):
        ego = scene.vehicles[0]
        places = lane_map.locate(ego.position, ego.yaw) if ego.speed > lowest + SPEEDING else []
        if places and all(ego.speed > place.lane.speed_limit + SPEEDING for place in places):
            seconds += following.time - scene.time
    return seconds


def _forced_braking(
    crossing: _Crossing, scenes: Sequence[Scene], lane_map: LaneMap
) -> Iterator[float]:
    """The hardest braking of each driver with priority in front of whom the ego has gone."""
    if crossing.line.kind is LineKind.ALL_WAY_STOP:
        return
    scenes = scenes[crossing.tick :]
    for lane in (lane_map[name] for name in crossing.line.gives_way_to if name in lane_map):
        along = np.arange(0.0, lane.centre.length + 0.5, 0.5)
        gaps = np.linalg.norm(lane.centre.at(along)[:, None] - crossing.way, axis=-1)
        if gaps.min() > _SHARED:
            continue
        first = int(np.argmax(gaps.min(axis=1) <= _SHARED))
        approach = _Approach(lane_map, lane, float(along[first]))
        there = scenes[int(gaps[first].argmin())].time
        for driver in scenes[0].others:
            if approach.left(driver) < driver.speed * (there + CUT_IN - scenes[0].time):
                track = [(s.time, v) for s in scenes for v in s.others if v.id == driver.id]
                if approach.arrives_after(track, there):
                    yield _hardest_braking(track, there + CUT_IN)


class _Approach:
    """The lanes that lead to one point of a lane."""

    def __init__(self, lane_map: LaneMap, lane: Lane, distance: float) -> None:
        self._map, self._point = lane_map, lane.centre.at(distance)
        self._from_start = {lane.id: distance}
        frontier = [lane.id]
        for name in frontier:
            for before in lane_map.predecessors(name) if self._from_start[name] < _SIGHT else ():
                if before not in self._from_start:
                    length = lane_map[before].centre.length
                    self._from_start[before] = self._from_start[name] + length
                    frontier.append(before)

    def left(self, driver: Vehicle) -> float:
        """The metres that a driver has to go to the point; infinite if it is not on its way."""
        places = self._map.locate(driver.position, driver.yaw, radius=0.0)
        ways = (self._from_start.get(at.lane.id, -math.inf) - at.distance for at in places)
        return min((way for way in ways if way > 0), default=math.inf)

    def arrives_after(self, track: list[tuple[float, Vehicle]], time: float) -> bool:
        """Whether a driver gets to the point after a time, or is still to when last seen."""
        arrivals = [t for t, driver in track if math.dist(driver.position, self._point) < _ON_LINE]
        return arrivals[0] > time if arrivals else self.left(track[-1][1]) < math.inf


def _hardest_braking(track: list[tuple[float, Vehicle]], until: float) -> float:
    times, speeds = np.array([(time, driver.speed) for time, driver in track]).T
    lost = speeds - np.interp(times + _BRAKING_SPAN, times, speeds)
    return float(np.max(lost[times <= until], initial=0.0)) / _BRAKING_SPAN
