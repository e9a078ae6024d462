"""The other road users of a scenario: driven, scripted or parked."""

import math
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.simulation.driver import Driver, Driving
from gmm_smpc_ros.simulation.events import Event, Lookout
from gmm_smpc_ros.simulation.scenario import Actor, Role
from gmm_smpc_ros.simulation.target_mpc import AXLE_SHARE
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

SIZES = {
    Kind.TRUCK: {"length": 8.0, "width": 2.5},
    Kind.MOTORCYCLE: {"length": 2.2, "width": 0.8},
    Kind.BICYCLE: {"length": 1.8, "width": 0.6},
    Kind.PEDESTRIAN: {"length": 0.5, "width": 0.5},
}
"""Of the kinds that are not the size of a car."""

_ACCELERATION_LAG = 0.1  # s


def placed(vehicle: Vehicle, path: Polyline, distance: float, offset: float = 0.0) -> Vehicle:
    """The vehicle, facing along a path, `distance` along it and `offset` to its left."""
    (x, y), yaw = path.at(distance).tolist(), float(path.heading(distance))
    x, y = x - offset * math.sin(yaw), y + offset * math.cos(yaw)
    return vehicle.at(x, y, wrap(yaw), vehicle.speed)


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
    events: tuple[Event, ...] = ()
    """In order: each waits for the one before it. One that sets a speed ends `speeds`."""
    ego_route: Polyline | None = None
    """Along which triggers measure the ego's approach."""

    def start(self) -> "ScriptedActor":
        """A fresh actor at time 0."""
        return ScriptedActor(self)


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
        moved = own.at(x, y, wrap(own.yaw + turn), speed)
        self.vehicle = None if self._driver.finished else moved


class ScriptedActor:
    """Plays a `Scripted` role."""

    def __init__(self, role: Scripted) -> None:
        self.vehicle: Vehicle | None = role.vehicle
        self.events_begun = 0
        self._path, self.events = role.path, role.events
        self._lookout = Lookout(role.ego_route) if role.ego_route else None
        self._times, self._speeds = zip((0.0, role.vehicle.speed), *role.speeds)
        self._distance, self._offset = role.path.project(role.vehicle.position)
        self._speed = role.vehicle.speed
        """Along the path."""
        self._swerve: Swerve | None = None
        self._time = self._last_event = 0.0

    def step(self, scene: Scene, dt: float) -> None:
        """Begin the events that are due, and move on."""
        if self.vehicle is None:
            return
        while self._next_is_due(scene.ego, self.vehicle):
            self._begin(self.events[self.events_begun])
        self._time += dt
        speed = float(np.interp(self._time, self._times, self._speeds))
        travel = dt * (self._speed + speed) / 2
        self._distance, self._speed = self._distance + travel, speed
        angle = 0.0
        if self._swerve:
            self._offset, slope = self._swerve.advance(travel)
            angle = math.atan(slope)
        moved = placed(self.vehicle, self._path, self._distance, self._offset)
        yaw = wrap(moved.yaw + angle) if angle else moved.yaw
        moved = moved.at(moved.x, moved.y, yaw, speed / math.cos(angle))
        self.vehicle = moved if self._distance <= self._path.length else None

    def _next_is_due(self, ego: Vehicle | None, own: Vehicle) -> bool:
        if self.events_begun == len(self.events):
            return False
        trigger = self.events[self.events_begun].when
        if self._time - self._last_event >= trigger.time - 1e-9:
            return True
        if not (trigger.watches_ego and self._lookout and ego):
            return False
        return trigger.is_near(*self._lookout.approach(ego, own))

    def _begin(self, event: Event) -> None:
        self.events_begun += 1
        self._last_event = self._time
        if event.speed is not None:
            takes = abs(event.speed - self._speed) / event.acceleration
            self._times, self._speeds = (self._time, self._time + takes), (self._speed, event.speed)
        if event.offset is not None:
            self._swerve = Swerve(self._offset, event.offset, event.over)


class Swerve:
    """Half a cosine wave from one offset to another, over a length of path."""

    def __init__(self, start: float, end: float, length: float) -> None:
        self._start, self._shift, self._length = start, end - start, length
        self._travelled = 0.0
        self._direction = 1.0

    def advance(self, travel: float) -> tuple[float, float]:
        """The offset after this much more travel, and its change per metre of path."""
        self._travelled += abs(travel)
        if travel:
            self._direction = math.copysign(1.0, travel)
        phase = math.pi * min(self._travelled / self._length, 1.0)
        slope = self._shift * math.sin(phase) * math.pi / (2 * self._length)
        return self._start + self._shift * (1 - math.cos(phase)) / 2, slope * self._direction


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
