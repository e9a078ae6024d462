"""The lanes that the ego may take, and the ways of the hidden drivers who may meet it there."""

import math
from collections.abc import Mapping

import numpy as np

from gmm_smpc_ros.prediction.hidden.way import SPAN, Way
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

_TOWN = 50 / 3.6
"""m/s on a lane that has no limit."""


def lanes_ahead(lane_map: LaneMap, ego: Vehicle, reach: float, back: float) -> list[Lane]:
    """Those that start within `reach` metres, and those that it must have come along in `back`."""
    starts = {place.lane: -place.distance for place in lane_map.locate(ego.position, ego.yaw)}
    frontier, behind = list(starts), list(starts)
    for lane in frontier:
        end = starts[lane] + lane.centre.length
        for name in lane.successors if end < reach else ():
            if name in lane_map and lane_map[name] not in starts:
                starts[lane_map[name]] = end
                frontier.append(lane_map[name])
    for lane in behind:
        before = [lane_map[name] for name in lane_map.predecessors(lane.id)]
        if starts[lane] > -back and len(before) == 1 and before[0] not in starts:
            starts[before[0]] = starts[lane] - before[0].centre.length
            behind.append(before[0])
    return list(starts)


class LaneWay(Way):
    """A lane, with the straightest road of so many `seconds` before it, and that after it."""

    def __init__(self, name: str, lane_map: LaneMap, lane: Lane, seconds: float) -> None:
        near = (lane, *(lane_map[before] for before in lane_map.predecessors(lane.id)))
        limits = [each.speed_limit for each in near if 0 < each.speed_limit < math.inf]
        speed = max(limits, default=_TOWN)
        before = _straightest(lane_map, lane, seconds * speed, backwards=True)
        lanes = [*before[::-1], lane, *_straightest(lane_map, lane, SPAN * speed, backwards=False)]
        starts = np.cumsum([0.0, *(each.centre.length for each in lanes)]).tolist()
        self.lane, self._rules = lane, lane_map.rules
        self._lines = [
            (start + line.distance, line)
            for each, start in zip(lanes, starts)
            for line in lane_map.rules.lines_on(each.id)
        ]
        line = Polyline(np.vstack([each.centre.points for each in lanes]))
        start, end = starts[len(before) : len(before) + 2]
        body = Vehicle(name, 0.0, 0.0, 0.0, speed)
        super().__init__(line, body, max(start - seconds * speed, 0.0), end, start)

    def last_halt(self, end: float, signals: Mapping[str, SignalState]) -> float:
        """The distance of the last red light or stop sign before `end`: nobody comes through it."""
        halts = (
            distance
            for distance, line in self._lines
            if distance < end and self._rules.holds(line, signals)
            if line.kind in (LineKind.STOP, LineKind.ALL_WAY_STOP)
            or (line.kind is LineKind.LIGHT and signals[line.signal] is SignalState.RED)
        )
        return max(halts, default=0.0)


def _straightest(lane_map: LaneMap, lane: Lane, metres: float, backwards: bool) -> list[Lane]:
    """The lanes that follow one, or lead to it, the nearest first."""
    chain = [lane]
    while metres > 0:
        names = lane_map.predecessors(chain[-1].id) if backwards else chain[-1].successors
        options = [lane_map[n] for n in names if n in lane_map and lane_map[n] not in chain]
        if not options:
            break
        chain.append(min(options, key=_turn))
        metres -= chain[-1].centre.length
    return chain[1:]


def _turn(lane: Lane) -> float:
    return abs(float(lane.centre.heading(lane.centre.length) - lane.centre.heading(0.0)))
