"""How well a drive kept the rules, from its true scenes. docs/rules.md defines the figures."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.motion import SPEEDING
from gmm_smpc_ros.simulation.simulator import STANDING
from gmm_smpc_ros.world.crossings import lanes_towards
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
_SHARED = 2.0  # m between two cars' paths, within which they are in each other's way
_ON_LINE = 1.0  # m from a lane's centre, within which a driver follows that lane
_BRAKING_SPAN = 0.5  # s over which a deceleration is averaged
_HELD_BACK = 0.5  # m/s below a driver's undisturbed speed, beyond its dawdling

_Track = list[tuple[Scene, Vehicle]]


class _Crossing(NamedTuple):
    """The ego's front bumper passing a line that holds for it."""

    line: StopLine
    tick: int
    stopped: bool
    way: Floats
    """(n, 2): where the ego is at each tick from then on, through the junction."""


class _Braking(NamedTuple):
    """Half a second in which a driver with priority slows down."""

    deceleration: float
    after: Vehicle
    """The driver at its end."""


def rule_metrics(
    scenes: Sequence[Scene], lane_map: LaneMap, route: Floats | None = None
) -> dict[str, float]:
    """The figures of the scenes' ego. `route` tells its turn, if the drive ends in a junction."""
    crossings = list(_crossings(scenes, lane_map, route))
    stops = (LineKind.STOP, LineKind.ALL_WAY_STOP)
    braking = (each for line in crossings for each in _braking(line, scenes, lane_map))
    return {
        "red_lights_run": sum(
            scenes[each.tick].signals.get(each.line.signal) in _FORBIDDING for each in crossings
        ),
        "missed_stops": sum(each.line.kind in stops and not each.stopped for each in crossings),
        "over_limit_time": _over_limit_time(scenes, lane_map),
        "forced_braking": max((each.deceleration for each in braking), default=0.0),
    }


def caused_braking(
    scenes: Sequence[Scene],
    lane_map: LaneMap,
    route: Floats | None,
    undisturbed: Callable[[set[str]], Mapping[str, Sequence[Vehicle]]],
) -> float:
    """As `forced_braking`, but only where the driver would have been faster without the ego.

    `undisturbed` gives the tracks that some drivers would then have had.
    """
    crossings = _crossings(scenes, lane_map, route)
    braking = [each for line in crossings for each in _braking(line, scenes, lane_map)]
    tracks = undisturbed({each.after.id for each in braking}) if braking else {}
    for deceleration, after in sorted(braking, key=lambda each: -each.deceleration):
        track = tracks.get(after.id, ())
        there = min(track, key=lambda v: math.hypot(v.x - after.x, v.y - after.y), default=None)
        if there is None or math.dist(there.position, after.position) > _ON_LINE:
            return deceleration  # It never came here, so nothing else explains its braking.
        if after.speed < there.speed - _HELD_BACK:
            return deceleration
    return 0.0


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


def _braking(crossing: _Crossing, scenes: Sequence[Scene], lane_map: LaneMap) -> Iterator[_Braking]:
    """All the braking of each driver with priority in front of whom the ego has gone."""
    if crossing.line.kind is LineKind.ALL_WAY_STOP:
        return
    scenes = scenes[crossing.tick :]
    tracks: dict[str, _Track] = defaultdict(list)
    for scene in scenes if crossing.line.gives_way_to else ():
        for driver in scene.others:
            tracks[driver.id].append((scene, driver))
    for lane in (lane_map[name] for name in crossing.line.gives_way_to if name in lane_map):
        along = np.arange(0.0, lane.centre.length + 0.5, 0.5)
        gaps = np.linalg.norm(lane.centre.at(along)[:, None] - crossing.way, axis=-1)
        if gaps.min() > _SHARED:
            continue
        first = int(np.argmax(gaps.min(axis=1) <= _SHARED))
        approach = _Approach(lane_map, lane, float(along[first]))
        there = scenes[int(gaps[first].argmin())].time
        until = there + CUT_IN
        if gaps[-1].min() > _SHARED:
            # It only crosses that lane. Once its tail is out, nobody has to brake for it.
            in_the_way = gaps.min(axis=0) <= _SHARED + scenes[0].vehicles[0].length / 2
            until = min(until, scenes[int(np.flatnonzero(in_the_way)[-1])].time)
        for track in tracks.values():
            scene, driver = track[0]
            reach = driver.speed * (there + CUT_IN - scene.time)
            near = scene.time < there and approach.left(driver) < reach
            if near and approach.arrives_after(track, there):
                yield from _spans(track, until, approach)


class _Approach:
    """The lanes that lead to one point of a lane."""

    def __init__(self, lane_map: LaneMap, lane: Lane, distance: float) -> None:
        self._map, self._point = lane_map, lane.centre.at(distance)
        starts = lanes_towards(lane_map, lane.id)
        self._from_start = {name: distance - start for name, start in starts.items()}
        self._lines = [
            (line, self._from_start[name] - line.distance)
            for name in (lane.id, *lane_map.predecessors(lane.id))
            for line in lane_map.rules.lines_on(name)
        ]
        """The lane's own, each with its distance from the point."""

    def left(self, driver: Vehicle) -> float:
        """The metres that a driver has to go to the point; infinite if it is not on its way."""
        places = self._map.locate(driver.position, driver.yaw, radius=0.0)
        ways = (self._from_start.get(at.lane.id, -math.inf) - at.distance for at in places)
        return min((way for way in ways if way > 0), default=math.inf)

    def arrives_after(self, track: _Track, time: float) -> bool:
        """Whether a driver gets to the point after a time, or is still to when last seen."""
        arrivals = [s.time for s, v in track if math.dist(v.position, self._point) < _ON_LINE]
        return arrivals[0] > time if arrivals else self.left(track[-1][1]) < math.inf

    def stops_anyway(self, scene: Scene, driver: Vehicle) -> bool:
        """Whether a light, a stop sign or a vehicle that stands in its lane stops it first."""
        away = math.dist(driver.position, self._point)
        for line, distance in self._lines:
            closed = scene.signals.get(line.signal) in (*_FORBIDDING, SignalState.AMBER)
            signed = line.kind is LineKind.STOP and self._map.rules.holds(line, scene.signals)
            if distance < away and (closed or signed):
                return True
        standing = (other for other in scene.others if abs(other.speed) < STANDING)
        places = ((other.position - driver.position) @ rotation(driver.yaw) for other in standing)
        return any(0 < ahead < away and abs(aside) < _ON_LINE for ahead, aside in places)


def _spans(track: _Track, until: float, approach: _Approach) -> Iterator[_Braking]:
    times, speeds = np.array([(scene.time, driver.speed) for scene, driver in track]).T
    braking = (speeds - np.interp(times + _BRAKING_SPAN, times, speeds)) / _BRAKING_SPAN
    ends = np.minimum(np.searchsorted(times, times + _BRAKING_SPAN - 1e-6), len(times) - 1)
    for i in np.flatnonzero((times <= until) & (braking > 0)).tolist():
        if not approach.stops_anyway(*track[i]):
            yield _Braking(float(braking[i]), track[ends[i]][1])
