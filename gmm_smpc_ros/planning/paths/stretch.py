"""The stations ahead of the ego along one lane: the frame in which a path is sought."""

import math
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.planning.paths import spline
from gmm_smpc_ros.planning.paths.corridor import Line
from gmm_smpc_ros.planning.paths.obstacles import Spans
from gmm_smpc_ros.planning.reference.transition import SWERVE, comfortable_length
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.bicycle import curvature
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.route.path import EXTENSION, SPACING
from gmm_smpc_ros.planning.route.room import SIDES
from gmm_smpc_ros.planning.settings import GENTLE, STANDING, WALKING, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.routing import RUN_ON

_SIGHT = 15.0
"""Seconds of driving that the search spans: more than it takes to pass a tractor."""
_SETTLING = 0.75
"""Seconds: the time constant of a sideways move. A change of lanes then takes about 4.5 s, and
peaks at 1.4 m/s² sideways."""
_ON_THE_MIDDLE = 0.02
"""Metres within which a path has come back to the lane's middle."""
_EDGE = 0.1
"""Metres left to an edge, for the error with which a path is followed."""
_GOAL_PULL = 100.0
"""The goal is on the route, so an offset there costs as much as at so many other stations."""
_NO_SPANS = Spans(np.empty(0, np.int64), np.empty(0, np.int64), *np.empty((2, 0, 0, 2)))
_NO_PASSES = _NO_SPANS, np.empty(0), np.empty((0, 2))


class Stretch:
    """n stations, from the last one behind the ego. Offsets count from the lane's middle."""

    def __init__(
        self, situation: Situation, lane: int | None, start: Floats, settings: Settings
    ) -> None:
        """`start` is the offset from the reference at which paths begin, its slope and its bend."""
        self._road, self._place, self._settings = situation.road, situation.place, settings
        road, place, self.lane_number = situation.road, situation.place, lane
        first = min(max(int(place.distance / STATION), 0), len(road.lanes.own) - 3)
        wanted = max(place.speed, road.path.table[:, path.SPEED].max(), 10.0)
        self.count = min(int(_SIGHT * wanted / STATION), len(road.lanes.own) - first)
        self.origin, self._stations = first * STATION, slice(first, first + self.count)
        self.distances: Floats = self.origin + STATION * np.arange(self.count)
        step, row = round(STATION / SPACING), round((self.origin + EXTENSION) / SPACING)
        self._rows = slice(row, row + step * self.count, step)
        self.rows, self.middles = road.path.table[self._rows], road.line(lane)[self._rows, 0].copy()
        self.start: Floats = start - road.shape(lane, place.distance)
        length = _SETTLING * max(place.speed, WALKING)
        self.is_off_middle = bool(np.abs(self.start) @ [1.0, length, length**2] > _ON_THE_MIDDLE)

    @cached_property
    def lane(self) -> Floats:
        """(2, n): the offsets within which the whole body stays in the lane."""
        edges = SIDES[:, None] * self._road.line(self.lane_number)[self._rows, 1:].T
        if self.lane_number is None:  # a route need not run along its lane's middle
            edges = np.minimum(edges, self._road.outer_edges[:, self._stations])
        return self._for_the_centre(SIDES[:, None] * edges - self.middles)

    @cached_property
    def kinds(self) -> Ints:
        """(2, n): what lies `Beside` the lane."""
        return self._road.room.kinds[:, self._stations]

    @cached_property
    def is_reserved(self) -> Bools:
        """(n,): where nothing that moves is overtaken: at lines, in junctions and at the goal."""
        return np.asarray((self._road.room.to_waiting_place[self._stations] == 0) | self._at_goal)

    @cached_property
    def _at_goal(self) -> Bools:
        return np.asarray(np.abs(self.distances - self._road.length + RUN_ON) < STATION)

    @cached_property
    def _bends(self) -> Floats:
        return np.asarray(curvature(self.rows[:, path.STEER], self._road.car))

    def _for_the_centre(self, edges: Floats) -> Floats:
        settings, sides = self._settings, SIDES[:, None]
        # In a bend the car's front swings wide of its path.
        swing = settings.half_length * (settings.l_r + settings.half_length / 2) / 2
        swings = np.maximum(-sides * self._bends, 0.0) * swing
        room = sides * edges - settings.half_width - swings - _EDGE
        return np.asarray(sides * np.fmax(room, 0.0))

    def narrow_bounds(self, in_lane: Bools | bool = False) -> Floats:
        """(2, n): the lane, and the way back into it from the start, except where `in_lane`."""
        (offset, slope, _), place = self.start, self._place
        length = comfortable_length(offset, slope, max(place.speed, WALKING))
        edges = self.widened(self.lane)[:, 0]
        swing = min(max(offset + slope * length / 4, edges[0]), edges[1])
        returning = (self.distances < place.distance + length) & ~np.asarray(in_lane)
        outer = np.array([[min(offset, swing)], [max(offset, swing)]])
        wider = SIDES[:, None] * np.maximum(SIDES[:, None] * outer, np.abs(self.lane))
        return np.asarray(np.where(returning, wider, self.lane))

    def widened(self, bounds: Floats) -> Floats:
        """The same with all the room that the markings allow."""
        room = self._for_the_centre(self._road.room.edges[:, self._stations] - self.middles)
        return np.asarray(SIDES[:, None] * np.maximum(np.abs(room), np.abs(bounds)))

    def offsets(self, points: Floats) -> Floats:
        """(n,): of a path with these control points."""
        return np.asarray((points[:-2] + 4 * points[1:-1] + points[2:]) / 6)

    def excursions(self, offsets: Floats, tolerance: float) -> list[tuple[int, int, int]]:
        """The side, the first station and the end of each run outside the lane, in order."""
        outside = SIDES[:, None] * (offsets - self.lane) > tolerance
        sides, edges = np.nonzero(np.diff(outside, axis=1, prepend=False, append=False))
        runs = zip(sides[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist())
        return sorted(runs, key=lambda run: run[1])

    def drive(self, top_speed: float, stop: float) -> tuple[Floats, Floats]:
        """The ego's speeds and times at the stations, up to a speed and a distance to stop at."""
        settings, place = self._settings, self._place
        ahead = np.maximum(self.distances - place.distance, 0.0)
        squares = np.minimum(self.rows[:, path.SPEED], top_speed) ** 2
        squares = np.minimum(squares, 2 * GENTLE * settings.braking * (stop - self.distances))
        squares = np.minimum(
            squares, place.speed**2 + 2 * GENTLE * settings.max_acceleration * ahead
        )
        speeds = np.sqrt(np.maximum(squares, self._slowest**2).clip(WALKING**2))
        steps = 2 * np.diff(ahead) / (speeds[1:] + speeds[:-1])
        return speeds, np.concatenate([[0.0], steps.cumsum()])

    @cached_property
    def _slowest(self) -> Floats:
        ahead, speed = np.maximum(self.distances - self._place.distance, 0.0), self._place.speed
        return np.asarray(
            np.sqrt(np.maximum(speed**2 - 2 * GENTLE * self._settings.braking * ahead, 0))
        )

    def guess(self, driven: Line | None) -> Floats:
        """Control points from which to start: the last tick's, if they are along this lane."""
        points = np.zeros(self.count + 2)
        if driven and driven.lane == self.lane_number:
            kept = driven.points[max(round((self.origin - driven.origin) / STATION), 0) :]
            points[: len(kept)] = kept[: len(points)]
        return points

    def fit(
        self,
        guess: Floats,
        speeds: Floats,
        bounds: Floats,
        passes: tuple[Spans, Floats, Floats] = _NO_PASSES,
        swerves: bool = False,
    ) -> Floats:
        """The control points. `passes` are the spans, sides and gaps of `spline.fit`."""
        settings, place = self._settings, self._place
        sideways = settings.emergency_braking if swerves else SWERVE
        steers = 0.9 * np.array([[settings.min_steer], [settings.max_steer]])
        lock = np.abs(curvature(steers, self._road.car)) - SIDES[:, None] * self._bends
        bends = np.minimum(lock.clip(0.01), sideways / np.maximum(self._slowest, 1.0) ** 2)
        # The bend at the start is given, whatever it is.
        bends[:, :3] = np.maximum(bends[:, :3], SIDES[:, None] * self.start[2])
        bends *= SIDES[:, None]
        pulls = np.where(self._at_goal & (self.lane_number is None), _GOAL_PULL, 1.0)
        limits = spline.Limits(np.maximum(_SETTLING * speeds, 1.5 * STATION), pulls, bounds, bends)
        start = self.start.copy()
        if place.speed < STANDING:  # The wheels can turn on the spot, and the body cannot.
            start[1:] = start[1] - settings.l_r * start[2], math.nan
        share = min(max((place.distance - self.origin) / STATION, 0.0), 1.0)
        return np.asarray(spline.fit(share, start, guess, limits, *passes, settings))

    def free_line(self, guess: Floats) -> Line:
        """The line on an empty road."""
        if not self.is_off_middle:
            return Line(self.lane_number)
        bounds = self.narrow_bounds()
        return self.line(self.fit(guess, self.drive(math.inf, math.inf)[0], bounds), bounds)

    def possible_hold(self, hold: float, points: Floats, slack: float) -> float:
        """A hold is not worth hard braking, nor a stop before the ego is back in its lane."""
        place = self._place
        if hold < math.inf and len(points):
            offsets = self.offsets(points)
            ends = [end for _, first, end in self.excursions(offsets, 0.0) if first <= 1]
            back = self.origin + STATION * max(ends, default=0)
            hold = min(max(hold, back), hold + slack)
        return max(hold, place.distance + place.speed**2 / (2 * self._settings.braking))

    def line(self, points: Floats, bounds: Floats) -> Line:
        """A line along this lane, within these bounds."""
        return Line(self.lane_number, self.origin, points, np.abs(bounds) - np.abs(self.lane))
