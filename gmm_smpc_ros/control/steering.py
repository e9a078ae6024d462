"""Makes the car turn as the planner's kinematic bicycle would."""

import math
from collections import deque

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.vehicle import Vehicle

_GAIN_RANGE = (0.3, 1.5)
_MIN_SPEED = 1.5  # m/s; the yaw rate of a slower car says little about its wheels
_SMALL_ANGLE = 0.03  # rad; learning fades below it, where offsets and noise dominate
_SMALL_PUSH = 0.5  # m/s² sideways; the same at speed, where all angles are small
_UNKNOWN_DELAY = 0.3  # s by which the tyres, and a dead time that nobody stated, may lag
_MAX_ANGLE = 1.2  # rad


class SteeringAdapter:
    """Learns what share of a commanded angle takes effect, and divides commands by it.

    The gain covers a weak rack, CARLA's scaling with speed, and what `tyre_slip` gets wrong of the
    understeer. It learns little while the wheel moves: a late response would read as a weak one,
    and more gain on a late response is what makes a car weave.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._gain = 1.0
        self._understeer = 1.0  # how much more the wheels must turn than a kinematic bicycle's
        self._clock = 0.0
        self._sent = deque([(-math.inf, 0.0)])  # when, and which angle
        self._lagged = 0.0  # how far the lagging actuator has followed what was sent
        self._stale = 0.0  # the same, a further `_UNKNOWN_DELAY` behind

    def observe(self, ego: Vehicle, dt: float) -> None:
        """Learn from the yaw rate, `dt` after the last command."""
        controller, car = self._config.controller, self._config.vehicle
        while len(self._sent) > 1 and self._sent[1][0] <= self._clock - car.dead_time + 1e-6:
            self._sent.popleft()
        self._clock += dt
        self._lagged -= (self._sent[0][1] - self._lagged) * math.expm1(
            -dt / controller.actuator_lag
        )
        self._stale -= (self._lagged - self._stale) * math.expm1(-dt / _UNKNOWN_DELAY)
        # Odometry that leaves the yaw rate unset must not read as broken steering.
        if ego.speed < _MIN_SPEED or ego.yaw_rate == 0:
            return
        # The bicycle backwards: from the yaw rate to the slip angle, and on to the wheels'.
        wheelbase = car.l_f + car.l_r
        slip = math.asin(min(max(car.l_r * ego.yaw_rate / ego.speed, -0.9), 0.9))
        error = math.atan(math.tan(slip) * wheelbase / car.l_r) - self._gain * self._lagged
        self._understeer = (
            1 + max(car.tyre_slip[0] - car.tyre_slip[1], 0) * ego.speed**2 / wheelbase
        )
        small = min(_SMALL_ANGLE, _SMALL_PUSH * wheelbase / ego.speed**2)
        doubt = small**2 + (4 * (self._lagged - self._stale)) ** 2
        # A step of normalised least mean squares.
        rate = min(controller.steering_adaptation * dt, 0.5)
        self._gain += rate * error * self._lagged / (self._lagged**2 + doubt)
        self._gain = min(max(self._gain, _GAIN_RANGE[0]), _GAIN_RANGE[1])

    def angle(self, wanted: float) -> float:
        """The angle to command so that the wheels act as if at `wanted`."""
        angle = min(max(wanted * self._understeer / self._gain, -_MAX_ANGLE), _MAX_ANGLE)
        if self._sent[-1][0] == self._clock:
            self._sent.pop()
        self._sent.append((self._clock, angle / self._understeer))
        return angle
