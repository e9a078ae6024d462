"""The speed at which a driver takes a path when the road is free."""

import numpy as np
from numba.extending import register_jitable

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.polyline import Polyline

_ACCELERATION, _DECELERATION = 1.5, 2.0  # m/s²
_SPACING = 0.5  # m
_SPAN = 1.5  # m each way, over which the curvature is averaged


class SpeedProfile:
    """The cruising speed, lowered in good time for curves, on a grid of distances along a path."""

    def __init__(self, path: Polyline, cruise_speed: float, lateral_acceleration: float) -> None:
        self.distances: Floats = np.arange(0, path.length + _SPACING, _SPACING)
        turned = path.heading(self.distances + _SPAN) - path.heading(self.distances - _SPAN)
        self.curvatures: Floats = turned / (2 * _SPAN)
        # All in squared speeds, in which constant acceleration is a straight line over distance.
        in_curves = lateral_acceleration / np.maximum(np.abs(self.curvatures), 1e-6)
        allowed = np.minimum(in_curves, cruise_speed**2)
        ramp = 2 * _DECELERATION * self.distances
        braking_in_time = np.minimum.accumulate((allowed + ramp)[::-1])[::-1] - ramp
        self.speeds: Floats = np.sqrt(np.maximum(_reachable(braking_in_time, np.inf), 0))

    def at(self, distance: float) -> float:
        """The speed at a distance along the path."""
        return float(on_grid(self.speeds, distance))

    def schedule(self, start: float, speed: float) -> tuple[Floats, Floats]:
        """The times and distances of a car that follows the profile from `start`, at `speed`."""
        first = int(np.searchsorted(self.distances, start))
        distances = self.distances[first:] - (self.distances[first] - start)
        slowest = speed**2 - 2 * _DECELERATION * (distances - start)
        squares = np.maximum(_reachable(self.speeds[first:] ** 2, speed**2), slowest)
        speeds = np.sqrt(np.maximum(squares, 1e-6))
        return np.cumsum([0, *(2 * _SPACING / (speeds[1:] + speeds[:-1]))]), distances


@register_jitable
def on_grid(values: Floats, distance: float) -> float:
    """A profile's speeds or curvatures, interpolated at a distance. Compiled code may call this."""
    place = min(max(distance / _SPACING, 0.0), len(values) - 1.0)
    before = min(int(place), len(values) - 2)
    return values[before] + (place - before) * (values[before + 1] - values[before])


def _reachable(squares: Floats, first: float) -> Floats:
    """Squared speeds, lowered to what accelerating from the squared speed `first` can reach."""
    ramp = 2 * _ACCELERATION * _SPACING * np.arange(len(squares))
    return np.asarray(np.minimum.accumulate(np.minimum(squares - ramp, first)) + ramp)
