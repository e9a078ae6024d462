"""What an episode starts from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.simulation.progress import Progress
from gmm_smpc_ros.world.goal_window import GoalWindow
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import SignalProgramme, SignalState
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_SHORT_CUT = 5.0  # m of route by which a car beside it may be at the goal sooner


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


class OutsideTraffic(Protocol):
    """Road users and lights that another simulator moves, during one episode."""

    others: tuple[Vehicle, ...]
    signals: Mapping[str, SignalState]

    def step(self, ego: Vehicle) -> None:
        """Move on by one tick, at whose end the ego is here."""

    def close(self, arrived: bool) -> None:
        """End the episode, and write the simulator's own outputs."""


@dataclass(frozen=True)
class Goal:
    """The ego has arrived once its centre is within `tolerance` of `region`."""

    region: shapely.Geometry
    tolerance: float = 0.0
    not_before: float = 0.0
    """The time from which being there counts."""
    after: float = 0.0
    """The metres of the route that must be driven first. `Finish` sees to that."""
    windows: tuple[GoalWindow, ...] = ()
    """Alternatives. If there are any, the drive goes on until one is met or all have closed."""
    period: float = 0.0
    """If not 0, a window can be met only at the multiples of these seconds."""

    @property
    def closes(self) -> float:
        """The time after which no window can be met."""
        return max((window.times[1] for window in self.windows), default=-math.inf)

    def in_window(self, time: float, ego: Vehicle) -> bool:
        """Whether the ego meets one of the windows."""
        on_step = not self.period or abs(math.remainder(time, self.period)) < 1e-6
        return on_step and any(window.met(time, ego) for window in self.windows)

    def on_last_pass(self, route: Polyline) -> "Goal":
        """The same goal, counting only the last time that a route through it comes by."""
        there = self.met(self.not_before, route.points)
        entries = route.distances[there & ~np.append(False, there[:-1])]
        return replace(self, after=max(float(entries[-1]) - _SHORT_CUT, 0.0))

    def met(self, times: ArrayLike, points: ArrayLike) -> Bools:
        """Whether being at each of (..., 2) points at its time is being at the goal."""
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
    rest_limit: float = field(default=math.inf, kw_only=True)
    """The episode also ends once the ego has stood still for so many seconds."""
    signals: tuple[SignalProgramme, ...] = field(default=(), kw_only=True)
    outside: Callable[[Config], OutsideTraffic] | None = field(default=None, kw_only=True)
    """Starts the traffic of another simulator, at time 0."""
    human: Playback | None = field(default=None, kw_only=True)
    """The recorded driver whose place the ego takes, from time 0 until it is at the goal."""
    buildings: tuple[shapely.Polygon, ...] = field(default=(), kw_only=True)
    """They block the view, with `sensor_occlusion`, and have no other effect."""


class Finish:
    """Watches one drive for its arrival: at the goal, with the route up to it driven."""

    def __init__(self, scenario: Scenario) -> None:
        self._goal = scenario.goal
        self._progress = Progress(Polyline(scenario.route)) if self._goal.after else None
        self._bounds = self._goal.region.bounds

    def is_reached(self, time: float, ego: Vehicle) -> bool:
        """`reached` for the drive's next point."""
        west, south, east, north = self._bounds
        away = max(west - ego.x, ego.x - east, south - ego.y, ego.y - north)
        if self._progress is None and away > self._goal.tolerance:
            return False
        return bool(self.reached(np.array([time]), ego.position[None])[0])

    def reached(self, times: Floats, points: Floats) -> Bools:
        """Whether each of the drive's next (n, 2) points, at its time, is an arrival."""
        there = self._goal.met(times, points)
        if self._progress is None:
            return there
        driven = np.array([self._progress.advance(point) for point in points])
        return there & (driven >= self._goal.after)
