"""The road, as a graph of lanes."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Rules

HEADROOM = 2.5
"""Metres of height that part two levels. The floors of a car park are about 3 m apart."""


@dataclass(frozen=True, eq=False)
class Lane:
    """A stretch of one lane, in its direction of travel."""

    id: str
    centre: Polyline
    width: float
    successors: tuple[str, ...] = ()
    left: str | None = None
    """The neighbour that runs the same way, if there is one. Likewise `right`."""
    right: str | None = None
    speed_limit: float = math.inf
    oncoming: str | None = None
    """The neighbour that runs the other way, if there is one."""
    oncoming_on_left: bool = True
    """Its side: the left, where traffic keeps right."""
    may_cross_left: bool = False
    """Whether the markings let a driver pass on this side. Likewise `may_cross_right`."""
    may_cross_right: bool = False
    heights: tuple[float, ...] = ()
    """Of its surface, evenly spaced from its start to its end; none if the map has no heights."""

    def height(self, distance: ArrayLike) -> Floats:
        """The heights at these distances along the lane; NaN if they are not known."""
        return np.asarray(np.interp(np.asarray(distance), *self._profile))

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        heights = np.array(self.heights or (math.nan,), dtype=float)
        return np.linspace(0, self.centre.length, len(heights)), heights

    @cached_property
    def outline(self) -> shapely.Polygon:
        """The surface of the lane."""
        return shapely.LineString(self.centre.points).buffer(self.width / 2, cap_style="flat")


@dataclass(frozen=True)
class LanePosition:
    """Where a point lies on a lane."""

    lane: Lane
    distance: float
    offset: float
    """To the left of the centre line."""


class LaneMap:
    """Lanes by id, with a spatial index, and the rules that hold on them. It may be empty."""

    def __init__(self, lanes: Iterable[Lane] = (), rules: Rules | None = None) -> None:
        self.rules = rules or Rules()
        self._lanes = {lane.id: lane for lane in lanes}
        self._ordered = list(self._lanes.values())

    def __getitem__(self, lane_id: str) -> Lane:
        return self._lanes[lane_id]

    def __contains__(self, lane_id: object) -> bool:
        return lane_id in self._lanes

    def __iter__(self) -> Iterator[Lane]:
        return iter(self._ordered)

    def __len__(self) -> int:
        return len(self._ordered)

    def without(self, ids: Collection[str]) -> "LaneMap":
        """The map without these lanes, and without any link or line that names one."""

        def kept(names: Iterable[str]) -> tuple[str, ...]:
            return tuple(name for name in names if name not in ids)

        def unlinked(lane: Lane) -> Lane:
            sides = (side for side in ("left", "right", "oncoming") if getattr(lane, side) in ids)
            cleared: dict[str, Any] = dict.fromkeys(sides)
            return replace(lane, successors=kept(lane.successors), **cleared)

        lines = (line for line in self.rules.lines if line.lane not in ids)
        lines = (replace(line, gives_way_to=kept(line.gives_way_to)) for line in lines)
        lanes = (unlinked(lane) for lane in self if lane.id not in ids)
        return LaneMap(lanes, replace(self.rules, lines=tuple(lines)))

    def predecessors(self, lane_id: str) -> tuple[str, ...]:
        """The lanes that lead into a lane."""
        return tuple(self._predecessors.get(lane_id, ()))

    def pose(self, lane_id: str, distance: float) -> tuple[Floats, float]:
        """The point and the heading at a distance along a lane, such as that of a stop line.

        A negative distance leads back along the lanes before it, as far as the last merge.
        """
        lane = self[lane_id]
        while distance < 0 and len(before := self.predecessors(lane.id)) == 1:
            lane = self[before[0]]
            distance += lane.centre.length
        return lane.centre.at(distance), float(lane.centre.heading(distance))

    def near(self, point: ArrayLike, radius: float) -> list[Lane]:
        """The lanes whose surface comes within `radius` of a point."""
        hits = self._index.query(shapely.Point(point), predicate="dwithin", distance=radius)
        return [self._ordered[i] for i in sorted(hits)]

    def locate(
        self, point: ArrayLike, yaw: float, radius: float = 0.5, max_turn: float = math.pi / 4
    ) -> list[LanePosition]:
        """The lanes near a pose that run within `max_turn` of its way, best centred first."""
        found = [
            LanePosition(lane, *lane.centre.project(point)) for lane in self.near(point, radius)
        ]
        aligned = [
            place
            for place in found
            if abs(wrap(float(place.lane.centre.heading(place.distance)) - yaw)) <= max_turn
        ]
        return sorted(aligned, key=lambda place: abs(place.offset))

    def distance_off_road(self, points: Floats) -> Floats:
        """How far each of (n, 2) points lies from the nearest lane; 0 on one."""
        if not self._ordered:
            return np.full(len(points), math.inf)
        _, distances = self._index.query_nearest(
            shapely.points(points), return_distance=True, all_matches=False
        )
        return np.asarray(distances)

    @cached_property
    def _predecessors(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for lane in self._ordered:
            for ahead in lane.successors:
                found[ahead].append(lane.id)
        return found

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree([lane.outline for lane in self._ordered])
