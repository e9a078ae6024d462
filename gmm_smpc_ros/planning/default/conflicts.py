"""Which stretch of the path each mode blocks at each step."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.clearance import Occupancy, gaps, occupancy, reach
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.path import PathState, sample

_STRIDE = 0.5
"""The shortest stride of the scan along the path, in metres."""
_SIGHT = 150.0
"""Metres of the path that a standing vehicle must leave free in order to stand clear."""
_MERGED = 0.95
"""The cosine of the largest angle between the path and a mode that has merged into it."""
_BEHIND = 8.0
_BEYOND = 20.0
"""How far the scan goes behind the ego and beyond its reach, to tell how deep a conflict is."""


class Conflicts(NamedTuple):
    """R conflicts. Each is one mode blocking the path for consecutive steps.

    The ego cannot pass through a car, so it stays on one side of a conflict throughout.
    """

    mode: Ints
    """(R,)."""
    low: Floats
    """(R, N): the ego is behind the mode at step k + 1 if its distance is at most this."""
    high: Floats
    """(R, N): likewise ahead of it. Where the path is free, `low` is ∞ and `high` is -∞."""
    depth: Floats
    """(R, N): the most by which the ego would be too close. A graze is long, but not deep."""
    merged: Bools
    """(R, N): whether the mode runs the path's way at `high`, so that it would be following."""
    speed: Floats
    """(R,): the mode's, when it starts to block."""
    end_speed: Floats
    """(R,): how fast `low` moves on at the horizon's end."""


@njit(cache=True)
def find_conflicts(
    table: Floats,
    start: PathState,
    times: Floats,
    forecast: Forecast,
    quantiles: Floats,
    settings: Settings,
) -> Conflicts:
    """Scan the path, as far as the ego can get, against every mode at every step."""
    steps = len(times) - 1
    # Two conflicts of one mode have a free step between them.
    capacity = len(quantiles) * (steps + 1) // 2
    found = Conflicts(
        np.empty(capacity, np.int64),
        np.full((capacity, steps), np.inf),
        np.full((capacity, steps), -np.inf),
        np.zeros((capacity, steps)),
        np.zeros((capacity, steps), np.bool_),
        np.zeros(capacity),
        np.zeros(capacity),
    )
    r = -1
    for q in range(len(quantiles)):
        was_blocked = False
        for k in range(steps):
            other = occupancy(forecast, q, k + 1, quantiles[q])
            end = start.distance + _furthest(start.speed, times, k + 1, settings)
            low, high, depth = _blocked(table, start, end, other, settings)
            blocked = high >= start.distance and low <= end
            if blocked:
                speed = 2 * other.sweep / (times[k + 1] - times[k])
                if not was_blocked:
                    r += 1
                    found.mode[r], found.speed[r] = q, speed
                found.low[r, k], found.high[r, k], found.depth[r, k] = low, high, depth
                found.merged[r, k] = _alignment(table, high, other) > _MERGED
                if k == steps - 1:
                    along = _alignment(table, low + 2 * settings.half_length, other)
                    found.end_speed[r] = speed * max(along, 0.0)
            was_blocked = blocked
    mode, lows, highs, depths, merged, speeds, ends = found
    n = r + 1
    return Conflicts(mode[:n], lows[:n], highs[:n], depths[:n], merged[:n], speeds[:n], ends[:n])


@njit(cache=True)
def stands_clear(
    table: Floats, start: PathState, forecast: Forecast, mode: int, settings: Settings
) -> bool:
    """Whether the ego could drive past a mode's target, if that stayed where it is now."""
    other = occupancy(forecast, mode, 0, 0.0)
    end = start.distance + _SIGHT
    return _blocked(table, start, end, other, settings)[1] < start.distance


@njit(cache=True)
def stopping_time(speed: float, end_speed: float, settings: Settings) -> float:
    """τ: if both brake to a stop, the ego closes in on its leader by `τ (speed - end_speed)`."""
    return (speed + end_speed) / (-2 * settings.min_acceleration) if settings.terminal else 0.0


@njit(cache=True)
def _alignment(table: Floats, distance: float, other: Occupancy) -> float:
    """The cosine of the angle between the path and a mode."""
    course = sample(table, distance, path.COURSE)
    return other.cos * math.cos(course) + other.sin * math.sin(course)


@njit(cache=True)
def _furthest(speed: float, times: Floats, step: int, settings: Settings) -> float:
    """How far ahead something can still bear on the ego at a step.

    That is the way at full throttle with a metre to spare, the buffers, and at the last step the
    way to a stop.
    """
    top = min(speed + settings.max_acceleration * times[step], max(settings.max_speed, speed))
    distance = (top * times[step] - (top - speed) ** 2 / (2 * settings.max_acceleration)) + 1.0
    if step == len(times) - 1:
        distance += top * stopping_time(top, 0.0, settings)
    return float(distance + settings.standstill_gap + settings.time_gap * top)


@njit(cache=True)
def _blocked(
    table: Floats, start: PathState, end: float, other: Occupancy, settings: Settings
) -> tuple[float, float, float]:
    """The first and last distance at which the ego would be too close, and the worst shortfall.

    The scan strides further the wider the gap, and interpolates where that changes its sign.
    """
    low, high, depth = math.inf, -math.inf, 0.0
    safe = reach(other, settings) + abs(start.offset)
    distance, last_distance, last_gap = start.distance - _BEHIND, 0.0, math.inf
    while distance < end + _BEYOND:
        x, y = sample(table, distance, path.X), sample(table, distance, path.Y)
        # A cheap lower bound on the gap serves until the mode is near.
        gap = math.hypot(x - other.x, y - other.y) - safe
        if gap < _STRIDE:
            widest = gaps(table, start, distance, other, settings)[0]
            gap = widest.size + widest.nudge
        if (gap < 0) != (last_gap < 0) and last_gap < math.inf:
            edge = distance + (last_distance - distance) * gap / (gap - last_gap)
            low, high = min(low, edge), max(high, edge)
        if gap < 0:
            low, high, depth = min(low, distance), max(high, distance), max(depth, -gap)
        last_distance, last_gap = distance, gap
        distance += max(_STRIDE, 0.6 * abs(gap))
    return low, high, depth
