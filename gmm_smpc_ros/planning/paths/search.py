"""The search for a path across the whole road.

It takes the cheapest way round all that stands or is slow. Where that way leaves the lane and the
traffic gives no gap for it, that side is closed, and it searches again. The ego stays behind what
then blocks every way, and leaves itself the room to pull out later.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.paths import spline
from gmm_smpc_ros.planning.paths.corridor import Line
from gmm_smpc_ros.planning.paths.lattice import search_lattice
from gmm_smpc_ros.planning.paths.obstacles import Spans, find_spans
from gmm_smpc_ros.planning.paths.passes import Pass, can_finish, places_to_wait
from gmm_smpc_ros.planning.paths.stretch import Stretch
from gmm_smpc_ros.planning.paths.users import RoadUsers
from gmm_smpc_ros.planning.reference.transition import UNHURRIED, shortest_length
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.route.room import SIDES, Beside

_PRICES = np.array([3.0, 6.0, 10.0, 20.0])
"""Of a station outside the lane, for each kind of `Beside`. A metre off its middle costs 1."""
_PULL_OUT = 11.0
"""Metres that the ego leaves before what it means to pass. At full lock a third of them will do."""
_TRACKING = 0.15
"""Metres by which the car may miss its path."""
_PERSONAL_GAP = 1.15
"""Metres at which someone who goes the ego's way is passed at least, if the road has a better
place to wait for."""
_ROUNDS = 8
"""Searches after the first, at most. The last three keep to the lane."""


class Search:
    """One search, along the middle of one lane or of the route."""

    def __init__(
        self, stretch: Stretch, users: RoadUsers, driven: Line | None, may_leave: bool
    ) -> None:
        self._stretch, self._users, self._may_leave = stretch, users, may_leave
        self._situation, self._settings = users.situation, users.settings
        self._passing = driven.passing if driven else frozenset()
        self._out_by = driven.out_by if driven else math.inf
        self._moves_out: dict[str, float] = {}
        self._guess = stretch.guess(driven)

    def run(self) -> Line:
        """The best line."""
        users, stretch = self._users, self._stretch
        if not len(users.targets):
            return stretch.free_line(self._guess)
        self._prepare()
        for attempt in range(_ROUNDS, -1, -1):
            speeds, times = stretch.drive(self._top_speed, self._stop)
            spans = self._spans(times, speeds)
            ahead = self._ahead(spans)
            if not (self._touches(spans) or stretch.is_off_middle):
                return self._line(np.empty(0), spans, np.zeros(len(ahead)), stretch.lane)
            if attempt <= 2:
                self._closed[:] = 0
            coarse, bounds, reached = self._coarse(spans, ahead)
            started = np.flatnonzero(ahead & (spans.first <= reached))
            if attempt and reached < stretch.count and len(started):
                self._stay_behind(int(started[spans.first[started].argmax()]), spans)
                continue
            sides = self._sides(coarse, spans)
            # The smooth path needs what the lattice has shown to be possible.
            possible = np.minimum(spline.least_gaps(coarse, spans), users.leaving_gaps)
            needed = np.maximum(self._least + _TRACKING, possible)
            gaps = np.column_stack(
                [np.where(self._obstructs, needed, -_PULL_OUT), users.wanted_gaps]
            )
            points = stretch.fit(self._guess, speeds, bounds, (spans, sides, gaps), self._swerves)
            # A pass that has begun is given up less readily than one is put off.
            least = self._least - self._settings.clearance * self._begun
            short = ahead & (self._gaps(points, spans, sides)[1] < least)
            if attempt and short.any():
                self._stay_behind(int(np.where(short, spans.first, stretch.count).argmin()), spans)
            elif not (attempt and self._refuses_a_pass(points, spans, ahead, speeds, times)):
                break
        return self._line(points, spans, sides, bounds)

    def _prepare(self) -> None:
        users, place, settings = self._users, self._situation.place, self._settings
        bodies = users.bodies
        self._obstructs, self._active = users.obstructs(), np.ones(len(users.ids), np.bool_)
        self._closed = np.full(2, self._stretch.count * self._may_leave)
        """For each side, the station from which the ego keeps to its lane."""
        self._top_speed = self._stop = self._hold = math.inf
        self._held_by = ""
        self._begun = np.array([name in self._passing for name in users.ids])
        self._least = settings.clearance + min(settings.max_drift, 1.0) * (bodies.speeds > 0)
        if self._situation.road.is_dashed and settings.overtakes:
            self._least[users.rides | users.people & (bodies.speeds > 0)] = _PERSONAL_GAP
        self._gap_ahead = bodies.along - bodies.half_along - place.distance - settings.half_length
        self._overlaps = bodies.half_across + settings.half_width + self._least
        self._overlaps -= np.abs(bodies.offsets - place.offset)
        """By how much the ego would have to move aside, to get by each."""
        in_front = (self._gap_ahead > 0) & (self._overlaps > self._least)
        stopping = place.speed * (settings.lag + place.speed / (2 * settings.emergency_braking))
        self._swerves = bool((in_front & (bodies.speeds == 0) & (self._gap_ahead < stopping)).any())
        """Whether only a swerve avoids a contact."""
        for o in np.flatnonzero(in_front & (bodies.speeds > 0)).tolist():
            if not self._obstructs[o]:
                self._active[o], self._top_speed = False, min(self._top_speed, bodies.speeds[o])
            # The ego cannot reverse, so it leaves room behind what is coming to a stop, too.
            if (braking := -users.accelerations[o]) > settings.braking / 3:
                travel = bodies.speeds[o] ** 2 / (2 * braking)
                self._leave_room(o, place.distance + self._gap_ahead[o] + travel, _PULL_OUT)

    @cached_property
    def _waiting(self) -> Bools:
        return self._users.waiting(self._passing)

    def _spans(self, times: Floats, speeds: Floats) -> Spans:
        """The ego follows what moves in front of it until it has moved aside, so meets it later."""
        stretch, bodies = self._stretch, self._users.bodies
        along = bodies.along.copy()
        for o in np.flatnonzero(self._active & (bodies.speeds > 0) & (self._overlaps > 0)).tolist():
            if self._gap_ahead[o] > 0:
                way = shortest_length(2 * self._overlaps[o], 0.0, speeds[0])
                if self._begun[o]:  # or the move would be put off anew at each search
                    way = max(min(way, self._out_by - stretch.origin), 0.0)
                self._moves_out[self._users.ids[o]] = stretch.origin + way
                gained = way - bodies.speeds[o] * times[min(int(way / STATION), len(times) - 1)]
                margin = self._settings.standstill_gap + REACTION_TIME * bodies.speeds[o]
                along[o] += max(gained + margin + STATION - self._gap_ahead[o], 0.0)
        where = stretch.rows, stretch.middles, stretch.origin, times
        spans = find_spans(bodies._replace(along=along), self._active, *where, self._settings)
        late = ~self._obstructs & (times[spans.first] > UNHURRIED)
        unreached = late | (stretch.distances[spans.first] > self._stop)
        spans.end[unreached] = spans.first[unreached] = 0
        return spans

    def _ahead(self, spans: Spans) -> Bools:
        """Those that obstruct, and that the ego can still stay behind."""
        met = self._obstructs & (spans.end > spans.first)
        return np.asarray(met & ((spans.first > 1) | (self._gap_ahead > 0) & (self._overlaps > 0)))

    def _touches(self, spans: Spans) -> bool:
        """Whether anything is nearer to the lane's middle than its wanted gap."""
        sides = np.zeros(len(spans.first))
        return bool((self._gaps(np.empty(0), spans, sides)[1] < self._users.wanted_gaps).any())

    def _gaps(self, points: Floats, spans: Spans, sides: Floats) -> tuple[Floats, Floats]:
        users, settings = self._users, self._settings
        return spline.clearances(
            points, spans, sides, users.bodies.speeds, users.passing_times, settings
        )

    def _coarse(self, spans: Spans, ahead: Bools) -> tuple[Floats, Floats, int]:
        """The lattice's way, the bounds for the smooth one, and the station that it reaches."""
        stretch, users, stations = self._stretch, self._users, np.arange(self._stretch.count)
        covered = (spans.first[:, None] <= stations) & (stations < spans.end[:, None])
        narrow = stretch.narrow_bounds(np.asarray(covered[ahead].any(axis=0)))
        wanted = np.maximum(users.leaving_gaps, self._least)
        gaps = np.column_stack([self._least + _TRACKING / 3, wanted + _TRACKING / 3])
        spans = spans._replace(end=np.where(self._obstructs, spans.end, spans.first))
        free = np.zeros_like(narrow)
        offset = float(stretch.start[0])
        coarse, reached = search_lattice(offset, narrow, narrow, free, spans, gaps, ahead)
        met = spline.least_gaps(coarse, spans)
        if not self._closed.any() or (reached == stretch.count and (met >= wanted).all()):
            return coarse, narrow, reached
        is_open = (stations < self._closed[:, None]) & ~covered[self._waiting & ahead].any(axis=0)
        wide = np.where(is_open, stretch.widened(narrow), narrow)
        prices = _PRICES[stretch.kinds]
        coarse, reached = search_lattice(offset, wide, stretch.lane, prices, spans, gaps, ahead)
        leaves = (SIDES[:, None] * (coarse - narrow) > _TRACKING / 2).any(axis=1)
        return coarse, np.where(leaves[:, None], wide, narrow), reached

    def _sides(self, coarse: Floats, spans: Spans) -> Floats:
        """1 where the path passes on a body's left, -1 on its right, and 0 where it ignores it."""
        bodies, middle = np.arange(len(spans.first)), (spans.first + spans.end) // 2
        edges = np.where((spans.end > spans.first)[:, None], spans.edges[bodies, middle], 0.0)
        sides = np.where(coarse[middle] > edges.mean(axis=1), 1.0, -1.0)
        # The ego makes room for what comes at it even where that is not enough.
        depth = np.minimum(coarse[middle] - edges[:, 0], edges[:, 1] - coarse[middle])
        leads = (self._users.bodies.speeds >= 0) & (self._gap_ahead > 0)
        deepest = np.where(leads, 0.0, 2 * self._settings.half_width - _TRACKING)
        return np.asarray(sides * (self._obstructs | (depth <= deepest)))

    def _stay_behind(self, o: int, spans: Spans) -> None:
        users, place = self._users, self._situation.place
        speed, meeting = users.bodies.speeds[o], self._stretch.distances[spans.first[o]]
        if speed > 0:
            self._active[o], self._top_speed = False, min(self._top_speed, speed)
            self._closed[:] = self._stretch.count * self._may_leave  # the timing is another now
            if users.people[o]:
                self._leave_room(o, place.distance + self._gap_ahead[o], _PULL_OUT / 2)
        elif speed < 0 and not users.people[o]:
            self._obstructs[o] = False
        else:
            self._active[o] = False
            self._stop = min(self._stop, meeting - STATION / 2)
            self._leave_room(o, meeting, _PULL_OUT)

    def _leave_room(self, o: int, meeting: float, room: float) -> None:
        """Wait short of a body, if the road has room to pass it there and it is not in a queue."""
        road = self._situation.road
        if not (self._settings.overtakes and road.is_dashed and self._stretch.lane_number is None):
            return
        station = road.station(meeting)
        passable = (road.room.kinds[:, station] != Beside.JUNCTION).any()
        waits = self._users.people[o] or (passable and not self._waiting[o])
        if waits and meeting - room < self._hold:
            self._hold, self._held_by = meeting - room, self._users.ids[o]
            self._stop = min(self._stop, meeting) if room == _PULL_OUT else self._stop

    def _refuses_a_pass(
        self, points: Floats, spans: Spans, ahead: Bools, speeds: Floats, times: Floats
    ) -> bool:
        """Rule out the first pass that cannot be finished, if it can still be given up."""
        stretch, users = self._stretch, self._users
        offsets, drive = stretch.offsets(points), np.array([stretch.distances, times, speeds])
        for way in self._passes(offsets, spans) if not self._swerves else ():
            k, passed = way.side, way.passed
            if not (passed & ahead).any():
                continue
            end = stretch.distances[way.stations.stop - 1]
            if len(movers := np.flatnonzero(passed & ahead & users.pulling_out(end))):
                self._stay_behind(int(movers[spans.first[movers].argmin()]), spans)
                return True
            if end <= self._stop - _PULL_OUT / 2 and can_finish(
                way, offsets, drive, stretch, users
            ):
                continue
            room = _PULL_OUT / 4 if way.begun else _PULL_OUT
            places = list(places_to_wait(way, ahead, spans, room, stretch, users))
            # The gap in the traffic may do for a first part of it.
            later = (at for at in places if spans.first[passed].min() < at < self._closed[k])
            whole = min(places, default=stretch.count) if way.begun else way.stations.start
            station = next(later, whole)
            if station < self._closed[k]:
                self._closed[k] = station
                waits = passed & ahead & self._users.people & (spans.first >= station)
                self._least[waits] = np.maximum(self._least[waits], _PERSONAL_GAP)
                return True
        return False

    def _passes(self, offsets: Floats, spans: Spans) -> Iterator[Pass]:
        for side, first, end in self._stretch.excursions(offsets, _TRACKING):
            passed = self._obstructs & (spans.first < end) & (spans.end > first)
            yield Pass(side, slice(first, end), passed, bool(self._begun[passed].any()))

    def _line(self, points: Floats, spans: Spans, sides: Floats, bounds: Floats) -> Line:
        stretch, passing = self._stretch, set()
        if len(points) and (way := next(self._passes(stretch.offsets(points), spans), None)):
            passing = {self._users.ids[o] for o in np.flatnonzero(way.passed)}
        limits = self._gaps(points, spans, sides)[0]
        hold = stretch.possible_hold(self._hold, points, _PULL_OUT / 2)
        out_by = min((self._moves_out.get(name, math.inf) for name in passing), default=math.inf)
        line = replace(stretch.line(points, bounds), limits=limits, hold=hold, out_by=out_by)
        return replace(line, held_by=self._held_by, passing=frozenset(passing))
