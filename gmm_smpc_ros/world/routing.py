"""Routes over a lane map: an A* search along lane centres, with smooth changes between them."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import rotation, wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle

RUN_ON = 40.0
"""Metres of route beyond the goal, so that the car does not slow for the route's end before it."""

_MERGE_LENGTHS = (1, 4, 8, 12, 18, 26, 36)
"""The lengths over which a sideways move may be made, in stations of about a metre."""
LONGEST_MERGE = float(_MERGE_LENGTHS[-1])
"""Metres."""
_START_RADIUS = 3.0
"""Metres from a lane within which a start belongs to it."""
_MAX_TURN = math.pi / 3
"""The largest angle between a lane and a start or goal that belongs to it."""
_MAX_LANES_CROSSED = 3
_MAX_RUNS = 32
"""Ways on from one station. The cap keeps tiny, forking lanes from exploding the search."""
_OPEN_ROAD = 300.0
"""Metres from the start, the goal and a lane's ends, beyond which a lane change gains nothing."""
_BEND_POINTS = 20
"""Points to either side over which a route bends aside to meet its goal."""

# Costs are in metres of detour.
_PER_METRE_MISSED = 60.0  # between the route's end and the goal
_PER_RADIAN = 30.0
_PER_METRE_UNPAVED = 5.0  # of a lane change, where the lane that it leaves has ended
_PER_METRE_POSTPONED = 0.01  # before a lane change, so that it is made early
_PER_METRE_HURRIED = 1.0  # of the way to a goal that has a deadline
_PER_METRE_OVERHANG = 20.0  # of a start beyond the end of its lane


class NoRoute(ValueError):
    """The start is on no lane, or no lane leads from it to the goal."""


class _Station(NamedTuple):
    """One of the points, about a metre apart, into which a lane's centre is divided."""

    lane: Lane
    number: int

    @property
    def distance(self) -> float:
        return self.number * self.lane.centre.length / _last_number(self.lane)


@dataclass(frozen=True)
class _Move:
    """A drive along `stations` that starts `offset` to their left, heading off at `slope`."""

    stations: tuple[_Station, ...]
    cost: float
    offset: float = 0.0
    slope: float = 0.0

    def points(self) -> Floats:
        centre = np.array([lane.centre.at(_Station(lane, k).distance) for lane, k in self.stations])
        along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(centre, axis=0).T))])
        done = along / max(along[-1], 1e-9)
        # A cubic Hermite curve that ends on the centre line, and parallel to it.
        left = (1 - done) ** 2 * (self.offset * (1 + 2 * done) + self.slope * along)
        # Along the first normal throughout: normals that turn would fold the curve at a kink.
        return np.asarray(centre + np.outer(left, rotation(_heading(self.stations[0]))[:, 1]))


def find_route(
    lane_map: LaneMap,
    start: Vehicle,
    goal: shapely.Geometry | None,
    goal_yaw: float | None = None,
    run_on: float = RUN_ON,
    hurried: bool = False,
) -> Floats:
    """(n, 2) points from `start` through `goal`, and `run_on` metres beyond where they meet it.

    Without a goal the route keeps its lane. Where the map ends too soon, it runs straight on.
    A `hurried` one changes lanes more sharply, where that gets it to the goal sooner.
    """
    starts = list(_starts(lane_map, start))
    if not starts:
        away = lane_map.distance_off_road(start.position[None])[0]
        nearest = f"the nearest is {away:.1f} m away" if away else "the one under it does not"
        raise NoRoute(f"the start is not on or beside a lane that runs its way: {nearest}")
    if goal is None:
        moves = [min(starts, key=_cost_of_keeping_lane)]
    else:
        moves = _search(lane_map, starts, _Goal(goal, goal_yaw), _PER_METRE_HURRIED * hurried)
    pieces = [moves[0].points(), *(move.points()[1:] for move in moves[1:])]
    arrival = sum(len(piece) for piece in pieces) - 1
    points = np.vstack([*pieces, _onward(lane_map, moves[-1].stations[-1], run_on)])
    return Polyline(points if goal is None else _through(points, arrival, goal)).points


class _Goal:
    """How far each station is from the goal, and whether a route may end there."""

    def __init__(self, region: shapely.Geometry, yaw: float | None) -> None:
        self._region, self._yaw = region, yaw
        self._misses: dict[str, Floats] = {}

    def miss(self, station: _Station) -> float:
        lane = station.lane
        if lane.id not in self._misses:
            along = np.linspace(0, lane.centre.length, _last_number(lane) + 1)
            points = shapely.points(lane.centre.at(along))
            self._misses[lane.id] = shapely.distance(self._region, points)
        return float(self._misses[lane.id][station.number])

    def _is_behind(self, station: _Station) -> bool:
        """Whether the goal lies behind a station. On a wide road, a miss alone does not tell."""
        point = station.lane.centre.at(station.distance)
        nearest = shapely.get_coordinates(shapely.shortest_line(self._region, shapely.Point(point)))
        return bool((nearest[0] - point) @ rotation(_heading(station))[:, 0] < -1.0)

    def arrival_cost(self, station: _Station) -> float:
        """Of ending the search here; infinite if the station is not at the goal."""
        miss, width = self.miss(station), station.lane.width
        # Only its yaw tells a goal beside the lane from one on the oncoming lane.
        if miss >= (0.4 * width if self._yaw is None else width):
            return math.inf
        if miss > 1.0 and self._is_behind(station):
            return math.inf
        turn = 0.0 if self._yaw is None else abs(wrap(_heading(station) - self._yaw))
        return _PER_METRE_MISSED * miss + _PER_RADIAN * turn if turn < _MAX_TURN else math.inf


def _search(lane_map: LaneMap, starts: list[_Move], goal: _Goal, haste: float) -> list[_Move]:
    """The cheapest moves to the goal. Each metre costs `haste` more."""
    # Entries are (estimate, tie-break, cost, origin, move). One without a move is an arrival.
    queue: list[tuple[float, int, float, _Station | None, _Move | None]] = []
    reached: dict[_Station, tuple[_Station | None, _Move]] = {}
    order = itertools.count()

    def offer(cost: float, origin: _Station | None, move: _Move) -> None:
        if move.stations[-1] not in reached:
            cost += move.cost + haste * (len(move.stations) - 1)
            estimate = cost + goal.miss(move.stations[-1])
            heapq.heappush(queue, (estimate, next(order), cost, origin, move))

    for start in starts:
        offer(0.0, None, start)
    while queue:
        _, _, cost, origin, move = heapq.heappop(queue)
        if move is None:
            moves = []
            while origin is not None:
                origin, move = reached[origin]
                moves.append(move)
            return moves[::-1]
        here = move.stations[-1]
        if here in reached:
            continue
        reached[here] = origin, move
        if (total := cost + goal.arrival_cost(here)) < math.inf:
            heapq.heappush(queue, (total, next(order), total, here, None))
        for ahead in _next(lane_map, here):
            offer(cost, here, _Move((here, ahead), _step_length(ahead)))
        lane_ends = here.distance, here.lane.centre.length - here.distance
        if min(cost, goal.miss(here), *lane_ends) > _OPEN_ROAD:
            continue
        for change in _lane_changes(lane_map, here):
            offer(cost * (1 + _PER_METRE_POSTPONED), here, change)
    raise NoRoute(f"no lane leads from the start to the goal: {_dead_end(lane_map, reached, goal)}")


def _dead_end(lane_map: LaneMap, reached: Collection[_Station], goal: _Goal) -> str:
    """Where the ways from the start come nearest to a goal that they miss, and where they end."""

    def place(station: _Station) -> str:
        x, y = station.lane.centre.at(station.distance)
        return f"({x:.1f}, {y:.1f}) on lane {station.lane.id:.60}"

    nearest = min(reached, key=goal.miss)
    passing = f"the way comes within {goal.miss(nearest):.1f} m of it"
    ends = [station for station in reached if not _next(lane_map, station)]
    if (end := min(ends, key=goal.miss, default=None)) == nearest:
        return f"{passing}, and ends there, at {place(nearest)}"
    return f"{passing} at {place(nearest)}, and " + (f"ends at {place(end)}" if end else "goes on")


def _starts(lane_map: LaneMap, start: Vehicle) -> Iterator[_Move]:
    """The ways onto every lane near the start; in a junction there are several."""
    for place in lane_map.locate(start.position, start.yaw, _START_RADIUS, _MAX_TURN):
        station = _nearest(place.lane, place.distance)
        beyond = abs(place.distance - station.distance)
        if beyond <= _START_RADIUS:
            slope = math.tan(wrap(start.yaw - _heading(station)))
            overhang = max(beyond - 0.6, 0.0)  # Within a lane, a station is nearer than that.
            for stations in _stretches(lane_map, station):
                cost = _merge_cost(stations, place.offset, slope) + _PER_METRE_OVERHANG * overhang
                yield _Move(stations, cost, place.offset, slope)


def _cost_of_keeping_lane(move: _Move) -> float:
    """With nowhere to go, length is free, and turning off is not."""
    turning = sum(map(_turning, dict.fromkeys(station.lane for station in move.stations)))
    return move.cost - len(move.stations) + _PER_RADIAN * turning


def _lane_changes(lane_map: LaneMap, here: _Station) -> Iterator[_Move]:
    """The moves across one lane, or several in one sweep. They start at every other station."""
    if here.number % 2:
        return
    for side, back in (("left", "right"), ("right", "left")):
        lane = here.lane
        for _ in range(_MAX_LANES_CROSSED):
            if getattr(lane, side) not in lane_map:
                break
            lane = lane_map[getattr(lane, side)]
            distance, offset = lane.centre.project(here.lane.centre.at(here.distance))
            if not -1 < distance < lane.centre.length + 1:
                break
            for stations in _stretches(lane_map, _nearest(lane, distance)):
                if len(stations) > 2 * abs(offset):
                    unpaved = sum(getattr(station.lane, back) is None for station in stations)
                    cost = _merge_cost(stations, offset, 0.0) + _PER_METRE_UNPAVED * unpaved
                    yield _Move(stations, cost, offset)


def _merge_cost(stations: tuple[_Station, ...], offset: float, slope: float) -> float:
    """Length, sharpness and time spent off centre. A full lane change is cheapest over 26 m."""
    length = sum(_step_length(station) for station in stations[1:])
    sharpness = 700 * (offset / max(length, 1.0)) ** 2 + 150 * slope**2
    # Between lanes is between lanes, however many: one sweep beats two changes in a row.
    straddling = 0.25 * min(abs(offset), stations[0].lane.width) + 0.04 * abs(slope) * length
    return length + sharpness + straddling * length


def _stretches(lane_map: LaneMap, first: _Station) -> Iterator[tuple[_Station, ...]]:
    """Every run of stations from `first` that has one of the merge lengths."""
    runs: list[tuple[_Station, ...]] = [(first,)]
    for steps in range(1, _MERGE_LENGTHS[-1] + 1):
        runs = [(*run, ahead) for run in runs for ahead in _next(lane_map, run[-1])][:_MAX_RUNS]
        if steps in _MERGE_LENGTHS:
            yield from runs


def _onward(lane_map: LaneMap, station: _Station, length: float) -> Floats:
    """The points after `station`, for `length` metres, by the straightest way at each fork."""
    points = []
    while length > 0 and (choices := _next(lane_map, station)):
        station = min(choices, key=lambda choice: _turning(choice.lane))
        points.append(station.lane.centre.at(station.distance))
        length -= max(_step_length(station), 0.1)
    beyond = station.distance + np.arange(1.0, length + 1)
    return np.vstack([*points, station.lane.centre.at(beyond)])


def _through(points: Floats, arrival: int, goal: shapely.Geometry) -> Floats:
    """Bend a route gently aside, so that it meets a goal which its point `arrival` misses."""
    if goal.intersects(shapely.LineString(points)):
        return points
    edge = shapely.get_coordinates(shapely.shortest_line(goal, shapely.Point(points[arrival])))[0]
    shift = edge - points[arrival]
    shift *= 1 + 0.1 / np.hypot(*shift)  # 0.1 m into the goal
    weights = np.interp(np.arange(len(points)), [max(arrival - _BEND_POINTS, 0), arrival], [0, 1])
    weights *= np.interp(np.arange(len(points)), [arrival, arrival + _BEND_POINTS], [1, 0])
    return np.asarray(points + (weights**2 * (3 - 2 * weights))[:, None] * shift)


def _next(lane_map: LaneMap, station: _Station) -> list[_Station]:
    if station.number < _last_number(station.lane):
        return [_Station(station.lane, station.number + 1)]
    return [_Station(lane_map[name], 1) for name in station.lane.successors if name in lane_map]


def _nearest(lane: Lane, distance: float) -> _Station:
    last = _last_number(lane)
    return _Station(lane, min(max(round(distance / lane.centre.length * last), 0), last))


def _last_number(lane: Lane) -> int:
    """That of the station at a lane's end."""
    return max(round(lane.centre.length), 1)


def _step_length(station: _Station) -> float:
    return station.lane.centre.length / _last_number(station.lane)


def _heading(station: _Station) -> float:
    return float(station.lane.centre.heading(station.distance))


def _turning(lane: Lane) -> float:
    return abs(float(lane.centre.heading(lane.centre.length) - lane.centre.heading(0.0)))
