"""Angles and rectangles."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

Angle = TypeVar("Angle", float, Floats)


def wrap(angle: Angle) -> Angle:
    """The same direction, in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def rotation(yaw: float) -> Floats:
    """The 2×2 matrix that turns body-frame vectors into the map frame."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin], [sin, cos]])


def corners(vehicle: Vehicle) -> Floats:
    """The (4, 2) corners, anticlockwise from the front left."""
    half = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * (vehicle.length / 2, vehicle.width / 2)
    return vehicle.position + half @ rotation(vehicle.yaw).T


def all_corners(vehicles: Sequence[Vehicle]) -> Floats:
    """The `corners` of each, (n, 4, 2)."""
    rows = np.array([(v.x, v.y, v.yaw, v.length / 2, v.width / 2) for v in vehicles])
    x, y, yaw, long, wide = rows.reshape(-1, 5).T[..., None]
    ahead, left, cos, sin = long * (1, -1, -1, 1), wide * (1, 1, -1, -1), np.cos(yaw), np.sin(yaw)
    return np.stack([x + ahead * cos - left * sin, y + ahead * sin + left * cos], axis=-1)


def in_sight(scene: Scene) -> tuple[Vehicle, ...]:
    """The other road users of whom any part is in the visible area."""
    if scene.visible is None or not scene.others:
        return scene.others
    seen = shapely.intersects(scene.visible, shapely.polygons(all_corners(scene.others)))
    return tuple(other for other, is_seen in zip(scene.others, seen) if is_seen)


def in_contact(a: Vehicle, b: Vehicle) -> bool:
    """Whether two rectangles overlap: none of their four axes separates them."""
    dx, dy = b.x - a.x, b.y - a.y
    cos, sin = abs(math.cos(a.yaw - b.yaw)), abs(math.sin(a.yaw - b.yaw))
    for own, other in ((a, b), (b, a)):
        along = dx * math.cos(own.yaw) + dy * math.sin(own.yaw)
        across = dy * math.cos(own.yaw) - dx * math.sin(own.yaw)
        if 2 * abs(along) > own.length + other.length * cos + other.width * sin:
            return False
        if 2 * abs(across) > own.width + other.length * sin + other.width * cos:
            return False
    return True
