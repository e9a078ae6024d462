"""A map's lines and conflicts as arrays, and what they mean for a driver on a route.

Who gives way to whom is read from the lines, as `world.priority` resolves them.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.roads import ALONG, LANE, SPACING, Roads, lanes_under
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW, X, Y
from gmm_smpc_ros.world.crossings import Crossings
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import LineKind, Rules, SignalState, StopLine

RED, AMBER, STOP, ALL_WAY_STOP, GIVE_WAY, GREEN = range(6)
"""What a line asks now, the strictest first."""
VOID = -1
"""A line that is not in force: a dark light, or a sign beside a light that works."""

SIGNS = {LineKind.STOP: STOP, LineKind.ALL_WAY_STOP: ALL_WAY_STOP, LineKind.GIVE_WAY: GIVE_WAY}
_COLOURS = {SignalState.RED: RED, SignalState.AMBER: AMBER}
_TOUCHING = 2.5
"""Metres between two centre lines at which the cars on them would touch."""
_SIGHT = 80.0
"""Metres before a conflict within which a driver is on the way to it."""
_MOST_LANES = 24
"""Of those ahead of one driver. It bounds the search in a web of short lanes."""


class RightOfWay(NamedTuple):
    """L lines and C conflicts, both in the order of `Roads`' lanes."""

    first_line: Ints
    """(lanes + 1,): where each lane's lines begin."""
    places: Floats
    """(L,): `StopLine.distance`."""
    priorities: Ints
    """(L, most): `StopLine.gives_way_to`, padded with -1."""
    asks: Ints
    """(L,): RED to GREEN, or VOID."""
    first_conflict: Ints
    conflicts: Floats
    """(C, 3): the distance along the lane, the other lane, and the distance along that."""


class Approaches(NamedTuple):
    """Who is on each lane that has a conflict, or may come to it."""

    first: Ints
    """(lanes + 1,): where each lane's rows begin."""
    rows: Floats
    """(A, 3): the vehicle, the metres from its centre to the lane's start, and the last line on
    its way there, or -1."""


class Junctions:
    """The right of way on a map, as the lights change."""

    def __init__(self, lane_map: LaneMap, roads: Roads) -> None:
        index = {lane.id: i for i, lane in enumerate(lane_map)}
        lines = [lane_map.rules.lines_on(lane.id) for lane in lane_map]
        self._rules, self._lines = lane_map.rules, [line for own in lines for line in own]
        above = [[index[n] for n in line.gives_way_to if n in index] for line in self._lines]
        priorities = np.full((len(above), max(map(len, above), default=0)), -1)
        for row, lanes in zip(priorities, above):
            row[: len(lanes)] = lanes
        pairs = Crossings(lane_map).conflicts
        others = [sorted(index[name] for name in pairs[lane.id]) for lane in lane_map]
        rows = [_meeting(roads, lane, other) for lane, own in enumerate(others) for other in own]
        self._shown: Mapping[str, SignalState] = {}
        self._arrays = RightOfWay(
            _firsts(map(len, lines)),
            np.array([line.distance for line in self._lines], dtype=float),
            priorities,
            self._asks(),
            _firsts(map(len, others)),
            np.array(rows, dtype=float).reshape(-1, 3),
        )

    def under(self, signals: Mapping[str, SignalState]) -> RightOfWay:
        """The arrays, while the lights show this."""
        if signals != self._shown:
            self._shown = dict(signals)
            self._arrays = self._arrays._replace(asks=self._asks())
        return self._arrays

    def _asks(self) -> Ints:
        return np.array([_ask(self._rules, line, self._shown) for line in self._lines], np.int64)


def _ask(rules: Rules, line: StopLine, signals: Mapping[str, SignalState]) -> int:
    if not rules.holds(line, signals):
        return VOID
    return SIGNS[line.kind] if line.kind in SIGNS else _COLOURS.get(signals[line.signal], GREEN)


def _firsts(counts: Iterable[int]) -> Ints:
    return np.cumsum([0, *counts])


@compiled
def _meeting(roads: Roads, lane: int, other: int) -> tuple[float, float, float]:
    """A row of `RightOfWay.conflicts`: where a lane first touches another, or comes nearest."""
    least, found = math.inf, (0.0, float(other), 0.0)
    for a in roads.points[roads.first[lane] : roads.first[lane + 1]]:
        for b in roads.points[roads.first[other] : roads.first[other + 1]]:
            squared = (a[X] - b[X]) ** 2 + (a[Y] - b[Y]) ** 2
            if squared < least:
                least, found = squared, (a[ALONG], float(other), b[ALONG])
        if least < _TOUCHING**2:
            break
    return found


@compiled
def lanes_of(route: Floats) -> list[tuple[int, float]]:
    """The lanes of a route, each with the distance at which it starts."""
    return [
        (int(route[k, LANE]), k * SPACING - route[k, ALONG])
        for k in range(len(route))
        if k == 0 or route[k, LANE] != route[k - 1, LANE]
    ]


@compiled
def next_line(rules: RightOfWay, route: Floats, beyond: float) -> tuple[float, int]:
    """The distance to the first line in force `beyond` a place on a route, and what it asks."""
    for lane, start in lanes_of(route):
        for line in range(rules.first_line[lane], rules.first_line[lane + 1]):
            if rules.asks[line] != VOID and start + rules.places[line] > beyond:
                return start + rules.places[line], rules.asks[line]
    return math.inf, VOID


@compiled
def governing(rules: RightOfWay, lane: int, before: int) -> int:
    """A lane's last line that is in force; if it has none, the line `before` it."""
    for line in range(rules.first_line[lane], rules.first_line[lane + 1]):
        if rules.asks[line] != VOID:
            before = line
    return before


@compiled
def gives_way(rules: RightOfWay, line: int, lane: int) -> bool:
    """Whether those who pass a line let a lane's traffic go first. A line of -1 is none."""
    return line >= 0 and (rules.asks[line] == RED or lane in rules.priorities[line])


@compiled
def find_approaches(roads: Roads, rules: RightOfWay, pasts: Floats) -> Approaches:
    """For everyone in `pasts`."""
    found = [(0, 0, 0.0, 0) for _ in range(0)]  # An empty list whose type Numba can infer.
    counts = np.zeros(len(roads.first) + 1, np.int64)
    for vehicle in range(len(pasts) if len(rules.conflicts) else 0):
        now = pasts[vehicle, 0]
        sight = min(_SIGHT, _SIGHT / 4 + 6 * now[SPEED])
        ahead = [
            (lane, -roads.points[row, ALONG] - along, governing(rules, lane, -1))
            for _, lane, row, along in lanes_under(roads, now[X], now[Y], now[YAW])
        ]
        for lane, start, line in ahead:
            if rules.first_conflict[lane + 1] > rules.first_conflict[lane]:
                found.append((lane, vehicle, start, line))
                counts[lane + 2] += 1
            end = start + roads.points[roads.first[lane + 1] - 1, ALONG]
            for onward in roads.successors[lane]:
                if onward >= 0 and end < sight and len(ahead) < _MOST_LANES:
                    ahead.append((onward, end, governing(rules, onward, line)))
    # A counting sort by lane.
    first, rows = counts.cumsum(), np.empty((len(found), 3))
    for lane, vehicle, start, line in found:
        row = first[lane + 1]
        rows[row, 0], rows[row, 1], rows[row, 2] = vehicle, start, line
        first[lane + 1] += 1
    return Approaches(first[:-1], rows)
