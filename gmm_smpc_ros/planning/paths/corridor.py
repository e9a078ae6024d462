"""One corridor: a line along the road, and the path that follows it."""

import math
from dataclasses import dataclass, field

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.traffic import Places
from gmm_smpc_ros.planning.paths import spline
from gmm_smpc_ros.planning.reference.transition import SWERVE
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.route.path import EXTENSION, SPACING, Path, PathState, limit_speed
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.route.room import SIDES
from gmm_smpc_ros.planning.settings import WALKING, Settings


@dataclass(frozen=True, eq=False)
class Line:
    """An offset from the reference, for each distance along it, and what goes with driving it."""

    lane: int | None = None
    """The number of the lane to drive in; None follows the reference from lane to lane."""
    origin: float = 0.0
    """The distance of the first of the n stations at which the rest is given."""
    points: Floats = field(default_factory=lambda: np.empty(0))
    """(n + 2,): the control points of the offset from that lane's middle. Without any, it is 0."""
    slack: Floats | None = None
    """(2, n): the metres by which the ego may be beyond the lane's right and left edge."""
    limits: Floats | None = None
    """(n,): of the speed, where it passes something closely."""
    hold: float = math.inf
    """The distance at which to wait, so that the ego can pull out later."""
    held_by: str = ""
    passing: frozenset[str] = frozenset()
    """The ids of those for whom it next leaves the lane."""
    out_by: float = math.inf
    """The distance by which it has moved out, to pass one of them that the ego follows."""
    found_at: float = -math.inf
    """The time of the search that gave it."""

    def at(self, road: Road, distance: float) -> Floats:
        """The offset at a distance, and its first and second derivative."""
        own = spline.evaluate(self.points, np.array([distance - self.origin]))[:, 0]
        return np.asarray(road.shape(self.lane, distance) + own)

    def offsets(self, road: Road, distances: Floats) -> Floats:
        """The offsets at several distances."""
        middles = np.interp(distances, road.path.distances, road.line(self.lane)[:, 0])
        return np.asarray(middles + spline.evaluate(self.points, distances - self.origin)[0])


@dataclass(frozen=True, eq=False)
class Corridor:
    """A path for one tick. Its distances count from about where the ego is."""

    line: Line
    path: Path
    origin: float
    """The distance along the reference of its own distance 0."""
    start: PathState
    """The ego's place on it."""
    places: Places
    """The targets' places on it."""
    changes_lane: bool
    """Whether it soon leads out of the lane that the ego is in."""
    price: float
    """What it must save in the cost, to be preferred to the route."""
    dropping_back: float
    """The speed at which the cars beside the ego draw ahead and leave it a gap; often infinite."""

    def charged(self, cost: float) -> float:
        """A plan's cost with the corridor's price. Putting a change of lanes off must also save
        a third, or slow traffic far ahead in the other lane would put it off for good."""
        return self.price + cost * (1.5 if self.price and not self.changes_lane else 1.0)


def lay_path(
    road: Road, line: Line, distance: float, sight: float, settings: Settings
) -> tuple[Path, float]:
    """The path along a line, from behind `distance` to `sight` metres on, and its origin."""
    rows, origin = road.rows(distance, sight)
    table = road.path.table[rows].copy()
    distances = road.path.distances[rows] - line.origin
    if line.lane is None and not len(line.points):
        return Path(table), origin
    middle, right, left = road.line(line.lane)[rows].T
    moving, slopes = spline.evaluate(line.points, distances), np.gradient(middle, SPACING)
    offsets = middle + moving[0]
    table[:, path.RIGHT], table[:, path.LEFT] = right - offsets, left - offsets
    if line.slack is not None:
        for side, edge, slack in zip(SIDES, (path.RIGHT, path.LEFT), line.slack):
            table[:, edge] += side * np.interp(distances, STATION * np.arange(len(slack)), slack)
    shape = offsets, slopes + moving[1], np.gradient(slopes, SPACING) + moving[2]
    table, limits = _moved(table, *shape, settings)
    winding = (settings.l_f + settings.l_r) * np.abs(np.gradient(moving[2], SPACING))
    steerable = np.maximum(settings.steering_rate_limit / np.maximum(winding, 1e-9), WALKING)
    limit_speed(table, np.minimum(limits, steerable), settings.braking / 2)
    return Path(table), origin


@compiled
def _moved(
    table: Floats, offsets: Floats, slopes: Floats, bends: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """A table moved to its left and spaced evenly again, and the speed that each row allows."""
    moved, lengths = table.copy(), np.zeros(len(table))
    limits, ratio = np.empty(len(table)), settings.l_r / (settings.l_f + settings.l_r)
    for i in range(len(table)):
        course, slip = table[i, path.COURSE], math.atan(ratio * math.tan(table[i, path.STEER]))
        curvature = math.sin(slip) / settings.l_r
        stretch = max(1 - curvature * offsets[i], 0.3)
        length = math.hypot(stretch, slopes[i])
        curvature = (curvature + bends[i] * stretch / length**2) / length
        slip = math.asin(min(max(curvature * settings.l_r, -0.9), 0.9))
        moved[i, path.X] -= offsets[i] * math.sin(course)
        moved[i, path.Y] += offsets[i] * math.cos(course)
        moved[i, path.COURSE] += math.atan2(slopes[i], stretch)
        moved[i, path.YAW] = moved[i, path.COURSE] - slip
        moved[i, path.STEER] = math.atan(math.tan(slip) / ratio)
        # The road's bend and a swerve may add up, but not in full.
        sideways = math.hypot(settings.lateral_limit, SWERVE)
        limits[i] = math.sqrt(sideways / max(abs(curvature), 1e-6))
        lengths[i] = lengths[max(i - 1, 0)] + length
    lengths += EXTENSION / SPACING - lengths[min(int(EXTENSION / SPACING), len(table) - 1)]
    even, spaced, i = np.empty_like(moved), np.empty(len(table)), 0
    for row in range(len(table)):
        while i < len(table) - 2 and lengths[i + 1] < row:
            i += 1
        share = (row - lengths[i]) / (lengths[i + 1] - lengths[i])
        for column in range(table.shape[1]):
            # Beyond its ends the path runs straight on.
            part = share if column <= path.Y else min(max(share, 0.0), 1.0)
            even[row, column] = moved[i, column] + part * (moved[i + 1, column] - moved[i, column])
        spaced[row] = limits[i]
    return even, spaced
