"""Moves the ego's state between its centre and the point that odometry describes."""

import math

from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.world.vehicle import Vehicle

_REAR_FRAMES = ("base_link", "base_footprint", "rear")
"""Parts of the names that most vehicles give to a frame at the middle of the rear axle."""


def from_odometry(measured: Vehicle, car: VehicleParameters) -> Vehicle:
    """The ego's centre, and its size, which odometry does not tell."""
    x, y, speed = measured.x, measured.y, measured.speed
    if car.odometry_origin == "rear_axle":
        x, y = x + car.l_r * math.cos(measured.yaw), y + car.l_r * math.sin(measured.yaw)
        speed = math.copysign(math.hypot(speed, car.l_r * measured.yaw_rate), speed)
    state = x, y, measured.yaw, speed
    return Vehicle(measured.id, *state, car.length, car.width, measured.kind, measured.yaw_rate)


def to_odometry(ego: Vehicle, car: VehicleParameters) -> Vehicle:
    """What the odometry of a simulated car says."""
    if car.odometry_origin != "rear_axle":
        return ego
    x, y = ego.x - car.l_r * math.cos(ego.yaw), ego.y - car.l_r * math.sin(ego.yaw)
    return ego.at(x, y, ego.yaw, ego.forward_speed(car.l_r))


def doubt_about_origin(child_frame: str, car: VehicleParameters) -> str:
    """A warning, if a frame's name suggests the rear axle and the parameter does not say."""
    if car.odometry_origin or not any(part in child_frame for part in _REAR_FRAMES):
        return ""
    return (
        f"child_frame_id: {child_frame!r:.60} is taken for the car's centre, but is usually its "
        "rear axle: set odometry_origin to rear_axle or centre"
    )
