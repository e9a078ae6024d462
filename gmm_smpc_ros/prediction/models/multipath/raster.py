"""The semantic bird's-eye raster, in the target's frame."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.roads import (
    CONFLICT,
    COS,
    HEADING,
    SIN,
    SPACING,
    STEP,
    Roads,
    X,
    Y,
)
from gmm_smpc_ros.prediction.tracking.history import SEEN, SPEED, YAW

CELL = 2.0
"""Metres. Points are shared between their four nearest cells, which keeps finer detail."""
ROWS, COLUMNS = 48, 32
BEHIND = 16.0
"""Rows run forwards from this far behind the target; columns run from its right to its left."""

LANE, LANE_COS, LANE_SIN, JUNCTION, ROUTE_COS, ROUTE_SIN = range(6)
BODY, VELOCITY_X, VELOCITY_Y, ACCELERATION, TRAIL = range(6, 11)
CHANNELS = 11


@compiled
def draw_lanes(roads: Roads, pose: Floats, raster: Singles) -> None:
    """Add every lane, its direction, and where lanes cross, to (ROWS, COLUMNS, CHANNELS)."""
    cos, sin = math.cos(pose[YAW]), math.sin(pose[YAW])
    points = roads.points
    for i in range(len(points)):
        dx, dy = points[i, X] - pose[X], points[i, Y] - pose[Y]
        ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
        if abs(left) < COLUMNS * CELL / 2 and -BEHIND < ahead < ROWS * CELL - BEHIND:
            ink = points[i, STEP] / CELL
            forwards = ink * (points[i, COS] * cos + points[i, SIN] * sin)
            leftwards = ink * (points[i, SIN] * cos - points[i, COS] * sin)
            _splat(
                raster, ahead, left, LANE, (ink, forwards, leftwards, ink * points[i, CONFLICT] / 2)
            )


@compiled
def draw_routes(routes: Floats, raster: Singles) -> None:
    """Add the direction of the lanes that the target can reach."""
    for route in routes:
        for point in route:
            ink = SPACING / CELL
            values = (ink * math.cos(point[HEADING]), ink * math.sin(point[HEADING]))
            _splat(raster, point[X], point[Y], ROUTE_COS, values)
    for row in range(ROWS):
        for column in range(COLUMNS):
            cos, sin = raster[row, column, ROUTE_COS], raster[row, column, ROUTE_SIN]
            if cos or sin:
                norm = max(math.sqrt(cos**2 + sin**2), 0.1)
                raster[row, column, ROUTE_COS] = cos / norm
                raster[row, column, ROUTE_SIN] = sin / norm


@compiled
def draw_vehicles(
    pasts: Floats, sizes: Floats, accelerations: Floats, target: int, raster: Singles
) -> None:
    """Add everyone but the target: body, velocity, acceleration, and a fading trail."""
    x, y, yaw, _, _ = pasts[target, 0]
    cos, sin = math.cos(yaw), math.sin(yaw)
    for other, past in enumerate(pasts):
        if other == target:
            continue
        for k in range(0, len(past), 3):
            dx, dy = past[k, X] - x, past[k, Y] - y
            ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
            if k == 0:
                pose = (ahead, left, past[0, YAW] - yaw)
                _draw_body(raster, pose, sizes[other, 0], past[0, SPEED], accelerations[other])
            elif past[k, SEEN]:
                _splat(raster, ahead, left, TRAIL, (0.6 - 0.025 * k,))


@compiled
def _draw_body(
    raster: Singles, pose: tuple[float, float, float], length: float, speed: float, surge: float
) -> None:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    length, speed = min(length, 25.0), min(max(speed, -40.0), 40.0) / 6
    pieces = int(length) + 1
    ink = length / pieces
    values = (ink, ink * speed * cos, ink * speed * sin, ink * min(max(surge / 2, -3.0), 3.0))
    for piece in range(pieces):
        along = length * ((piece + 0.5) / pieces - 0.5)
        _splat(raster, pose[0] + along * cos, pose[1] + along * sin, BODY, values)


@compiled(forceinline=True)
def _splat(
    raster: Singles, ahead: float, left: float, channel: int, values: tuple[float, ...]
) -> None:
    """Share `values`, for the channels from `channel` on, between the cells around a point."""
    u, v = (ahead + BEHIND) / CELL - 0.5, left / CELL + COLUMNS / 2 - 0.5
    if 0 <= u < ROWS - 1 and 0 <= v < COLUMNS - 1:
        row, column = int(u), int(v)
        # Unsigned indices spare Numba the test for counting from the end.
        for i in range(2):
            for j in range(2):
                share = (u - row if i else 1 - u + row) * (v - column if j else 1 - v + column)
                for k in range(len(values)):
                    cell = np.uint64(row + i), np.uint64(column + j), np.uint64(channel + k)
                    raster[cell] += np.float32(share) * np.float32(values[k])
