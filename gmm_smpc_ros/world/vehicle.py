"""Road users at one instant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.rules import SignalState

EGO_ID = "ego"


class Kind(str, Enum):
    """What sort of road user something is."""

    CAR = "car"
    TRUCK = "truck"
    MOTORCYCLE = "motorcycle"
    BICYCLE = "bicycle"
    PEDESTRIAN = "pedestrian"
    OBSTACLE = "obstacle"
    """Something that will not move, such as a parked car."""


MOTORISED = frozenset({Kind.CAR, Kind.TRUCK, Kind.MOTORCYCLE})
"""The kinds that have a driver, and that a model predicts."""


@dataclass(frozen=True)
class Vehicle:
    """A road user of any kind: a rectangle whose centre is at (x, y) in the map frame."""

    id: str
    x: float
    y: float
    yaw: float
    speed: float
    """Negative when it rolls backwards."""
    length: float = 4.6
    width: float = 1.85
    kind: Kind = Kind.CAR
    yaw_rate: float = 0.0
    """Positive to the left. Measured for the ego only."""

    @property
    def position(self) -> Floats:
        """The centre, (2,)."""
        return np.array([self.x, self.y])

    def at(self, x: float, y: float, yaw: float, speed: float) -> "Vehicle":
        """The same road user in another state, in a third of the time that `replace` takes."""
        return Vehicle(self.id, x, y, yaw, speed, self.length, self.width, self.kind, self.yaw_rate)

    def forward_speed(self, l_r: float) -> float:
        """The speed along its axis, if the rear axle, `l_r` behind the centre, does not slip."""
        forward = math.sqrt(max(self.speed**2 - (l_r * self.yaw_rate) ** 2, 0.0))
        return math.copysign(forward, self.speed)


@brief
@dataclass(frozen=True)
class Scene:
    """Everyone on the road at `time`. Recorded traffic may have no ego."""

    time: float
    ego: Vehicle | None
    others: tuple[Vehicle, ...]
    signals: Mapping[str, SignalState] = field(default_factory=dict, hash=False)
    """What the lights show now, by `StopLine.signal`. One that has never been here is no light."""
    visible: shapely.Geometry | None = None
    """The area that the sensors see: whoever reaches into it is reported. None is everything."""

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """The ego, if there is one, and then the others."""
        return self.others if self.ego is None else (self.ego, *self.others)
