"""The car that drives a CommonRoad problem: vehicle 2, a BMW 320i, as a kinematic single track.

Its figures are those of the CommonRoad vehicle models (Althoff and Würsching).
"""

import math
from collections.abc import Iterable
from typing import Any

from gmm_smpc_ros.parameters.reference import ReferenceParameters
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Vehicle

LENGTH, WIDTH = 4.508, 1.61  # m
L_F, L_R = 1.1561957064, 1.4227170936  # m from the centre to each axle
MAX_STEER, MAX_STEER_RATE = 1.066, 0.4  # rad, rad/s
MAX_SPEED = 50.8  # m/s
GRIP = 11.5  # m/s², in any direction
FULL_POWER_SPEED = 7.319
"""m/s: above this, the engine's power limits the acceleration, and no longer the grip."""

_ACCELERATION, _BRAKING, _CORNERING = 4.0, 5.0, 5.0
"""m/s², as planned. Goals are set where recorded drivers got to, and those drive this briskly."""
_TIME_GAP, _STANDSTILL_GAP = 0.2, 0.7
"""s and m, beyond the gaps that safety asks for. Recorded followers do not react, so the ego has
only the room that the recorded driver had."""
_RESERVE = 1.2
"""On the speed that would just meet the goal: curves and traffic cost time."""
_SAME_FLOW = 60.0
"""Metres within which traffic that goes the ego's way sets its speed."""


def vehicle_parameters(cruise_speed: float) -> dict[str, Any]:
    """The parameters that make the ego this car."""
    return {
        "length": LENGTH,
        "width": WIDTH,
        "l_f": L_F,
        "l_r": L_R,
        "speed_limits": (0.0, MAX_SPEED),
        "steering_limits": (-MAX_STEER, MAX_STEER),
        "steering_rate_limit": MAX_STEER_RATE,
        "acceleration_limits": (-_BRAKING, _ACCELERATION),
        "jerk_limit": 2 * _BRAKING,
        "time_gap": _TIME_GAP,
        "standstill_gap": _STANDSTILL_GAP,
        "lateral_acceleration_limit": _CORNERING,
        "cruise_speed": min(cruise_speed, MAX_SPEED),
        "tyre_slip": (0.0, 0.0),
        "kinematic_car": True,
        "steering_motor_rate": MAX_STEER_RATE,
        # A recording has no drop-outs. Whoever vanishes from it has left the map.
        "coast_time": 0.0,
    }


def flow_speed(ego: Vehicle, others: Iterable[Vehicle]) -> float:
    """The speed at which to keep up: the ego's own, or that of the fastest traffic around it."""
    flow = (
        other.speed
        for other in others
        if math.dist(other.position, ego.position) < _SAME_FLOW
        and abs(wrap(other.yaw - ego.yaw)) < math.pi / 4
    )
    return max(ReferenceParameters().cruise_speed, ego.speed, *flow)


def speed_to_cover(distance: float, seconds: float, start: float) -> float:
    """The cruising speed at which a car that sets out at `start` covers a distance in time."""
    gain = _ACCELERATION * seconds
    slack = gain**2 - 2 * _ACCELERATION * (distance - start * seconds)
    return _RESERVE * (start + gain - math.sqrt(max(slack, 0.0)))
