"""Where paths cross, and who waits for whom.

Simulated drivers know each other's routes, as indicators would tell them. The stack never does.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_FIRM_BRAKING = 4.0  # m/s²; a driver who would need more goes on instead
_PULLING_AWAY = 1.5  # m/s²
_ACCEPTED_GAP = 2.0  # s between leaving a crossing and the other's arrival
_PATIENCE = 3.0  # s for which a driver waits for someone who is standing too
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
    here, there = (np.arange(0, intent.path.length, 1.0) for intent in (own, other))
    (x, y), (other_x, other_y) = own.path.at(here).T, other.path.at(there).T
    dx, dy = other_x - x[:, None], other_y - y[:, None]
    a, b = own.vehicle, other.vehicle
    i, j = np.nonzero(dx**2 + dy**2 < (a.length + a.width + b.length + b.width) ** 2 / 4)
    dx, dy, yaws = dx[i, j], dy[i, j], (own.path.heading(here[i]), other.path.heading(there[j]))
    cos, sin = np.abs(np.cos(yaws[0] - yaws[1])), np.abs(np.sin(yaws[0] - yaws[1]))
    touch = np.abs(wrap(yaws[0] - yaws[1])) > _SAME_WAY
    for yaw, first, second in ((yaws[0], a, b), (yaws[1], b, a)):
        along, across = dx * np.cos(yaw) + dy * np.sin(yaw), dy * np.cos(yaw) - dx * np.sin(yaw)
        touch &= 2 * np.abs(along) < first.length + second.length * cos + second.width * sin + 1
        touch &= 2 * np.abs(across) < first.width + second.length * sin + second.width * cos + 0.5
    if not touch.any():
        return None
    here, there = here[i[touch]], there[j[touch]]
    return Crossing(here.min() - 1, here.max() + 1, there.min() - 1, there.max() + 1)


class GivingWay:
    """One driver's decision to wait before the junction.

    It waits for anyone who can no longer stop, and for anyone with priority who would arrive too
    soon. Those who do not give way have priority; among the rest, the earlier in `everyone` has.
    """

    def __init__(self, own: Intent, everyone: Iterable[Intent]) -> None:
        listed = {intent.vehicle.id: intent for intent in everyone} | {own.vehicle.id: own}
        self._own = own
        self._intents = listed
        self._ranks = {name: rank for rank, name in enumerate(listed)}
        self._lines: dict[str, float] = {}
        self._last_moved: dict[str, float] = {}

    def waiting_place(self, scene: Scene, own: Vehicle, progress: float) -> float | None:
        """The distance along the path at which to wait now, or None to drive on."""
        for vehicle in (*scene.vehicles, own):
            if vehicle.speed > _STANDING or vehicle.id not in self._last_moved:
                self._last_moved[vehicle.id] = scene.time
        if self._committed(own, progress):
            return None
        others = (v for v in scene.vehicles if v.id != own.id and v.id in self._intents)
        waits = any(self._waits_for(other, own, progress, scene.time) for other in others)
        return self._line(own.id) if waits else None

    def _waits_for(self, other: Vehicle, own: Vehicle, progress: float, time: float) -> bool:
        intent = self._intents[other.id]
        crossing = find_crossing(self._own, intent)
        if crossing is None:
            return False
        others_progress = intent.path.project(other.position)[0]
        if others_progress > crossing.other_leave:
            return False
        if others_progress > crossing.other_enter:
            return True
        if time - max(self._last_moved[other.id], self._last_moved[own.id]) > _PATIENCE:
            return False
        if self._committed(other, others_progress) and other.speed > _STANDING:
            return True
        if intent.gives_way and self._ranks[other.id] > self._ranks[own.id]:
            return False
        arrives = _time_to_cover(crossing.other_enter - others_progress, other.speed)
        # Its own crossing is timed cautiously, since it may have to slow down for a turn.
        leaves = _time_to_cover(crossing.leave - progress, own.speed / 2)
        return arrives < leaves + _ACCEPTED_GAP

    def _committed(self, vehicle: Vehicle, progress: float) -> bool:
        stops_at = progress + max(vehicle.speed, 0) ** 2 / (2 * _FIRM_BRAKING)
        return stops_at > self._line(vehicle.id) + _CLEARANCE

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
    return abs(offset) < 1 and abs(wrap(intent.vehicle.yaw - path.heading(distance))) < _SAME_WAY


def _time_to_cover(distance: float, speed: float) -> float:
    return (math.sqrt(speed**2 + 2 * _PULLING_AWAY * max(distance, 0)) - speed) / _PULLING_AWAY
