"""What an episode starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


class Actor(Protocol):
    """One other road user, during one episode."""

    @property
    def vehicle(self) -> Vehicle | None:
        """Its true state now; None while it is not on the road."""

    def step(self, scene: Scene, dt: float) -> None:
        """Move on from `scene.time` by `dt`."""


class Role(Protocol):
    """How one other road user starts and behaves."""

    def start(self) -> Actor:
        """A fresh actor at time 0."""


@dataclass(frozen=True)
class Goal:
    """The ego has arrived once its centre is within `tolerance` of `region`."""

    region: shapely.Geometry
    tolerance: float = 0.0


@dataclass(frozen=True, eq=False)
class Scenario:
    """A map, the ego's task on it, and the other traffic."""

    name: str
    lane_map: LaneMap
    ego: Vehicle
    """Its pose and speed at time 0. Its size comes from the parameters."""
    route: Floats
    """(n, 2) points along lane centres, from about the start to beyond the goal."""
    goal: Goal
    traffic: tuple[Role, ...]
    time_limit: float
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Parameters that belong to the scenario, such as `cruise_speed`. The user's beat them."""
