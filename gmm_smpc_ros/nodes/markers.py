"""A tick as RViz markers. Whatever lies in the future is drawn that much higher."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.nodes import shapes
from gmm_smpc_ros.nodes.shapes import DARK_GREY, GREY, THIN, WHITE, lifted
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.plan import Plan, Region, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Vehicle

CLIMB = 2.0
"""Metres of height for each second ahead."""
BODY = 1.4
"""The height of a road user in metres. The future starts on its roof."""

_GROUND = 0.1
_ALARM = drawing.STATUS_COLOURS[Status.INFEASIBLE]
_MOST_REGIONS = 6
_DEEPEST_REGION = 8.0
"""Metres of a region that are drawn, since it may have no end."""
_LINE_LENGTH = 24
"""Letters."""


def vehicles(road_users: Iterable[Vehicle]) -> Iterator[Marker]:
    """A box for each."""
    for user in road_users:
        grey = DARK_GREY if user.kind is Kind.OBSTACLE else GREY
        colour = drawing.EGO_COLOUR if user.id == EGO_ID else grey
        pose, size = (user.x, user.y, BODY / 2, user.yaw), (user.length, user.width, BODY)
        yield shapes.solid("vehicles", Marker.CUBE, pose, size, colour)


def modes(mixture: Mixture, dt: float, slots: Sequence[int]) -> Iterator[Marker]:
    """Each mode's mean path, its confidence ellipses, and its probability if there are several."""
    times = dt * np.arange(mixture.means.shape[1] + 1)
    steps = drawing.spread_steps(len(times) - 1, 3)
    for slot, probability, mean, covariance in zip(
        slots, mixture.probabilities, mixture.means, mixture.covariances
    ):
        colour = drawing.slot_colour(slot)
        path = _rising(np.vstack([mixture.target.position, mean]), times)
        yield shapes.line("modes", path, colour, 0.1)
        yield _shadow(path, colour)
        alpha = 0.08 + 0.25 * probability
        yield from _ellipses("mode_ellipses", path[1:][steps], covariance[steps], colour, alpha)
        if len(slots) > 1:
            yield shapes.text("probabilities", f"{probability:.0%}", path[-1] + [0, 0, 1], colour)


def policy(plan: Plan, slots: drawing.Slots) -> Iterator[Marker]:
    """Each branch in its mode's colour, with its uncertainty; and the points where they part."""
    paths = [_rising(branch.states[:, :2], plan.step_times) for branch in plan.branches]
    for branch, path, slot in zip(plan.branches, paths, drawing.branch_slots(plan, slots)):
        colour, steps = drawing.slot_colour(slot), drawing.spread_steps(len(path), 3)
        yield shapes.line("branches", path, colour, 0.2 + 0.2 * branch.probability)
        yield _shadow(path, colour)
        spread = branch.covariances[steps, :2, :2]
        yield from _ellipses("branch_ellipses", path[steps], spread, colour, 0.3)
    for number, step in drawing.branching_points(plan):
        pose = (*paths[number][step], 0)
        yield shapes.solid("branching_point", Marker.SPHERE, pose, (0.6, 0.6, 0.6), WHITE)


def regions(blocked: Sequence[Region], path: Polyline, ego: Vehicle) -> Iterator[Marker]:
    """What the plan must avoid, as upright fences along the path: a distance-time diagram."""
    here, _ = path.project(ego.position)
    binding = sorted((one for one in blocked if one.binding), key=lambda one: one.low.min())
    for region in binding[:_MOST_REGIONS]:
        rows = sorted({0, *drawing.spread_steps(len(region.times), 10).tolist()})
        low = np.maximum(region.low[rows], -_DEEPEST_REGION)
        high = np.clip(region.high[rows], low, low + _DEEPEST_REGION)
        along = here + np.linspace(low, high, 4, axis=1)
        grid = _rising(path.at(along), region.times[rows, None])
        # Lines, since RViz would shade a surface, and leave it black from one side.
        bars = np.vstack([shapes.segments(bar) for bar in (*grid, grid[:, 0], grid[:, -1])])
        alpha = 0.3 + 0.6 * region.probability
        yield shapes.line("regions", bars, _ALARM, 0.14, Marker.LINE_LIST, alpha)


def status(plan: Plan, ego: Vehicle) -> Iterator[Marker]:
    """The solver's status and time, to the right of the ego."""
    words = f"{plan.status.value}\n{plan.solve_seconds * 1000:.1f}ms"
    place = lifted(_beside(ego, 0.0, -ego.width / 2 - 5), 1.0)
    yield shapes.text("status", words, place, drawing.STATUS_COLOURS[plan.status])


def reason(
    ego: Vehicle, others: Iterable[Vehicle], waiting_for: str, intervention: str
) -> Iterator[Marker]:
    """Why the guard brakes, or else what the plan waits for; and the id over whoever that names."""
    words, colour = (intervention, _ALARM) if intervention else (waiting_for, WHITE)
    if lines := textwrap.wrap(words, _LINE_LENGTH, max_lines=3, placeholder="..."):
        # Behind the ego, since the plan rises in front.
        place = lifted(_beside(ego, -5.0, 0.0), BODY + 2 + len(lines))
        yield shapes.text("waiting_for", "\n".join(lines), place, colour)
    for other in others:
        if other.id.strip() and re.search(rf"(?<!\w){re.escape(other.id)}(?!\w)", words):
            yield shapes.text("waiting_for", other.id, lifted(other.position, BODY + 2), colour)


def _beside(ego: Vehicle, ahead: float, left: float) -> Floats:
    cos, sin = math.cos(ego.yaw), math.sin(ego.yaw)
    return ego.position + np.array([ahead * cos - left * sin, ahead * sin + left * cos])


def _rising(points: Floats, times: ArrayLike) -> Floats:
    return lifted(points, BODY + CLIMB * np.asarray(times))


def _shadow(path: Floats, colour: str) -> Marker:
    """The path on the road, and a plumb line from its end, by which the eye can place it."""
    points = np.vstack([lifted(path[:, :2], _GROUND), path[-1]])
    return shapes.line("shadows", points, colour, 0.06, alpha=0.5)


def _ellipses(
    name: str, centres: Floats, covariances: Floats, colour: str, alpha: float
) -> Iterator[Marker]:
    for centre, (major, minor, angle) in zip(centres, drawing.ellipses(covariances)):
        size = 2 * major, 2 * minor, THIN
        yield shapes.solid(name, Marker.CYLINDER, (*centre, angle), size, colour, alpha)
