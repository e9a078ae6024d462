"""The lines at which a stopping vehicle waits: the map's own, and the edges of crossing lanes."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.calibration import RADIUS
from gmm_smpc_ros.prediction.models.roads import HEADING as LANE_HEADING
from gmm_smpc_ros.prediction.models.roads import WIDTH, Roads, crossings
from gmm_smpc_ros.prediction.modes import HEADING, STEPS, XX, XY, YY, X, Y, stretch
from gmm_smpc_ros.world.lane_map import LaneMap

_SQUARELY = 0.7
"""The least sine of the angle at which a lane crosses, rather than joins or parts: about 45°."""
_ROOM = 0.5
"""Metres that a driver leaves to the edge of a lane that crosses."""
_HALF_LANE = 1.75
_MAX_BRAKING = 4.5
"""m/s². A driver who would need more has missed that line."""
_MIN_SIGMA = 0.1
"""Metres to which a driver can place a bumper."""


def find_lines(lane_map: LaneMap, roads: Roads) -> Floats:
    """(n, 4): each line's middle, and the direction of those who stop at it."""
    a, b = crossings(roads, _SQUARELY)
    own, other = roads.points[np.concatenate([a, b])], roads.points[np.concatenate([b, a])]
    ahead, across = (np.exp(1j * points[:, LANE_HEADING]) for points in (own, other))
    sine = (ahead / across).imag
    to_centre = ((other[:, :2] - own[:, :2]) @ (1, 1j) / across).imag / sine
    edges = own[:, :2] @ (1, 1j) + ahead * (to_centre - other[:, WIDTH] / 2 / abs(sine) - _ROOM)
    found = np.column_stack([edges.real, edges.imag, ahead.real, ahead.imag])
    return np.concatenate([found, _marked_lines(lane_map)])


def _marked_lines(lane_map: LaneMap) -> Floats:
    """(n, 4): as `find_lines`, for the map's own lines alone and in their order."""
    poses = [lane_map.pose(line.lane, line.distance) for line in lane_map.rules.lines]
    rows = [(*point, math.cos(heading), math.sin(heading)) for point, heading in poses]
    return np.array(rows, dtype=float).reshape(-1, 4)


@compiled
def end_at_line(mode: Floats, lines: Floats, pose: Floats, length: float) -> None:
    """Fit a stopping mode's 95 % ellipses into the room before its line, in place.

    The far end of each ellipse moves back to the line, and the near end stays where it was.
    """
    x, y, yaw, speed, _ = pose
    end, heading = mode[-1], mode[-1, HEADING]
    cos, sin = math.cos(heading), math.sin(heading)
    reach = end[X] * cos + end[Y] * sin
    # The line may lie a deviation short of the mean, if there is still room to stop there.
    nearest = max(reach - _sigma(end, cos, sin), min(speed**2 / (2 * _MAX_BRAKING), reach))
    beside = end[Y] * cos - end[X] * sin
    line = next_line(lines, x, y, yaw + heading, beside, nearest + length / 2) - length / 2
    furthest, reached = max(line - RADIUS * _MIN_SIGMA, 0.0), 0.0
    for t in range(STEPS):
        step = mode[t]
        along, sigma = step[X] * cos + step[Y] * sin, _sigma(step, cos, sin)
        fitted = along
        if along + RADIUS * sigma > line:
            middle = (along - RADIUS * sigma + line) / 2
            fitted = min(max(middle, reached), furthest, along)
            step[X] += (fitted - along) * cos
            step[Y] += (fitted - along) * sin
            stretch(step, heading, min(max((line - fitted) / RADIUS, _MIN_SIGMA) / sigma, 1.0), 1.0)
        reached = fitted


@compiled
def _sigma(step: Floats, cos: float, sin: float) -> float:
    """The standard deviation in a direction."""
    return math.sqrt(cos**2 * step[XX] + 2 * cos * sin * step[XY] + sin**2 * step[YY])


@compiled
def next_line(
    lines: Floats, x: float, y: float, heading: float, beside: float, beyond: float
) -> float:
    """How far ahead of a pose the first line lies that is `beyond` and `beside` it; or infinity."""
    cos, sin = math.cos(heading), math.sin(heading)
    nearest = math.inf
    for line in lines:
        dx, dy = line[0] - x, line[1] - y
        along, left = dx * cos + dy * sin, dy * cos - dx * sin
        faces = line[2] * cos + line[3] * sin > 0.95
        if faces and beyond <= along < nearest and abs(left - beside) < _HALF_LANE:
            nearest = along
    return nearest
