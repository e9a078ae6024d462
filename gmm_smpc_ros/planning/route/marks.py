"""The lines, crosswalks and corners along a road, by the distance of the ego's centre."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.route.zones import STEP
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, StopLine

AT_THE_LINE = 3.0
"""Metres to either side of a line within which a car stands at it: less than a car's length."""
OVER = 1.0
"""Metres by which a car may overshoot the place where it means to stop."""

_TIGHT = 0.05
"""1/m from which a bend is a corner: a truck then cuts a quarter of a metre off it."""
_SKIPPED = 5.0
"""Metres of short lanes that may lie between two matched ones."""


@dataclass(frozen=True, eq=False)
class LineAt:
    """A line of the route."""

    line: StopLine
    distance: float
    """Of the ego's centre along the road, when its front bumper is at the line."""


@dataclass(frozen=True, eq=False)
class CrosswalkAt:
    """A crosswalk that the route goes over."""

    crosswalk: Crosswalk
    entry: float
    """Of the ego's centre, when its front bumper reaches it."""
    exit: float
    """The same, when its rear bumper leaves it."""
    middle: Floats
    """(2,): where the road's path is halfway over it."""
    course: float
    """The path's direction there."""


class Marks:
    """Made once for each road."""

    def __init__(self, road: Road) -> None:
        self.road, self.lane_map = road, road.reference.lane_map
        self.lanes = list(_chain(road))
        """The route's lanes, each with the distance along the road of its start."""

    @cached_property
    def lines(self) -> list[LineAt]:
        """In the order in which the ego meets them."""
        found: list[LineAt] = []
        for lane, start in self.lanes:
            for line in self.lane_map.rules.lines_on(lane):
                (x, y), _ = self.lane_map.pose(lane, line.distance)
                about = start + line.distance
                along, _ = path.project(self.road.path.table, x, y, about - 5.0, about + 5.0)
                at = LineAt(line, along - self.road.car.length / 2)
                if not any(_repeats(at, earlier, self.lane_map) for earlier in found[-4:]):
                    found.append(at)
        return sorted(found, key=lambda at: at.distance)

    @cached_property
    def crosswalks(self) -> list[CrosswalkAt]:
        """Once for each time that the route goes over one."""
        distances = np.arange(0.0, self.road.length + 2 * STEP, STEP)
        points: Floats = self.road.path.at(distances)[:, :2]
        half, found = self.road.car.length / 2 + STEP, []
        for crosswalk in self.lane_map.rules.crosswalks_near(shapely.LineString(points)):
            on = np.flatnonzero(shapely.contains_xy(crosswalk.outline, *points.T))
            for run in np.split(on, np.flatnonzero(np.diff(on) > 1) + 1) if len(on) else ():
                entry, leaving = distances[run[0]] - half, distances[run[-1]] + half
                row = self.road.path.at(np.array([(entry + leaving) / 2]))[0]
                middle = row[:2], float(row[path.COURSE])
                found.append(CrosswalkAt(crosswalk, float(entry), float(leaving), *middle))
        return found

    @cached_property
    def corners(self) -> list[tuple[float, float]]:
        """The tight bends, each from a car's length before it to one after it."""
        distances = np.arange(0.0, self.road.length + 2 * STEP, STEP)
        bends = np.abs(np.diff(self.road.path.at(distances)[:, path.COURSE])) / STEP
        edges = distances[np.flatnonzero(np.diff(bends > _TIGHT, prepend=False, append=False))]
        car = self.road.car.length
        return [(first - car, last + car) for first, last in edges.reshape(-1, 2).tolist()]


def _chain(road: Road) -> Iterator[tuple[str, float]]:
    lanes, lane_map, last = road.lanes, road.reference.lane_map, ""
    for lane, distance, along in zip(lanes.matched, lanes.distances, lanes.along):
        if lane is None or lane.id == last:
            continue
        start = float(distance - along)
        skipped = _between(lane_map, last, lane.id, _SKIPPED) if last else None
        lengths = [lane_map[name].centre.length for name in skipped or ()]
        for k, name in enumerate(skipped or ()):
            yield name, start - sum(lengths[k:])
        yield lane.id, start
        last = lane.id


def _between(lane_map: LaneMap, first: str, last: str, length: float) -> list[str] | None:
    """The lanes that lead from one to another within a length; None if none do."""
    successors = [name for name in lane_map[first].successors if name in lane_map]
    if last in successors:
        return []
    for name in successors:
        # Each lane counts for something, so that a loop of tiny ones ends.
        left = length - max(lane_map[name].centre.length, STEP)
        if left >= 0 and (rest := _between(lane_map, name, last, left)) is not None:
            return [name, *rest]
    return None


def _repeats(at: LineAt, earlier: LineAt, lane_map: LaneMap) -> bool:
    """Whether two lines are one, across which the route changes lanes."""
    own, other = lane_map[at.line.lane], earlier.line
    alike = (at.line.kind is LineKind.LIGHT) == (other.kind is LineKind.LIGHT)
    beside = other.lane in (own.left, own.right)
    return alike and beside and abs(at.distance - earlier.distance) < AT_THE_LINE
