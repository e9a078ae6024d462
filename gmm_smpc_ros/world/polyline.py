"""A path through points, measured by the distance along it."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled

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
        x, y = cast(Sequence[float], point)
        return _project(self._segments, float(x), float(y))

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
    def _segments(self) -> Floats:
        columns = [self.points[:-1], self._tangents, self._lengths, self.distances[:-1]]
        return np.ascontiguousarray(np.column_stack(columns))

    @cached_property
    def _middles(self) -> Floats:
        return self.distances[:-1] + self._lengths / 2

    @cached_property
    def _headings(self) -> Floats:
        return np.unwrap(np.arctan2(self._tangents[:, 1], self._tangents[:, 0]))


@compiled
def _project(segments: Floats, x: float, y: float) -> tuple[float, float]:
    """Each segment is a row: its start, its tangent, its length, and the distance of its start."""
    least, nearest, along, across = math.inf, 0, math.nan, math.nan
    for i in range(len(segments)):
        dx, dy, cos, sin = x - segments[i, 0], y - segments[i, 1], segments[i, 2], segments[i, 3]
        forward, left = dx * cos + dy * sin, dy * cos - dx * sin
        outside = forward - min(max(forward, 0.0), segments[i, 4])
        if outside * outside + left * left < least:
            least, nearest, along, across = outside * outside + left * left, i, forward, left
    beyond = (nearest == 0 and along < 0) or (nearest == len(segments) - 1 and along > 0)
    ahead = along if beyond else min(max(along, 0.0), segments[nearest, 4])
    return segments[nearest, 5] + ahead, math.copysign(math.hypot(along - ahead, across), across)
