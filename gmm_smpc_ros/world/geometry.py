"""Angles and rectangles."""

import math
from typing import TypeVar

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.vehicle import Vehicle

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
