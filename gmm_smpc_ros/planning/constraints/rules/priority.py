"""The lanes with priority at one place: where they meet the route, and who is on the way there."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.constraints.rules.route import STEP, LineAt, RouteRules
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import SPACING, speed_envelope
from gmm_smpc_ros.planning.settings import PARALLEL, Settings
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, StopLine
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

JUNCTION = 60.0
"""Metres after a line that hold any junction."""
BRAKING = 4.5
"""m/s² with which a driver slows. One who could wait a reaction time first has no cause to."""
ACCELERATION = 2.0
"""m/s² with which a driver is taken to make for the speed limit."""

_CORNERING = 6.0
"""m/s² sideways, which even a hasty driver does not exceed."""
_CHORD = 10.0
"""Metres before and after a place, between which its bend is read. A driver cuts a shorter kink."""
_SIGHT = 150.0
"""Metres back along a lane with priority: ten seconds at 50 km/h."""
_HALF_WIDTH = 1.2
"""Metres to each side of a lane's centre that its traffic takes up: half a truck."""
_SET_BACK = 2.0
"""Metres before a give-way line at which the ego waits, at most."""
_PER_RADIAN = 3.0
"""Metres off a lane's centre that count like a radian off its direction: about a wheelbase."""
_AMBIGUOUS = 0.7
"""Metres by which a lane may fit a vehicle worse than the best, and still be its lane."""


@dataclass(frozen=True, eq=False)
class Upstream:
    """A lane that leads to a lane with priority. Places count from the start of that one."""

    start: float
    lanes: tuple[Lane, ...]
    """Itself, and those that follow as far as the one with priority."""
    lines: tuple[tuple[StopLine, float], ...]
    """Those from its start on, with their places."""

    def top_speeds(self, place: float) -> Floats:
        """The most that the bends allow, at each SPACING from a place to the end of the lanes."""
        return self._tops[min(max(int((place - self.start) / SPACING), 0), len(self._tops) - 1) :]

    @cached_property
    def _tops(self) -> Floats:
        centre = Polyline(np.vstack([lane.centre.points for lane in self.lanes]))
        along = np.arange(0.0, centre.length + SPACING, SPACING)
        before, here, after = (centre.at(along + s) @ [1, 1j] for s in (-_CHORD, 0.0, _CHORD))
        bends = np.abs(np.angle((after - here) * np.conj(here - before))) / _CHORD
        slowing = speed_envelope(np.sqrt(_CORNERING / np.maximum(bends, 1e-6)), BRAKING)
        return speed_envelope(slowing[::-1], ACCELERATION)[::-1]


@dataclass(frozen=True, eq=False)
class Conflict:
    """The n points of a lane with priority that the ego's body passes over."""

    places: Floats
    """(n,), rising: along that lane."""
    entries: Floats
    """(n,): the distance of the ego's centre when it begins to be in the way there."""
    exits: Floats
    """(n,): the same, when it ends."""
    cosines: Floats
    """(n,): of the angle between the two ways, or 0 where they oppose each other."""
    upstream: dict[str, Upstream]


class Rival(NamedTuple):
    """A vehicle that may be on its way to a conflict. Nobody knows its route."""

    target: int
    conflict: Conflict
    place: float
    """Of its centre."""
    way: Upstream


class Body(NamedTuple):
    """The size of a lane's traffic, in metres. Both its ends keep to the centre line."""

    length: float
    width: float


class Priority:
    """Made once for the lanes that the route meets after a distance.

    Without a `body`, their traffic takes up a strip that is as wide as a truck.
    """

    def __init__(
        self,
        lanes: Iterable[str],
        distance: float,
        route: RouteRules,
        settings: Settings,
        body: Body | None = None,
    ) -> None:
        self._map = lane_map = route.lane_map
        self._body = body
        # Whoever is behind the ego, or beside it, would have to go round a block or a ring.
        self._own = {name for name, start in route.lanes if -_SIGHT < start - distance <= 0}
        distances = distance + np.arange(0.0, JUNCTION, STEP)
        rows = route.road.path.at(distances)
        known = (lane_map[name] for name in lanes if name in lane_map)
        found = (self._conflict(lane, distances, rows, settings) for lane in known)
        self.conflicts = [conflict for conflict in found if conflict]
        self.exit = max((float(each.exits.max()) for each in self.conflicts), default=distance)
        """The distance at which the ego has passed all the conflicts."""
        # The ways that turn off are there too, to tell who has taken one.
        names = {name for conflict in self.conflicts for name in conflict.upstream}
        names |= {
            ahead for name in names for ahead in lane_map[name].successors if ahead in lane_map
        }
        self._lanes = [lane_map[name] for name in sorted(names)]
        samples = [lane_samples(lane) for lane in self._lanes]
        self._samples = np.vstack([np.empty((0, 4)), *samples])
        self._owners = np.repeat(np.arange(len(samples)), [len(each) for each in samples])

    def rivals(self, vehicles: Sequence[Vehicle]) -> Iterator[Rival]:
        """Each vehicle with each conflict that it may be coming to, or is in."""
        for target, vehicle in enumerate(vehicles):
            if vehicle.kind in (Kind.PEDESTRIAN, Kind.OBSTACLE):
                continue
            places = self._locate(vehicle)
            for conflict in self.conflicts if places else ():
                for name, along in places:
                    if way := conflict.upstream.get(name):
                        if way.start + along - vehicle.length / 2 < conflict.places[-1]:
                            yield Rival(target, conflict, way.start + along, way)
                        break

    def _locate(self, vehicle: Vehicle) -> list[tuple[str, float]]:
        """The lanes that a vehicle may be on, the best first, and how far along each."""
        x, y, headings, along = self._samples.T
        near = np.flatnonzero((np.abs(x - vehicle.x) < 3.0) & (np.abs(y - vehicle.y) < 3.0))
        turns = np.abs(wrap(headings[near] - vehicle.yaw))
        misses = np.hypot(x[near] - vehicle.x, y[near] - vehicle.y) + _PER_RADIAN * turns
        found: dict[str, float] = {}
        for i in np.argsort(misses).tolist():
            lane = self._lanes[self._owners[near[i]]]
            if misses[i] > misses.min() + _AMBIGUOUS:
                break
            if misses[i] < max(0.75 * lane.width, 2 * _AMBIGUOUS):
                found.setdefault(lane.id, float(along[near[i]]))
        return list(found.items())

    def _conflict(
        self, lane: Lane, distances: Floats, rows: Floats, settings: Settings
    ) -> Conflict | None:
        samples = lane_samples(lane)
        if self._body:
            ends = (lane.centre.at(samples[:, 3] + k * self._body.length / 2) for k in (-1, 1))
            samples[:, :2] = sum(ends) / 2
        half = self._body.width / 2 if self._body else _half_strip(lane)
        over, turns = _overlaps(half, samples, rows, settings)
        hit = np.flatnonzero(over.any(axis=1))
        if not len(hit):
            return None
        first, last = over[hit].argmax(axis=1), len(rows) - 1 - over[hit, ::-1].argmax(axis=1)
        cosines = np.maximum(np.cos(turns[hit, last]), 0.0)
        entries, exits = distances[first] - STEP, distances[last] + STEP
        return Conflict(samples[hit, 3], entries, exits, cosines, self._upstream(lane))

    def _upstream(self, lane: Lane) -> dict[str, Upstream]:
        def lines(name: str, start: float) -> tuple[tuple[StopLine, float], ...]:
            return tuple((line, start + line.distance) for line in self._map.rules.lines_on(name))

        found, frontier = {lane.id: Upstream(0.0, (lane,), lines(lane.id, 0.0))}, [lane.id]
        for name in frontier:
            for before in self._map.predecessors(name) if found[name].start > -_SIGHT else ():
                if before not in found and before not in self._own:
                    rest, first = found[name], self._map[before]
                    start = rest.start - first.centre.length
                    ahead = lines(before, start) + rest.lines
                    found[before] = Upstream(start, (first, *rest.lanes), ahead)
                    frontier.append(before)
        # A long vehicle is still in the way when its centre has left the lane.
        after = (self._map[name] for name in lane.successors if name in self._map)
        return found | {each.id: Upstream(lane.centre.length, (each,), ()) for each in after}


def waiting_place(at: LineAt, route: RouteRules, settings: Settings) -> float:
    """A give-way line, or a place short of it, if the ego would stand across a lane there.

    A line within a junction is drawn for a point. Who has priority does not matter to a nose.
    """
    if at.line.kind is not LineKind.GIVE_WAY:
        return at.distance
    distances = at.distance + np.arange(-_SET_BACK, STEP / 2, STEP)
    rows, across = route.road.path.at(distances), np.zeros(len(distances), dtype=bool)
    for lane in route.lane_map.near(rows[-1, :2], 2 * settings.half_length):
        over, turns = _overlaps(_half_strip(lane), lane_samples(lane), rows, settings)
        across |= (over & (np.cos(turns) < PARALLEL)).any(axis=0)
    return float(distances[max(int(across.argmax()) - 1, 0)]) if across.any() else at.distance


def _half_strip(lane: Lane) -> float:
    return min(_HALF_WIDTH, lane.width / 2)


def _overlaps(
    half: float, samples: Floats, rows: Floats, settings: Settings
) -> tuple[Bools, Floats]:
    """(samples, rows): whether the ego is within `half` metres beside a lane, and the angle."""
    dx, dy = (samples[:, None, :2] - rows[:, :2]).transpose(2, 0, 1)
    cos, sin = np.cos(rows[:, path.YAW]), np.sin(rows[:, path.YAW])
    turns = samples[:, 2, None] - rows[:, path.YAW]
    over = np.abs(dx * cos + dy * sin) < settings.half_length + half * np.abs(np.sin(turns))
    over &= np.abs(dy * cos - dx * sin) < settings.half_width + half * np.abs(np.cos(turns))
    return over, turns


def lane_samples(lane: Lane, last: float = _SIGHT) -> Floats:
    """(n, 4): x, y, heading and distance along the `last` metres of a lane."""
    length = lane.centre.length
    along = np.linspace(max(length - last, 0.0), length, int(min(length, last) / STEP) + 2)
    return np.column_stack([lane.centre.at(along), lane.centre.heading(along), along])
