"""A path through points, measured by the distance along it."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from gmm_smpc_ros.arrays import Floats

SAME_POINT = 1e-3
"""Metres within which consecutive points count as one."""


class Polyline:
    """Straight segments through (n, 2) points. Beyond its ends it runs straight on."""

    def __init__(self, points: ArrayLike) -> None:
        """Drop repeated points; raise ValueError unless two distinct, finite ones remain."""
        given = np.asarray(points, dtype=float).reshape(-1, 2)
        if not np.isfinite(given).all():
            raise ValueError("has a point that is not finite")
        distinct = np.hypot(*np.diff(given, axis=0, prepend=np.inf).T) > SAME_POINT
        self.points: Floats = given[distinct]
        if len(self.points) < 2:
            raise ValueError(f"needs two distinct points, but has {len(self.points)}")
        steps = np.diff(self.points, axis=0)
        self._lengths = np.hypot(*steps.T)
        self._tangents = steps / self._lengths[:, None]
        self.distances: Floats = np.concatenate([[0.0], np.cumsum(self._lengths)])
        self.length = float(self.distances[-1])

    def at(self, distance: ArrayLike) -> Floats:
        """The points, (..., 2), at these distances along the path."""
        segment = self.distances[1:-1].searchsorted(np.asarray(distance))
        ahead = np.asarray(np.asarray(distance) - self.distances[segment])
        return np.asarray(self.points[segment] + ahead[..., None] * self._tangents[segment])

    def heading(self, distance: ArrayLike) -> Floats:
        """The direction of travel at these distances. It is continuous, so it may pass ±π."""
        return np.asarray(np.interp(np.asarray(distance), self._middles, self._headings))

    def project(self, point: ArrayLike) -> tuple[float, float]:
        """The distance along the path of its nearest point, and the offset to the left of it.

        The distance is negative before the start, and above `length` past the end.
        """
        # As complex numbers, one product turns the point into every segment's frame.
        starts, backwards = self._frames
        local = (complex(*np.asarray(point).tolist()) - starts) * backwards
        within = np.minimum(np.maximum(local.real, 0.0), self._lengths)
        i = int(((local.real - within) ** 2 + local.imag**2).argmin())
        along, across = float(local.real[i]), float(local.imag[i])
        beyond = (i == 0 and along < 0) or (i == len(local) - 1 and along > 0)
        ahead = along if beyond else float(within[i])
        offset = math.copysign(math.hypot(along - ahead, across), across)
        return float(self.distances[i]) + ahead, offset

    def project_all(self, points: Floats) -> tuple[Floats, Floats]:
        """`project` for (n, 2) points at once."""
        nearest = shapely.line_locate_point(shapely.LineString(self.points), shapely.points(points))
        heading, (dx, dy) = self.heading(nearest), (points - self.at(nearest)).T
        beyond = (nearest <= 0) | (nearest >= self.length - SAME_POINT)
        along = nearest + beyond * (dx * np.cos(heading) + dy * np.sin(heading))
        return along, dy * np.cos(heading) - dx * np.sin(heading)

    def after(self, distance: float) -> "Polyline":
        """The rest of the path, from a distance along it."""
        return Polyline(np.vstack([self.at(distance), self.points[self.distances > distance]]))

    def resampled(self, spacing: float) -> "Polyline":
        """The same path through evenly spaced points, at most `spacing` apart."""
        return Polyline(self.at(np.linspace(0, self.length, int(self.length / spacing) + 2)))

    @cached_property
    def _frames(self) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        return self.points[:-1] @ np.array([1, 1j]), self._tangents @ np.array([1, -1j])

    @cached_property
    def _middles(self) -> Floats:
        return self.distances[:-1] + self._lengths / 2

    @cached_property
    def _headings(self) -> Floats:
        return np.unwrap(np.arctan2(self._tangents[:, 1], self._tangents[:, 0]))
