"""The line that the reference follows: the route, with sideways moves that suit the speed.

A route knows no speed. It may change lanes within a few metres, and need not start at the car.
"""

import math
from itertools import pairwise

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.lanes import Lanes
from gmm_smpc_ros.planning.transition import Transition, comfortable_length
from gmm_smpc_ros.world.routing import LONGEST_MERGE, RUN_ON


def lane_change_offsets(lanes: Lanes, speeds: Floats) -> Floats:
    """(n,): offsets from the route that redraw its sideways moves, for a car at (n,) `speeds`.

    The move from the start onto a lane's centre is taken out: `joining_offsets` makes it anew.
    """
    distances, offsets = lanes.distances, np.zeros(len(lanes.own))
    moves = _moves(lanes)
    joined = min(int(np.searchsorted(distances, LONGEST_MERGE)), len(distances) - 1)
    centre = lanes.of_own(lanes.centres)[: joined + 1]
    if (not moves or moves[0][0] > joined) and abs(centre[-1]) < 0.1 and np.isfinite(centre).all():
        offsets[: joined + 1] = centre
    borders = [0, *((a[1] + b[0]) // 2 for a, b in pairwise(moves)), len(distances)]
    for (first, last), low, high in zip(moves, borders, borders[1:]):
        _redraw(offsets, lanes, first, last, range(low, high), float(speeds[first]))
    return offsets


def joining_offsets(distances: Floats, offset: float, yaw_error: float, speed: float) -> Floats:
    """(n,): offsets from a line that lead onto it, from a car that is beside its start."""
    slope = math.tan(min(max(yaw_error, -1.0), 1.0))
    length = min(comfortable_length(offset, slope, speed), distances[-1])
    return np.asarray(Transition(0.0, length, offset, slope).derivatives(distances)[0])


def _moves(lanes: Lanes) -> list[tuple[int, int]]:
    """The last point before each change of lanes, and the first after it. A sweep is one move."""
    moves: list[tuple[int, int]] = []
    for i in np.flatnonzero(np.diff(lanes.own)).tolist():
        if moves and lanes.distances[i] - lanes.distances[moves[-1][1]] < LONGEST_MERGE / 2:
            moves[-1] = (moves[-1][0], i + 1)
        else:
            moves.append((i, i + 1))
    return moves


def _redraw(
    offsets: Floats, lanes: Lanes, first: int, last: int, within: range, speed: float
) -> None:
    """Lengthen one move, as far as both its lanes run side by side and the goal allows."""
    old, new = lanes.centres[lanes.own[first]], lanes.centres[lanes.own[last]]
    distances, paved = lanes.distances, np.isfinite(old + new)
    low = high = first
    while low - 1 in within and paved[low - 1]:
        low -= 1
    while high + 1 in within and paved[high + 1]:
        high += 1
    middle = (distances[first] + distances[last]) / 2
    latest = min(distances[high], max(distances[-1] - RUN_ON, distances[last] + LONGEST_MERGE / 2))
    if not paved[first] or high < last or latest - distances[low] < LONGEST_MERGE / 2:
        return
    wanted = max(comfortable_length(new[first] - old[first], 0.0, speed), LONGEST_MERGE / 2)
    length = min(wanted, latest - distances[low])
    start = min(max(middle - length / 2, distances[low]), latest - length)
    share = Transition(start, length, 1.0).derivatives(distances)[0]
    # Beyond both the old move and the new one, the route is left as it is.
    outside = np.maximum(
        min(start, middle - LONGEST_MERGE) - distances,
        distances - max(start + length, middle + LONGEST_MERGE),
    )
    # The lanes may part where the route is still between them. It then only needs the one.
    line = np.where(share == 1, old, np.where(share == 0, new, share * old + (1 - share) * new))
    redrawn = np.isfinite(line) & (outside <= 0)
    redrawn[: within.start] = redrawn[within.stop :] = False
    offsets[redrawn] = line[redrawn]
