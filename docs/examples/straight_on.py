"""A predictor of one's own: `--predictor straight_on:StraightOn`."""

import numpy as np

from gmm_smpc_ros.world.mixture import Mixture, Prediction

TIMES = 0.25 * np.arange(1, 21)


class StraightOn:
    def __init__(self, config, lane_map):
        self.covariances = (0.1 + 0.15 * TIMES)[None, :, None, None] ** 2 * np.eye(2)

    def step(self, scene):
        return Prediction(scene.time, 0.25, tuple(map(self.mixture, scene.others)))

    def mixture(self, car):
        means = car.position + np.outer(car.speed * TIMES, [np.cos(car.yaw), np.sin(car.yaw)])
        return Mixture(car, np.ones(1), means[None], self.covariances, np.full((1, 20), car.yaw))
