"""The road users that a path must keep clear of, and the offsets that each one takes from it."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.settings import Settings


class Bodies(NamedTuple):
    """O road users that stand, or move along the road. Each field is (O,) or (O, 2)."""

    poses: Floats
    """x, y and yaw."""
    half_sizes: Floats
    along: Floats
    """In the road's frame, as are the next four."""
    offsets: Floats
    half_along: Floats
    half_across: Floats
    speeds: Floats
    """Exactly 0 for one that stands."""


class Spans(NamedTuple):
    """What each body takes from the n stations ahead, at the time when the ego would be there."""

    first: Ints
    """(O,): the stations from `first` up to `end`. They are equal if the two never meet."""
    end: Ints
    edges: Floats
    """(O, n, 2): between these offsets of its centre the ego would touch the body."""
    levers: Floats
    """(O, n, 2): the part of the ego that is abreast of it, in metres ahead of its centre."""


@compiled
def find_spans(
    bodies: Bodies,
    active: Bools,
    rows: Floats,
    middles: Floats,
    origin: float,
    times: Floats,
    settings: Settings,
) -> Spans:
    """For stations from the distance `origin` on, with offsets counted from their `middles`.

    `rows` are those of the road's path at the stations.
    """
    count, n = len(active), len(times)
    first, end = np.zeros(count, np.int64), np.zeros(count, np.int64)
    edges, levers = np.empty((count, n, 2)), np.empty((count, n, 2))
    # Half a station more at each end, or a corner could pass between two stations.
    half = settings.half_length + STATION / 2
    for o in range(count):
        speed = bodies.speeds[o]
        # What moves is given the time in which a driver reacts, both before and after.
        margin = settings.standstill_gap + REACTION_TIME * abs(speed) if speed else 0.0
        for i in range(n if active[o] else 0):
            lead = bodies.along[o] + speed * times[i] - origin - i * STATION
            reach = bodies.half_along[o] + margin
            if speed and abs(lead) < reach + half:
                low = bodies.offsets[o] - bodies.half_across[o] - settings.half_width
                high = 2 * bodies.offsets[o] - low
            elif not speed and abs(lead) < 2 * (reach + half):
                low, high = _across(rows[i], bodies, o, half, settings.half_width)
            else:
                low, high = math.inf, -math.inf
            if low < high:
                first[o], end[o] = first[o] if end[o] else i, i + 1
                edges[o, i, 0], edges[o, i, 1] = low - middles[i], high - middles[i]
                levers[o, i, 0] = min(max(lead - reach, -half), half)
                levers[o, i, 1] = min(max(lead + reach, -half), half)
            elif end[o]:
                break
    return Spans(first, end, edges, levers)


@compiled
def _across(
    row: Floats, bodies: Bodies, o: int, half_length: float, half_width: float
) -> tuple[float, float]:
    """The offsets from a path's row at which the ego overlaps a body, by separating axes."""
    dx, dy = bodies.poses[o, 0] - row[path.X], bodies.poses[o, 1] - row[path.Y]
    low, high = -math.inf, math.inf
    for axis in range(4):
        angle = (row[path.YAW] if axis < 2 else bodies.poses[o, 2]) + axis % 2 * math.pi / 2
        own, other = angle - row[path.YAW], angle - bodies.poses[o, 2]
        reach = half_length * abs(math.cos(own)) + half_width * abs(math.sin(own))
        reach += bodies.half_sizes[o, 0] * abs(math.cos(other))
        reach += bodies.half_sizes[o, 1] * abs(math.sin(other))
        apart = dx * math.cos(angle) + dy * math.sin(angle)
        rate = math.sin(angle - row[path.COURSE])
        if abs(rate) > 1e-6:
            middle, half = apart / rate, reach / abs(rate)
            low, high = max(low, middle - half), min(high, middle + half)
        elif abs(apart) > reach:
            return math.inf, -math.inf
    return low, high
