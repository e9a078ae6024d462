"""The road as a surface with its markings, the lights on it, and the way to the goal."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing.shapes import Shape, left_of, solid
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, SignalState

_TOLERANCE = 0.05
"""Metres by which a drawn line may stray: about half a pixel."""
_OVERLAP = 0.1
"""Metres by which a lane is drawn longer and wider, so that no seam shows."""
_INSIDE = 0.4
"""Metres within another lane from which on an edge has no marking, as in a junction."""
_SAMPLE = 1.5
"""Metres between the points at which that is tested."""
_STUB = 15.0
"""Metres. A shorter piece of a longer edge is left out: it is where two lanes part."""
_DASH, _GAP = 3.0, 4.0
_SIGHT = 100.0
"""Metres from the ego within which lights are drawn."""


class Lamp(NamedTuple):
    """Where a signal is drawn: on its share of a stop line."""

    signal: str
    ends: Floats


class Road:
    """What is drawn of a map, or of some of its lanes."""

    def __init__(self, lane_map: LaneMap, lanes: Sequence[Lane] | None = None) -> None:
        lanes = list(lane_map) if lanes is None else lanes
        surfaces = [_surface(lane) for lane in lanes]
        self._lamps: list[Lamp] = []
        self.shapes = [*surfaces, *_markings(lanes, surfaces)]
        """All that does not change."""
        self.shapes += [_zebra(crosswalk) for crosswalk in lane_map.rules.crosswalks]
        for ends, (kinds, signals) in _stop_lines(lane_map, lanes):
            # Six points pair up into three dashes.
            points = np.linspace(ends[0], ends[1], 6 if kinds == {LineKind.GIVE_WAY} else 2)
            self.shapes.append(Shape("dashes", "stop_lines", "paint", points, (0.4,)))
            shares = np.linspace(ends[0], ends[1], len(signals) + 1)
            self._lamps += [Lamp(signal, shares[i : i + 2]) for i, signal in enumerate(signals)]

    def lights(self, states: Mapping[str, SignalState], near: Floats) -> Iterator[Shape]:
        """A coloured bar and a disc for each light that has a state."""
        for signal, ends in self._lamps:
            if signal in states and math.dist(ends[0], near) < _SIGHT:
                ink = states[signal].value
                yield Shape("line", "lights", ink, ends, (0.5,))
                yield solid("ellipse", "lights", ink, ends.mean(axis=0), 1.2, 1.2, 0.0)


def reference(points: Floats) -> Shape:
    """The path that the ego would take on an empty road."""
    return Shape("line", "reference", "reference", _simplified(points), (0.2,))


def goal(region: shapely.Geometry) -> Iterator[Shape]:
    """The outline of where the drive ends."""
    for ring in shapely.get_rings(shapely.get_parts(region)):
        yield Shape("line", "goal", "goal", _simplified(shapely.get_coordinates(ring)), (0.15,))


def _simplified(points: Floats) -> Floats:
    line = shapely.simplify(shapely.linestrings(points), _TOLERANCE, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(line))


def _surface(lane: Lane) -> Shape:
    points = _simplified(lane.centre.points)
    points[[0, -1]] = lane.centre.at([-_OVERLAP, lane.centre.length + _OVERLAP])
    return Shape("line", "lanes", "road", points, (lane.width + _OVERLAP,))


def _markings(lanes: Sequence[Lane], surfaces: list[Shape]) -> Iterator[Shape]:
    """The edges of the lanes, but for those that run over another lane. Dashed: may be crossed."""
    edges: dict[tuple[int, ...], tuple[Floats, bool]] = {}
    for lane in lanes:
        along = np.linspace(0, lane.centre.length, math.ceil(lane.centre.length / _SAMPLE) + 1)
        centre, left = lane.centre.at(along), left_of(lane.centre.heading(along)) * lane.width / 2
        for edge, dashed in (
            (centre + left, lane.may_cross_left),
            (centre - left, lane.may_cross_right),
        ):
            # Two lanes share an edge, whichever way each runs.
            place = np.rint([*(edge[0] + edge[-1]), *edge.mean(axis=0)]).astype(int)
            edges.setdefault(tuple(place.tolist()), (edge, dashed))
    if not edges:
        return
    cores = shapely.buffer(
        [shapely.linestrings(surface.points) for surface in surfaces],
        [lane.width / 2 - _INSIDE for lane in lanes],
        quad_segs=1,
        cap_style="flat",
    )
    samples = shapely.points(np.vstack([edge for edge, _ in edges.values()]))
    free = np.ones(len(samples), dtype=int)
    free[shapely.STRtree(samples).query(cores, predicate="contains")[1]] = 0
    for edge, dashed in edges.values():
        own, free = free[: len(edge)], free[len(edge) :]
        for start, end in np.flatnonzero(np.diff(own, prepend=0, append=0)).reshape(-1, 2):
            if end - start >= min(_STUB / _SAMPLE, 0.6 * len(edge)) and end - start > 1:
                yield _marking(edge[start:end], dashed)


def _marking(points: Floats, dashed: bool) -> Shape:
    if not dashed or math.dist(points[0], points[-1]) < _DASH + _GAP:
        return Shape("line", "markings", "marking", _simplified(points), (0.15,))
    path = Polyline(points)
    starts = np.arange(_GAP / 2, path.length - _DASH, _DASH + _GAP)
    ends = path.at(np.add.outer(starts, [0, _DASH]).ravel())
    return Shape("dashes", "markings", "marking", ends, (0.15,))


def _zebra(crosswalk: Crosswalk) -> Shape:
    """Stripes across the longer side, one to a metre."""
    box = shapely.get_coordinates(crosswalk.outline.buffer(0.01).minimum_rotated_rectangle)
    short, long = sorted((box[1] - box[0], box[3] - box[0]), key=np.linalg.norm)
    count = min(max(round(math.hypot(*long)), 1), 100)
    starts = box[0] + np.outer((np.arange(count) + 0.5) / count, long)
    stripes = shapely.linestrings(np.stack([starts, starts + short], axis=1))
    parts = shapely.get_parts(shapely.intersection(stripes, crosswalk.outline.buffer(0.01)))
    ends = [shapely.get_coordinates(part)[[0, -1]] for part in parts if part.length]
    return Shape("dashes", "crosswalks", "marking", np.reshape(ends, (-1, 2)), (0.5,))


def _stop_lines(
    lane_map: LaneMap, lanes: Sequence[Lane]
) -> Iterator[tuple[Floats, tuple[set[LineKind], list[str]]]]:
    """The turns from one approach share a line, which has their lights from left to right."""

    def turn(lane: Lane) -> float:
        return wrap(float(lane.centre.heading(lane.centre.length) - lane.centre.heading(0.0)))

    places: dict[tuple[int, ...], Floats] = {}
    rules: dict[tuple[int, ...], tuple[set[LineKind], list[str]]] = defaultdict(lambda: (set(), []))
    ruled = [lane for lane in lanes if lane_map.rules.lines_on(lane.id)]
    for lane in sorted(ruled, key=turn, reverse=True):
        for line in lane_map.rules.lines_on(lane.id):
            point, heading = lane_map.pose(lane.id, line.distance)
            key = tuple(np.rint(point).astype(int).tolist())
            places.setdefault(key, point + np.outer([0.5, -0.5], left_of(heading) * lane.width))
            kinds, signals = rules[key]
            kinds.add(line.kind)
            if line.kind is LineKind.LIGHT and line.signal not in signals:
                signals.append(line.signal)
    return ((ends, rules[key]) for key, ends in places.items())
