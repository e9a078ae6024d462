"""How far apart the ego and one mode are: the separating axes of two rectangles."""

import math
from typing import NamedTuple

from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.settings import PARALLEL, Settings

_LONGEST_CAR = 5.0
"""Metres. What a car cuts off a corner is within the clearance."""


class Footprint(NamedTuple):
    """One mode at one instant: a rectangle with an uncertain centre."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float
    travelled: float
    """How far forwards it has come from where it is now; infinite if it reverses."""
    xx: float
    xy: float
    yy: float
    quantile: float
    """How many standard deviations of the covariance (xx, xy, yy) are to be kept clear."""


class Gap(NamedTuple):
    """Metres between the two, along the axis that parts them best. Negative is too close."""

    clear: float
    """What is left after the clearance and the allowance."""
    bodies: float
    """Between the bodies, with the target at its mean."""
    x: float
    """The axis of `clear`, from the target towards the ego."""
    y: float
    std: float
    """Of the target's position along it."""
    allowance: float
    """What was set aside for that."""


@compiled
def footprint(forecast: Forecast, mode: int, sample: int, share: float, q: float) -> Footprint:
    """A mode, `share` of the way from one sample to the next, with the quantile q."""
    means, after = forecast.means[mode], sample + (share > 0)
    x = means[sample, 0] + share * (means[after, 0] - means[sample, 0])
    y = means[sample, 1] + share * (means[after, 1] - means[sample, 1])
    heading, covariance = forecast.headings[mode, after], forecast.covariances[mode, after]
    cos, sin, dx, dy = math.cos(heading), math.sin(heading), x - means[0, 0], y - means[0, 1]
    reverses = dx * cos + dy * sin < -0.5 * math.hypot(dx, dy) - 0.1
    cut = _corner_cut(forecast, mode, after)
    return Footprint(
        x - sin * cut / 2,
        y + cos * cut / 2,
        cos,
        sin,
        forecast.half_sizes[mode, 0],
        forecast.half_sizes[mode, 1] + abs(cut) / 2,
        math.inf if reverses else math.hypot(dx, dy),
        covariance[0, 0],
        covariance[0, 1],
        covariance[1, 1],
        q,
    )


@compiled
def _corner_cut(forecast: Forecast, mode: int, sample: int) -> float:
    """Metres to the left by which a long body lies further inside its bend than a car's would.

    A mode follows the lane. A truck's two ends do that, and its middle lies on the chord.
    """
    excess = forecast.half_sizes[mode, 0] ** 2 - (_LONGEST_CAR / 2) ** 2
    if excess <= 0:
        return 0.0
    means, headings = forecast.means[mode], forecast.headings[mode]
    # The bend is that of its last length of way. Over less, a heading's noise would pass for one.
    length, way, back = 2 * forecast.half_sizes[mode, 0], 0.0, sample
    while back > 0 and way < length:
        way += math.hypot(means[back, 0] - means[back - 1, 0], means[back, 1] - means[back - 1, 1])
        back -= 1
    turn = (headings[sample] - headings[back] + math.pi) % math.tau - math.pi
    return float(excess * turn / max(way, length) / 2)


@compiled
def radius(other: Footprint, settings: Settings) -> float:
    """The distance between the centres beyond which the gap is surely positive."""
    margin = settings.clearance + other.quantile * math.sqrt(other.xx + other.yy)
    own = math.hypot(settings.half_length, settings.half_width)
    return own + math.hypot(other.half_length, other.half_width) + math.sqrt(2) * margin


@compiled
def separation(
    x: float, y: float, cos: float, sin: float, other: Footprint, settings: Settings
) -> Gap:
    """The gap to an ego that is at (x, y), and faces along (cos, sin)."""
    dx, dy = x - other.x, y - other.y
    parallel = abs(cos * other.sin - sin * other.cos) < PARALLEL
    best, widest = Gap(-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0), -math.inf
    for axis in range(4):
        a, b = (cos, sin) if axis < 2 else (other.cos, other.sin)
        if axis % 2:
            a, b = -b, a
        if a * dx + b * dy < 0:
            a, b = -a, -b
        forwards = a * other.cos + b * other.sin
        bodies = (
            (a * dx + b * dy)
            - settings.half_length * abs(a * cos + b * sin)
            - settings.half_width * abs(b * cos - a * sin)
            - other.half_length * abs(forwards)
            - other.half_width * abs(b * other.cos - a * other.sin)
        )
        std = math.sqrt(max(a * a * other.xx + 2 * a * b * other.xy + b * b * other.yy, 0.0))
        allowance = other.quantile * std
        if axis % 2 and parallel:
            allowance = min(allowance, settings.max_drift)
        elif forwards < -math.sqrt(0.5):
            # A Gaussian's tail reaches back beyond where the car is now, but the car will not.
            allowance = min(allowance, other.travelled)
        widest = max(widest, bodies)
        if bodies - settings.clearance - allowance > best.clear:
            best = Gap(bodies - settings.clearance - allowance, 0.0, a, b, std, allowance)
    return Gap(best.clear, widest, best.x, best.y, best.std, best.allowance)
