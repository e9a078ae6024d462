"""The world of one episode, stepped at 20 Hz."""

from dataclasses import replace

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import EGO_ID, Scene

RATE = 20
"""Ticks per second."""


class Simulator:
    """The ego's car and the traffic. The same scenario, seed and pedals give the same scenes.

    Contact has no physics and does not end the episode: the metrics find it in the scenes.
    """

    def __init__(self, scenario: Scenario, config: Config) -> None:
        car, sensor = config.vehicle, config.simulator
        ego = replace(scenario.ego, id=EGO_ID, length=car.length, width=car.width)
        self._scenario = scenario
        self._plant = Plant(ego, config)
        self._actors = [role.start() for role in scenario.traffic]
        self._seed = sensor.seed
        position = sensor.sensor_position_noise
        self._noise = (position, position, sensor.sensor_yaw_noise, sensor.sensor_speed_noise)
        self._ticks = 0
        self.truth = self._scene()
        """The scene as it is."""

    @property
    def done(self) -> bool:
        """Whether the ego has reached its goal, or the time is up."""
        arrived = self._scenario.goal.met(self.truth.time, self.truth.vehicles[0].position)
        return bool(arrived) or self.truth.time >= self._scenario.time_limit - 1e-9

    def observe(self) -> Scene:
        """The scene as the ego's sensors give it, with noise on the others."""
        if not any(self._noise):
            return self.truth
        generator = np.random.default_rng([self._seed, self._ticks])
        errors = generator.normal(0, self._noise, (len(self.truth.others), 4)).tolist()
        others = tuple(
            replace(v, x=v.x + x, y=v.y + y, yaw=wrap(v.yaw + yaw), speed=v.speed + speed)
            for v, (x, y, yaw, speed) in zip(self.truth.others, errors)
        )
        return replace(self.truth, others=others)

    def step(self, pedals: Pedals) -> None:
        """Advance by one tick. Everyone acts on the same scene."""
        for actor in self._actors:
            actor.step(self.truth, 1 / RATE)
        self._plant.step(pedals, 1 / RATE)
        self._ticks += 1
        self.truth = self._scene()

    def _scene(self) -> Scene:
        present = (actor.vehicle for actor in self._actors)
        others = tuple(vehicle for vehicle in present if vehicle is not None)
        return Scene(self._ticks / RATE, self._plant.vehicle, others)
