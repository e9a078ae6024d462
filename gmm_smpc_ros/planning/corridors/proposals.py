"""The corridors worth trying at a tick, in the order of preference."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.corridors.berth import slow_for_passing, wanted_shift
from gmm_smpc_ros.planning.corridors.corridor import Corridor, Line, lay_path
from gmm_smpc_ros.planning.corridors.detour import Detours, slow_for_detour
from gmm_smpc_ros.planning.corridors.leeway import allow_for_followers
from gmm_smpc_ros.planning.corridors.passing import DROP_BACK, Pass, Passing, Stage
from gmm_smpc_ros.planning.pace import keep_pace
from gmm_smpc_ros.planning.path import EXTENSION, sample
from gmm_smpc_ros.planning.road import ONCOMING
from gmm_smpc_ros.planning.settings import DRIVER_REACTION, UNIT_STEP, Horizon, Settings, reach
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import Places, Traffic, locate_targets
from gmm_smpc_ros.planning.transition import (
    UNHURRIED,
    Transition,
    comfortable_length,
    shortest_length,
)
from gmm_smpc_ros.world.routing import LONGEST_MERGE

_SAME_SHIFT = 0.15
"""Metres within which a new shift is only a tracker's noise."""
_ASTRAY = 1.0
"""Metres off its corridor, more than a lane's spare room, at which the ego gets a new way back."""


@dataclass(frozen=True, eq=False)
class Waiting(Corridor):
    """The route's corridor, behind something that the ego means to pass."""

    hold: float
    """The distance along the road at which to wait."""
    obstacle: str


class Proposals:
    """Builds each corridor only when it is asked for."""

    def __init__(
        self,
        situation: Situation,
        traffic: Traffic,
        driven: Line | None,
        horizon: Horizon,
        settings: Settings,
    ) -> None:
        """`driven` is the last tick's line. A new one starts from it, and not from the ego, so
        that the ego's errors do not feed back through the choice of its path."""
        self._situation, self._traffic, self._settings = situation, traffic, settings
        road, place = situation.road, situation.place
        self._sight = reach(place.speed, horizon.steps[-1], True, settings) + EXTENSION / 2
        self._places = self._locate(self._sight)
        self._may_pass = settings.overtakes and road.is_dashed
        self._lane = road.lane_at(place.distance, place.offset, self._may_pass)
        # The route leaves a lane's middle well before it crosses the line, however slow the car.
        way = (place.speed + settings.max_acceleration) * horizon.steps[-1]
        soon = place.distance + max(way, LONGEST_MERGE / 2)
        lanes_soon = road.lanes.own[road.station(place.distance) : road.station(soon) + 1]
        others = lanes_soon[lanes_soon != self._lane]
        self._needed = int(others[0]) if len(others) else None
        """The next lane of the route, if the ego is soon to be in another."""
        self._unit_price = lag_cost(horizon, settings)
        self._from = place.offset, math.tan(min(max(place.yaw_error, -1.0), 1.0)), 0.0
        if driven is None and abs(place.offset) < _SAME_SHIFT:
            driven = Line()
        self._driven = None
        if driven is not None:
            on_it = driven.at(road, place.distance)
            if abs(on_it[0] - place.offset) <= _ASTRAY:
                self._driven, self._from = driven, on_it
        self._pass: Pass | None = None
        if self._may_pass and len(traffic.speeds):
            # A row that starts within sight, and the way back, may end far beyond it.
            self._passing = Passing(situation, traffic, self._locate(3 * self._sight), settings)
            self._pass = self._passing.find(self._driven, self._sight)

    def __iter__(self) -> Iterator[tuple[float, Line]]:
        """Each line with its price, the cheapest first."""
        road, place, lines = self._situation.road, self._situation.place, []
        stage = self._pass and self._pass.stage
        # Overtaking starts with following, so within the horizon its cost shows no gain.
        settled = stage is Stage.GO_ON or (
            stage is Stage.BEGIN and self._pass and self._pass.row.speed
        )
        if settled and (line := self._passing_line()):
            lines.append(line)
            yield 0.0, line
        lines.append(self._route_line())
        yield self._unit_price * DROP_BACK**2 * (len(lines) - 1), lines[-1]
        if stage is Stage.BEGIN and not settled and (line := self._passing_line()):
            lines.append(line)
            wanted = sample(road.path.table, place.distance, path.CEILING)
            yield self._unit_price * (min(DROP_BACK, wanted) / 2) ** 2, line
        keeps = self._needed is not None and all(line.lane != self._lane for line in lines)
        if keeps and road.has_lane(self._lane, place.distance):
            lines.append(self._line(self._lane))
            # A change that is under way is given up less readily than it is put off.
            waiting = self._driven is not None and self._driven.lane is not None
            price = self._unit_price * DROP_BACK**2 * (1 if waiting else 2)
            # No saving of time is a reason to stay in the oncoming lane, or to miss the goal.
            yield math.inf if self._lane == ONCOMING or self._change_is_due() else price, lines[-1]
        if self._driven is not None and self._driven not in lines:
            yield math.inf, self._driven

    def corridor(self, line: Line, price: float) -> Corridor:
        """The corridor along one of the lines."""
        situation, traffic, settings = self._situation, self._traffic, self._settings
        road, passing = situation.road, self._pass
        passes = passing and line.lane == passing.lane and passing.stage is not Stage.RETURN
        if passing and passes and line.lane == ONCOMING:
            road = road.returning(ONCOMING, line.shift, passing.back)
        way, origin = lay_path(road, line, situation.place.distance, self._sight, settings)
        start = way.locate(situation.ego, situation.place.distance - origin)
        places = locate_targets(way.table, traffic.forecast)
        allow_for_followers(way, start, traffic, places, settings)
        slow_for_passing(way, start, traffic, places, settings)
        keeps = line.lane == self._lane and not (
            passing and passes and passing.stage is Stage.GO_ON
        )
        if keeps and (limit := self._speed_for_a_gap()) < math.inf:
            # The wanted speed stays close under the ego's, so that it falls back gently.
            wanted = way.table[:, path.SPEED]
            np.minimum(wanted, max(limit, start.speed - DROP_BACK / 2), out=wanted)
        slow_for_detour(way, origin, line, settings)
        keep_pace(way, start, situation, settings)
        changes = self._needed is not None if line.lane is None else line.lane != self._lane
        fields = line, way, origin, start, places, changes, price
        if passing and line.lane is None and passing.hold < math.inf:
            return Waiting(*fields, passing.hold, traffic.describe(passing.row.first))
        return Corridor(*fields)

    def _change_is_due(self) -> bool:
        """Whether the goal's window would close on a change of lanes that is put off.

        A slow car needs a distance and not a time, which `lane_end` leaves it.
        """
        arrival, speed = self._situation.arrival, self._situation.place.speed
        fast = UNHURRIED * speed > LONGEST_MERGE
        return arrival is not None and fast and 0 < arrival.times[1] < UNHURRIED + DRIVER_REACTION

    def _locate(self, sight: float) -> Places:
        """The targets' places along the road, as far as `sight` metres on."""
        road = self._situation.road
        rows, origin = road.rows(self._situation.place.distance, sight)
        places = locate_targets(road.path.table[rows], self._traffic.forecast)
        places.along[:] += origin
        return places

    def _route_line(self) -> Line:
        """The route's own, or a detour."""
        situation, driven = self._situation, self._driven
        detours = Detours(situation, self._traffic, self._places, self._settings)
        if driven and driven.back.end > situation.place.distance:
            line = detours.carry_on(driven)
        else:
            line = self._line(None)
        if self._pass or not self._settings.overtakes:
            return line
        return detours.instead_of(line) or line

    def _passing_line(self) -> Line | None:
        """The line of the pass, if the ego can get onto it before it meets the row."""
        assert self._pass is not None
        row, road = self._pass.row, self._situation.road
        line = self._line(self._pass.lane)
        if line is self._driven:
            return line
        aim = Line(line.lane, line.shift).at(road, row.rear)[0]
        if move := self._passing.way_out(row, self._pass.side, aim, line.transition):
            return line._replace(transition=move)
        return self._driven if self._pass.stage is Stage.GO_ON else None

    def _line(self, lane: int | None) -> Line:
        """The line in a lane, moved over for what intrudes, and the way onto it."""
        road, place, driven = self._situation.road, self._situation.place, self._driven
        traffic, settings = self._traffic, self._settings
        shift, available = wanted_shift(road, lane, place, traffic, self._places, settings)
        if driven is not None and driven.lane == lane and driven.back.end < place.distance:
            if shift == driven.shift or (shift and abs(shift - driven.shift) < _SAME_SHIFT):
                return driven
        aim = Line(lane, shift).at(road, place.distance)
        offset, slope, bend = (now - then for now, then in zip(self._from, aim))
        # A slow car is likely to speed up on the way.
        wanted = sample(road.path.table, place.distance, path.CEILING)
        speed = max(place.speed, min(wanted, place.speed + settings.max_acceleration))
        length = comfortable_length(offset, slope, speed)
        if lane is None and self._needed is not None:
            room = road.lane_end(self._lane, place.distance) - place.distance
            length = min(length, max(room, shortest_length(offset, slope, place.speed)))
        if self._pass and lane is None and self._is_out(self._pass):
            length = min(length, self._way_back(self._pass, offset, slope))
        elif abs(offset) < 2 * _ASTRAY:
            length = max(min(length, available), shortest_length(offset, slope, place.speed))
        return Line(lane, shift, Transition(place.distance, length, offset, slope, bend))

    def _is_out(self, passing: Pass) -> bool:
        """Whether the ego has left the route for a pass, or is still on its way back."""
        return passing.side * self._from[0] > _ASTRAY or bool(
            self._driven and self._driven.lane == passing.lane
        )

    def _way_back(self, passing: Pass, offset: float, slope: float) -> float:
        """The most metres for the way back to the route: ahead of a row, or else behind it."""
        place = self._situation.place
        if passing.stage is Stage.RETURN:
            return passing.back.length
        room = min(passing.hold, math.inf if passing.row.speed else passing.row.rear)
        room -= place.distance
        # The ego is braking meanwhile.
        return max(room, shortest_length(offset, slope, place.speed / 2))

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
