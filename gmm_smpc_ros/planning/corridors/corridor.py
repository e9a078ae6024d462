"""One corridor: a line along the road, and the path that follows it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.path import EXTENSION, SPACING, Path, PathState, limit_speed
from gmm_smpc_ros.planning.road import Road
from gmm_smpc_ros.planning.settings import Settings
from gmm_smpc_ros.planning.traffic import Places
from gmm_smpc_ros.planning.transition import SWERVE, Transition

_NO_MOVE = Transition(-math.inf, 1.0, 0.0)


class Line(NamedTuple):
    """An offset from the reference, for each distance along it."""

    lane: int | None = None
    """The number of the lane to drive in; None follows the reference from lane to lane."""
    shift: float = 0.0
    """Metres to the left of its middle."""
    transition: Transition = _NO_MOVE
    """The way onto it."""
    back: Transition = _NO_MOVE
    """Of a detour: the offset that it holds meanwhile, and the way back from there."""

    def moves(self, distances: Any) -> tuple[Any, Any, Any]:
        """The offset, slope and bend that the transitions add, at one distance or several."""
        onto = self.transition.derivatives(distances)
        if not self.back.offset:
            return onto
        back = self.back.derivatives(distances)
        return onto[0] + back[0], onto[1] + back[1], onto[2] + back[2]

    def at(self, road: Road, distance: float) -> tuple[float, float, float]:
        """The offset at a distance, and its first and second derivative."""
        middles = road.line(self.lane)
        before, here, after = (
            path.sample(middles, distance + step, 0) for step in (-1.0, 0.0, 1.0)
        )
        offset, slope, bend = self.moves(distance)
        return (
            here + self.shift + offset,
            (after - before) / 2 + slope,
            before - 2 * here + after + bend,
        )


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
    moves = (line.transition, line.back)
    settled = all(m.end < distance or not (m.offset or m.slope or m.bend) for m in moves)
    if line.lane is None and line.shift == 0 and settled:
        return Path(table), origin
    middle, right, left = road.line(line.lane)[rows].T
    moving = line.moves(road.path.distances[rows])
    slopes = np.gradient(middle, SPACING)
    offsets = middle + line.shift + moving[0]
    table[:, path.RIGHT], table[:, path.LEFT] = right - offsets, left - offsets
    shape = offsets, slopes + moving[1], np.gradient(slopes, SPACING) + moving[2]
    table, limits = _moved(table, *shape, settings)
    limit_speed(table, limits, settings.braking / 2)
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
