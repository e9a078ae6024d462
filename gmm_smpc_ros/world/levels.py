"""Bridges and tunnels. The stack plans in a plane, so a source shows it the route's level only."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import HEADROOM, Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

_SPACING = 4.0  # m between the points of the route that are matched to lanes
_BESIDE = 10.0
"""Metres from the route within which a lane at another height passes over it or under it."""
_APPROACH = 150.0
"""Metres before such a lane from which a vehicle is predicted to be on it: 5 s at 30 m/s."""
_PAVEMENT = 5.0  # m beside a lane within which someone is at its height
_STEEPEST = 0.2
"""The slope of a road. Whoever is higher or lower than it explains is on another level."""
_JUMP = 100.0
"""m²: in the match, a step between two levels is as bad as being 10 m off a lane's centre."""


class _Place(NamedTuple):
    """A lane near a pose."""

    lane: Lane
    height: float
    miss: float
    """Metres from its centre line."""
    aligned: bool


class Levels:
    """Tells the lanes and the road users on a route's own level from those above and below it.

    Neither routes nor road users have a height. Each takes that of the lanes that it follows.
    """

    def __init__(self, lane_map: LaneMap, route: Floats) -> None:
        self._map, self._heights = lane_map, dict[str, float]()
        course = _course(lane_map, route) if any(lane.heights for lane in lane_map) else []
        crossing, level = {}, set()
        for point, height in course:
            for place in _places(lane_map, point, 0.0, _BESIDE):
                if abs(place.height - height) > HEADROOM:
                    crossing[place.lane.id] = height
                else:
                    level.add(place.lane.id)
        self._flat = not crossing
        self._ego_height = course[0][1] if course else math.nan
        self._away = _with_approaches(lane_map, crossing, level)
        self.lane_map = lane_map.without(self._away) if self._away else lane_map
        """The map without the lanes that only pass over or under the route."""

    def split(self, scene: Scene) -> tuple[Scene, Scene]:
        """The ego with those on its level, and the ego with the rest. Call it with each scene."""
        if self._flat or (ego := scene.ego) is None:
            return scene, Scene(scene.time, scene.ego, (), scene.signals)
        if own := self._follow(ego, self._ego_height):
            self._ego_height = own.height
        near, away, heights = list[Vehicle](), list[Vehicle](), {}
        for other in scene.others:
            place = self._follow(other, self._heights.get(other.id, math.nan))
            if place:
                heights[other.id] = place.height
            (away if place and self._is_away(place, other, ego) else near).append(other)
        self._heights = heights
        return replace(scene, others=tuple(near)), replace(scene, others=tuple(away))

    def _is_away(self, place: _Place, other: Vehicle, ego: Vehicle) -> bool:
        explained = HEADROOM + _STEEPEST * math.hypot(other.x - ego.x, other.y - ego.y)
        return place.lane.id in self._away or abs(place.height - self._ego_height) > explained

    def _follow(self, vehicle: Vehicle, last_height: float) -> _Place | None:
        """A road user stays on its level. If that is in doubt at first, it is on the ego's."""

        def rank(place: _Place) -> tuple[bool, float, float]:
            jumps = abs(place.height - last_height) > HEADROOM / 2
            drives = place.aligned and place.miss < place.lane.width / 2
            miss = round(place.miss, 1) if drives and vehicle.kind != Kind.PEDESTRIAN else math.inf
            return jumps, miss, abs(place.height - self._ego_height)

        places = _places(self._map, vehicle.position, vehicle.yaw, _PAVEMENT)
        return min(places, key=rank, default=None)


def _places(lane_map: LaneMap, point: Floats, yaw: float, radius: float) -> list[_Place]:
    """The lanes near a pose whose heights are known."""
    found = []
    for lane in lane_map.near(point, radius):
        if lane.heights:
            along = min(max(lane.centre.project(point)[0], 0.0), lane.centre.length)
            miss = math.dist(point, lane.centre.at(along))
            aligned = abs(wrap(float(lane.centre.heading(along)) - yaw)) < math.pi / 4
            found.append(_Place(lane, float(lane.height(along)), miss, aligned))
    return found


def _has_levels(lane_map: LaneMap, path: Polyline) -> bool:
    """Whether there is a step in height anywhere near a path. It spares most routes the match."""
    reach, rows = _BESIDE + 2 * _SPACING, [np.empty((0, 3))]
    for lane in lane_map:
        if lane.heights:
            along = np.linspace(0, lane.centre.length, int(lane.centre.length / _SPACING) + 2)
            rows.append(np.column_stack([lane.centre.at(along), lane.height(along)]))
    points = np.vstack(rows)
    points = points[KDTree(path.points).query(points[:, :2])[0] < reach]
    pairs = KDTree(points[:, :2]).query_pairs(reach, output_type="ndarray")
    return bool((np.abs(np.diff(points[pairs, 2])) > HEADROOM).any())


def _course(lane_map: LaneMap, route: Floats) -> list[tuple[Floats, float]]:
    """Points of a route, with the heights that suit all of it best, by the Viterbi algorithm."""
    try:
        path = Polyline(route).resampled(_SPACING)
    except ValueError:  # There is no route.
        return []
    if not _has_levels(lane_map, path):
        return []
    points, options, origins, costs = list[Floats](), [np.zeros(1)], [], np.zeros(1)
    for point, yaw in zip(path.points, path.heading(path.distances)):
        if places := [place for place in _places(lane_map, point, yaw, 1.0) if place.aligned]:
            here = np.array([place.height for place in places])
            steps = costs + _JUMP * bool(points) * (np.abs(here[:, None] - options[-1]) > HEADROOM)
            costs = steps.min(axis=1) + np.square([place.miss for place in places])
            points.append(point)
            options.append(here)
            origins.append(steps.argmin(axis=1))
    course, choice = [], costs.argmin()
    for point, here, origin in zip(points[::-1], options[::-1], origins[::-1]):
        course.append((point, float(here[choice])))
        choice = origin[choice]
    return course[::-1]


def _with_approaches(lane_map: LaneMap, crossing: dict[str, float], level: set[str]) -> set[str]:
    """The `crossing` lanes, and those before them that are off the route's height there too."""
    away = crossing.keys() - level
    frontier = [(name, crossing[name], 0.0) for name in sorted(away)]
    for name, height, distance in frontier:
        for before in map(lane_map.__getitem__, lane_map.predecessors(name)):
            apart = abs(before.height(before.centre.length) - height) > HEADROOM
            if apart and distance < _APPROACH and not (before.id in level or before.id in away):
                away.add(before.id)
                frontier.append((before.id, height, distance + before.centre.length))
    return away
