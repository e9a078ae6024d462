"""A line along which somebody unseen may come, and the memory of where on it they may be."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import MOTORISED, Scene, Vehicle

SPAN = 5.0
"""Seconds for which a hidden road user is predicted."""
_CELL = 0.05
"""Seconds of travel between the points that are looked at: one tick."""
_IN_LINE = 0.8
"""Metres from the way within which a vehicle cannot be passed. One further off is parked."""
_SPREAD = 0.1
"""Metres. The first who could come is a bound, and needs next to no spread."""


class Way:
    """Whoever is on it goes forwards, at no more than the speed of `body`."""

    def __init__(
        self, line: Polyline, body: Vehicle, first: float, last: float, start: float = 0.0
    ) -> None:
        """The distances from `first` to `last` are watched. From `start` it may meet the ego."""
        self.name, self.speed, self.line, self.start = body.id, body.speed, line, start
        self._body, self._spacing = body, _CELL * body.speed
        self._distances = np.arange(first, last + self._spacing, self._spacing)
        self._points = line.at(self._distances)
        self._maybe = np.ones(len(self._distances), np.bool_)
        """Where somebody may be. A place that was seen empty stays so until they can get there."""
        self._time = math.inf
        self._meetings: dict[str, float] = {}

    def meets(self, lane: Lane) -> float:
        """The distance at which it enters a lane, or else its last."""
        if lane.id not in self._meetings:
            inside = shapely.contains_xy(lane.outline, *self._points.T)
            inside &= self._distances >= self.start
            self._meetings[lane.id] = self._distances[inside.argmax() if inside.any() else -1]
        return self._meetings[lane.id]

    def first_to_come(
        self, scene: Scene, first: float, last: float, existence: float, dt: float
    ) -> Mixture | None:
        """Take in a scene, and give the foremost who may be unseen between two distances."""
        start, end = self._distances.searchsorted((first, last)).tolist()
        found = np.flatnonzero(self._look(scene, start, end))
        body, times = self._body, dt * np.arange(math.ceil(SPAN / dt) + 1)
        leaders = self._in_line(scene.others) if body.kind in MOTORISED else []
        for cell, _ in leaders:
            self._maybe[cell] = True  # It may drive into a shadow.
        if not len(found):
            return None
        edge = start + int(found[-1])
        fronts = self._distances[edge] + self._spacing + body.speed * times
        for cell, leader in leaders:
            if edge <= cell < end:
                rear = self._distances[cell] - leader.length / 2
                fronts = np.minimum(fronts, rear + max(leader.speed, 0.0) * times)
        if fronts[-1] - fronts[0] < body.length:
            return None
        return self._mixture(fronts - body.length / 2, times[-1], existence)

    def _look(self, scene: Scene, start: int, end: int) -> Bools:
        """Where somebody may be now, of these cells. Anybody may enter at the first."""
        maybe, self._time = self._maybe, min(self._time, scene.time)
        cells = int((scene.time - self._time) / _CELL + 1e-6)
        self._time += cells * _CELL
        for _ in range(min(cells, len(maybe))):
            maybe[1:] |= maybe[:-1].copy()
        maybe[: start + 1] = True
        unsure = start + np.flatnonzero(maybe[start:end])
        maybe[unsure] = ~shapely.intersects_xy(scene.visible, *self._points[unsure].T)
        return maybe[start:end]

    def _in_line(self, seen: Sequence[Vehicle]) -> list[tuple[int, Vehicle]]:
        """The drivers who are seen on it, each with the nearest cell."""
        drivers = [one for one in seen if one.kind in MOTORISED]
        places = np.array([complex(one.x, one.y) for one in drivers])
        gaps = np.abs(places[:, None] - self._points @ np.array([1, 1j]))
        near = np.flatnonzero(gaps.min(axis=1) < math.hypot(_IN_LINE, self._spacing / 2))
        pairs = ((int(gaps[i].argmin()), drivers[i]) for i in near)
        return [
            (cell, one)
            for cell, one in pairs
            if math.cos(one.yaw - self.line.heading(self._distances[cell])) > math.sqrt(0.5)
        ]

    def _mixture(self, distances: Floats, seconds: float, existence: float) -> Mixture:
        """From the distances of its centre, now and at each step."""
        points, headings = self.line.at(distances), self.line.heading(distances)
        speed = float(distances[-1] - distances[0]) / seconds
        x, y = points[0].tolist()
        target = self._body.at(x, y, math.remainder(headings[0], math.tau), speed)
        spreads = np.tile(_SPREAD**2 * np.eye(2), (1, len(points) - 1, 1, 1))
        modes = np.ones(1), points[None, 1:], spreads, headings[None, 1:]
        return Mixture(target, *modes, ("coming into view",), existence, hidden=True)
