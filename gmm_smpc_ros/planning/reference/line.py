"""The line that the reference follows: the route, with sideways moves that suit the speed.

A route knows no speed. It may change lanes within a few metres, and need not start at the car.
"""

import math
from itertools import pairwise

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.reference.transition import (
    Transition,
    comfortable_length,
    shortest_length,
)
from gmm_smpc_ros.planning.route.lanes import Lanes
from gmm_smpc_ros.planning.settings import PARALLEL
from gmm_smpc_ros.world.routing import LONGEST_MERGE, RUN_ON

_CENTRED = 0.1
"""Metres within which a route is on a lane's centre: about what a surveyed line wobbles by."""


def likely_speeds(
    lanes: Lanes, wanted: Floats, speed: float, vehicle: VehicleParameters, lateral_limit: float
) -> Floats:
    """(n,): about how fast a car that starts at `speed` will be, given the lanes' own bends."""
    bends = [
        abs(np.diff(lane.centre.heading([along - 2.5, along + 2.5]))[0]) / 5 if lane else 0.0
        for lane, along in zip(lanes.matched, lanes.along)
    ]
    squares = np.minimum(wanted**2, lateral_limit / np.maximum(bends, 1e-6))
    squares[0] = speed**2
    # It gains or sheds speed at half of what it could.
    ramp = vehicle.acceleration_limits[1] * lanes.distances
    return np.sqrt(np.maximum(np.minimum.accumulate(squares - ramp) + ramp, speed**2 - ramp))


def lane_change_offsets(lanes: Lanes, speeds: Floats) -> Floats:
    """(n,): offsets from the route that redraw its sideways moves, for a car at (n,) `speeds`.

    A move from the start onto a lane's centre that is too short for the speed is taken out, and
    `joining_offsets` makes it anew.
    """
    distances, offsets = lanes.distances, np.zeros(len(lanes.own))
    moves = _moves(lanes)
    joined = min(int(np.searchsorted(distances, LONGEST_MERGE)), len(distances) - 1)
    centre = lanes.of_own(lanes.centres)[: joined + 1]
    keeps_lane = (not moves or moves[0][0] > joined) and np.isfinite(centre).all()
    if (
        keeps_lane
        and abs(centre[-1]) < _CENTRED
        and comfortable_length(0, 0, speeds[0]) > LONGEST_MERGE
    ):
        offsets[: joined + 1] = centre
    borders = [0, *((a[1] + b[0]) // 2 for a, b in pairwise(moves)), len(distances)]
    for (first, last), low, high in zip(moves, borders, borders[1:]):
        _redraw(offsets, lanes, first, last, range(low, high), speeds)
    return offsets


def joining_offsets(
    distances: Floats, headings: Floats, offset: float, yaw_error: float, speed: float
) -> Floats:
    """(n,): offsets from a line that lead onto it, from a car that is beside its start.

    A slow car in a turn gets none. What limits it is its steering, of which the program knows best.
    """
    slow = comfortable_length(0.0, 0.0, speed) < LONGEST_MERGE / 2
    if slow and np.ptp(headings[distances < LONGEST_MERGE / 2]) > PARALLEL:
        return np.zeros(len(distances))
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
    offsets: Floats, lanes: Lanes, first: int, last: int, within: range, speeds: Floats
) -> None:
    """Lengthen one move, as far as its lanes run side by side: backwards first, then forwards."""
    old, new = lanes.centres[lanes.own[first]], lanes.centres[lanes.own[last]]
    distances, across = lanes.distances, new[first] - old[first]
    low, high = _run(np.isfinite(old + new), first, last, within)
    drawn = _run(np.abs(lanes.of_own(lanes.centres)) > _CENTRED, first, last, within)
    room, end = distances[high] - distances[low], min(distances[drawn[1]], distances[high])
    if np.isnan(across + new[last] + old[last]):
        return
    # The goal lies a gentle stop before the route's end. The move ends beyond it only if the car is
    # too fast from the start to slow for it.
    goal = distances[-1] - max(RUN_ON, speeds.max() ** 2 / 3)
    slowest = math.sqrt(max(speeds[0] ** 2 - 3 * distances[low], 0.0))
    fast = comfortable_length(0.0, 0.0, slowest) > LONGEST_MERGE
    latest = max(end, goal, distances[low] + fast * shortest_length(2 * across, 0.0, slowest))
    length = min(comfortable_length(across, 0.0, speeds[first]), latest - distances[low], room)
    if length < distances[drawn[1]] - distances[drawn[0]] + LONGEST_MERGE / 4:
        return
    start = max(end - length, distances[low])
    share = Transition(start, length, 1.0).derivatives(distances)[0]
    # The lanes may part where the route is still between them. It then only needs the one.
    line = np.where(share == 1, old, np.where(share == 0, new, share * old + (1 - share) * new))
    redrawn = np.isfinite(line) & (distances > min(start, distances[drawn[0]]) - LONGEST_MERGE / 4)
    redrawn &= distances < max(start + length, distances[drawn[1]]) + LONGEST_MERGE / 4
    redrawn[: within.start] = redrawn[within.stop :] = False
    offsets[redrawn] = line[redrawn]


def _run(holds: Bools, first: int, last: int, within: range) -> tuple[int, int]:
    """Widen a range of points, while something holds for the next."""
    while first - 1 in within and holds[first - 1]:
        first -= 1
    while last + 1 in within and holds[last + 1]:
        last += 1
    return first, last
