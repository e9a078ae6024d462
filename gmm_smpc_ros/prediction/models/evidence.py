"""What is known of a route: whether the target is on it, who is ahead, and its bends."""

import math

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.roads import HEADING, SPACING, X, Y, pose_on, project
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW, trend, wrap

_IN_LANE = 1.8
"""Metres beside a route within which a vehicle is on it."""
SAME_WAY = 0.7
"""The cosine of the largest angle between two directions that count as one way: about 45°."""


@compiled
def route_likelihood(route: Floats, past: Floats) -> float:
    """How well a route explains the offset, the heading and the recent turning; at most 1."""
    speed = max(past[0, SPEED], 0.0)
    curvature = (route[1, HEADING] - route[0, HEADING]) / SPACING
    turning = trend(past, YAW, 0.25) - curvature * speed
    # Drifting towards a lane speaks for it, so the offset is judged a little way ahead.
    offset = route[0, Y] + min(0.5 * speed, 4.0) * math.sin(route[0, HEADING])
    # Each error is divided by its usual size on the right route: in m, rad and rad/s.
    misfit = (offset / 0.6) ** 2 + (route[0, HEADING] / 0.13) ** 2 + (turning / 0.3) ** 2
    turns_off = abs(route[-1, HEADING] - route[0, HEADING]) >= 0.5
    prior = 0.6 if turns_off else 1.0
    # A Student-t's heavy tail, so that one odd measurement does not rule a route out.
    return prior / (1 + misfit / 8) ** 5


@compiled
def find_leader(
    route: Floats, pasts: Floats, sizes: Floats, target: int, beyond: float
) -> tuple[int, float, float]:
    """The next vehicle that follows a route more than `beyond` metres ahead of the target.

    Returns its index, the gap from bumper to bumper, and its speed along the route; or -1,
    infinity and 0.
    """
    x, y, yaw, _, _ = pasts[target, 0]
    cos, sin = math.cos(yaw), math.sin(yaw)
    leader, nearest = (-1, math.inf, 0.0), len(route) * SPACING
    low = high = route[0, HEADING]
    for k in range(len(route)):
        low, high = min(low, route[k, HEADING]), max(high, route[k, HEADING])
    middle, within = yaw + (low + high) / 2, (high - low) / 2 + math.acos(SAME_WAY)
    for other in range(len(pasts)):
        dx, dy = pasts[other, 0, X] - x, pasts[other, 0, Y] - y
        ahead, left, apart = dx * cos + dy * sin, dy * cos - dx * sin, math.sqrt(dx**2 + dy**2)
        # Most run the route's way nowhere on it, and need not be projected.
        if ahead < 1.0 or apart > nearest or abs(wrap(pasts[other, 0, YAW] - middle)) > within:
            continue
        distance, offset = project(route, ahead, left, apart)
        gap = distance - (sizes[target, 0] + sizes[other, 0]) / 2
        # The way along a route is never much shorter than the straight line.
        if abs(offset) < _IN_LANE and distance > beyond and apart - 3 < distance < nearest:
            aligned = math.cos(pasts[other, 0, YAW] - yaw - pose_on(route, distance)[2])
            if aligned > SAME_WAY:
                leader, nearest = (other, gap, max(pasts[other, 0, SPEED] * aligned, 0.0)), distance
    return leader


@compiled
def for_bends(route: Floats, travelled: float, speed: float, lateral: float) -> float:
    """The highest acceleration that meets every bend ahead at the given lateral acceleration."""
    highest = math.inf
    for k in range(int(travelled / SPACING), len(route) - 4):
        curvature = abs(route[k + 4, HEADING] - route[k, HEADING]) / (4 * SPACING)
        if curvature > 0.005:
            room = max((k + 2) * SPACING - travelled, 1.0 + speed)
            highest = min(highest, (lateral / curvature - speed**2) / (2 * room))
    return highest
