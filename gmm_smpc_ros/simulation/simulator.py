"""The world of one episode, stepped at 20 Hz."""

import math
from dataclasses import replace

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.simulation.scenario import Finish, Goal, Scenario
from gmm_smpc_ros.simulation.sensors import Sensors
from gmm_smpc_ros.simulation.sight import Sight
from gmm_smpc_ros.simulation.traffic import Traffic
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.levels import Levels
from gmm_smpc_ros.world.vehicle import EGO_ID, Scene, Vehicle

RATE = 20
"""Ticks per second."""
STANDING = 0.1
"""The m/s under which the ego stands still."""


class Simulator:
    """The ego's car and the traffic. The same scenario, seed and pedals give the same scenes.

    Contact has no physics and does not end the episode: the metrics find it in the scenes.
    """

    def __init__(self, scenario: Scenario, config: Config) -> None:
        car = config.vehicle
        ego = replace(scenario.ego, id=EGO_ID, length=car.length, width=car.width)
        self.scenario, self._config = scenario, config
        self._plant = Plant(ego, config)
        self._traffic = Traffic(scenario.traffic, config.simulator.reactive_traffic)
        self._outside = scenario.outside(config) if scenario.outside else None
        self._sensors = Sensors(config.simulator, 1 / RATE)
        # Where SUMO's road users are not fetched, the view must not count as clear.
        fetched = config.simulator.sumo_range if scenario.outside else math.inf
        self._sight = Sight(scenario.buildings, min(config.simulator.sensor_range, fetched))
        self._finish, self._l_r = Finish(scenario), car.l_r
        self.levels = Levels(scenario.lane_map, scenario.route)
        """Of the ego's route. Those who pass over or under it are in none of the scenes."""
        self._ticks = 0
        self._last_moved, self._reached = 0.0, False
        self._take_stock()

    @property
    def done(self) -> bool:
        """Whether the ego has reached its goal, or has stood long enough, or the time is up."""
        end = min(self.scenario.time_limit, self._last_moved + self.scenario.rest_limit)
        return self._arrived or self.truth.time >= end - 1e-9

    def observe(self) -> Scene:
        """The scene as the ego's sensors give it."""
        return self._seen

    def step(self, pedals: Pedals) -> None:
        """Advance by one tick. Everyone acts on the same scene."""
        self._traffic.step(self.truth, 1 / RATE, self._elsewhere)
        self._plant.step(pedals, 1 / RATE)
        if self._outside:
            self._outside.step(self._plant.vehicle)
        self._ticks += 1
        self._take_stock()
        if self._outside and self.done:
            self._outside.close(self._arrived)

    def place_ego(self, ego: Vehicle) -> None:
        """Put the car somewhere else."""
        self._plant = Plant(ego, self._config)
        self._last_moved = self.truth.time
        self._take_stock()

    def aim_at(self, goal: Goal) -> None:
        """Let the episode end at another goal."""
        self.scenario = replace(self.scenario, goal=goal)
        self._finish, self._reached = Finish(self.scenario), False

    def added(self) -> tuple[Vehicle, ...]:
        """The road users that are not the scenario's."""
        return ()

    def _take_stock(self) -> None:
        time, ego = self._ticks / RATE, self._plant.vehicle
        others = self._traffic.others + self.added()
        signals = {light.signal: light.state(time) for light in self.scenario.signals}
        if self._outside:
            others, signals = others + self._outside.others, {**signals, **self._outside.signals}
        self.truth, self._elsewhere = self.levels.split(Scene(time, ego, others, signals))
        """The scene as it is, with those who are out of sight."""
        if self._config.simulator.sensor_occlusion:
            self.truth = replace(self.truth, visible=self._sight.visible(self.truth))
        self._seen = self._sensors.measure(self.truth)
        self._reached |= self._finish.is_reached(time, ego)
        goal = self.scenario.goal
        self._arrived = self._reached and time >= goal.closes - 1e-9
        if goal.windows and not self._arrived:
            self._arrived = goal.in_window(time, replace(ego, speed=ego.forward_speed(self._l_r)))
        if abs(ego.speed) >= STANDING:
            self._last_moved = time
