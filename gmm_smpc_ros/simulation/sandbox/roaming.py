"""Cars that drive about the ego for ever, on any map, and choose their way at each fork."""

import math
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.simulation.driver import Driving
from gmm_smpc_ros.simulation.right_of_way import Intent
from gmm_smpc_ros.simulation.roles import Driven, placed
from gmm_smpc_ros.simulation.scenario import Actor
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

FORESIGHT = 120.0
"""Metres of their ways that drivers know of each other: one `_PERIOD`'s drive, and their sight."""

_PERIOD = 6.0  # s after which all choose on; twice what a driver waits for someone who stands
_SPEEDS = (6.0, 9.0)  # m/s, in town
_RANGE = 150.0  # m from the ego within which the cars stay
_ROOM = 20.0  # m to everyone else, where a car enters: enough for them to stop at those speeds
_STUCK = 20.0  # s after which a car that stands is taken off the road, since none overtakes
_STANDING = 0.3  # m/s
_TRIES = 20  # places, for each car that is to enter
_STREAM = 4  # apart from the sensors' and the plant's random numbers


@dataclass
class _Car:
    lanes: list[Lane]
    """The lane that it was last found on, and those that it has chosen after that."""
    distance: float
    """Along the first of them."""
    cruise_speed: float
    moved_at: float
    vehicle: Vehicle
    path: Polyline | None = None
    actor: Actor | None = None


class RoamingTraffic:
    """A car that comes to a dead end, is stuck or is far away is replaced by another."""

    def __init__(self, lane_map: LaneMap, count: int, seed: int) -> None:
        self._map, self._count = lane_map, count
        self._random = np.random.default_rng([seed, 0, _STREAM])
        self._cars: list[_Car] = []
        self._entered = 0
        self._chosen_at = -math.inf

    @property
    def others(self) -> tuple[Vehicle, ...]:
        """The cars on the road."""
        return tuple(car.vehicle for car in self._cars)

    def is_due(self, time: float) -> bool:
        """Whether it is time to `choose_ways`."""
        return time - self._chosen_at >= _PERIOD

    def choose_ways(self, scene: Scene, ego_way: Polyline | None) -> None:
        """Replace cars, and let all choose their next `FORESIGHT` metres, and tell each other."""
        assert scene.ego is not None
        ego, self._chosen_at = scene.ego, scene.time
        self._cars = [
            car
            for car in self._cars
            if scene.time - car.moved_at < _STUCK and _apart(car.vehicle, ego) < _RANGE
        ]
        self._fill_up(scene, ego)
        intents = [Intent(car.vehicle, self._way_on(car), gives_way=True) for car in self._cars]
        # The ego comes last, so that it is the one that has to find a gap.
        everyone = (*intents, Intent(ego, ego_way, gives_way=True)) if ego_way else tuple(intents)
        for car, intent in zip(self._cars, intents):
            driving = Driving(intent, car.cruise_speed, everyone=everyone, obeys=self._map)
            car.path, car.actor = intent.path, Driven(driving).start()

    def step(self, scene: Scene, dt: float) -> None:
        """Move on from `scene.time` by `dt`."""
        for car in list(self._cars):
            assert car.actor is not None
            car.actor.step(scene, dt)
            if car.actor.vehicle is None:
                self._cars.remove(car)
                continue
            car.vehicle = car.actor.vehicle
            if car.vehicle.speed > _STANDING:
                car.moved_at = scene.time

    def _fill_up(self, scene: Scene, ego: Vehicle) -> None:
        lanes = [lane for lane in self._map.near(ego.position, _RANGE) if self._is_road(lane)]
        lengths = np.array([lane.centre.length for lane in lanes])
        for _ in range(_TRIES * (self._count - len(self._cars)) if lanes else 0):
            lane = lanes[self._random.choice(len(lanes), p=lengths / lengths.sum())]
            distance = self._random.uniform(0, lane.centre.length)
            new = placed(Vehicle(f"car_{self._entered + 1}", 0, 0, 0, 0), lane.centre, distance)
            room = min(_apart(new, other) for other in (*scene.vehicles, *self.others))
            if len(self._cars) < self._count and room > _ROOM and _apart(new, ego) < _RANGE:
                speed = min(self._random.uniform(*_SPEEDS), lane.speed_limit)
                self._cars.append(_Car([lane], distance, speed, scene.time, new))
                self._entered += 1

    def _is_road(self, lane: Lane) -> bool:
        """Whether it lies outside the junctions: it is no branch of a fork or of a merge."""
        forks = (len(self._map[name].successors) > 1 for name in self._map.predecessors(lane.id))
        merges = (len(self._map.predecessors(name)) > 1 for name in lane.successors)
        return not any(forks) and not any(merges)

    def _way_on(self, car: _Car) -> Polyline:
        """From where it is now, by the lanes that it has chosen, and by new ones after those."""
        lanes = car.lanes
        if car.path is not None:
            car.distance += car.path.project(car.vehicle.position)[0]
        while len(lanes) > 1 and car.distance > lanes[0].centre.length:
            car.distance -= lanes.pop(0).centre.length
        while (ahead := sum(lane.centre.length for lane in lanes) - car.distance) < FORESIGHT:
            choices = [self._map[name] for name in lanes[-1].successors if name in self._map]
            if not choices:
                break
            lanes.append(choices[self._random.integers(len(choices))])
        whole = Polyline(np.vstack([lane.centre.points for lane in lanes]))
        return Polyline(whole.at(car.distance + np.arange(0.0, np.clip(ahead, 1.5, FORESIGHT))))


def _apart(one: Vehicle, other: Vehicle) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)
