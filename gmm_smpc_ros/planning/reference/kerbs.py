"""Keeps the car's whole body on the road.

In a tight turn the front swings wide of the centre's path, and the rear wheel cuts in.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.ndimage import binary_dilation

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.reference.program import KERB_MARGIN, SECTIONS, Course, solve_course
from gmm_smpc_ros.world.lane_map import LaneMap

Solution = tuple[Floats, Floats, Floats]

_CLOSE_ENOUGH = 0.1
"""Metres of the margin which are not worth solving again for."""
_WORTH_SWINGING = 0.3
"""Metres over the kerb from which the car rather leaves its lane, where others may be."""
_MAX_OVERHANG = 0.45
"""Metres over the kerb at which the car no longer fits. A body overhangs its wheels by as much."""
_SPEED_KEPT = 0.6
"""The share of the speed that is not given up for a kerb. Nobody behind expects a car to stop in
a turn, only to wind its wheel."""
_TRIES_IN_LANE, _TRIES_WIDE = 2, 5
_CRACK = 0.4
"""Metres. A narrower gap between lanes comes of their having one width each, and is paved."""
_SIGHT, _RESOLUTION = 1.0, 0.05
"""Metres beyond the margin within which a kerb is sought, and to which it is found."""
_BETWEEN = np.linspace(-0.5, 0.5, 4)[:, None]
"""A node answers for the way halfway to the next, or the corner of an island could slip through."""
_AMIDSHIPS = int(np.abs(SECTIONS).argmin())
_NEARBY = 15.0  # m


class Kerbs:
    """The edges of the road around (m, 2) points of a route."""

    def __init__(
        self, route: Floats, lane_map: LaneMap, car: VehicleParameters, lane_width: float
    ) -> None:
        self._car, self._needed = car, car.width / 2 + KERB_MARGIN
        self._along = car.length * SECTIONS[:, None]
        lanes = {lane for point in route[::8] for lane in lane_map.near(point, _NEARBY)}
        outlines = [lane.outline for lane in sorted(lanes, key=lambda lane: lane.id)]
        swollen = shapely.union_all(shapely.buffer(outlines, _CRACK / 2, join_style="mitre"))
        road = swollen.buffer(-_CRACK / 2, join_style="mitre")
        away = lane_map.distance_off_road(route)
        self._unmapped = shapely.MultiPoint(route[away > _CRACK / 2])
        """Where the route leaves the lanes, the map cannot say that the car does not fit."""
        # A route that leaves them by more than half a lane knows of a road that the map lacks.
        beyond = binary_dilation(away > lane_width / 2, iterations=int(_NEARBY))
        self._road = road | shapely.MultiPoint(route[beyond]).buffer(lane_width, quad_segs=3)
        self._mapped = bool(lanes)
        shapely.prepare(self._road)

    def solve_within(self, course: Course, lateral_limit: float) -> Solution:
        """As `solve_course`, and again with the kerbs beside that solution if it is too near one.

        The car leaves its lane for a turn only if it must, since it may have to wait there.
        """
        best = solved = solve_course(course, self._car, lateral_limit)
        if not self._mapped:
            return best
        in_lane = np.abs(course.offsets(solved[1])) + KERB_MARGIN
        in_lane = np.maximum(in_lane, (course.widths - self._car.width) / 2)
        course = replace(course, slowest=_SPEED_KEPT * solved[1][:, 3])
        for attempt in range(_TRIES_IN_LANE + _TRIES_WIDE):
            wide = attempt >= _TRIES_IN_LANE
            if attempt == _TRIES_IN_LANE and self._overhangs(best[1]).max() <= _WORTH_SWINGING:
                break
            if (kerbs := self._kerbs(course, solved[1])) is None:
                break
            if wide:
                course = replace(course, slowest=0.0)
            else:
                kerbs[:, _AMIDSHIPS] = kerbs[:, _AMIDSHIPS].clip(-in_lane, in_lane)
            try:
                solved = solve_course(replace(course, kerbs=kerbs), self._car, lateral_limit)
            except ValueError:
                continue
            best = min(best, solved, key=lambda one: self._misfit(one[1])) if wide else solved
        return best

    def first_misfit(self, states: Floats) -> int | None:
        """The first node at which the body is off a road that the map knows."""
        if not self._mapped:
            return None
        misfits = (self._overhangs(states) > _MAX_OVERHANG) & ~self._off_the_map(states)
        return int(misfits.argmax()) if misfits.any() else None

    def _misfit(self, states: Floats) -> float:
        """To compare solutions by. Off the map, only a way that fits is worth leaving the route."""
        overhangs, unknown = self._overhangs(states), self._off_the_map(states)
        misses = overhangs[unknown].max(initial=0.0) > _MAX_OVERHANG
        return float(np.square(overhangs[~unknown]).sum() + misses)

    def _off_the_map(self, states: Floats) -> Bools:
        reach = self._car.length + _CRACK
        return np.asarray(shapely.dwithin(self._unmapped, shapely.points(states[:, :2]), reach))

    def _overhangs(self, states: Floats) -> Floats:
        """(n,): how far the body is off the road. A car that starts off it has time to get on."""
        points = self._across(states, self._car.width / 2 * np.array([-1.0, 1.0]))
        off = ~shapely.intersects_xy(self._road, points.real, points.imag)
        distances = np.zeros(points.shape)
        outside = shapely.points(points[off].real, points[off].imag)
        distances[off] = shapely.distance(self._road, outside)
        worst = distances.max(axis=(0, 1, 3))
        if worst[0] > 0:
            worst[_driven(states) < 2 * self._car.length] = 0.0
        return np.asarray(worst)

    def _kerbs(self, course: Course, states: Floats) -> Floats | None:
        """`Course.kerbs` as they are seen from a solution; None if that keeps clear of them."""
        glance = self._across(states, np.linspace(-1, 1, 7) * (self._needed - _CLOSE_ENOUGH))
        on = shapely.intersects_xy(self._road, glance.real, glance.imag)
        if on.all():
            return None
        room = self._distances_to_kerbs(states) - _RESOLUTION / 2 - self._needed
        # The start is given, and its own lack of room is made up over the car's length.
        fading = np.maximum(1 - _driven(states) / self._car.length, 0.0)
        room -= np.minimum(room[..., :1], 0.0) * fading
        if room.min() > -_CLOSE_ENOUGH:
            return None
        places = course.offsets(states) + self._along * (states[:, 2] - course.headings)
        return np.array([places - room[0] - KERB_MARGIN, places + room[1] + KERB_MARGIN])

    def _distances_to_kerbs(self, states: Floats) -> Floats:
        """(2, K, n): to the right and to the left of K points on the car's axis, at n nodes.

        They bound the nearest paved stretch, so one is negative for a point that is off the road.
        Neither is beyond the sight, which keeps the next solution where its kerbs are known.
        """
        count = int((self._needed + _SIGHT) / _RESOLUTION)
        steps: Floats = _RESOLUTION * np.arange(-count, count + 1.0)
        points = self._across(states, steps)
        on = shapely.intersects_xy(self._road, points.real, points.imag)
        nearest = steps[np.where(on, np.abs(steps), np.inf).argmin(axis=-1)][..., None]
        right = -np.where(~on & (steps < nearest), steps, steps[0]).max(axis=-1)
        left = np.where(~on & (steps > nearest), steps, steps[-1]).min(axis=-1)
        return np.asarray(np.where(on.any(axis=-1), [right, left], np.inf).min(axis=2))

    def _across(self, states: Floats, offsets: Floats) -> np.ndarray:
        """(K, between, n, offsets): points to the left of the car's axis, as complex numbers."""
        nodes = np.arange(len(states))
        x, y, yaw = (np.interp(nodes + _BETWEEN, nodes, each)[..., None] for each in states.T[:3])
        rays = self._along[..., None, None] + 1j * offsets
        return np.asarray(x + 1j * y + np.exp(1j * yaw) * rays)


def _driven(states: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(states[:, :2], axis=0).T))])
