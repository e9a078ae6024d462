"""What a sensor at the ego's centre can see, in two dimensions."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import all_corners
from gmm_smpc_ros.world.vehicle import Kind, Scene

_OPAQUE = frozenset({Kind.CAR, Kind.TRUCK, Kind.OBSTACLE})
_RIM = np.linspace(-math.pi, math.pi, 48, endpoint=False)
"""The directions of the range's outline, whose chords fall short of the circle by 0.2 %."""
_BESIDE = 1e-6
"""Radians to each side of a corner, at which a ray is cast."""
_EDGE_ON = 1e-6
"""m². An edge that spans less with the eye hides nothing, and rounding may swap its ends."""


class Sight:
    """Casts the shadows of buildings, cars, trucks and obstacles."""

    def __init__(self, buildings: Sequence[shapely.Polygon], reach: float) -> None:
        self._reach = reach
        rings = shapely.get_rings([orient(building, -1.0) for building in buildings] or None)
        walls = [np.stack([xy[:-1], xy[1:]], axis=1) for xy in map(shapely.get_coordinates, rings)]
        self._walls = np.concatenate([np.zeros((0, 2, 2)), *walls])

    def visible(self, scene: Scene) -> shapely.Polygon:
        """The area in sight. It ends at the near side of a building and the far side of a body."""
        eye = scene.vehicles[0].position
        bodies = all_corners([other for other in scene.others if other.kind in _OPAQUE]) - eye
        sides = np.stack([bodies, np.roll(bodies, -1, axis=1)], axis=2)
        around_eye = (_cross(sides[:, :, 0], sides[:, :, 1]) > 0).all(axis=1)
        edges = np.concatenate([self._walls - eye, sides[~around_eye].reshape(-1, 2, 2)])
        near = ((edges.min(axis=1) < self._reach) & (edges.max(axis=1) > -self._reach)).all(axis=1)
        # Walls run clockwise and bodies anticlockwise, so this one test picks the sides above.
        blocking = _cross(edges[:, 0], edges[:, 1]) > _EDGE_ON
        area = shapely.Polygon(eye + _outline(edges[near & blocking], self._reach))
        shapely.prepare(area)
        return area


def _outline(edges: Floats, reach: float) -> Floats:
    """Where rays from the origin first meet one of (n, 2, 2) edges that run anticlockwise."""
    ends = np.arctan2(edges[..., 1], edges[..., 0])
    beside = (np.add.outer(ends.ravel(), (-_BESIDE, _BESIDE)).ravel() + math.pi) % math.tau
    rays = np.unique(np.concatenate([beside - math.pi, _RIM]))
    directions = np.column_stack([np.cos(rays), np.sin(rays)])
    # Each edge is paired only with the rays between its two ends.
    first, last = np.searchsorted(rays, ends).T
    counts = (last - first) % len(rays)
    edge = np.repeat(np.arange(len(edges)), counts)
    ray = (np.arange(len(edge)) + (first - np.cumsum(counts) + counts)[edge]) % len(rays)
    start, along = edges[edge, 0], edges[edge, 1] - edges[edge, 0]
    hits = _cross(start, along) / _cross(directions[ray], along)
    lengths, met = np.full(len(rays), reach), np.full(len(rays), -1)
    np.minimum.at(lengths, ray, hits)
    nearest = hits == lengths[ray]
    met[ray[nearest]] = edge[nearest]
    is_corner = (met < 0) | (met != np.roll(met, 1)) | (met != np.roll(met, -1))
    return np.asarray(directions * lengths[:, None])[is_corner]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
