"""A planner of one's own, which waits for anything near its path: `--policy pursuit:Pursuit`."""

import numpy as np

from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status


class Pursuit:
    def __init__(self, config):
        self.wheelbase = config.vehicle.l_f + config.vehicle.l_r

    def step(self, time, ego, reference, prediction):
        if reference is None or prediction is None:
            return Plan(time, Status.FAILED, Control(-4.0, 0.0, 0.0), detail="an input is missing")
        ahead = reference.states[np.hypot(*(reference.states[:, :2] - ego.position).T).argmin() :]
        distances = np.hypot(*(ahead[:, :2] - ego.position).T)
        x, y, _, speed = ahead[np.abs(distances - 5).argmin()]
        steer = np.arctan(
            2 * self.wheelbase * np.sin(np.arctan2(y - ego.y, x - ego.x) - ego.yaw) / 5
        )
        path = ahead[distances < 20, :2]
        for mixture in prediction.mixtures:
            if (np.linalg.norm(mixture.means[..., None, :] - path, axis=-1) < 2.5).any():
                speed = 0.0
        acceleration = np.clip(2 * (speed - ego.speed), -6, 2)
        return Plan(time, Status.FEASIBLE, Control(acceleration, steer, speed))
