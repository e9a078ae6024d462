"""From an acceleration to throttle and brake."""

import math

import numpy as np

from gmm_smpc_ros.parameters.controller import ControllerParameters

STANDSTILL = 0.1
"""m/s below which the car counts as standing."""

_MAX_CORRECTION = 2.0  # m/s², about a 20 % slope
_MAX_CORRECTION_AT_REST = 0.3  # m/s²; a car that is held must not leap when it is let go
_COASTING_BAND = 0.3  # m/s² above coasting, within which the engine is taken not to pull
_TRANSIENT = 0.5  # m/s² that the actuators have yet to deliver, at which learning is halved
_AVERAGING = 0.3  # s, which brings 0.15 m/s of noise on the speed down to 0.5 m/s²
_MAX_ERROR = 0.5  # m/s²; a gear change or a bump must not throw the correction


class AccelerationTracker:
    """Feed-forward through the pedal maps, with integral feedback on what they get wrong."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self._parameters = parameters
        self._coasting = -parameters.brake_map[0]
        self._brakes = np.linspace(0, 1, len(parameters.brake_map))
        self.reset()

    def reset(self) -> None:
        """Forget the feedback, as while a stop is held."""
        self._correction = 0.0
        self._expected = 0.0  # the acceleration that the lagging actuators should give by now
        self._demand = 0.0
        self._recent: float | None = None  # the measured acceleration, averaged
        self._pedals: tuple[float, float] | None = None

    def observe(self, speed: float, acceleration: float, dt: float) -> None:
        """Learn from the mean `acceleration` that the last pedals gave over `dt`."""
        if self._pedals is None:
            return
        before = self._expected
        self._expected += (self._demand - before) * -math.expm1(-dt / self._parameters.actuator_lag)
        error = (before + self._expected) / 2 - acceleration
        # One noisy sample must not read as a dead engine: leaving out only those biases the rest.
        recent = acceleration if self._recent is None else self._recent
        self._recent = recent + (acceleration - recent) * -math.expm1(-dt / _AVERAGING)
        if not self._winds_up(error, self._recent, *self._pedals):
            # While the actuators are still moving, the error is the lag's more than the maps'.
            settled = 1 / (1 + ((self._demand - before) / _TRANSIENT) ** 2)
            rate = min(self._parameters.acceleration_feedback * dt, 0.5)
            self._correction += settled * rate * min(max(error, -_MAX_ERROR), _MAX_ERROR)
        limit = _MAX_CORRECTION if speed > STANDSTILL else _MAX_CORRECTION_AT_REST
        self._correction = min(max(self._correction, -limit), limit)

    def pedals(self, speed: float, acceleration: float) -> tuple[float, float]:
        """The throttle and the brake, of which at most one is pressed."""
        # Asking again for what is still missing halves the actuators' lag.
        demand = 2 * acceleration - self._expected
        self._demand = max(demand, -self._parameters.brake_map[-1])
        self._pedals = self._feed_forward(speed, demand + self._correction)
        return self._pedals

    def brake_for(self, deceleration: float) -> float:
        """The brake that the map gives for a deceleration."""
        return float(np.interp(deceleration, self._parameters.brake_map, self._brakes))

    def _winds_up(self, error: float, acceleration: float, throttle: float, brake: float) -> bool:
        """Whether more of a pedal would do nothing: it is floored, or the engine is not pulling."""
        if error < 0:
            return brake >= 1
        return throttle >= 1 or (throttle > 0 and acceleration < self._coasting + _COASTING_BAND)

    def _feed_forward(self, speed: float, acceleration: float) -> tuple[float, float]:
        maps = self._parameters
        if acceleration <= self._coasting:
            return 0.0, self.brake_for(-acceleration)
        steady = self._steady_throttle(speed)
        scale = maps.throttle_response if acceleration > 0 else -self._coasting
        return min(steady * (1 + acceleration / scale), 1.0), 0.0

    def _steady_throttle(self, speed: float) -> float:
        """The map's first slope runs on to standstill, or a creeping car would surge."""
        speeds, throttles = self._parameters.throttle_map_speeds, self._parameters.throttle_map
        slope = (throttles[1] - throttles[0]) / (speeds[1] - speeds[0])
        below = slope * min(speed - speeds[0], 0.0)
        return max(float(np.interp(speed, speeds, throttles)) + below, throttles[0] / 2)
