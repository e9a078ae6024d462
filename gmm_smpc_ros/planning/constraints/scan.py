"""From modes in the map to regions of the distance-time plane."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.constraints.blockage import (
    BODY_HIGH,
    BODY_LOW,
    COLUMNS,
    CORNER,
    HIGH,
    HIGH_EDGE,
    LOW,
    LOW_EDGE,
    SPEED,
    TIME,
)
from gmm_smpc_ros.planning.constraints.separation import Footprint, footprint, radius, separation
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import EXTENSION, SPACING, PathState, sample
from gmm_smpc_ros.planning.settings import PARALLEL, Settings, reach

_STRIDE = 0.5
"""Metres between the poses that are tried. Between two, the gap is interpolated."""
_BEHIND = 10.0
"""Metres behind the ego at which the scan starts, to tell where in a region the ego is."""
_RUNNING = 3.0
"""m/s across the path. Whoever crosses more slowly can stop within a stride, and has no corner."""
_BISECTIONS = 4
"""They time the start and the end of a crossing to 0.02 s."""


@compiled
def expected_poses(table: Floats, start: PathState) -> Floats:
    """(n, 4): x, y and the direction of the ego, at each stride from `_BEHIND` behind it.

    It is off the path by its present error, which it sheds in about two seconds.
    """
    count = int((SPACING * len(table) - EXTENSION - start.distance + _BEHIND) / _STRIDE)
    poses = np.empty((max(count, 2), 4))
    for i in range(len(poses)):
        ahead = i * _STRIDE - _BEHIND
        offset = start.offset * min(max(1 - ahead / (2 * start.speed + _BEHIND), 0.0), 1.0)
        yaw = sample(table, start.distance + ahead, path.YAW)
        poses[i, 2], poses[i, 3] = math.cos(yaw), math.sin(yaw)
        poses[i, 0] = sample(table, start.distance + ahead, path.X) - offset * poses[i, 3]
        poses[i, 1] = sample(table, start.distance + ahead, path.Y) + offset * poses[i, 2]
    return poses


@compiled
def scan(
    poses: Floats,
    start: PathState,
    times: Floats,
    forecast: Forecast,
    quantiles: Floats,
    settings: Settings,
) -> tuple[Ints, Floats]:
    """The modes (R,) and regions (R, T, COLUMNS). A region is one mode's run of blocked samples."""
    count = len(times)
    # Two runs of one mode have a free sample between them.
    modes = np.empty(len(quantiles) * (count + 1) // 2, np.int64)
    regions, r = np.empty((len(modes), count, COLUMNS)), -1
    row = np.empty(COLUMNS)
    for q in range(len(quantiles)):
        was_blocked = False
        for j in range(count):
            end = reach(start.speed, times[j], j == count - 1, settings)
            other = footprint(forecast, q, j, 0.0, quantiles[q])
            blocked = _interval(poses, start.distance, end, other, settings, row)
            if blocked and not was_blocked:
                r += 1
                modes[r] = q
                for each in range(count):
                    _clear(regions[r, each], times[each])
            if blocked:
                _describe(poses, start, times, forecast, q, j, other, settings, row)
                for column in range(COLUMNS):
                    regions[r, j, column] = row[column]
            if j and blocked != was_blocked:
                inner, outer = (j, j - 1) if blocked else (j - 1, j)
                where = (poses, start, times, forecast, q, quantiles[q], settings)
                _add_corner(*where, regions[r], inner, outer)
            was_blocked = blocked
    return modes[: r + 1], regions[: r + 1]


@compiled
def _clear(row: Floats, time: float) -> None:
    for column in range(COLUMNS):
        row[column] = 0.0
    row[TIME] = time
    row[LOW] = row[BODY_LOW] = math.inf
    row[HIGH] = row[BODY_HIGH] = -math.inf


@compiled
def _interval(
    poses: Floats, origin: float, end: float, other: Footprint, settings: Settings, row: Floats
) -> bool:
    """Fill in the first blocked stretch that is not wholly behind the ego, if any starts by `end`.

    The scan strides further the further the gaps are from changing their sign.
    """
    _clear(row, 0.0)
    safe, i, last, last_clear, last_bodies = radius(other, settings), 0, 0.0, math.inf, math.inf
    while i < len(poses):
        distance = i * _STRIDE - _BEHIND
        if last > end and last_clear >= 0:
            return False
        clear = bodies = math.hypot(poses[i, 0] - other.x, poses[i, 1] - other.y) - safe
        if clear < _STRIDE:
            gap = separation(poses[i, 0], poses[i, 1], poses[i, 2], poses[i, 3], other, settings)
            clear, bodies = gap.clear, gap.bodies
        for low, now, before in ((LOW, clear, last_clear), (BODY_LOW, bodies, last_bodies)):
            if now < 0 or before < 0:
                edge = distance
                if i and (now < 0) != (before < 0):
                    edge += (last - distance) * now / (now - before)
                row[low] = min(row[low], origin + edge)
                row[low + 1] = max(row[low + 1], origin + (distance if now < 0 else edge))
        if clear >= 0 and last_clear < 0:
            if row[HIGH] >= origin:
                return True
            _clear(row, 0.0)
        last, last_clear, last_bodies = distance, clear, bodies
        # In a bend the ego's corners move faster than its centre.
        i += max(int(0.7 * min(abs(clear), abs(bodies)) / _STRIDE), 1)
    return bool(row[HIGH] >= origin)


@compiled
def _velocity(forecast: Forecast, times: Floats, mode: int, j: int) -> tuple[float, float]:
    before, after = max(j - 1, 0), min(j + 1, len(times) - 1)
    means, dt = forecast.means[mode], times[after] - times[before]
    return (means[after, 0] - means[before, 0]) / dt, (means[after, 1] - means[before, 1]) / dt


@compiled
def _pose(poses: Floats, start: PathState, distance: float) -> tuple[float, float, float, float]:
    """The pose at the stride nearest to a distance."""
    i = min(max(round((distance - start.distance + _BEHIND) / _STRIDE), 0), len(poses) - 1)
    return poses[i, 0], poses[i, 1], poses[i, 2], poses[i, 3]


@compiled
def _describe(
    poses: Floats,
    start: PathState,
    times: Floats,
    forecast: Forecast,
    mode: int,
    j: int,
    other: Footprint,
    settings: Settings,
    row: Floats,
) -> None:
    """Fill in how fast a blocked stretch moves, and how its edges follow the target's errors."""
    row[TIME] = times[j]
    vx, vy = _velocity(forecast, times, mode, j)
    _, _, cos, sin = _pose(poses, start, (row[LOW] + row[HIGH]) / 2)
    row[SPEED] = vx * cos + vy * sin
    for edge, first in ((LOW, LOW_EDGE), (HIGH, HIGH_EDGE)):
        x, y, cos, sin = _pose(poses, start, row[edge])
        gap = separation(x, y, cos, sin, other, settings)
        # Where the ego only grazes the mode, the gap hardly changes along the path.
        slope = gap.x * cos + gap.y * sin
        if abs(slope) > PARALLEL and gap.std > 0:
            row[first], row[first + 1] = gap.x / slope, gap.y / slope
            row[first + 2], row[first + 3] = gap.std / abs(slope), gap.allowance / gap.std


@compiled
def _add_corner(
    poses: Floats,
    start: PathState,
    times: Floats,
    forecast: Forecast,
    mode: int,
    quantile: float,
    settings: Settings,
    region: Floats,
    inner: int,
    outer: int,
) -> None:
    """Use the free sample `outer` for the very instant at which the path is blocked or freed.

    What matters there is whether the target is early or late, so that is what its edges follow.
    """
    row, inside, outside = region[outer], float(inner), float(outer)
    end = region[inner, HIGH] - start.distance
    first = min(inner, outer)
    if _interval(
        poses, start.distance, end, footprint(forecast, mode, outer, 0.0, quantile), settings, row
    ):
        # It is out of the ego's reach there, but not out of its way.
        _clear(row, times[outer])
        return
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        other = footprint(forecast, mode, first, middle - first, quantile)
        if _interval(poses, start.distance, end, other, settings, row):
            inside = middle
        else:
            outside = middle
    for column in range(COLUMNS):
        row[column] = region[inner, column]
    row[TIME] = times[first] + (outside - first) * (times[first + 1] - times[first])
    moved = max(row[SPEED], 0.0) * (row[TIME] - times[inner])
    row[LOW], row[HIGH] = row[LOW] + moved, row[HIGH] + moved
    row[BODY_LOW], row[BODY_HIGH] = math.inf, -math.inf
    vx, vy = _velocity(forecast, times, mode, inner)
    speed = math.hypot(vx, vy)
    if speed**2 - row[SPEED] ** 2 > max(PARALLEL * speed, _RUNNING) ** 2:
        c = forecast.covariances[mode, inner]
        x, y = vx / speed**2, vy / speed**2
        delay = math.sqrt(max(x * x * c[0, 0] + 2 * x * y * c[0, 1] + y * y * c[1, 1], 0.0))
        row[CORNER] = 1.0
        for edge in (LOW_EDGE, HIGH_EDGE):
            row[edge], row[edge + 1], row[edge + 2], row[edge + 3] = x, y, delay, quantile
