"""The other road users of a scenario: driven, scripted or parked."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmm_smpc_ros.simulation.driver import Driver, Driving
from gmm_smpc_ros.simulation.scenario import Actor, Role
from gmm_smpc_ros.simulation.target_mpc import AXLE_SHARE
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_ACCELERATION_LAG = 0.1  # s


def placed(vehicle: Vehicle, path: Polyline, distance: float, offset: float = 0.0) -> Vehicle:
    """The vehicle, facing along a path, `distance` along it and `offset` to its left."""
    (x, y), yaw = path.at(distance).tolist(), float(path.heading(distance))
    x, y = x - offset * math.sin(yaw), y + offset * math.cos(yaw)
    return replace(vehicle, x=x, y=y, yaw=wrap(yaw))


@dataclass(frozen=True)
class Driven:
    """A kinematic bicycle with a `Driver`. It leaves the scene at the end of its path."""

    driving: Driving

    def start(self) -> Actor:
        """A fresh actor at time 0."""
        return _DrivenActor(self.driving)


@dataclass(frozen=True)
class Scripted:
    """Moves along a path whatever happens, and leaves the scene at its end."""

    vehicle: Vehicle
    path: Polyline
    speeds: tuple[tuple[float, float], ...] = ()
    """(time, speed) pairs after its start, joined by straight lines. The last speed is kept."""

    def start(self) -> Actor:
        """A fresh actor at time 0."""
        return _ScriptedActor(self)


@dataclass(frozen=True)
class Parked:
    """Never moves, and so is its own actor."""

    vehicle: Vehicle

    def start(self) -> Actor:
        """Itself."""
        return self

    def step(self, scene: Scene, dt: float) -> None:
        """Stay."""


@dataclass(frozen=True)
class Temporary:
    """A role that starts at the time `appears`, and is gone from the time `vanishes`."""

    role: Role
    appears: float
    vanishes: float

    def start(self) -> Actor:
        """A fresh actor at time 0."""
        return _TemporaryActor(self)


class _DrivenActor:
    def __init__(self, driving: Driving) -> None:
        self.vehicle: Vehicle | None = driving.intent.vehicle
        self._driver = Driver(driving)
        self._acceleration = 0.0

    def step(self, scene: Scene, dt: float) -> None:
        own = self.vehicle
        if own is None:
            return
        control = self._driver.step(scene, own)
        caught_up = -math.expm1(-dt / _ACCELERATION_LAG)
        self._acceleration += caught_up * (control.acceleration - self._acceleration)
        speed = max(own.speed + dt * self._acceleration, 0.0)
        travel = dt * (own.speed + speed) / 2
        slip = math.atan(math.tan(control.steer) / 2)
        turn = travel * math.sin(slip) / (AXLE_SHARE * own.length)
        course = own.yaw + slip + turn / 2
        x, y = own.x + travel * math.cos(course), own.y + travel * math.sin(course)
        moved = replace(own, x=x, y=y, yaw=wrap(own.yaw + turn), speed=speed)
        self.vehicle = None if self._driver.finished else moved


class _ScriptedActor:
    def __init__(self, role: Scripted) -> None:
        self.vehicle: Vehicle | None = role.vehicle
        self._path = role.path
        self._times, self._speeds = zip((0.0, role.vehicle.speed), *role.speeds)
        self._distance, self._offset = role.path.project(role.vehicle.position)
        self._time = 0.0

    def step(self, scene: Scene, dt: float) -> None:
        if self.vehicle is None:
            return
        self._time += dt
        speed = float(np.interp(self._time, self._times, self._speeds))
        self._distance += dt * (self.vehicle.speed + speed) / 2
        moved = placed(replace(self.vehicle, speed=speed), self._path, self._distance, self._offset)
        self.vehicle = moved if self._distance <= self._path.length else None


class _TemporaryActor:
    def __init__(self, role: Temporary) -> None:
        self._role = role
        self._actor = role.role.start()
        self._time = 0.0

    @property
    def vehicle(self) -> Vehicle | None:
        return self._actor.vehicle if self._present else None

    @property
    def _present(self) -> bool:
        return self._role.appears <= self._time + 1e-9 < self._role.vanishes

    def step(self, scene: Scene, dt: float) -> None:
        if self._present:
            self._actor.step(scene, dt)
        self._time = scene.time + dt
