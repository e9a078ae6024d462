"""The curves along which anchors are laid, and the step from their coordinates to the plane."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.evidence import route_likelihood
from gmm_smpc_ros.prediction.models.roads import (
    HEADING,
    SPACING,
    Roads,
    X,
    Y,
    find_routes,
    points_needed,
    project,
)
from gmm_smpc_ros.prediction.modes import STEPS, XX, XY, YY
from gmm_smpc_ros.prediction.tracking.history import SPEED, YAW, trend

MAX_GUIDES = 6
_COS, _SIN = 3, 4
"""The columns that a guide's frames have beyond its poses."""
_LOOSE = {"arcp", "contract"}
"""The compiler may multiply by a reciprocal, and fuse a product with a sum."""
_MIN_SIGMA = 0.03
"""Metres. It keeps every covariance positive definite."""
_SIGMA_POINT = math.sqrt(3.0)
"""Two points so many deviations out, each of weight 1/6, have a Gaussian's variance."""


@compiled
def find_guides(roads: Roads, past: Floats) -> tuple[Floats, int]:
    """A target's guides, (G, n, 8) in its frame, and how many of the first are routes of the map.

    The last guide carries the present turning on, for a driver who leaves the lanes. Off the
    map, a turn to either side joins it. These have only the columns of a pose.
    """
    x, y, yaw, speed, _ = past[0]
    routes = find_routes(roads, x, y, yaw, points_needed(speed))
    mapped = min(len(routes), MAX_GUIDES - 1)
    guides = np.zeros((mapped + 1 if mapped else 3, *routes.shape[1:]))
    if mapped:
        _take_likeliest(routes, past, guides[:mapped])
    else:
        radius = 8.0 + 0.15 * speed**2
        _arc(1 / radius, 0.5 * abs(speed), guides[0])
        _arc(-1 / radius, 0.5 * abs(speed), guides[1])
    turning = trend(past, YAW, 0.35) * max(past[0, SPEED], 0.0) / (speed**2 + 2.0)
    _arc(min(max(turning, -0.15), 0.15), 0.0, guides[-1])
    return guides, mapped


@compiled
def _take_likeliest(routes: Floats, past: Floats, guides: Floats) -> None:
    """Fill `guides` with likely routes, preferring those that are unlike the ones taken."""
    likelihoods = [route_likelihood(route, past) + 1e-30 for route in routes]
    novelty = [1.0 for _ in routes]
    middle = routes.shape[1] * 2 // 3
    for guide in guides:
        best = 0
        for r in range(len(routes)):
            if likelihoods[r] * novelty[r] > likelihoods[best] * novelty[best]:
                best = r
        for k in range(len(guide)):
            for column in range(guide.shape[1]):
                guide[k, column] = routes[best, k, column]
        for r, route in enumerate(routes):
            apart = math.hypot(
                route[middle, X] - guide[middle, X], route[middle, Y] - guide[middle, Y]
            )
            novelty[r] = min(novelty[r], 1e-3 + (apart / 15) ** 2)
        novelty[best] = -1.0


@compiled
def _arc(curvature: float, lead_in: float, guide: Floats) -> None:
    """Straight for `lead_in` metres, then a bend. A gentle one fades, a sharp one ends at 90°."""
    x = y = heading = 0.0
    for k in range(len(guide)):
        guide[k, X], guide[k, Y], guide[k, HEADING] = x, y, heading
        turn = curvature * SPACING * min(max(k + 1 - lead_in / SPACING, 0.0), 1.0)
        turn *= min(max(3 * (math.pi / 2 - abs(heading)), 0.0), 1.0)
        x += SPACING * math.cos(heading + turn / 2)
        y += SPACING * math.sin(heading + turn / 2)
        heading += turn
        curvature *= math.exp(-SPACING / (8.0 + 4000 * curvature**2))


@compiled
def to_guide(guide: Floats, points: Floats, out: Floats) -> None:
    """Write (STEPS, 2) points as distances along a guide and offsets, both counted from now."""
    start, offset = project(guide, 0.0, 0.0, 0.0)
    distance, x, y = start, 0.0, 0.0
    for t in range(STEPS):
        out[t, 0] = out[t, 1] = math.nan
        if not math.isnan(points[t, X]):
            step = math.hypot(points[t, X] - x, points[t, Y] - y)
            x, y = points[t]
            distance, left = project(guide, x, y, distance + step)
            out[t, 0], out[t, 1] = distance - start, left - offset


@compiled
def lay_out(guides: Floats, chosen: Ints, gaussians: Singles) -> Floats:
    """`Modes.steps` for (L, 5, STEPS) Gaussians along and across the `chosen` guides."""
    steps, frames = np.empty((len(chosen), STEPS, 6)), np.empty((guides.shape[1], 5))
    start = offset = 0.0
    for j, g in enumerate(chosen):
        if j == 0 or g != chosen[j - 1]:
            start, offset = project(guides[g], 0.0, 0.0, 0.0)
            for k in range(len(frames)):
                x, y, heading = guides[g, k, X], guides[g, k, Y], guides[g, k, HEADING]
                frames[k, X], frames[k, Y], frames[k, HEADING] = x, y, heading
                frames[k, _COS], frames[k, _SIN] = math.cos(heading), math.sin(heading)
        _from_guide(frames, start, offset, gaussians[j], steps[j])
    return steps


@compiled(fastmath=_LOOSE, error_model="numpy")
def _from_guide(
    frames: Floats, start: float, offset: float, gaussians: Singles, steps: Floats
) -> None:
    """Fill one mode in the plane. The target is at `start` and `offset` on its guide."""
    heading = last_x = last_y = 0.0
    facing = (1.0, 0.0)
    for t in range(STEPS):
        distance, left = start + gaussians[0, t], offset + gaussians[1, t]
        sigma_along, sigma_across, correlation = gaussians[2, t], gaussians[3, t], gaussians[4, t]
        x, y, cos, sin = _beside(frames, distance, left)
        # The body turns only as it rolls, so the heading holds at a standstill.
        dx, dy = x - last_x, y - last_y
        rolled = math.sqrt(dx**2 + dy**2)
        turn = _arctangent((dy * facing[0] - dx * facing[1]) / max(rolled, 1e-6))
        turn *= 1 - math.exp(-((rolled / 0.6) ** 2))
        heading, facing, last_x, last_y = heading + turn, _turned(*facing, turn), x, y
        # The variance across that the correlation does not explain; the sigma points add the rest.
        rest = sigma_across**2 * (1 - correlation**2)
        xx, xy, yy = rest * sin * sin, -rest * cos * sin, rest * cos * cos
        # Sigma points along the guide, so that an ellipse in a bend widens to hold the arc.
        for sign in (-_SIGMA_POINT, _SIGMA_POINT):
            far_x, far_y, _, _ = _beside(
                frames, distance + sign * sigma_along, left + sign * correlation * sigma_across
            )
            xx += (far_x - x) ** 2 / 6
            xy += (far_x - x) * (far_y - y) / 6
            yy += (far_y - y) ** 2 / 6
        steps[t, X], steps[t, Y], steps[t, HEADING] = x, y, heading
        steps[t, XX], steps[t, XY], steps[t, YY] = xx + _MIN_SIGMA**2, xy, yy + _MIN_SIGMA**2


@compiled(forceinline=True, fastmath=_LOOSE)
def _beside(frames: Floats, distance: float, left: float) -> tuple[float, float, float, float]:
    """As `roads.pose_beside`, with the heading as a cosine and a sine, and no trigonometry."""
    k = min(max(int(distance / SPACING), 0), len(frames) - 2)
    share = distance / SPACING - k
    turn = min(max(share, 0.0), 1.0) * (frames[k + 1, HEADING] - frames[k, HEADING])
    cos, sin = _turned(frames[k, _COS], frames[k, _SIN], turn)
    x = frames[k, X] + share * (frames[k + 1, X] - frames[k, X])
    y = frames[k, Y] + share * (frames[k + 1, Y] - frames[k, Y])
    return x - left * sin, y + left * cos, cos, sin


@compiled(forceinline=True, fastmath=_LOOSE)
def _turned(cos: float, sin: float, angle: float) -> tuple[float, float]:
    """A direction, turned to the left. Below 0.2 rad the series is as exact as the network."""
    if abs(angle) < 0.2:
        square = angle * angle
        c = 1 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))
        s = angle * (1 - square * (1 / 6 - square * (1 / 120)))
    else:
        c, s = math.cos(angle), math.sin(angle)
    return cos * c - sin * s, sin * c + cos * s


@compiled(forceinline=True, fastmath=_LOOSE)
def _arctangent(x: float) -> float:
    """Likewise by its series, where that will do."""
    if abs(x) < 0.2:
        square = x * x
        return x * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7))))
    return math.atan(x)
