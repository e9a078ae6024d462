"""How far the ego, somewhere on its path, stays clear of one mode at one step."""

import math
from typing import NamedTuple

from numba import njit

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.path import PathState, sample

_SETTLING = 10.0
"""Metres over which the ego is expected to shed most of its offset from the path."""
_MAX_NUDGE = 0.5
"""Metres by which the ego moves over for something beside its path, instead of stopping."""
_NUDGE_SLOPE = 0.04
_PARALLEL = 0.35
"""The sine of the largest angle at which two bodies count as side by side."""
MAX_DRIFT = 0.25
"""The most that is set aside for a car in the next lane drifting sideways within one mode."""
ALIKE = 0.94
"""The cosine of the largest angle at which a car runs the ego's way."""
REAR_TAIL = 0.1
"""How far behind its present place a car may turn out to be."""
_DISC = 1.9
"""Without footprints: added to a car's half width, it gives about the paper's 3 m."""


class Occupancy(NamedTuple):
    """One mode at one step: a rectangle with an uncertain centre."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float
    sweep: float
    """How far it drives in half a step."""
    travelled: float
    xx: float
    xy: float
    yy: float
    quantile: float


class Gap(NamedTuple):
    """A direction that separates the two bodies, or comes closest to it."""

    size: float
    """What is left after the clearance and the uncertainty; negative is too close."""
    x: float
    """The unit normal, from the target towards the ego."""
    y: float
    std: float
    """Of the target's position along the normal."""
    allowance: float
    """What was set aside for that uncertainty."""
    nudge: float
    """What the ego can add to the gap by moving over."""


@njit(cache=True)
def occupancy(forecast: Forecast, mode: int, step: int, quantile: float) -> Occupancy:
    """A mode at a step."""
    means, covariance = forecast.means[mode], forecast.covariances[mode, step]
    x, y, heading = means[step, 0], means[step, 1], forecast.headings[mode, step]
    before = means[max(step - 1, 0)]
    return Occupancy(
        x,
        y,
        math.cos(heading),
        math.sin(heading),
        forecast.half_sizes[mode, 0],
        forecast.half_sizes[mode, 1],
        math.hypot(x - before[0], y - before[1]) / 2,
        math.hypot(x - means[0, 0], y - means[0, 1]),
        covariance[0, 0],
        covariance[0, 1],
        covariance[1, 1],
        quantile,
    )


@njit(cache=True)
def reach(other: Occupancy, settings: Settings) -> float:
    """The distance between centres beyond which the gap is surely positive."""
    own = settings.half_length + settings.half_width + settings.clearance + _DISC
    spread = other.quantile * math.sqrt(other.xx + other.yy)
    return own + other.half_length + other.half_width + other.sweep + 1.5 * spread


@njit(cache=True)
def expected_offset(start: PathState, distance: float) -> float:
    """The ego's offset from the path by the time that it has come to `distance`."""
    return start.offset * math.exp(-max(distance - start.distance, 0.0) / _SETTLING)


@njit(cache=True)
def gaps(
    table: Floats, start: PathState, distance: float, other: Occupancy, settings: Settings
) -> tuple[Gap, Gap]:
    """The widest gap over all separating axes, and the gap to the ego's side alone."""
    settled = math.exp(-max(distance - start.distance, 0.0) / _SETTLING)
    offset = start.offset * settled
    course = sample(table, distance, path.COURSE)
    dx = sample(table, distance, path.X) - offset * math.sin(course) - other.x
    dy = sample(table, distance, path.Y) + offset * math.cos(course) - other.y
    yaw = sample(table, distance, path.YAW) + start.yaw_error * settled
    ego = (dx, dy, math.cos(yaw), math.sin(yaw))
    if not settings.footprints:
        ellipse = _ellipse_gap(ego, other, settings)
        return ellipse, ellipse

    nudge = 0.0
    if abs(ego[2] * other.sin - ego[3] * other.cos) < _PARALLEL:
        if dy * ego[2] - dx * ego[3] > 0:
            room = sample(table, distance, path.LEFT) - settings.half_width - offset
        else:
            room = offset - sample(table, distance, path.RIGHT) - settings.half_width
        possible = _NUDGE_SLOPE * (distance - start.distance - settings.half_length)
        nudge = max(min(_MAX_NUDGE, room - 0.2, possible), 0.0)
    side = _axis_gap(-ego[3], ego[2], nudge, ego, other, settings)
    widest = side
    # Where the path turns towards the target, moving over buys less, and not for long.
    for x, y, share in (
        (ego[2], ego[3], 0.0),
        (other.cos, other.sin, 0.0),
        (-other.sin, other.cos, 0.4),
    ):
        gap = _axis_gap(x, y, share * nudge, ego, other, settings)
        if gap.size + gap.nudge > widest.size + widest.nudge:
            widest = gap
    return widest, side


@njit(cache=True)
def _axis_gap(
    x: float,
    y: float,
    nudge: float,
    ego: tuple[float, float, float, float],
    other: Occupancy,
    settings: Settings,
) -> Gap:
    """The gap along one axis, from the two rectangles' support functions."""
    dx, dy, cos, sin = ego
    if x * dx + y * dy < 0:
        x, y = -x, -y
    # Between two steps a crossing car moves on, so it is drawn out along its way. One that runs
    # the ego's way cannot slip past unseen.
    alike = max(cos * other.cos + sin * other.sin, 0.0)
    half_length = other.half_length + other.sweep * (1 - alike * alike)
    bodies = (
        settings.half_length * abs(x * cos + y * sin)
        + settings.half_width * abs(y * cos - x * sin)
        + half_length * abs(x * other.cos + y * other.sin)
        + other.half_width * abs(y * other.cos - x * other.sin)
    )
    std, allowance = _uncertainty(x, y, other)
    if settings.drift_cap and alike > ALIKE and abs(x * cos + y * sin) < _PARALLEL:
        allowance = min(allowance, MAX_DRIFT)
    size = x * dx + y * dy - bodies - settings.clearance - allowance
    return Gap(size, x, y, std, allowance, nudge)


@njit(cache=True)
def _ellipse_gap(
    ego: tuple[float, float, float, float], other: Occupancy, settings: Settings
) -> Gap:
    """The gap to the tangent of the paper's keep-out ellipse."""
    a = other.half_length + settings.half_length + _DISC / 2
    b = other.half_width + _DISC
    along = (ego[0] * other.cos + ego[1] * other.sin) / a**2 + 1e-12
    across = (ego[1] * other.cos - ego[0] * other.sin) / b**2
    norm = math.hypot(along, across)
    along, across = along / norm, across / norm
    x, y = along * other.cos - across * other.sin, along * other.sin + across * other.cos
    std, allowance = _uncertainty(x, y, other)
    size = x * ego[0] + y * ego[1] - math.hypot(a * along, b * across) - allowance
    return Gap(size, x, y, std, allowance, 0.0)


@njit(cache=True)
def _uncertainty(x: float, y: float, other: Occupancy) -> tuple[float, float]:
    """The target's standard deviation along an axis, and the room that it calls for."""
    std = math.sqrt(x * x * other.xx + 2 * x * y * other.xy + y * y * other.yy)
    allowance = other.quantile * std
    if x * other.cos + y * other.sin < -0.8:
        # A Gaussian's tail reaches back behind where the car now is, but the car will not.
        allowance = min(allowance, other.travelled + REAR_TAIL)
    return std, allowance
