"""One street while it is being filled: the words in which each thing says where it is."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.simulation.generators.streets.layout import Layout
from gmm_smpc_ros.simulation.junction import Movement
from gmm_smpc_ros.simulation.roles import SIZES, Parked, placed
from gmm_smpc_ros.simulation.scenario import Role
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk
from gmm_smpc_ros.world.vehicle import Kind, Vehicle


class Trip(NamedTuple):
    """A driver or a cyclist at the start."""

    vehicle: Vehicle
    path: Polyline
    cruise_speed: float
    movement: Movement | None
    sets_off: float = 0.0


class Staging:
    """Things add their road users to it. Places are the layout's (s, d)."""

    def __init__(
        self,
        generator: np.random.Generator,
        layout: Layout,
        start: float,
        speed: float,
        has_oncoming: bool,
    ) -> None:
        self.generator, self.layout = generator, layout
        self.start, self.speed = start, speed
        """The ego's s at time 0, and its cruising speed."""
        self.has_oncoming = has_oncoming
        self.roles: list[Role] = []
        self.trips: list[Trip] = []
        self.slow: dict[str, float] = {}
        """The usual speed of each who may be passed."""
        self.crosswalks: list[Crosswalk] = []
        self.parameters: dict[str, Any] = {}
        self._counts: Counter[str] = Counter()

    def between(self, low: float, high: float) -> float:
        """A uniform draw."""
        return float(self.generator.uniform(low, high))

    def chance(self, probability: float) -> bool:
        """True with this probability."""
        return self.between(0, 1) < probability

    def time_to(self, s: float) -> float:
        """When the ego would be at `s` on an empty road."""
        return (s - self.start) / self.speed

    def body(self, name: str, kind: Kind = Kind.CAR, speed: float = 0.0, **size: float) -> Vehicle:
        """A road user with a number after its name, in about the usual size of its kind."""
        self._counts[name] += 1
        body = Vehicle(f"{name}_{self._counts[name]}", 0, 0, 0, speed, kind=kind)
        usual = SIZES.get(kind, {"length": body.length, "width": body.width})
        length, width = self.between(0.85, 1.1), self.between(0.92, 1.04)
        sized = {"length": length * usual["length"], "width": width * usual["width"]} | size
        return replace(body, length=sized["length"], width=sized["width"])

    def at(self, body: Vehicle, s: float, d: float, turn: float = 0.0) -> Vehicle:
        """The body at a place, turned from the ego's direction by an angle."""
        there = placed(body, self.layout.lane, s, self.layout.left * d)
        return replace(there, yaw=math.remainder(there.yaw + turn, math.tau))

    def points(self, *places: tuple[float, float]) -> Floats:
        """The (n, 2) map points of places."""
        nobody = Vehicle("", 0, 0, 0, 0)
        return np.array([self.at(nobody, s, d).position for s, d in places])

    def park(self, body: Vehicle, s: float, d: float, turn: float = 0.0) -> None:
        """Add something that never moves."""
        self.roles.append(Parked(self.at(body, s, d, turn)))
        self.slow[body.id] = 0.0

    def ahead(
        self, body: Vehicle, s: float, d: float, cruise_speed: float, sets_off: float = 0.0
    ) -> None:
        """Add a driver or a cyclist who goes the ego's way."""
        way = self.layout.lane, cruise_speed, self.layout.movement
        self.trips.append(Trip(self.at(body, s, d), *way, sets_off))
