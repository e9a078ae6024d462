"""The road as RViz markers: lanes, lines, crosswalks, lights, and the reference."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely
from visualization_msgs.msg import Marker

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.nodes import shapes
from gmm_smpc_ros.nodes.shapes import DARK_GREY, GREY, WHITE, lifted
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

# Heights in metres, which keep the layers apart.
_LANES, _PAINT, _REFERENCE = 0.0, 0.03, 0.05
_LAMP = 0.9
"""A light's diameter in metres. Those of one place are stacked."""
_SIGHT = 100.0
"""Metres from the ego within which lights are drawn."""


class Lamp(NamedTuple):
    """Where a signal is drawn."""

    signal: str
    place: Floats


def lanes(lane_map: LaneMap) -> Iterator[Marker]:
    """The edges of all lanes, the lines across them, and the crosswalks: a marker for each kind."""
    drawn: dict[tuple[str, str, float, float], list[Floats]] = defaultdict(list)
    for lane in lane_map:
        yaws = lane.centre.heading(lane.centre.distances)
        left = lane.width / 2 * np.column_stack([-np.sin(yaws), np.cos(yaws)])
        for edge in (lane.centre.points + left, lane.centre.points - left):
            points = shapely.get_coordinates(shapely.LineString(edge).simplify(0.03))
            drawn["lanes", DARK_GREY, 0.1, _LANES].append(shapes.segments(points))
    for line in lane_map.rules.lines:
        # The points of a line list pair up, so six give three dashes.
        count, colour, width = (
            (6, GREY, 0.15) if line.kind is LineKind.GIVE_WAY else (2, WHITE, 0.3)
        )
        drawn["stop_lines", colour, width, _PAINT].append(_across(lane_map, line, count))
    for crosswalk in lane_map.rules.crosswalks:
        outline = shapely.get_coordinates(crosswalk.outline.exterior)
        drawn["crosswalks", GREY, 0.1, _PAINT].append(shapes.segments(outline))
    for (name, colour, width, height), parts in drawn.items():
        yield shapes.line(name, lifted(np.vstack(parts), height), colour, width, Marker.LINE_LIST)


def lamps(lane_map: LaneMap) -> list[Lamp]:
    """One above the middle of each light's line. Lanes that share a line and a signal share it."""
    found: dict[tuple[str, tuple[int, int]], Lamp] = {}
    stacked: Counter[tuple[int, int]] = Counter()
    for line in lane_map.rules.lines:
        if line.kind is LineKind.LIGHT:
            point, _ = lane_map.pose(line.lane, line.distance)
            spot = round(point[0]), round(point[1])
            if (line.signal, spot) not in found:
                stacked[spot] += 1
                place = lifted(point, _LAMP * (stacked[spot] + 2))
                found[line.signal, spot] = Lamp(line.signal, place)
    return list(found.values())


def lights(known: list[Lamp], states: Mapping[str, SignalState], near: Floats) -> Iterator[Marker]:
    """A ball on a pole for each light that has a state."""
    shown = [
        one for one in known if one.signal in states and math.dist(one.place[:2], near) < _SIGHT
    ]
    for signal, place in shown:
        colour = drawing.SIGNAL_COLOURS[states[signal]]
        yield shapes.solid("lights", Marker.SPHERE, (*place, 0), [_LAMP] * 3, colour)
    if shown:
        poles = np.vstack([(place, place * [1, 1, 0]) for _, place in shown])
        yield shapes.line("lights", poles, DARK_GREY, 0.06, Marker.LINE_LIST)


def reference(trajectory: Reference) -> Iterator[Marker]:
    """The reference's path."""
    yield shapes.line("reference", lifted(trajectory.states[:, :2], _REFERENCE), GREY, 0.12)


def _across(lane_map: LaneMap, line: StopLine, count: int) -> Floats:
    point, yaw = lane_map.pose(line.lane, line.distance)
    offsets = lane_map[line.lane].width * np.linspace(-0.5, 0.5, count)
    return np.asarray(point + np.outer(offsets, [-math.sin(yaw), math.cos(yaw)]))
