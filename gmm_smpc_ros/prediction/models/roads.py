"""The lane map as flat arrays, and the routes that it offers a vehicle."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.driving_line import straighten
from gmm_smpc_ros.prediction.modes import TIMES
from gmm_smpc_ros.prediction.tracking.history import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap

SPACING = 1.0
"""Metres between the points of a route, and at most between those of a lane."""
X, Y, HEADING, LIMIT, CONFLICT, WIDTH, LANE, ALONG, STEP, COS, SIN = range(11)
"""The columns of `Roads.points`. A route has those before STEP."""

MAX_ROUTES = 12
CORNER_CUTTING = 3.0
"""The leeway for real drivers, who leave the lanes inside a junction and come back to them."""
_OVERHANG = 0.8
"""Metres beyond a lane's edge within which a vehicle's centre is still on that lane."""
_MAX_LIMIT = 50.0
"""m/s. It stands in for the limit of a lane that has none."""
_MAX_TURN = 1.0
"""Radians between a vehicle and a lane that it may be following."""


class Roads(NamedTuple):
    """All lanes' centre lines, end to end."""

    points: Floats
    """(n, 11). CONFLICT is 1 where another lane crosses or joins. ALONG is the distance from the
    start of the LANE, and STEP that to the next point."""
    first: Ints
    """(lanes + 1,): the row at which each lane starts."""
    successors: Ints
    """(lanes, most), padded with -1."""
    leeway: float
    """Metres beyond a lane's edge within which a vehicle that is on no lane may be following it."""


def pack(lane_map: LaneMap, leeway: float = _OVERHANG) -> Roads:
    """The arrays of a map, which may be empty."""
    index = {lane.id: i for i, lane in enumerate(lane_map)}
    blocks = [_sample(lane, index[lane.id]) for lane in lane_map]
    links = [[index[key] for key in lane.successors if key in index] for lane in lane_map]
    successors = np.full((len(links), max(map(len, links), default=0) + 1), -1)
    for row, link in zip(successors, links):
        row[: len(link)] = link
    points = np.concatenate([np.zeros((0, SIN + 1)), *blocks])
    roads = Roads(points, np.cumsum([0, *map(len, blocks)]), successors, leeway)
    _mark_conflicts(roads)
    return roads


def _sample(lane: Lane, number: int) -> Floats:
    count = math.ceil(lane.centre.length / SPACING - 1e-6) + 1
    distances, step = np.linspace(0, lane.centre.length, count, retstep=True)
    block = np.zeros((count, SIN + 1))
    block[:, :2] = lane.centre.at(distances)
    block[:, HEADING] = lane.centre.heading(distances)
    block[:, COS], block[:, SIN] = np.cos(block[:, HEADING]), np.sin(block[:, HEADING])
    block[:, LIMIT] = min(lane.speed_limit, _MAX_LIMIT)
    block[:, WIDTH], block[:, LANE], block[:, ALONG] = lane.width, number, distances
    block[:-1, STEP] = step
    return block


def crossings(roads: Roads, sine: float) -> tuple[Ints, Ints]:
    """The pairs of points at which two lanes meet, at an angle with more than this sine."""
    points, lanes = roads.points, roads.points[:, LANE]
    a, b = KDTree(points[:, :2]).query_pairs(0.9 * SPACING, output_type="ndarray").T
    crossing = np.abs(np.sin(points[a, HEADING] - points[b, HEADING])) > sine
    crossing &= lanes[a] != lanes[b]
    return a[crossing], b[crossing]


def _mark_conflicts(roads: Roads) -> None:
    """Flag the points of a lane that lie within 15 m of where another lane crosses it."""
    points, lanes = roads.points, roads.points[:, LANE]
    crossed = np.concatenate(crossings(roads, 0.4))
    if len(crossed):
        distances, _ = KDTree(points[crossed, :2]).query(points[:, :2], distance_upper_bound=15.0)
        points[:, CONFLICT] = np.isin(lanes, lanes[crossed]) & np.isfinite(distances)


@compiled
def points_needed(speed: float) -> int:
    """How many points of a route a vehicle can pass within the horizon."""
    return int((35.0 + TIMES[-1] * min(abs(speed), 60.0)) / SPACING)


@compiled
def find_routes(roads: Roads, x: float, y: float, yaw: float, count: int) -> Floats:
    """The distinct ways on from a pose, (routes, count, 8), in its frame; none off the map.

    Each starts abreast of the pose, on a lane that runs its way, and runs straight on where the
    map ends. It follows the driving line.
    """
    routes = np.empty((MAX_ROUTES, count, STEP))
    found = 0
    for _, lane, row, along in lanes_under(roads, x, y, yaw):
        # `choices` counts through the forks like an odometer, the farthest fork fastest.
        choices = np.zeros(count, np.int64)
        for _ in range(2 * MAX_ROUTES):
            if found == MAX_ROUTES:
                break
            last_open = _follow(roads, lane, row, along, choices, routes[found])
            _into_frame(routes[found], x, y, yaw)
            found += _is_new(routes, found)
            if last_open < 0:
                break
            choices[last_open] += 1
            choices[last_open + 1 :] = 0
    for route in routes[:found]:
        straighten(route, route[:, WIDTH].copy())
    return routes[:found]


@compiled
def lanes_under(
    roads: Roads, x: float, y: float, yaw: float
) -> list[tuple[float, int, int, float]]:
    """(gap, lane, row, distance past the row) for each lane under a pose, the nearest first."""
    starts = _starts(roads, x, y, yaw, _OVERHANG)
    return starts if len(starts) else _starts(roads, x, y, yaw, roads.leeway)


@compiled
def _starts(
    roads: Roads, x: float, y: float, yaw: float, margin: float
) -> list[tuple[float, int, int, float]]:
    """`lanes_under`, for lanes that are wider by a margin on each side."""
    starts = [(0.0, 0, 0, 0.0) for _ in range(0)]  # An empty list whose type Numba can infer.
    points = roads.points
    for lane in range(len(roads.successors)):
        best = (math.inf, lane, 0, 0.0)
        following = roads.first[lane]
        while following < roads.first[lane + 1] - 1:
            row, following = following, following + 1
            dx, dy, reach = x - points[row, X], y - points[row, Y], points[row, WIDTH] / 2 + margin
            if dx**2 + dy**2 > (reach + SPACING) ** 2:
                # No point can be within reach before the lane has run that far.
                following += int(min(math.sqrt(dx**2 + dy**2) - reach, 1e6) / SPACING) - 1
                continue
            cos, sin = points[row, COS], points[row, SIN]
            along = dx * cos + dy * sin
            beyond = along - min(max(along, 0.0), points[row, STEP])
            gap = math.hypot(beyond, dy * cos - dx * sin)
            aligned = abs(wrap(points[row, HEADING] - yaw)) < _MAX_TURN
            if aligned and abs(beyond) < 0.4 and gap < min(reach, best[0]):
                best = (gap, lane, row, along)
        if best[0] < math.inf:
            place = len(starts)
            while place and starts[place - 1][0] > best[0]:
                place -= 1
            starts.insert(place, best)
    return starts


@compiled
def _follow(roads: Roads, lane: int, row: int, along: float, choices: Ints, route: Floats) -> int:
    """Fill `route`, taking `choices` at the forks. Return the last fork with a branch left."""
    points = roads.points
    fork, last_open = 0, -1
    for k in range(len(route)):
        while along >= points[row, STEP] and row < roads.first[lane + 1] - 1:
            along -= points[row, STEP]
            row += 1
            at_end = row == roads.first[lane + 1] - 1
            if at_end and roads.successors[lane, 0] >= 0 and fork < len(choices):
                if roads.successors[lane, choices[fork] + 1] >= 0:
                    last_open = fork
                lane = roads.successors[lane, choices[fork]]
                row = roads.first[lane]
                fork += 1
        for column in range(STEP):
            route[k, column] = points[row, column]
        route[k, ALONG] += along
        if points[row, STEP] > 0:
            share = along / points[row, STEP]
            route[k, X] += share * (points[row + 1, X] - points[row, X])
            route[k, Y] += share * (points[row + 1, Y] - points[row, Y])
            route[k, HEADING] += share * (points[row + 1, HEADING] - points[row, HEADING])
        else:
            route[k, X] += along * points[row, COS]
            route[k, Y] += along * points[row, SIN]
        along += SPACING
    return last_open


@compiled
def _into_frame(route: Floats, x: float, y: float, yaw: float) -> None:
    cos, sin = math.cos(yaw), math.sin(yaw)
    heading = 0.0
    for point in route:
        dx, dy = point[X] - x, point[Y] - y
        point[X], point[Y] = dx * cos + dy * sin, dy * cos - dx * sin
        heading += wrap(point[HEADING] - yaw - heading)
        point[HEADING] = heading


@compiled
def _is_new(routes: Floats, new: int) -> bool:
    """Whether route `new` parts by about 0.7 m or more from each of those before it."""
    for old in range(new):
        squared = 0.0
        for k in range(routes.shape[1]):
            dx, dy = routes[new, k, X] - routes[old, k, X], routes[new, k, Y] - routes[old, k, Y]
            squared = max(squared, dx**2 + dy**2)
        if squared < 0.5:
            return False
    return True


@compiled
def pose_on(route: Floats, distance: float) -> tuple[float, float, float]:
    """x, y and heading at a distance along a route. Beyond its ends it runs straight on."""
    k = min(max(int(distance / SPACING), 0), len(route) - 2)
    share = distance / SPACING - k
    turn = min(max(share, 0.0), 1.0) * (route[k + 1, HEADING] - route[k, HEADING])
    return (
        route[k, X] + share * (route[k + 1, X] - route[k, X]),
        route[k, Y] + share * (route[k + 1, Y] - route[k, Y]),
        route[k, HEADING] + turn,
    )


@compiled
def pose_beside(route: Floats, distance: float, left: float) -> tuple[float, float, float]:
    """As `pose_on`, but moved to the left of the route."""
    x, y, heading = pose_on(route, distance)
    return x - left * math.sin(heading), y + left * math.cos(heading), heading


@compiled
def project(route: Floats, x: float, y: float, guess: float) -> tuple[float, float]:
    """A point's distance along a route and its offset to the left, searched for near `guess`."""
    left = 0.0
    for _ in range(6):
        near_x, near_y, heading = pose_on(route, guess)
        cos, sin = math.cos(heading), math.sin(heading)
        along = (x - near_x) * cos + (y - near_y) * sin
        left = (y - near_y) * cos - (x - near_x) * sin
        guess += along
        if abs(along) < 0.05:
            break
    return guess, left
