"""A simulator that a user changes as it runs: the car's goal, its place, and obstacles."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.progress import Progress
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.sandbox.roaming import FORESIGHT, RoamingTraffic
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.simulation.simulator import RATE, Simulator
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.geometry import in_contact, wrap
from gmm_smpc_ros.world.levels import Levels
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import RUN_ON, NoRoute, find_route
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_BESIDE_THE_ROAD = 3.0  # m by which a goal may miss the road
_IN_THE_FIELD = 50.0  # m from the road beyond which a click is a slip of the hand
_AT_THE_GOAL = 2.0  # m, as in scenario files
_REACTION, _COMFORTABLE_BRAKING = 0.5, 2.5  # s and m/s²
_FOLLOWED_EVERY = 10  # ticks: often enough to tell two passes of one junction apart
_OBSTACLE_SIZE = 1.5  # m each way: too large to be passed within the lane


class Refused(Exception):
    """What the user asked for cannot be done. The text says why."""


class Pose(NamedTuple):
    """A place on the map, and a direction."""

    x: float
    y: float
    yaw: float = 0.0


class Playground(Simulator):
    """Untouched, it drives as a `Simulator`. As a `sandbox` it has traffic, and no end."""

    def __init__(self, scenario: Scenario, config: Config, *, sandbox: bool = False) -> None:
        self._map, self._sandbox = scenario.lane_map, sandbox
        cars = config.simulator.sandbox_cars if sandbox else 0
        self._roaming = RoamingTraffic(self._map, cars, config.simulator.seed) if cars else None
        self._obstacles: list[Vehicle] = []
        self._names = (f"obstacle_{number}" for number in itertools.count(1))
        self.goal: Pose | None = None
        """The goal that the user has set, on its lane's centre."""
        self.route: Floats = scenario.route
        """Replaced whenever the ego is to follow another. It is empty if the ego is to stand."""
        self._start_on(scenario.route)
        super().__init__(scenario, config)

    @property
    def done(self) -> bool:
        return not self._sandbox and super().done

    def step(self, pedals: Pedals) -> None:
        if self._roaming:
            if self._roaming.is_due(self.truth.time):
                self._roaming.choose_ways(self.truth, self._way_ahead(FORESIGHT))
            everyone = self.truth.others + self._elsewhere.others
            self._roaming.step(replace(self.truth, others=everyone), 1 / RATE)
        if self._progress and round(self.truth.time * RATE) % _FOLLOWED_EVERY == 0:
            self._progress.advance(self._ego.position)
        super().step(pedals)

    def set_goal(self, clicked: Pose) -> None:
        """Route the ego to the lane under a click. If that is refused, it keeps its route."""
        self._require_control()
        self._require_road(clicked, _BESIDE_THE_ROAD)
        goal = self._on_lane(clicked)
        # The car keeps its way for as far as it takes to stop: it could not turn off sooner.
        speed = max(self._ego.speed, 0.0)
        kept = self._way_ahead(speed * _REACTION + speed**2 / (2 * _COMFORTABLE_BRAKING))
        start = placed(self._ego, kept, kept.length) if kept else self._ego
        onward = self._route_from(start, goal)
        self.goal = goal
        self._follow(np.vstack([kept.points[:-1], onward]) if kept else onward)

    def move_ego(self, pose: Pose) -> None:
        """Put the ego down at rest, and route it to its goal. Without a route it stands there."""
        self._require_control()
        if len(self._map):
            self._require_road(pose, _IN_THE_FIELD)
        moved = replace(self._ego.at(*pose, 0.0), yaw_rate=0.0)
        self._require_room(moved)
        self.place_ego(moved)
        try:
            self._follow(self._route_from(moved, self.goal))
        except Refused as refusal:
            self._follow(np.empty((0, 2)))
            raise Refused(f"the car was moved, and stands: {refusal}") from None

    def toggle_obstacle(self, clicked: Pose) -> None:
        """Drop an obstacle, or take away the one that is there."""
        yaw = self._on_lane(clicked).yaw if self._is_near_road(clicked, _BESIDE_THE_ROAD) else 0.0
        new = Vehicle("", *clicked[:2], yaw, 0.0, _OBSTACLE_SIZE, _OBSTACLE_SIZE, Kind.OBSTACLE)
        if hit := next((old for old in self._obstacles if in_contact(old, new)), None):
            self._obstacles.remove(hit)
            return
        if len(self._map):
            self._require_road(clicked, _IN_THE_FIELD)
        self._require_room(new, self._ego)
        self._obstacles.append(replace(new, id=next(self._names)))

    def added(self) -> tuple[Vehicle, ...]:
        return (*(self._roaming.others if self._roaming else ()), *self._obstacles)

    @property
    def _ego(self) -> Vehicle:
        assert self.truth.ego is not None
        return self.truth.ego

    def _follow(self, route: Floats) -> None:
        self.route, self.levels = route, Levels(self._map, route)
        self._start_on(route)
        if self.goal:
            self.aim_at(Goal(shapely.Point(self.goal[:2]), _AT_THE_GOAL))
        else:  # the scenario's own, but by another way
            self.aim_at(replace(self.scenario.goal, after=0.0))
        if self._roaming:
            self._roaming.choose_ways(self.truth, self._way_ahead(FORESIGHT))

    def _start_on(self, route: Floats) -> None:
        self._path = Polyline(route) if len(route) else None
        self._progress = Progress(self._path) if self._path else None

    def _way_ahead(self, length: float) -> Polyline | None:
        """So many metres of the route from where the ego is; None if that is under a metre."""
        if self._path is None or self._progress is None:
            return None
        here = self._progress.advance(self._ego.position)
        length = min(length, self._path.length - here)
        if length < 1:
            return None
        return Polyline(self._path.at(here + np.linspace(0, length, math.ceil(length) + 1)))

    def _route_from(self, start: Vehicle, goal: Pose | None) -> Floats:
        """To a user's goal, where it ends; or else to the scenario's."""
        own = self.scenario.goal
        region = shapely.Point(goal[:2]) if goal else own.region
        run_on = 0.0 if goal or self._sandbox else RUN_ON
        try:
            return find_route(self._map, start, region.buffer(0.5), goal and goal.yaw, run_on)
        except NoRoute as error:
            raise Refused(str(error).replace("the start", "the car")) from None

    def _on_lane(self, clicked: Pose) -> Pose:
        """The nearest point of the nearest lane's centre. Where lanes overlap, the yaw decides."""
        radius = float(self._map.distance_off_road(np.array([clicked[:2]]))[0]) + 0.01
        poses = []
        for lane in self._map.near(clicked[:2], radius):
            along = np.clip(lane.centre.project(clicked[:2])[0], 0, lane.centre.length)
            x, y = lane.centre.at(along).tolist()
            poses.append(Pose(x, y, float(lane.centre.heading(along))))
        return min(poses, key=lambda pose: abs(wrap(pose.yaw - clicked.yaw)))

    def _is_near_road(self, pose: Pose, within: float) -> bool:
        return bool(self._map.near(pose[:2], within))

    def _require_road(self, pose: Pose, within: float) -> None:
        if not len(self._map):
            raise Refused("this scenario has no lanes")
        if not self._is_near_road(pose, within):
            (away,) = self._map.distance_off_road(np.array([pose[:2]]))
            raise Refused(f"that is {away:.3g} m from the nearest lane")

    def _require_room(self, body: Vehicle, *also: Vehicle) -> None:
        for other in (*also, *self.truth.others):
            if in_contact(body, other):
                raise Refused(f"{other.id} is in the way")

    def _require_control(self) -> None:
        if self.scenario.outside:
            raise Refused("the other simulator keeps the car on its route")
