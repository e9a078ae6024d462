"""A driver who has been out of sight all along, and is timed to meet the ego."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.simulation.roles import Scripted, placed
from gmm_smpc_ros.simulation.scenario import Actor
from gmm_smpc_ros.simulation.sight import Sight
from gmm_smpc_ros.world.geometry import all_corners
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_PULLING_AWAY = 1.5  # m/s², with which the ego's arrival is estimated
_SPACING = 1.0  # m between the places at which the driver may be


@dataclass(frozen=True, eq=False)
class Unseen:
    """Keeps its speed along its path, and brakes for nobody.

    A driver with a fixed timetable would miss any ego that is slower than expected. So its place
    is left open until the ego is `notice` seconds from the meeting, or is in its lane. It then
    takes the place that meets the ego best, of those that the ego has at no time been able to see.
    """

    body: Vehicle
    path: Polyline
    route: Polyline
    """The ego's."""
    meeting: tuple[float, float]
    """The point at which the two would meet."""
    notice: float
    lag: float
    """The seconds after the ego at which it aims to be there."""
    buildings: tuple[shapely.Polygon, ...]

    def start(self) -> Actor:
        """A fresh actor at time 0."""
        return _UnseenActor(self)


class _UnseenActor:
    def __init__(self, role: Unseen) -> None:
        self._role = role
        self._sight = Sight(role.buildings, SimulatorParameters().sensor_range)
        self._actor: Actor | None = None
        self._places = np.arange(role.path.length, -_SPACING, -_SPACING)
        """Distances along its path, of drivers who would never have been seen."""
        self._entering = self._places[-1]

    @property
    def vehicle(self) -> Vehicle | None:
        return self._actor.vehicle if self._actor else None

    def step(self, scene: Scene, dt: float) -> None:
        if self._actor is None:
            self._rule_out(scene)
            if (place := self._place(scene.vehicles[0])) is None:
                self._advance(self._role.body.speed * dt)
                return
            role = self._role
            self._actor = Scripted(placed(role.body, role.path, place), role.path).start()
        self._actor.step(scene, dt)

    def _rule_out(self, scene: Scene) -> None:
        role = self._role
        visible = self._sight.visible(scene) if scene.visible is None else scene.visible
        poses = zip(role.path.at(self._places).tolist(), role.path.heading(self._places).tolist())
        outlines = shapely.polygons(
            all_corners([role.body.at(x, y, yaw, 0) for (x, y), yaw in poses])
        )
        self._places = self._places[~shapely.intersects(visible, outlines)]

    def _advance(self, travel: float) -> None:
        """They all drive on, and more follow from the start of the path."""
        self._places, self._entering = self._places + travel, self._entering + travel
        if self._entering > 0:
            self._entering -= _SPACING
            self._places = np.append(self._places, self._entering)

    def _place(self, ego: Vehicle) -> float | None:
        """Where it turns out to be. None while that is left open."""
        role = self._role
        meeting, offset = role.path.project(ego.position)
        seconds = 0.0
        if abs(offset) > (ego.width + role.body.width) / 2:
            meeting = role.path.project(role.meeting)[0]
            ahead = role.route.project(role.meeting)[0] - role.route.project(ego.position)[0]
            gain = 2 * _PULLING_AWAY * max(ahead - ego.length / 2, 0.0)
            seconds = (math.sqrt(ego.speed**2 + gain) - ego.speed) / _PULLING_AWAY
        if seconds > role.notice:
            return None
        best = meeting - role.body.speed * (seconds + role.lag)
        coming = self._places[self._places < meeting]
        return max(float(min(coming, key=lambda place: abs(place - best), default=0.0)), 0.0)
