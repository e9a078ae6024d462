"""Where the ego will be when a new command takes effect."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.route.bicycle import curvature, slip_angle
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.vehicle import Vehicle


class DeadTime:
    """Remembers the commands that are still on their way to the wheels."""

    def __init__(self) -> None:
        self._sent: deque[tuple[float, Control]] = deque()

    def send(self, time: float, control: Control) -> None:
        """Note a command."""
        self._sent.append((time, control))

    def anticipate(self, time: float, ego: Vehicle, car: VehicleParameters) -> Vehicle:
        """The ego at the end of the dead time, as those commands move a kinematic bicycle."""
        while len(self._sent) > 1 and self._sent[1][0] <= time - car.dead_time:
            self._sent.popleft()
        if not car.dead_time:
            return ego
        x, y, yaw, speed = ego.x, ego.y, ego.yaw, max(ego.speed, 0.0)
        commands = [Control(0.0, 0.0, speed), *(control for _, control in self._sent)]
        changes = [-math.inf, *(sent for sent, _ in self._sent), time]
        for control, dt in zip(commands, np.diff(np.maximum(changes, time - car.dead_time))):
            if dt > 0:
                after = max(speed + control.acceleration * dt, 0.0)
                covered = (speed + after) / 2 * dt
                turn = covered * curvature(control.steer, car)
                course = yaw + slip_angle(control.steer, car) + turn / 2
                x, y = x + covered * math.cos(course), y + covered * math.sin(course)
                yaw, speed = yaw + turn, after
        return replace(ego, x=x, y=y, yaw=yaw, speed=speed)
