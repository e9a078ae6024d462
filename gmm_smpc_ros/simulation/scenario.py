"""What an episode starts from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Bools, Floats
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
    not_before: float = 0.0
    """The time from which being there counts."""

    def met(self, times: ArrayLike, points: ArrayLike) -> Bools:
        """Whether being at each of (..., 2) points at its time is an arrival."""
        there = shapely.dwithin(self.region, shapely.points(points), self.tolerance)
        return np.asarray(there & (np.asarray(times) >= self.not_before - 1e-9))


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
