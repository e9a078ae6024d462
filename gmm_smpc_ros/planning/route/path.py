"""Paths, as tables at even distances that compiled code can read."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.route.bicycle import curvature, slip_angle
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

SPACING = 0.25
"""Metres between the rows of a path's table."""
EXTENSION = 60.0
"""Metres by which the table runs straight on beyond both ends of the reference."""

X, Y, YAW, COURSE, SPEED, ACCELERATION, STEER, RIGHT, LEFT, CEILING = range(10)
"""The table's columns. COURSE is the direction of travel: the yaw plus the slip angle. RIGHT and
LEFT are the edges. SPEED is the speed wanted, and CEILING the greatest that is allowed."""

_CURVE_RESERVE = 0.1
"""The share of the speed given up at full lock, which leaves room for steering corrections."""
_SEARCH = 15.0
"""Metres to either side of its last distance within which the ego is sought: 0.4 s at 35 m/s."""
_LOST = 12.0
"""Metres from the path there, over three lanes, beyond which all of the path is searched."""


class PathState(NamedTuple):
    """The ego relative to the path. This is the state of the default formulation."""

    distance: float
    offset: float
    """To the left."""
    yaw_error: float
    speed: float


class Path:
    """A table whose row i lies at the distance `i · SPACING - EXTENSION`."""

    def __init__(self, table: Floats) -> None:
        self.table = table

    @cached_property
    def distances(self) -> Floats:
        """Those of the rows."""
        return SPACING * np.arange(len(self.table)) - EXTENSION

    def at(self, distances: Floats) -> Floats:
        """The table's rows, (..., 10), at these distances."""
        return _rows(self.table, distances.ravel()).reshape(*distances.shape, -1)

    def locate(self, ego: Vehicle, near: float | None = None) -> PathState:
        """The ego's place. `near` is its last distance, which tells apart two passes of a spot."""
        low, high = 0.0, SPACING * len(self.table) - 2 * EXTENSION
        if near is not None:
            low, high = near - _SEARCH, near + _SEARCH
        distance, offset = project(self.table, float(ego.x), float(ego.y), low, high)
        if near is not None and abs(offset) > _LOST:
            return self.locate(ego)
        yaw_error = wrap(ego.yaw - sample(self.table, distance, YAW))
        return PathState(distance, offset, yaw_error, max(float(ego.speed), 0.0))

    def to_map(self, states: Floats) -> tuple[Floats, Floats]:
        """Path states (..., 4) in the map frame, and the angle (...) that turns small errors."""
        mapped, courses = _to_map(self.table, states.reshape(-1, 4))
        return mapped.reshape(states.shape), courses.reshape(states.shape[:-1])


@compiled
def sample(table: Floats, distance: float, column: int) -> float:
    """One column of a path's table, interpolated at a distance."""
    place = min(max((distance + EXTENSION) / SPACING, 0.0), len(table) - 1.000001)
    row = int(place)
    return float(table[row, column] + (place - row) * (table[row + 1, column] - table[row, column]))


@compiled
def project(table: Floats, x: float, y: float, low: float, high: float) -> tuple[float, float]:
    """The distance and offset of a point, whose nearest row is sought from `low` to `high`."""
    best, distance, candidate = math.inf, low, low
    while candidate <= high + 1.0:
        gap = math.hypot(x - sample(table, candidate, X), y - sample(table, candidate, Y))
        # A later pass of the same spot must be clearly nearer: a lap starts where it ends.
        if gap < best - (1.0 if candidate > distance + _SEARCH else 1e-6):
            best, distance = gap, candidate
        candidate += max(gap - best, 1.0)
    # From there, slide along the tangent until the point is abreast.
    offset = 0.0
    for _ in range(4):
        distance = min(max(distance, -EXTENSION), SPACING * (len(table) - 1) - EXTENSION)
        dx, dy = x - sample(table, distance, X), y - sample(table, distance, Y)
        course = sample(table, distance, COURSE)
        offset = dy * math.cos(course) - dx * math.sin(course)
        distance += dx * math.cos(course) + dy * math.sin(course)
    return distance, offset


@compiled
def _rows(table: Floats, distances: Floats) -> Floats:
    rows = np.empty((len(distances), table.shape[1]))
    for i in range(len(distances)):
        for column in range(table.shape[1]):
            rows[i, column] = sample(table, distances[i], column)
    return rows


@compiled
def _to_map(table: Floats, states: Floats) -> tuple[Floats, Floats]:
    mapped, courses = states.copy(), np.empty(len(states))
    for i in range(len(states)):
        distance, offset = states[i, 0], states[i, 1]
        courses[i] = sample(table, distance, COURSE)
        mapped[i, 0] = sample(table, distance, X) - math.sin(courses[i]) * offset
        mapped[i, 1] = sample(table, distance, Y) + math.cos(courses[i]) * offset
        mapped[i, 2] += sample(table, distance, YAW)
    return mapped, courses


def tabulate(reference: Reference, distances: Floats, config: Config) -> Floats:
    """The table of a reference, whose samples lie at these distances."""
    vehicle = config.vehicle
    moving = np.diff(distances, append=np.inf) > 1e-6
    known, states, inputs = distances[moving], reference.states[moving], reference.inputs[moving]
    yaw = np.unwrap(states[:, 2])
    course = yaw + slip_angle(inputs[:, 1], vehicle)
    tangents = np.column_stack([np.cos(course), np.sin(course)])
    wanted = np.arange(-EXTENSION, known[-1] + EXTENSION, SPACING)
    within = np.clip(wanted, known[0], known[-1])

    table = np.empty((len(wanted), 10))
    # Under a constant acceleration, it is the speed's square that is linear in the distance.
    columns = {YAW: yaw, COURSE: course, SPEED: states[:, 3] ** 2, ACCELERATION: inputs[:, 0]}
    columns[STEER] = inputs[:, 1]
    columns[RIGHT], columns[LEFT] = reference.corridor[moving].T
    for column, values in columns.items():
        table[:, column] = np.interp(wanted, known, values)
    table[:, :2] = states[0, :2]
    if len(known) > 1:
        table[:, :2] += CubicHermiteSpline(known, states[:, :2] - states[0, :2], tangents)(within)
    table[:, X] += (wanted - within) * np.cos(table[:, COURSE])
    table[:, Y] += (wanted - within) * np.sin(table[:, COURSE])

    speeds = np.sqrt(table[:, SPEED])
    bends = np.abs(curvature(table[:, STEER], vehicle))
    cornering = np.sqrt(config.reference.lateral_acceleration_limit / np.maximum(bends, 1e-9))
    share = 1 - _CURVE_RESERVE * (table[:, STEER] / vehicle.steering_limits[1]) ** 2
    table[:, SPEED] = share * speeds
    # A little above what the curve allows, and no faster than the wheel can be turned, or than the
    # reference is yet to be.
    fastest = np.maximum.accumulate(speeds[::-1])[::-1]
    winding = np.abs(np.gradient(table[:, STEER], SPACING))
    steerable = vehicle.steering_rate_limit / np.maximum(winding, 1e-9)
    limits = np.minimum.reduce([1.05 * cornering, steerable, fastest])
    ceiling = speed_envelope(limits, -vehicle.acceleration_limits[0] / 2)
    table[:, CEILING] = share * np.maximum(ceiling, speeds)
    return table


def limit_speed(table: Floats, limits: Floats, deceleration: float) -> None:
    """Hold a table to a speed limit for each row, and slow for each limit in good time."""
    envelope = speed_envelope(limits, deceleration)
    held = envelope < table[:, SPEED]
    table[held, ACCELERATION] = np.where(envelope < limits - 1e-3, -deceleration, 0.0)[held]
    table[held, SPEED] = envelope[held]
    table[:, CEILING] = np.minimum(table[:, CEILING], envelope)


def want_speeds(table: Floats, speeds: Floats, braking: float, acceleration: float) -> None:
    """Change a table's wanted speeds, and its accelerations to match, within these limits."""
    changed = np.abs(speeds - table[:, SPEED]) > 1e-2
    changes = np.diff(speeds**2, append=speeds[-1] ** 2) / (2 * SPACING)
    table[changed, ACCELERATION] = changes[changed].clip(-braking, acceleration)
    table[changed, SPEED] = speeds[changed]


def speed_envelope(limits: Floats, deceleration: float) -> Floats:
    """The greatest speed at each row from which this braking meets all the later limits."""
    ramp = 2 * deceleration * SPACING * np.arange(len(limits))
    return np.asarray(np.sqrt(np.minimum.accumulate((limits**2 + ramp)[::-1])[::-1] - ramp + 1e-9))
