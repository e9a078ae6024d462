"""A goal with a timetable: where to be, when, how fast and facing which way."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle

ANY = (-math.inf, math.inf)
SPEED_MARGIN = 2.0
"""m/s inside a window's speeds at which to aim."""
_UNBOUNDED = 1e6  # s or m/s; parameters are finite
_FRONT = 2.5  # m from a car's centre
_SPACING = 0.25  # m between the points of a route that are tried


@dataclass(frozen=True)
class GoalWindow:
    """It is met at any instant at which all four hold. Each pair is the least and the most."""

    region: shapely.Geometry | None = None
    """For the car's centre. None is anywhere."""
    times: tuple[float, float] = ANY
    speeds: tuple[float, float] = ANY
    yaws: tuple[float, float] = ANY
    """Anticlockwise from the first to the second."""

    def met(self, time: float, car: Vehicle) -> bool:
        """Whether a car meets it at a time."""
        return (
            self.times[0] - 1e-9 <= time <= self.times[1] + 1e-9
            and self.speeds[0] <= car.speed <= self.speeds[1]
            and self.admits(car.x, car.y, car.yaw)
        )

    def admits(self, x: float, y: float, yaw: float) -> bool:
        """Whether a pose is in the region and faces the right way."""
        low, high = self.yaws
        facing = high - low >= math.tau or (yaw - low) % math.tau <= high - low
        return facing and (self.region is None or bool(shapely.intersects_xy(self.region, x, y)))


class Arrival(NamedTuple):
    """A window as it lies on a route."""

    distances: tuple[float, float]
    times: tuple[float, float]
    speeds: tuple[float, float]


def choose_arrival(
    windows: Iterable[GoalWindow], route: Polyline, lane_map: LaneMap
) -> Arrival | None:
    """Of the windows that a route passes through, the one that asks for the least haste."""
    along = np.arange(0.0, route.length, _SPACING)
    # A route runs on beyond the map's edge, and the car's front must not.
    paved = along[lane_map.distance_off_road(route.at(along + _FRONT)) == 0]
    along = along[along <= paved[-1]] if len(paved) else along
    poses = np.column_stack([route.at(along), route.heading(along)]).tolist()
    found = []
    for window in windows:
        inside = np.array([False, *(window.admits(*pose) for pose in poses), False])
        if inside.any():
            first, beyond = np.flatnonzero(np.diff(inside))[:2]
            stretch = float(along[first]), float(along[beyond - 1])
            found.append(Arrival(stretch, window.times, window.speeds))
    return min(found, key=lambda each: each.distances[0] / max(each.times[1], 1e-3), default=None)


def arrival_parameters(arrival: Arrival | None, route: Polyline) -> dict[str, tuple[float, ...]]:
    """The parameters that tell the planner of a window."""
    if arrival is None:
        return {}
    return {
        "arrival_stretch": tuple(route.at(arrival.distances).ravel().tolist()),
        "arrival_times": tuple(np.clip(arrival.times, 0.0, _UNBOUNDED).tolist()),
        "arrival_speeds": tuple(np.clip(arrival.speeds, 0.0, _UNBOUNDED).tolist()),
    }
