"""Which lanes cross or join which, and the ways through junctions that they form."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import HEADROOM, Lane, LaneMap

_LEAST_ANGLE = math.radians(10)
"""Centre lines that meet at less than this only touch: they run along, or against, each other."""
_SAME_JUNCTION = 10.0
"""Metres of lane without a conflict that part two junctions: two cars can wait there."""
_APPROACH = 15.0
"""Metres before its first conflict at which a turn has not yet begun."""
_LEAST_TURN = math.radians(35)
"""Less than this is straight on. It parts a skewed junction's 30° from a fork's 45°."""
UPSTREAM = 150.0
"""Metres before a conflict within which a driver is on the way to it: ten seconds at 50 km/h."""


@dataclass(frozen=True, eq=False)
class Passage:
    """A way through a junction. Some maps make it one lane, and others several in a row."""

    lanes: tuple[Lane, ...]
    entry: float
    """Metres along the first lane at which it meets a lane that it crosses or joins."""
    heading: float
    """The direction in which it approaches the junction."""

    @property
    def turn(self) -> int:
        """1 for left, 0 for straight on and -1 for right."""
        last = self.lanes[-1].centre
        return side_of(float(last.heading(last.length)) - self.heading)


class Crossings:
    """The conflicts of a map. `among` limits them to the lanes that it says are in junctions."""

    def __init__(self, lane_map: LaneMap, among: Collection[str] | None = None) -> None:
        self._map = lane_map
        self.conflicts: dict[str, set[str]] = defaultdict(set)
        """For each lane, those that it crosses or joins."""
        for a, b in self._pairs([x for x in lane_map if among is None or x.id in among]):
            self.conflicts[a.id].add(b.id)
            self.conflicts[b.id].add(a.id)

    def passages(self, starts: Collection[str] = ()) -> list[Passage]:
        """Every lane with a conflict, in one passage each. One begins at each of `starts`."""
        lanes = [lane for lane in self._map if self.conflicts[lane.id]]
        following = {lane.id: self._next_conflict(lane, starts) for lane in lanes}
        continued = {lane.id for lane in following.values() if lane}
        found = []
        for lane in lanes:
            if lane.id not in continued:
                chain = [lane]
                while ahead := following[chain[-1].id]:
                    chain.append(ahead)
                entry = self._span(lane)[0]
                _, heading = self._map.pose(lane.id, entry - _APPROACH)
                found.append(Passage(tuple(chain), entry, heading))
        return found

    def _pairs(self, lanes: list[Lane]) -> Iterator[tuple[Lane, Lane]]:
        lines = np.array([shapely.LineString(lane.centre.points) for lane in lanes], dtype=object)
        for i, j in shapely.STRtree(lines).query(lines, predicate="dwithin", distance=0.5).T:
            a, b = lanes[i], lanes[j]
            if i >= j or a.id in b.successors or b.id in a.successors:
                continue
            if set(self._map.predecessors(a.id)) & set(self._map.predecessors(b.id)):
                continue
            meetings = shapely.get_coordinates(lines[i].intersection(lines[j]))
            if set(a.successors) & set(b.successors) or any(_cross(a, b, p) for p in meetings):
                yield a, b

    def _next_conflict(self, lane: Lane, starts: Collection[str]) -> Lane | None:
        """The lane with which a passage goes on, with no fork and no merge in between."""
        free = None
        while len(lane.successors) == 1 and len(self._map.predecessors(lane.successors[0])) == 1:
            free = lane.centre.length - self._span(lane)[1] if free is None else free
            if free > _SAME_JUNCTION or lane.successors[0] in starts:
                break
            lane = self._map[lane.successors[0]]
            if self.conflicts[lane.id]:
                return lane if free + self._span(lane)[0] <= _SAME_JUNCTION else None
            free += lane.centre.length
        return None

    def _span(self, lane: Lane) -> tuple[float, float]:
        """The first and the last distance at which a lane shares its surface with a conflict."""
        along = np.linspace(0, lane.centre.length, int(2 * lane.centre.length) + 2)
        points = shapely.points(lane.centre.at(along))
        shared = np.zeros(len(along), dtype=bool)
        for name in self.conflicts[lane.id]:
            shared |= shapely.dwithin(self._map[name].outline, points, 0.4 * lane.width)
        inside = along[shared] if shared.any() else along
        return float(inside[0]), float(inside[-1])


def lanes_towards(lane_map: LaneMap, lane: str, without: Collection[str] = ()) -> dict[str, float]:
    """A lane and those that lead to it, each with where it starts: 0 or so many metres before."""
    starts, frontier = {lane: 0.0}, [lane]
    for name in frontier:
        for before in lane_map.predecessors(name) if starts[name] > -UPSTREAM else ():
            if before not in starts and before not in without:
                starts[before] = starts[name] - lane_map[before].centre.length
                frontier.append(before)
    return starts


def side_of(angle: float) -> int:
    """1 for a change of direction to the left, 0 for hardly any, and -1 to the right."""
    return 0 if abs(wrap(angle)) < _LEAST_TURN else 1 if wrap(angle) > 0 else -1


def _cross(a: Lane, b: Lane, point: Floats) -> bool:
    on_a, on_b = a.centre.project(point)[0], b.centre.project(point)[0]
    if abs(a.height(on_a) - b.height(on_b)) > HEADROOM:
        return False
    return abs(math.sin(a.centre.heading(on_a) - b.centre.heading(on_b))) > math.sin(_LEAST_ANGLE)
