"""SUMO's road users and lights around an ego that we drive, or that SUMO drives itself."""

import math
from collections.abc import Container, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

import shapely

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.simulator import RATE, STANDING
from gmm_smpc_ros.simulation.sumo.session import Session, Setup
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Scene, Vehicle

_KINDS = {
    **dict.fromkeys(("truck", "trailer", "bus", "coach", "tram"), Kind.TRUCK),
    **dict.fromkeys(("rail", "rail_urban", "rail_electric", "rail_fast"), Kind.TRUCK),
    **dict.fromkeys(("motorcycle", "moped"), Kind.MOTORCYCLE),
    **dict.fromkeys(("bicycle", "scooter"), Kind.BICYCLE),
    **dict.fromkeys(("pedestrian", "wheelchair"), Kind.PEDESTRIAN),
}
"""By SUMO's vehicle class. Any other is a car."""
_STATES = {
    **dict.fromkeys("Gg", SignalState.GREEN),
    **dict.fromkeys("Yy", SignalState.AMBER),
    # "s" means stop, then go. Such a light's lane has a stop sign, which holds while it is off.
    **dict.fromkeys("Oos", SignalState.OFF),
    "r": SignalState.RED,
    "u": SignalState.RED_AMBER,
}
_NO_CHECKS = 0b100000
"""The speed mode in which SUMO takes a speed as it is given."""
_RELEASED = -1.0
"""For `setSpeed`: SUMO takes the speed from the positions that it is given."""
_ON_ROUTE_EXACTLY = 0b11
"""For `moveToXY`: match to the route's lanes, but keep the offset from their centres."""


@dataclass(frozen=True, eq=False)
class World:
    """A configuration, and what the ego can see of it."""

    setup: Setup
    lights: Mapping[str, tuple[str, int]]
    """The signals to report, each with its controller and its place in that one's state."""
    other_levels: Mapping[str, shapely.Geometry]
    """The edges that pass over or under the route, each with the place where it does."""

    def start(self, config: Config) -> "Traffic":
        """The traffic at the ego's departure, with the ego in our hands."""
        return Traffic(self, config)

    def driven_by_sumo(self, config: Config) -> Iterator[Scene]:
        """The scenes until SUMO's own driver has taken the ego to its arrival."""
        sight = _Sight(self, config)
        name, ticks = self.setup.ego, 0
        try:
            while True:
                with sight.session.calling() as sumo:
                    if ticks:
                        sight.session.step()
                    if name not in sumo.vehicle.getIDList():
                        return
                    ego = replace(road_user(sumo.vehicle, name), id=EGO_ID)
                    scene = Scene(ticks / RATE, ego, sight.others(sumo), sight.signals(sumo))
                yield scene
                ticks += 1
        finally:
            sight.session.close()

    def without_ego(self, names: Container[str], ticks: int) -> dict[str, list[Vehicle]]:
        """The tracks of some vehicles over so many ticks, if the ego vanishes as it departs."""
        tracks: dict[str, list[Vehicle]] = {}
        with closing(Session(self.setup)) as session:
            session.run_to_departure()
            with session.calling() as sumo:
                sumo.vehicle.remove(self.setup.ego)
                for _ in range(ticks):
                    for name in (each for each in sumo.vehicle.getIDList() if each in names):
                        tracks.setdefault(name, []).append(road_user(sumo.vehicle, name))
                    sumo.simulationStep()
        return tracks


class Traffic:
    """Steps SUMO, and shows it the ego where our plant has taken it."""

    def __init__(self, world: World, config: Config) -> None:
        self._sight = _Sight(world, config)
        self._session, self._ego = self._sight.session, world.setup.ego
        with self._session.calling() as sumo:
            sumo.vehicle.setSpeedMode(self._ego, _NO_CHECKS)
            sumo.vehicle.setLaneChangeMode(self._ego, 0)
            for _ in sumo.vehicle.getStops(self._ego):
                sumo.vehicle.replaceStop(self._ego, 0, "")
            with suppress(sumo.TraCIException):  # It has no such device.
                sumo.vehicle.setParameter(self._ego, "device.rerouting.period", "0")
            self._look(sumo)

    def step(self, ego: Vehicle) -> None:
        """Move on by one tick, at whose end the ego is here."""
        x = ego.x + ego.length / 2 * math.cos(ego.yaw)
        y = ego.y + ego.length / 2 * math.sin(ego.yaw)
        angle = (90 - math.degrees(ego.yaw)) % 360
        with self._session.calling() as sumo:
            sumo.vehicle.moveToXY(self._ego, "", -1, x, y, angle, _ON_ROUTE_EXACTLY)
            # A vehicle that is held at a speed of 0 asks for no turn at a junction, as if parked.
            sumo.vehicle.setSpeed(self._ego, ego.speed if ego.speed >= STANDING else _RELEASED)
            self._session.step()
            self._look(sumo)

    def close(self, arrived: bool) -> None:
        """End the episode, and write SUMO's own outputs."""
        if arrived:
            with self._session.calling() as sumo:
                sumo.vehicle.remove(self._ego, sumo.constants.REMOVE_ARRIVED)
                sumo.simulationStep()
        self._session.close()

    def _look(self, sumo: Any) -> None:
        self.others = self._sight.others(sumo)
        self.signals: Mapping[str, SignalState] = self._sight.signals(sumo)


class _Sight:
    """A session at the ego's departure, and what is to be seen from the ego."""

    def __init__(self, world: World, config: Config) -> None:
        self._world, self._range = world, config.simulator.sumo_range
        self.session = Session(world.setup)
        self.session.run_to_departure()
        car, ego = config.vehicle, world.setup.ego
        with self.session.calling() as sumo:
            sumo.vehicle.setLength(ego, car.length)
            sumo.vehicle.setWidth(ego, car.width)
            sumo.vehicle.setAccel(ego, car.acceleration_limits[1])
            sumo.vehicle.setDecel(ego, -car.acceleration_limits[0])
            sumo.vehicle.setEmergencyDecel(
                ego, max(car.emergency_deceleration, -car.acceleration_limits[0])
            )
            cruise = min(config.reference.cruise_speed, car.speed_limits[1])
            sumo.vehicle.setMaxSpeed(ego, max(cruise, 0.01))
            known = set(sumo.trafficlight.getIDList())
        self._lights = {key: light for key, light in world.lights.items() if light[0] in known}
        self._controllers = {controller for controller, _ in self._lights.values()}

    def others(self, sumo: Any) -> tuple[Vehicle, ...]:
        ego = self._world.setup.ego
        here = sumo.vehicle.getPosition(ego)
        seen = [
            road_user(sumo.vehicle, name) for name in self._near(sumo.vehicle, here) if name != ego
        ]
        # A vehicle may have the name that we give the ego, and a person that of a vehicle.
        seen = [replace(v, id=f"vehicle {v.id}") if v.id == EGO_ID else v for v in seen]
        seen += [
            replace(road_user(sumo.person, name), id=f"person {name}", kind=Kind.PEDESTRIAN)
            for name in self._near(sumo.person, here)
            if not sumo.person.getVehicle(name)
        ]
        return tuple(seen)

    def signals(self, sumo: Any) -> dict[str, SignalState]:
        shown = {name: sumo.trafficlight.getRedYellowGreenState(name) for name in self._controllers}
        return {
            key: _STATES.get(shown[controller][index : index + 1], SignalState.UNKNOWN)
            for key, (controller, index) in self._lights.items()
        }

    def _near(self, domain: Any, here: tuple[float, float]) -> Iterator[str]:
        for name in domain.getIDList():
            position = domain.getPosition(name)
            if math.dist(position, here) <= self._range:
                bridge = self._world.other_levels.get(domain.getRoadID(name))
                if bridge is None or bridge.distance(shapely.Point(here)) > self._range:
                    yield name


def road_user(domain: Any, name: str) -> Vehicle:
    """A vehicle or person. SUMO gives the middle of its front, and degrees clockwise from north."""
    (x, y), length = domain.getPosition(name), domain.getLength(name)
    yaw = wrap(math.radians(90 - domain.getAngle(name)))
    return Vehicle(
        name,
        x - length / 2 * math.cos(yaw),
        y - length / 2 * math.sin(yaw),
        yaw,
        domain.getSpeed(name),
        length,
        domain.getWidth(name),
        _KINDS.get(domain.getVehicleClass(name), Kind.CAR),
    )
