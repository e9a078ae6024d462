"""One episode of highway-env, with our commands or its driver in the ego."""

import functools
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
import shapely
from highway_env.vehicle.behavior import IDMVehicle
from highway_env.vehicle.controller import MDPVehicle
from highway_env.vehicle.kinematics import Vehicle as Kinematic

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.simulation.highway import PLACES
from gmm_smpc_ros.simulation.highway.road import MIRROR, LaneIndex, lane_map_of
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Scene, Vehicle

RATE = 15
"""Ticks per second: highway-env's default."""
CAR = {
    "length": Kinematic.LENGTH,
    "width": Kinematic.WIDTH,
    "l_f": Kinematic.LENGTH / 2,
    "l_r": Kinematic.LENGTH / 2,
    "tyre_slip": (0.0, 0.0),
    "speed_limits": (0.0, Kinematic.MAX_SPEED),
    "steering_limits": (-0.785, 0.785),  # rad, as in its ContinuousAction
}
"""Our parameters for its car, a kinematic bicycle with the axles at the ends."""

_GOALS = {
    "intersection": (("il1", "o1", 0), 25.0),
    "roundabout": (("nxs", "nxr", 0), 0.0),
    "merge": (("c", "d", 1), 60.0),
}
"""A lane, and the metres along it at which the environment ends the drive or the ego's route."""


class JunctionDriver(IDMVehicle):
    """The intersection sets constants on its drivers' class. They must not reach other places."""


class _Commanded(MDPVehicle):
    """The environment's own ego, whose route the traffic knows, but without its controllers."""

    def act(self, action: Any = None) -> None:
        self.follow_road()
        Kinematic.act(self, action)


class HighwayEpisode:
    """The same place and seed give the same start. One episode of a place runs at a time."""

    def __init__(self, place: str, seed: int, own_driver: bool = False) -> None:
        """With `own_driver`, an `IDMVehicle` like the others takes the ego's place."""
        self._place, (self._env, self.lane_map) = place, _environment(place)
        self._env.reset(seed=seed)
        for lane in self._env.road.network.lanes_list():
            lane.local_coordinates = _remembering(lane.local_coordinates)
        self._road, first = self._env.road, self._env.vehicle
        driver = JunctionDriver if place == "intersection" else IDMVehicle
        start = (self._road, first.position, first.heading, first.speed)
        self._ego = (driver if own_driver else _Commanded)(*start, route=first.route)
        self._ego.target_speed = first.speed
        self._road.vehicles[self._road.vehicles.index(first)] = self._env.vehicle = self._ego
        index, distance = _GOALS[place]
        lane, road = self._road.network.get_lane(index), self._road.network.all_side_lanes(index)
        self.goal = MIRROR * lane.position(distance, 0.0)
        self.finish = shapely.union_all([self._beyond(each, distance) for each in road])
        """Where the ego has arrived: past the goal, on any lane of its road."""
        self.wanted_speed = float(min(first.speed, first.lane.speed_limit))
        """That of its own driver."""
        self._ticks, self._yaw_rate, self._ids = 0, 0.0, {self._ego: EGO_ID}

    @property
    def crashed(self) -> bool:
        """By highway-env's own judgement."""
        return bool(self._ego.crashed)

    @property
    def arrived(self) -> bool:
        """Whether the ego's centre is in `finish`."""
        return bool(shapely.contains_xy(self.finish, *(MIRROR * self._ego.position)))

    def observe(self) -> Scene:
        """The true scene."""
        others = [each for each in self._road.vehicles if each is not self._ego]
        seen = [self._seen(each) for each in others]
        seen += [self._seen(each, kind=Kind.OBSTACLE) for each in self._road.objects]
        ego = self._seen(self._ego, yaw_rate=self._yaw_rate)
        return Scene(self._ticks / RATE, ego, tuple(seen))

    def step(self, control: Control | None = None) -> None:
        """Advance by one tick. Its own driver needs no command."""
        if control is not None:
            # Its cars have no brake: a negative acceleration would go on into reverse.
            acceleration = max(control.acceleration, -self._ego.speed * RATE)
            self._ego.act({"acceleration": acceleration, "steering": -control.steer})
        heading = self._ego.heading
        self._road.act()
        self._road.step(1 / RATE)
        self._ticks, self._yaw_rate = self._ticks + 1, float(heading - self._ego.heading) * RATE
        if self._place == "intersection" and self._ticks % RATE == 0:
            # What its `step` does once a second.
            self._env._clear_vehicles()
            self._env._spawn_vehicle(spawn_probability=self._env.config["spawn_probability"])

    def _beyond(self, index: LaneIndex, distance: float) -> shapely.Polygon:
        lane = self._road.network.get_lane(index)
        ends = [MIRROR * lane.position(along, 0.0) for along in (distance, lane.length)]
        return shapely.LineString(ends).buffer(lane.width_at(0), cap_style="flat")

    def _seen(self, body: Any, **more: Any) -> Vehicle:
        name = self._ids.setdefault(body, f"car_{len(self._ids)}")
        x, y = (MIRROR * body.position).tolist()
        yaw, speed = -float(body.heading), float(body.speed)
        return Vehicle(name, x, y, yaw, speed, body.LENGTH, body.WIDTH, **more)


def _remembering(project: Callable[[Floats], Any]) -> Callable[[Floats], Any]:
    """A lane's projection, which each driver asks for each of the others in every tick."""
    cached = functools.lru_cache(maxsize=64)(lambda point: project(np.frombuffer(point)))
    return lambda point: cached(np.asarray(point, dtype=float).tobytes())


@functools.cache
def _environment(place: str) -> tuple[Any, LaneMap]:
    settings: dict[str, Any] = {"simulation_frequency": RATE}
    if place == "intersection":
        settings["other_vehicles_type"] = f"{__name__}.{JunctionDriver.__name__}"
    env: Any = gymnasium.make(PLACES[place], config=settings).unwrapped
    return env, lane_map_of(env.road.network, ring_first=place == "roundabout")
