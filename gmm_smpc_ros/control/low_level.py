"""The low-level controller: the planner's command in, pedals and steering out."""

import math

from gmm_smpc_ros.control.longitudinal import STANDSTILL, AccelerationTracker
from gmm_smpc_ros.control.steering import SteeringAdapter
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.command import Control, Pedals
from gmm_smpc_ros.world.vehicle import Vehicle

_HOLDING_BRAKE = 0.4
_STOP_REQUEST = 0.01  # m/s; a solver's zero is not exact
_LEAST_STOPPING = 0.5  # m/s²; a requested stop is never crept towards


class LowLevelController:
    """Tracks acceleration and curvature, holds a stop, and brakes when commands cease."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._reset()

    def _reset(self) -> None:
        """Forget the last command and all that was learnt, as when time jumps back."""
        self._tracker = AccelerationTracker(self._config.controller)
        self._steering = SteeringAdapter(self._config)
        self._command = Control(0.0, 0.0, 0.0)
        self._command_time = -math.inf
        self._time = -math.inf
        self._speed = 0.0

    def step(self, time: float, ego: Vehicle, control: Control | None) -> Pedals:
        """The pedals for this tick. `control` is None if no new command has come."""
        if not _finite(time, ego.speed, ego.yaw_rate):
            self._tracker.reset()
            return Pedals(0.0, _HOLDING_BRAKE, self._steering.angle(self._command.steer))
        self._observe(time, ego)
        if control is not None and _finite(control.acceleration, control.steer, control.speed):
            self._command, self._command_time = control, time
        elif self._timed_out(time):
            braking = -self._config.controller.timeout_deceleration
            self._command = Control(
                min(self._command.acceleration, braking), self._command.steer, 0
            )
        return Pedals(*self._pedals(ego.speed), self._steering.angle(self._command.steer))

    def stop(self) -> Pedals:
        """Brake without feedback, and hold the wheel. For when an input cannot be trusted."""
        braking = max(self._config.controller.timeout_deceleration, -self._command.acceleration)
        self._tracker.reset()
        brake = max(self._tracker.brake_for(braking), _HOLDING_BRAKE * (self._speed < STANDSTILL))
        return Pedals(0.0, brake, self._steering.angle(self._command.steer))

    def _timed_out(self, time: float) -> bool:
        """Whether no usable command has come for `command_timeout`, or ever."""
        return time - self._command_time >= self._config.controller.command_timeout - 1e-9

    def _observe(self, time: float, ego: Vehicle) -> None:
        dt = time - self._time
        if dt < 0:
            self._reset()
        elif 0 < dt < math.inf:
            self._tracker.observe(ego.speed, (ego.speed - self._speed) / dt, dt)
            self._steering.observe(ego, dt)
        self._time, self._speed = time, ego.speed

    def _pedals(self, speed: float) -> tuple[float, float]:
        stopping = self._command.speed < _STOP_REQUEST
        rolling_back = speed < -STANDSTILL / 2
        if rolling_back or (stopping and speed < STANDSTILL):
            self._tracker.reset()
            return 0.0, _HOLDING_BRAKE
        acceleration = self._command.acceleration
        if stopping:
            acceleration = min(acceleration, -_LEAST_STOPPING)
        return self._tracker.pedals(speed, acceleration)


def _finite(*values: float) -> bool:
    return all(map(math.isfinite, values))
