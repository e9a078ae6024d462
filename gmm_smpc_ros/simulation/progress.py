"""How far along its route the ego has come, also where the route meets itself."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.polyline import Polyline

_REACH = 8.0  # m of route searched each way, beyond the move itself: less than any drivable loop
_SPACING = 0.5  # m between the points that are searched


class Progress:
    """Follows a car from the route's start. It never jumps to another pass of the same place."""

    def __init__(self, route: Polyline) -> None:
        self._route = route
        self._last = route.points[0]
        self._distance = 0.0

    def advance(self, point: Floats) -> float:
        """The distance along the route, now that the car is at `point`."""
        reach = _REACH + math.dist(point, self._last)
        distances = self._distance + np.arange(-reach, reach, _SPACING)
        offsets = point - self._route.at(distances)
        nearest = int(np.argmin(np.hypot(*offsets.T)))
        heading = float(self._route.heading(distances[nearest]))
        rest = offsets[nearest] @ (math.cos(heading), math.sin(heading))
        self._last, self._distance = point, float(distances[nearest] + rest)
        return self._distance
