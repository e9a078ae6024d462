"""What the planner knows of its way: the reference as a path, and the lanes along it."""

import math
from functools import cached_property

import numpy as np
from scipy.interpolate import make_smoothing_spline

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.lanes import STATION, survey_lanes
from gmm_smpc_ros.planning.route.path import EXTENSION, SPACING, Path, limit_speed, tabulate
from gmm_smpc_ros.planning.route.room import SIDES, Room
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.routing import RUN_ON

ONCOMING = -2
"""The number of the oncoming lane. No lane that runs the route's way has it, or is next to it."""

_SMOOTHING = 2.5
"""Metres over which the kinks of a surveyed centre line are evened out."""


class Road:
    """Made once for each reference."""

    def __init__(self, reference: Reference, config: Config) -> None:
        self.reference = reference
        steps = np.hypot(*np.diff(reference.states[:, :2], axis=0).T)
        self.distances: Floats = np.concatenate([[0.0], np.cumsum(steps)])
        """Of the reference's samples."""
        self.length = float(self.distances[-1])
        self.path = Path(tabulate(reference, self.distances, config))
        rows = self.path.at(np.arange(0.0, self.length + 4 * STATION, STATION))
        self.lanes = survey_lanes(rows[:, :2], rows[:, path.COURSE], reference.lane_map)
        self._stations, self.car = rows, config.vehicle
        self.is_dashed = any(
            lane and (lane.may_cross_left or lane.may_cross_right) for lane in self.lanes.matched
        )
        """Whether the markings let the ego leave the route's lane anywhere."""
        stations = self.lanes.distances[:-1].searchsorted(self.path.distances)
        limits = self.lanes.speed_limits[stations]
        # The reference knows best how a car that starts above a limit comes down to it.
        limits = np.maximum(limits, self.path.table[:, path.SPEED])
        limit_speed(self.path.table, limits, -config.vehicle.acceleration_limits[0])
        self._lines: dict[int, Floats] = {}
        sides = SIDES[:, None, None]
        outermost = np.fmax.reduce(sides * self.lanes.centres + self.lanes.widths / 2, axis=1)
        self.outer_edges: Floats = np.nan_to_num(outermost, nan=math.inf)
        """(2, n): how far to the right and to the left the lanes that run this way reach."""

    def is_for(self, reference: Reference) -> bool:
        """Whether `reference` is the same as its own."""
        own = self.reference
        return reference is own or (
            reference.lane_map is own.lane_map
            and np.array_equal(reference.states, own.states)
            and np.array_equal(reference.corridor, own.corridor)
        )

    def station(self, distance: float) -> int:
        """The index into `lanes` at a distance."""
        return min(int(self.lanes.distances.searchsorted(distance)), len(self.lanes.own) - 1)

    def rows(self, distance: float, sight: float) -> tuple[slice, float]:
        """The rows that make a path from about `distance` to `sight` metres on, and its origin."""
        first = min(max(int(distance / SPACING), 0), int(self.length / SPACING))
        return slice(first, first + int((EXTENSION + sight) / SPACING)), first * SPACING

    def has_lane(self, lane: int, distance: float) -> bool:
        """Whether the lane of this number is there at a distance."""
        known = lane == ONCOMING or 0 <= lane < len(self.lanes.centres)
        return known and not math.isnan(self.lane(lane)[0][self.station(distance)])

    def lane(self, lane: int) -> tuple[Floats, Floats]:
        """A lane's offsets and widths at the stations. NaN is where it is not there."""
        if lane == ONCOMING:
            return self.room.oncoming[0], self.room.oncoming[1]
        return self.lanes.centres[lane], self.lanes.widths[lane]

    def lane_end(self, lane: int, distance: float) -> float:
        """Where a car that is in a lane at a distance must have left it: its end, or the goal."""
        here = self.station(distance)
        ends = np.flatnonzero(np.isnan(self.lane(lane)[0][here:]))
        end = float(self.lanes.distances[here + ends[0]]) if len(ends) else self.length
        return min(end, self.length - RUN_ON) if self.length - RUN_ON > distance else end

    def is_in(self, lane: int, distance: float, offset: float) -> bool:
        """Whether a point lies in a lane."""
        (centres, widths), i = self.lane(lane), self.station(distance)
        return bool(abs(offset - centres[i]) < widths[i] / 2)

    def lane_at(self, distance: float, offset: float, passing: bool) -> int:
        """The number of the lane that a point is in, or nearest to.

        The oncoming lane counts only if `passing` is allowed.
        """
        if passing and abs(offset) > 1.0 and self.is_in(ONCOMING, distance, offset):
            return ONCOMING
        i = self.station(distance)
        centres = enumerate(self.lanes.centres[:, i].tolist())
        misses = [
            (abs(centre - offset), lane) for lane, centre in centres if not math.isnan(centre)
        ]
        return min(misses)[1] if misses else int(self.lanes.own[i])

    def line(self, lane: int | None) -> Floats:
        """(rows, 3): the offsets of a lane's middle, right and left edge at the path's rows.

        None is the route. Where a lane is not there, its line runs on beside the route.
        """
        if lane is None:
            return self._route_line
        if lane not in self._lines:
            centres, widths = self.lane(lane)
            paved = np.isfinite(centres)
            stations, rows = self.lanes.distances, self.path.distances
            centres = np.interp(stations, stations[paved], centres[paved])
            spline = make_smoothing_spline(stations, centres, lam=_SMOOTHING**4 / STATION)
            middle = spline(np.clip(rows, 0.0, stations[-1]))
            half = np.interp(rows, stations[paved], widths[paved]) / 2
            self._lines[lane] = np.column_stack([middle, middle - half, middle + half])
        return self._lines[lane]

    def shape(self, lane: int | None, distance: float) -> Floats:
        """The offset of a lane's middle at a distance, and its first and second derivative."""
        if lane is None:
            return np.zeros(3)
        before, here, after = (path.sample(self.line(lane), distance + d, 0) for d in (-1, 0.0, 1))
        return np.array([here, (after - before) / 2, before - 2 * here + after])

    @cached_property
    def room(self) -> Room:
        """Read from the map when it is first needed."""
        return Room(self._stations, self.lanes, self.reference.lane_map)

    @cached_property
    def _route_line(self) -> Floats:
        edges = self.path.table[:, [path.RIGHT, path.LEFT]]
        return np.column_stack([np.zeros(len(edges)), edges])
