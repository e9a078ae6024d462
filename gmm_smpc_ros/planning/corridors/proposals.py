"""The corridors worth trying at a tick, in the order of preference."""

import math
from collections.abc import Iterator

import numpy as np

from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.corridors.berth import slow_for_passing, wanted_shift
from gmm_smpc_ros.planning.corridors.corridor import Corridor, Line, lay_path
from gmm_smpc_ros.planning.corridors.followers import allow_for_followers
from gmm_smpc_ros.planning.path import EXTENSION, sample
from gmm_smpc_ros.planning.settings import UNIT_STEP, Horizon, Settings, reach
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import Traffic, locate_targets
from gmm_smpc_ros.planning.transition import Transition, comfortable_length, shortest_length

_DROP_BACK = 2.5
"""m/s by which the ego lets a car in the lane that it needs go by. The lane is kept where the
change would cost more than driving this much slower."""
_SAME_SHIFT = 0.15
"""Metres within which a new shift is only a tracker's noise."""
_ASTRAY = 1.0
"""Metres off its corridor, more than a lane's spare room, at which the ego gets a new way back."""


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
        rows, origin = road.rows(place.distance, self._sight)
        self._places = locate_targets(road.path.table[rows], traffic.forecast)
        self._places.along[:] += origin
        self._lane = road.lane_at(place.distance, place.offset)
        soon = place.distance + (place.speed + settings.max_acceleration) * horizon.steps[-1]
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

    def __iter__(self) -> Iterator[tuple[float, Line]]:
        """Each line with its price, the cheapest first."""
        lines = [self._line(None)]
        yield 0.0, lines[0]
        road, place = self._situation.road, self._situation.place
        if self._needed is not None and road.has_lane(self._lane, place.distance):
            lines.append(self._line(self._lane))
            # A change that is under way is given up less readily than it is put off.
            waiting = self._driven is not None and self._driven.lane is not None
            yield self._unit_price * _DROP_BACK**2 * (1 if waiting else 2), lines[-1]
        if self._driven is not None and self._driven not in lines:
            yield math.inf, self._driven

    def corridor(self, line: Line, price: float) -> Corridor:
        """The corridor along one of the lines."""
        situation, traffic, settings = self._situation, self._traffic, self._settings
        way, origin = lay_path(
            situation.road, line, situation.place.distance, self._sight, settings
        )
        start = way.locate(situation.ego, situation.place.distance - origin)
        places = locate_targets(way.table, traffic.forecast)
        allow_for_followers(way, start, traffic, places, settings)
        slow_for_passing(way, start, traffic, places, settings)
        if line.lane == self._lane and (limit := self._speed_for_a_gap()) < math.inf:
            # The wanted speed stays close under the ego's, so that it falls back gently.
            wanted = way.table[:, path.SPEED]
            np.minimum(wanted, max(limit, start.speed - _DROP_BACK / 2), out=wanted)
        changes = self._needed is not None if line.lane is None else line.lane != self._lane
        return Corridor(line, way, origin, start, places, changes, price)

    def _line(self, lane: int | None) -> Line:
        """The line in a lane, moved over for what intrudes, and the way onto it."""
        road, place, driven = self._situation.road, self._situation.place, self._driven
        traffic, settings = self._traffic, self._settings
        shift, available = wanted_shift(road, lane, place, traffic, self._places, settings)
        if driven is not None and driven.lane == lane:
            if shift == driven.shift or (shift and abs(shift - driven.shift) < _SAME_SHIFT):
                return driven
        aim = Line(lane, shift).at(road, place.distance)
        offset, slope, bend = (now - then for now, then in zip(self._from, aim))
        # A slow car is likely to speed up on the way.
        wanted = sample(road.path.table, place.distance, path.CEILING)
        speed = max(place.speed, min(wanted, place.speed + settings.max_acceleration))
        length = comfortable_length(offset, slope, speed)
        if abs(offset) < 2 * _ASTRAY:
            length = max(min(length, available), shortest_length(offset, slope, place.speed))
        return Line(lane, shift, Transition(place.distance, length, offset, slope, bend))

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
        beside &= speeds > max(wanted - _DROP_BACK, _DROP_BACK)
        lanes = [road.lane_at(places.along[t], places.offset[t]) for t in np.flatnonzero(beside)]
        in_the_way = speeds[beside][np.array(lanes, dtype=np.int64) == self._needed]
        return float(in_the_way.min(initial=math.inf) - _DROP_BACK)


def lag_cost(horizon: Horizon, settings: Settings) -> float:
    """The cost of driving 1 m/s too slowly over the horizon."""
    end = horizon.steps[-1]
    return float(settings.speed_weight * end + settings.along_weight * end**3 / 3) / UNIT_STEP
