"""The curves along which anchors are laid, and the step from their coordinates to the plane."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.evidence import route_likelihood
from gmm_smpc_ros.prediction.history import SPEED, YAW, trend
from gmm_smpc_ros.prediction.modes import STEPS, XX, XY, YY, Modes
from gmm_smpc_ros.prediction.roads import (
    HEADING,
    SPACING,
    Roads,
    X,
    Y,
    find_routes,
    points_needed,
    pose_beside,
    project,
)

MAX_GUIDES = 6
_UNLIKELY = 0.003
"""Less likely anchors are not made into modes."""
_MIN_SIGMA = 0.03
"""Metres. It keeps every covariance positive definite."""
_SIGMA_POINT = math.sqrt(3.0)
"""Two points so many deviations out, each of weight 1/6, have a Gaussian's variance."""


@compiled
def find_guides(roads: Roads, past: Floats) -> tuple[Floats, int]:
    """A target's guides, (G, n, 3) in its frame, and how many of the first are routes of the map.

    The last guide carries the present turning on, for a driver who leaves the lanes. Off the
    map, a turn to either side joins it.
    """
    x, y, yaw, speed, _ = past[0]
    routes = find_routes(roads, x, y, yaw, points_needed(speed))
    mapped = min(len(routes), MAX_GUIDES - 1)
    guides = np.empty((mapped + 1 if mapped else 3, routes.shape[1], 3))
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
            for column in range(3):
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
def to_modes(guides: Floats, probabilities: Floats, gaussians: Floats) -> Modes:
    """The likely ones among (G, K) modes, given as `Network.gaussians` gives them."""
    floor = min(_UNLIKELY, probabilities.max())
    likely = [index for index, p in np.ndenumerate(probabilities) if p >= floor]
    # Plain arrays: after a comprehension, Numba drops writes to a named tuple's fields as dead.
    weights, steps = np.empty(len(likely)), np.empty((len(likely), STEPS, 6))
    for j, (g, k) in enumerate(likely):
        weights[j] = probabilities[g, k]
        _from_guide(guides[g], gaussians[g, k], steps[j])
    return Modes(weights, steps)


@compiled
def _from_guide(guide: Floats, gaussians: Floats, steps: Floats) -> None:
    """Fill one mode in the plane, from its (STEPS, 5) Gaussians along and across a guide."""
    start, offset = project(guide, 0.0, 0.0, 0.0)
    heading = last_x = last_y = 0.0
    for t in range(STEPS):
        along, across, sigma_along, sigma_across, correlation = gaussians[t]
        distance, left = start + along, offset + across
        x, y, direction = pose_beside(guide, distance, left)
        # The body turns only as it rolls, so the heading holds at a standstill.
        dx, dy = x - last_x, y - last_y
        slip = math.atan2(
            dy * math.cos(heading) - dx * math.sin(heading), max(math.hypot(dx, dy), 1e-6)
        )
        heading += slip * (1 - math.exp(-((math.hypot(dx, dy) / 0.6) ** 2)))
        last_x, last_y = x, y
        step = steps[t]
        step[X], step[Y], step[HEADING] = x, y, heading
        # The variance across that the correlation does not explain; the sigma points add the rest.
        rest = sigma_across**2 * (1 - correlation**2)
        cos, sin = math.cos(direction), math.sin(direction)
        step[XX] = rest * sin * sin + _MIN_SIGMA**2
        step[XY] = -rest * cos * sin
        step[YY] = rest * cos * cos + _MIN_SIGMA**2
        # Sigma points along the guide, so that an ellipse in a bend widens to hold the arc.
        for sign in (-_SIGMA_POINT, _SIGMA_POINT):
            far_x, far_y, _ = pose_beside(
                guide, distance + sign * sigma_along, left + sign * correlation * sigma_across
            )
            step[XX] += (far_x - x) ** 2 / 6
            step[XY] += (far_x - x) * (far_y - y) / 6
            step[YY] += (far_y - y) ** 2 / 6
