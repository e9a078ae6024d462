"""Makes the car turn as the planner's kinematic bicycle would."""

import math

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.vehicle import Vehicle

_GAIN_RANGE = (0.3, 1.5)
_MIN_SPEED = 1.5  # m/s; the yaw rate of a slower car says little about its wheels
_SMALL_ANGLE = 0.03  # rad; learning fades below it, where offsets and noise dominate
_MAX_ANGLE = 1.2  # rad


class SteeringAdapter:
    """Learns what share of a commanded angle takes effect, and divides commands by it.

    One gain covers a weak steering rack, CARLA's scaling with speed, and understeer.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._gain = 1.0
        self._sent = 0.0
        self._lagged = 0.0  # how far the lagging actuator has followed what was sent

    def observe(self, ego: Vehicle, dt: float) -> None:
        """Learn from the yaw rate, `dt` after the last command."""
        controller, car = self._config.controller, self._config.vehicle
        self._lagged += (self._sent - self._lagged) * -math.expm1(-dt / controller.actuator_lag)
        # Odometry that leaves the yaw rate unset must not read as broken steering.
        if ego.speed < _MIN_SPEED or ego.yaw_rate == 0:
            return
        # The bicycle backwards: from the yaw rate to the slip angle, and on to the wheels'.
        slip = math.asin(min(max(car.l_r * ego.yaw_rate / ego.speed, -0.9), 0.9))
        effective = math.atan(math.tan(slip) * (car.l_f + car.l_r) / car.l_r)
        error = effective - self._gain * self._lagged
        rate = min(controller.steering_adaptation * dt, 0.5)
        # A step of normalised least mean squares.
        self._gain += rate * error * self._lagged / (self._lagged**2 + _SMALL_ANGLE**2)
        self._gain = min(max(self._gain, _GAIN_RANGE[0]), _GAIN_RANGE[1])

    def angle(self, wanted: float) -> float:
        """The angle to command so that the wheels act as if at `wanted`."""
        self._sent = min(max(wanted / self._gain, -_MAX_ANGLE), _MAX_ANGLE)
        return self._sent
