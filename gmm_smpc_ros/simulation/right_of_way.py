"""Where paths cross, and who waits for whom.

Simulated drivers know each other's routes, as indicators would tell them. The stack never does.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_FIRM_BRAKING = 4.0  # m/s²; a driver who would need more goes on instead
_PULLING_AWAY = 1.5  # m/s²
_ACCEPTED_GAP = 2.0  # s between leaving a crossing and the other's arrival
_TRAILING_GAP = 1.0  # s between the other's leaving and its own arrival
_CAUTION = 1.3  # on its own time to cross, since it may have to slow for a turn
_PATIENCE = 3.0  # s for which a driver waits for someone who stands
_STANDING = 0.3  # m/s
_CLEARANCE = 0.5  # m
_SAME_WAY = math.radians(15)


@dataclass(frozen=True, eq=False)
class Intent:
    """Where a road user means to go."""

    vehicle: Vehicle
    """At its start."""
    path: Polyline
    gives_way: bool = False
    stop_line: float = math.inf
    """The distance along the path at which the junction begins, if that is known."""


class Crossing(NamedTuple):
    """The distances along two paths between which their users' centres are in each other's way."""

    enter: float
    leave: float
    other_enter: float
    other_leave: float


@lru_cache(maxsize=8192)
def find_crossing(own: Intent, other: Intent) -> Crossing | None:
    """Where two paths cross or merge. None if they do not, or if one user follows the other."""
    if _starts_on(own, other.path) or _starts_on(other, own.path):
        return None
    return _crossing(own.path, _shape(own.vehicle), other.path, _shape(other.vehicle))


def _shape(vehicle: Vehicle) -> Vehicle:
    return Vehicle("", 0, 0, 0, 0, vehicle.length, vehicle.width)


@lru_cache(maxsize=1024)
def _crossing(path: Polyline, a: Vehicle, other_path: Polyline, b: Vehicle) -> Crossing | None:
    """In a queue, many have the same path and the same size."""
    here, there = (np.arange(0, each.length, 1.0) for each in (path, other_path))
    points, other_points = path.at(here), other_path.at(there)
    reach = (a.length + a.width + b.length + b.width) / 2
    near = KDTree(points).sparse_distance_matrix(KDTree(other_points), reach, output_type="ndarray")
    here, there = here[near["i"]], there[near["j"]]
    offsets = other_points[near["j"]] - points[near["i"]]
    yaws, other_yaws = path.heading(here), other_path.heading(there)
    touch = np.abs(wrap(yaws - other_yaws)) > _SAME_WAY
    touch &= _overlap_in_frame(a, yaws, b, other_yaws, offsets)
    touch &= _overlap_in_frame(b, other_yaws, a, yaws, offsets)
    if not touch.any():
        return None
    here, there = here[touch], there[touch]
    # The paths were sampled every metre, so the true ends may lie a metre farther out.
    ends = here.min() - 1, here.max() + 1, there.min() - 1, there.max() + 1
    return Crossing(*map(float, ends))


def _overlap_in_frame(
    first: Vehicle, yaws: Floats, second: Vehicle, second_yaws: Floats, offsets: Floats
) -> Bools:
    """For pairs of poses, whether neither axis of `first` separates the two, with a margin."""
    (dx, dy), angles = offsets.T, yaws - second_yaws
    cos, sin = np.abs(np.cos(angles)), np.abs(np.sin(angles))
    along, across = dx * np.cos(yaws) + dy * np.sin(yaws), dy * np.cos(yaws) - dx * np.sin(yaws)
    length = first.length + second.length * cos + second.width * sin + 1
    width = first.width + second.length * sin + second.width * cos + 0.5
    return np.asarray((2 * np.abs(along) < length) & (2 * np.abs(across) < width))


class _Party(NamedTuple):
    """A road user, and how far along its path it is."""

    vehicle: Vehicle
    progress: float
    stops_at: float
    """Where firm braking from now on would leave it."""

    @staticmethod
    def of(vehicle: Vehicle, progress: float) -> "_Party":
        return _Party(
            vehicle, progress, progress + max(vehicle.speed, 0) ** 2 / (2 * _FIRM_BRAKING)
        )

    def time_to(self, distance: float) -> float:
        """The seconds until it is at `distance`, if it speeds up from now on."""
        gain = 2 * _PULLING_AWAY * max(distance - self.progress, 0)
        return (math.sqrt(self.vehicle.speed**2 + gain) - self.vehicle.speed) / _PULLING_AWAY

    def clears(self, distance: float, within: float) -> bool:
        """Whether it passes `distance` within so many seconds, if it keeps its speed."""
        return self.progress + self.vehicle.speed * max(within, 0) > distance


class GivingWay:
    """One driver's decision to wait for crossing traffic.

    It waits for anyone who can no longer stop short of its path, and for anyone with precedence
    who would arrive too soon. Those already in the junction come first, then those who do not
    give way, then the earlier in `everyone`.
    """

    def __init__(self, own: Intent, everyone: Iterable[Intent]) -> None:
        listed = {intent.vehicle.id: intent for intent in everyone} | {own.vehicle.id: own}
        self._own = own
        self._intents = listed
        self._ranks = {name: rank for rank, name in enumerate(listed)}
        self._crossings: dict[str, Crossing | None] = {own.vehicle.id: None}
        self._lines: dict[str, float] = {}
        self._last_moved: dict[str, float] = {}

    def waiting_place(self, scene: Scene, own: Vehicle, progress: float) -> float | None:
        """The distance along the path at which to wait now, or None to drive on."""
        me, places = _Party.of(own, progress), []
        for vehicle in scene.vehicles:
            name = vehicle.id
            if vehicle.speed > _STANDING or name not in self._last_moved:
                self._last_moved[name] = scene.time
            if name not in self._crossings:
                intent = self._intents.get(name)
                self._crossings[name] = find_crossing(self._own, intent) if intent else None
            crossing = self._crossings[name]
            if crossing and me.stops_at <= crossing.enter + _CLEARANCE:
                places.append(self._place_for(vehicle, crossing, me, scene.time))
        return min((place for place in places if place is not None), default=None)

    def _place_for(
        self, vehicle: Vehicle, crossing: Crossing, me: _Party, time: float
    ) -> float | None:
        """Where to wait for one other road user, if at all."""
        path = self._intents[vehicle.id].path
        other = _Party.of(vehicle, path.project((vehicle.x, vehicle.y))[0])
        if other.clears(crossing.other_leave, within=me.time_to(crossing.enter) - _TRAILING_GAP):
            return None
        place = crossing.enter if self._committed(me) else self._line(me.vehicle.id)
        if other.stops_at > crossing.other_enter + _CLEARANCE:
            return place
        if time - self._last_moved[vehicle.id] > _PATIENCE:
            return None
        arrives = other.time_to(crossing.other_enter)
        soon = arrives < _CAUTION * me.time_to(crossing.leave) + _ACCEPTED_GAP
        return place if soon and self._precedence(other) < self._precedence(me) else None

    def _precedence(self, party: _Party) -> tuple[bool, bool, int]:
        """A strict order, so that no two ever wait for each other. The least goes first."""
        name = party.vehicle.id
        return not self._committed(party), self._intents[name].gives_way, self._ranks[name]

    def _committed(self, party: _Party) -> bool:
        """Whether someone can no longer stop at their line."""
        return party.stops_at > self._line(party.vehicle.id) + _CLEARANCE

    def _line(self, name: str) -> float:
        """Where someone's centre would wait: short of the junction, and of every crossing."""
        if name not in self._lines:
            own = self._intents[name]
            crossings = (find_crossing(own, o) for o in self._intents.values() if o is not own)
            first = min((crossing.enter for crossing in crossings if crossing), default=math.inf)
            self._lines[name] = min(first, own.stop_line - own.vehicle.length / 2) - _CLEARANCE
        return self._lines[name]


def _starts_on(intent: Intent, path: Polyline) -> bool:
    distance, offset = path.project(intent.vehicle.position)
    angle = wrap(intent.vehicle.yaw - float(path.heading(distance)))
    return abs(offset) < 1 and abs(angle) < _SAME_WAY
