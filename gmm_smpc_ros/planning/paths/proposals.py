"""The corridors worth trying at a tick, in the order of preference."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from gmm_smpc_ros.planning.agents.outlook import Outlook
from gmm_smpc_ros.planning.agents.traffic import Places, Traffic, locate_targets
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.paths.corridor import Corridor, Line, lay_path
from gmm_smpc_ros.planning.paths.leeway import allow_for_followers
from gmm_smpc_ros.planning.paths.pace import keep_pace
from gmm_smpc_ros.planning.paths.search import Search
from gmm_smpc_ros.planning.paths.stretch import Stretch
from gmm_smpc_ros.planning.paths.users import DROP_BACK, RoadUsers
from gmm_smpc_ros.planning.reference.transition import UNHURRIED
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import EXTENSION, sample
from gmm_smpc_ros.planning.route.road import ONCOMING
from gmm_smpc_ros.planning.settings import STANDING, UNIT_STEP, Horizon, Settings, reach
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.routing import LONGEST_MERGE

_ASTRAY = 1.0
"""Metres off its corridor, more than a lane's spare room, at which the ego gets a new way back."""
_SAME_LINE = 0.15
"""Metres within which two lines differ only by a tracker's noise."""


class Proposals:
    """Seeks each line only when it is asked for."""

    def __init__(
        self,
        situation: Situation,
        traffic: Traffic,
        outlook: Outlook,
        driven: Line | None,
        horizon: Horizon,
        settings: Settings,
    ) -> None:
        """`driven` is the last tick's line. A new one starts from it, and not from the ego, so
        that the ego's errors do not feed back through the choice of its path."""
        self._situation, self._traffic, self._settings = situation, traffic, settings
        self._outlook, road, place = outlook, situation.road, situation.place
        self._sight = reach(place.speed, horizon.steps[-1], True, settings) + EXTENSION / 2
        self._may_pass = settings.overtakes and road.is_dashed
        self._lane = road.lane_at(place.distance, place.offset, self._may_pass)
        # The route leaves a lane's middle well before it crosses the line, however slow the car.
        way = (place.speed + settings.max_acceleration) * horizon.steps[-1]
        soon = place.distance + max(way, LONGEST_MERGE / 2)
        self._soon = slice(road.station(place.distance), road.station(soon) + 1)
        others = road.lanes.own[self._soon][road.lanes.own[self._soon] != self._lane]
        self._needed = int(others[0]) if len(others) else None
        """The next lane of the route, if the ego is soon to be in another."""
        self._unit_price = lag_cost(horizon, settings)
        self._from = np.array([place.offset, math.tan(min(max(place.yaw_error, -1.0), 1.0)), 0.0])
        if driven is None and abs(place.offset) < _SAME_LINE:
            driven = Line()
        self._driven = None
        if driven is not None:
            on_it = driven.at(road, place.distance)
            if abs(on_it[0] - place.offset) <= _ASTRAY:
                self._driven = driven
                # A car that stands can start from where it really is, without any feedback.
                if place.speed > STANDING / 5 or not len(driven.points):
                    self._from = on_it
        self._tried: list[Line] = []

    def corridors(self, worthwhile: Callable[[float], bool]) -> Iterator[Corridor]:
        """The cheapest first, for as long as one at the next price is `worthwhile`."""
        road, place = self._situation.road, self._situation.place
        # Only the speed is planned anew at every tick, as long as nothing is at stake.
        if self._driven and self._situation.time - self._driven.found_at < UNIT_STEP - 1e-3:
            yield self._corridor(
                self._driven, self._unit_price * DROP_BACK**2 * (self._driven.lane is not None)
            )
            if not worthwhile(math.inf):
                return
        best = self._search(None, may_leave=self._settings.overtakes)
        yield self._corridor(best, 0.0)
        price = math.inf
        if self._needed is not None and road.has_lane(self._lane, place.distance):
            # A change that is under way is given up less readily than it is put off.
            waiting = self._driven is not None and self._driven.lane is not None
            # No saving of time is a reason to stay in the oncoming lane, or to miss the goal.
            if not (best.passing or self._lane == ONCOMING or self._change_is_due()):
                price = self._unit_price * DROP_BACK**2 * (1 if waiting else 2)
            if worthwhile(price):
                yield self._corridor(self._search(self._lane, may_leave=False), price)
        if best.passing and worthwhile(math.inf):
            yield self._corridor(self._search(None, may_leave=False), math.inf)
        if self._driven is not None and worthwhile(math.inf) and self._is_new(self._driven):
            yield self._corridor(self._driven, math.inf)

    def _search(self, lane: int | None, *, may_leave: bool) -> Line:
        stretch = Stretch(self._situation, lane, self._from, self._settings)
        line = Search(stretch, self._users, self._driven, may_leave).run()
        return replace(line, found_at=self._situation.time)

    @cached_property
    def _users(self) -> RoadUsers:
        others = self._traffic, self._outlook, self._places
        return RoadUsers(self._situation, *others, self._settings)

    def _is_new(self, line: Line) -> bool:
        road = self._situation.road
        distances = road.lanes.distances[self._soon]
        offsets = line.offsets(road, distances)
        apart = (np.abs(each.offsets(road, distances) - offsets).max() for each in self._tried)
        return bool(min(apart) > _SAME_LINE)

    def _corridor(self, line: Line, price: float) -> Corridor:
        situation, traffic, settings = self._situation, self._traffic, self._settings
        self._tried.append(line)
        way, origin = lay_path(
            situation.road, line, situation.place.distance, self._sight, settings
        )
        start = way.locate(situation.ego, situation.place.distance - origin)
        places = locate_targets(way.table, traffic.forecast)
        allow_for_followers(way, start, traffic, places, settings)
        keep_pace(way, start, situation, settings)
        # The speed stays close under the ego's, so that it falls back gently.
        speed = self._speed_for_a_gap() if line.lane == self._lane else math.inf
        speed = max(speed, start.speed - DROP_BACK / 2)
        return Corridor(line, way, origin, start, places, self._changes_lane(line), price, speed)

    def _changes_lane(self, line: Line) -> bool:
        """Whether a line soon leads out of the lane that the ego is in."""
        road = self._situation.road
        if line.lane is not None:
            return line.lane != self._lane
        if not line.passing:
            return self._needed is not None
        centres, widths = (each[self._soon] for each in road.lane(self._lane))
        offsets = line.offsets(road, road.lanes.distances[self._soon])
        return bool((np.abs(offsets - centres) > widths / 2 - self._settings.half_width).any())

    def _change_is_due(self) -> bool:
        """Whether the goal's window would close on a change of lanes that is put off.

        A slow car needs a distance and not a time, which `lane_end` leaves it.
        """
        arrival, speed = self._situation.arrival, self._situation.place.speed
        fast = UNHURRIED * speed > LONGEST_MERGE
        return arrival is not None and fast and 0 < arrival.times[1] < UNHURRIED + REACTION_TIME

    @cached_property
    def _places(self) -> Places:
        """The targets' places along the road. A pass may end far beyond the sight."""
        road = self._situation.road
        rows, origin = road.rows(self._situation.place.distance, 3 * self._sight)
        places = locate_targets(road.path.table[rows], self._traffic.forecast)
        places.along[:] += origin
        return places

    def _speed_for_a_gap(self) -> float:
        """The speed at which the cars beside the ego, in the lane that it needs, draw ahead.

        Those that are much slower need none: the ego draws ahead of them.
        """
        road, place, places = self._situation.road, self._situation.place, self._places
        if self._needed is None:
            return math.inf
        settings, speeds = self._settings, self._traffic.speeds * places.cos
        gap = settings.half_length + settings.standstill_gap + settings.time_gap * place.speed
        beside = np.abs(places.along - place.distance) < gap + places.half_along
        wanted = sample(road.path.table, place.distance, path.SPEED)
        beside &= speeds > max(wanted - DROP_BACK, DROP_BACK)
        lanes = [
            road.lane_at(places.along[t], places.offset[t], self._may_pass)
            for t in np.flatnonzero(beside)
        ]
        in_the_way = speeds[beside][np.array(lanes, dtype=np.int64) == self._needed]
        return float(in_the_way.min(initial=math.inf) - DROP_BACK)


def lag_cost(horizon: Horizon, settings: Settings) -> float:
    """The cost of driving 1 m/s too slowly over the horizon."""
    end = horizon.steps[-1]
    return float(settings.speed_weight * end + settings.along_weight * end**3 / 3) / UNIT_STEP
