"""A pedestrian who takes the usual care, so that none walks into a car."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.geometry import in_contact, rotation
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import MOTORISED, Kind, Scene, Vehicle

OFF_THE_ROAD = 5.0
"""Metres that someone who leaves the road walks before they are gone, as into a house."""

_HALTS, _STEPS_ASIDE = 1.0, 6.0  # m before a vehicle that is in the way
_SLOW = 1.0  # m/s; a vehicle under this is waiting
# A driver is left this time and distance, which ask for under 2.5 m/s² at 50 km/h.
_NOTICE, _STOPPING_ROOM = 3.0, 8.0  # s, m


@dataclass(frozen=True, eq=False)
class Walker:
    """Walks along a path, and is gone at its end."""

    vehicle: Vehicle
    path: Polyline
    speed: float
    notice: float | None = None
    """To cross, it waits until the ego is this many seconds away, and every driver can stop."""
    kerb: float = 0.0
    """The side to which it steps off the road for a car that waits: 1 is left, and -1 right."""

    def start(self) -> "_WalkerActor":
        """A fresh actor at time 0."""
        return _WalkerActor(self)


class _WalkerActor:
    def __init__(self, role: Walker) -> None:
        self.vehicle: Vehicle | None = role.vehicle
        self._role, self._path, self._kerb = role, role.path, role.kerb
        self._distance, self._notice = 0.0, role.notice

    def step(self, scene: Scene, dt: float) -> None:
        own = self.vehicle
        if own is None:
            return
        drivers = [v for v in scene.vehicles if v.kind in MOTORISED or v.kind is Kind.BICYCLE]
        if self._notice is not None:
            moving = (driver for driver in drivers if driver.speed > _SLOW)
            is_due = scene.ego is not None and _is_within(own, scene.ego, self._notice)
            if not is_due or any(_is_within(own, driver, _NOTICE) for driver in moving):
                return
            self._notice = None
        waiting = (driver for driver in drivers if driver.speed < _SLOW)
        if self._kerb and any(_blocks(driver, own, _STEPS_ASIDE) for driver in waiting):
            away = rotation(own.yaw) @ np.array([0.0, self._kerb * OFF_THE_ROAD])
            self._path = Polyline([own.position, own.position + away])
            self._distance = self._kerb = 0.0
        speed = 0.0 if any(_blocks(driver, own, _HALTS) for driver in drivers) else self._role.speed
        self._distance += speed * dt
        moved = placed(own.at(own.x, own.y, own.yaw, speed), self._path, self._distance)
        self.vehicle = moved if self._distance < self._path.length else None


def _is_within(walker: Vehicle, driver: Vehicle, seconds: float) -> bool:
    """Whether a driver has not yet passed the walker, and is at most this time away."""
    ahead, left = (walker.position - driver.position) @ rotation(driver.yaw)
    # The further seconds also count at a standstill, so an ego that waits is not left waiting.
    room = _STOPPING_ROOM * seconds / _NOTICE + driver.length / 2
    return bool(ahead > -driver.length and math.hypot(ahead, left) < room + seconds * driver.speed)


def _blocks(driver: Vehicle, walker: Vehicle, reach: float) -> bool:
    """Whether a vehicle is in the walker's next metres."""
    if math.hypot(driver.x - walker.x, driver.y - walker.y) > reach + driver.length:
        return False
    x, y = walker.position + rotation(walker.yaw) @ np.array([reach / 2, 0.0])
    return in_contact(driver, replace(walker, x=x, y=y, length=reach, width=2 * walker.width))
