"""From the signs and lights that a map shows, to who gives way to whom."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gmm_smpc_ros.world.crossings import Crossings, Passage, side_of
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.rules import LineKind, StopLine

_REACH = 30.0
"""Metres before a junction within which a sign or a light belongs to it."""
_ONCOMING = math.radians(135)
"""Between the headings of two approaches that face each other."""
_RING_RADIUS = 60.0
"""Metres: the widest curve that can be part of a roundabout."""
_RING_PIECE = 8.0
"""Metres: a lane shorter than this may be straight and still be part of a roundabout."""


@dataclass(frozen=True)
class Customs:
    """What a map does not say about a country's rules."""

    keep_left: bool = False
    right_before_left: bool = False
    """Whether junctions without any sign have a rule too. Keeping left, it is left before right."""


def resolve_lines(
    lane_map: LaneMap,
    posted: Iterable[StopLine],
    customs: Customs,
    priorities: Collection[tuple[str, str]] = (),
    among: Collection[str] | None = None,
) -> tuple[StopLine, ...]:
    """A map's lines, each on its lane through the junction and with those that it gives way to.

    `posted` are the signs and lights, on the approach or in the junction. One that already says
    whom it `gives_way_to` is no sign, only the place to wait. `priorities` are pairs of a lane and
    one that the map says it gives way to. `among` are the lanes in junctions, for a map that
    knows: no others conflict.
    """
    posted = list(posted)
    if not (posted or priorities or customs.right_before_left):
        return ()
    crossings = Crossings(lane_map, among)
    lines: dict[str, list[StopLine]] = defaultdict(list)
    moved = (new for line in posted for new in _into_junction(line, lane_map, crossings))
    for line in sorted(moved, key=lambda line: round(line.distance, 3)):
        if not any(_repeats(line, earlier) for earlier in lines[line.lane]):
            lines[line.lane].append(line)
    junctions = _Junctions(lane_map, crossings, dict(lines), customs, priorities)
    for passage in junctions.passages:
        lines[passage.lanes[0].id] = list(junctions.lines(passage))
    return tuple(line for lane in lane_map for line in lines[lane.id])


def _into_junction(line: StopLine, lane_map: LaneMap, crossings: Crossings) -> list[StopLine]:
    """The same line, on each lane through the junction ahead; as it is, if there is none."""
    lane = lane_map[line.lane]
    left = lane.centre.length - line.distance
    merges = any(len(lane_map.predecessors(ahead)) > 1 for ahead in lane.successors)
    if crossings.conflicts[lane.id] or merges or left > _REACH:
        return [line]
    onward = [replace(line, lane=ahead, distance=-left) for ahead in lane.successors]
    moved = [new for each in onward for new in _into_junction(each, lane_map, crossings)]
    return moved if any(crossings.conflicts[new.lane] for new in moved) else [line]


def _repeats(line: StopLine, earlier: StopLine) -> bool:
    """Whether it is a second sign or a second light for the same place."""
    alike = (line.kind is LineKind.LIGHT) == (earlier.kind is LineKind.LIGHT)
    stricter = earlier.kind is LineKind.GIVE_WAY and line.kind is not LineKind.GIVE_WAY
    return alike and not stricter and line.distance - earlier.distance < _REACH


class _Junctions:
    """The passages of a map, and the order between any two that conflict."""

    def __init__(
        self,
        lane_map: LaneMap,
        crossings: Crossings,
        posted: dict[str, list[StopLine]],
        customs: Customs,
        priorities: Collection[tuple[str, str]],
    ) -> None:
        self._map, self._crossings, self._posted = lane_map, crossings, posted
        self._across = -1 if customs.keep_left else 1
        """The side of the turn that crosses the oncoming traffic."""
        self.passages = crossings.passages(posted)
        self._passage = {lane.id: passage for passage in self.passages for lane in passage.lanes}
        self._ring = _roundabouts(lane_map, self._across)
        self._above: dict[str, set[str]] = defaultdict(set)
        for low, high in priorities:
            self._above[low].add(high)
        self._names = {passage: set(self._way_in(passage)) for passage in self.passages}
        self._ruled = set(self.passages) if customs.right_before_left else self._signed()

    def lines(self, own: Passage) -> Iterator[StopLine]:
        """The posted lines of a passage, and the one that the rules imply if it has no sign."""
        rivals = self._rivals(own)
        posted = self._posted.get(own.lanes[0].id, [])
        above = tuple(name for name, other in rivals.items() if self._gives_way(own, other))
        for line in posted:
            if line.kind is LineKind.LIGHT:
                green = (name for name, other in rivals.items() if self._turns_across(own, other))
                yield replace(line, gives_way_to=tuple(green))
            elif line.kind is not LineKind.GIVE_WAY and self._all_stop(own):
                yield replace(line, kind=LineKind.ALL_WAY_STOP, gives_way_to=tuple(rivals))
            else:
                yield replace(line, gives_way_to=above)
        has_place = any(line.kind is not LineKind.LIGHT for line in posted)
        if above and own in self._ruled and self._sign(own) is None and not has_place:
            yield StopLine(own.lanes[0].id, own.entry, LineKind.GIVE_WAY, gives_way_to=above)

    def _gives_way(self, own: Passage, other: Passage) -> bool:
        """The first of these that tells the two apart decides."""
        for yields in (self._stated, self._has_sign, self._enters_ring, self._turns_across):
            if yields(own, other) != yields(other, own):
                return yields(own, other)
        angle = wrap(other.heading - own.heading)
        return abs(angle) < _ONCOMING and side_of(angle) == self._across

    def _stated(self, own: Passage, other: Passage) -> bool:
        return any(self._above[name] & self._names[other] for name in self._names[own])

    def _has_sign(self, own: Passage, other: Passage) -> bool:
        """A sign yields to a road that has neither a sign nor a place to wait."""
        lines = (line for name in self._way_in(other) for line in self._posted.get(name, ()))
        return self._sign(own) is not None and all(line.kind is LineKind.LIGHT for line in lines)

    def _enters_ring(self, own: Passage, other: Passage) -> bool:
        def comes_from_ring(passage: Passage) -> bool:
            return not self._ring.isdisjoint(self._map.predecessors(passage.lanes[0].id))

        return comes_from_ring(other) and not comes_from_ring(own)

    def _turns_across(self, own: Passage, other: Passage) -> bool:
        oncoming = abs(wrap(other.heading - own.heading)) >= _ONCOMING
        return oncoming and own.turn == self._across and other.turn != self._across

    def _all_stop(self, own: Passage) -> bool:
        stops = (LineKind.STOP, LineKind.ALL_WAY_STOP)
        everyone = all(self._sign(other) in stops for other in self._rivals(own).values())
        return everyone or self._sign(own) is LineKind.ALL_WAY_STOP

    def _sign(self, passage: Passage) -> LineKind | None:
        """The sign that a driver on it has last passed."""
        lines = (line for name in self._way_in(passage) for line in self._posted.get(name, ()))
        kinds = (line.kind for line in lines if not line.gives_way_to)
        return next((kind for kind in kinds if kind is not LineKind.LIGHT), None)

    def _rivals(self, own: Passage) -> dict[str, Passage]:
        names = {name for lane in own.lanes for name in self._crossings.conflicts[lane.id]}
        return {name: self._passage[name] for name in sorted(names) if name in self._passage}

    def _way_in(self, passage: Passage) -> Iterator[str]:
        """Its own lanes, and those just before it, back to the last merge."""
        yield from (lane.id for lane in passage.lanes)
        lane, distance = passage.lanes[0], passage.entry
        while distance < _REACH and len(before := self._map.predecessors(lane.id)) == 1:
            lane = self._map[before[0]]
            distance += lane.centre.length
            yield lane.id

    def _signed(self) -> set[Passage]:
        """The passages of junctions that have a sign or a stated priority anywhere."""
        found = {
            own
            for own in self.passages
            if self._sign(own) or any(self._above[name] for name in self._names[own])
        }
        frontier = list(found)
        while frontier:
            new = set(self._rivals(frontier.pop()).values()) - found
            found |= new
            frontier += new
        return found


def _roundabouts(lane_map: LaneMap, side: int) -> set[str]:
    """The lanes of closed rings that curve to one side all the way round."""

    def curves(lane: Lane) -> bool:
        length = lane.centre.length
        turn = float(lane.centre.heading(length) - lane.centre.heading(0.0))
        return length < _RING_PIECE or side * turn > length / _RING_RADIUS

    index = {lane.id: n for n, lane in enumerate(filter(curves, lane_map))}
    links = [(index[a], index[b]) for a in index for b in lane_map[a].successors if b in index]
    if not links:
        return set()
    graph = coo_array((np.ones(len(links)), np.array(links).T), shape=(len(index),) * 2)
    _, labels = connected_components(graph, connection="strong")
    sizes = np.bincount(labels)
    return {name for name, label in zip(index, labels) if sizes[label] > 1}
