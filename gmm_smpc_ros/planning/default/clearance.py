"""How far the ego, somewhere on its path, stays clear of one mode at one step."""

import math
from typing import Any, NamedTuple

from numba import njit
from numba.extending import register_jitable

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
"""Metres that it can move over for each metre that it drives."""
_NUDGE_MARGIN = 0.2
"""Metres that it then leaves to the corridor's edge."""
_PARALLEL = 0.35
"""The sine of the largest angle at which two bodies count as side by side."""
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
    """How far it is from where it is now."""
    xx: float
    xy: float
    yy: float
    quantile: float
    """How many standard deviations of the covariance (xx, xy, yy) are to be kept clear."""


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


class _Ego(NamedTuple):
    """The ego's centre, counted from the mode's, and the direction in which it faces."""

    dx: float
    dy: float
    cos: float
    sin: float


@register_jitable
def runs_alike(cosine: Any) -> Any:
    """Whether a car at this angle to the ego runs its way: within 20°. For arrays too."""
    return cosine > 0.94


@register_jitable
def max_rear_tail(travelled: Any) -> Any:
    """The most metres set aside behind a mode. For arrays too.

    A Gaussian's tail reaches back beyond where the car now is, but the car will not, by over 0.1 m.
    """
    return travelled + 0.1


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
    return start.offset * _unsettled(start, distance)


@njit(cache=True)
def gaps(
    table: Floats, start: PathState, distance: float, other: Occupancy, settings: Settings
) -> tuple[Gap, Gap]:
    """The widest gap over all separating axes, and the gap to the ego's side alone."""
    unsettled = _unsettled(start, distance)
    offset, course = start.offset * unsettled, sample(table, distance, path.COURSE)
    dx = sample(table, distance, path.X) - offset * math.sin(course) - other.x
    dy = sample(table, distance, path.Y) + offset * math.cos(course) - other.y
    yaw = sample(table, distance, path.YAW) + start.yaw_error * unsettled
    ego = _Ego(dx, dy, math.cos(yaw), math.sin(yaw))
    if not settings.footprints:
        ellipse = _ellipse_gap(ego, other, settings)
        return ellipse, ellipse

    nudge = 0.0
    if abs(ego.cos * other.sin - ego.sin * other.cos) < _PARALLEL:
        ego_is_left = dy * ego.cos - dx * ego.sin > 0
        if ego_is_left:
            room = sample(table, distance, path.LEFT) - settings.half_width - offset
        else:
            room = offset - sample(table, distance, path.RIGHT) - settings.half_width
        possible = _NUDGE_SLOPE * (distance - start.distance - settings.half_length)
        nudge = max(min(_MAX_NUDGE, room - _NUDGE_MARGIN, possible), 0.0)
    side = _axis_gap(-ego.sin, ego.cos, nudge, ego, other, settings)
    widest = side
    # The other three axes, each with the share of the nudge that counts along it. Across the
    # target it is less: where the path turns towards it, moving over does not help for long.
    for x, y, share in (
        (ego.cos, ego.sin, 0.0),
        (other.cos, other.sin, 0.0),
        (-other.sin, other.cos, 0.4),
    ):
        gap = _axis_gap(x, y, share * nudge, ego, other, settings)
        if gap.size + gap.nudge > widest.size + widest.nudge:
            widest = gap
    return widest, side


@njit(cache=True)
def _unsettled(start: PathState, distance: float) -> float:
    """The share of the ego's present offset and yaw error that is left at `distance`."""
    return math.exp(-max(distance - start.distance, 0.0) / _SETTLING)


@njit(cache=True)
def _axis_gap(
    x: float, y: float, nudge: float, ego: _Ego, other: Occupancy, settings: Settings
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
    if runs_alike(alike) and abs(x * cos + y * sin) < _PARALLEL:
        allowance = min(allowance, settings.max_drift)
    size = x * dx + y * dy - bodies - settings.clearance - allowance
    return Gap(size, x, y, std, allowance, nudge)


@njit(cache=True)
def _ellipse_gap(ego: _Ego, other: Occupancy, settings: Settings) -> Gap:
    """The gap to the tangent of the paper's keep-out ellipse."""
    a = other.half_length + settings.half_length + _DISC / 2
    b = other.half_width + _DISC
    along = (ego.dx * other.cos + ego.dy * other.sin) / a**2 + 1e-12
    across = (ego.dy * other.cos - ego.dx * other.sin) / b**2
    norm = math.hypot(along, across)
    along, across = along / norm, across / norm
    x, y = along * other.cos - across * other.sin, along * other.sin + across * other.cos
    std, allowance = _uncertainty(x, y, other)
    size = x * ego.dx + y * ego.dy - math.hypot(a * along, b * across) - allowance
    return Gap(size, x, y, std, allowance, 0.0)


@njit(cache=True)
def _uncertainty(x: float, y: float, other: Occupancy) -> tuple[float, float]:
    """The target's standard deviation along an axis, and the room that it calls for."""
    std = math.sqrt(x * x * other.xx + 2 * x * y * other.xy + y * y * other.yy)
    allowance = other.quantile * std
    points_backwards = x * other.cos + y * other.sin < -0.8
    if points_backwards:
        allowance = min(allowance, max_rear_tail(other.travelled))
    return std, allowance
