"""The chance constraints that keep the ego clear of the modes: behind, ahead, or beside."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.branching import Branching
from gmm_smpc_ros.planning.default.clearance import Gap, expected_offset, gaps, occupancy, reach
from gmm_smpc_ros.planning.default.conflicts import Conflicts, stopping_time
from gmm_smpc_ros.planning.default.manoeuvre import UNIT_STEP, Manoeuvre
from gmm_smpc_ros.planning.default.model import ACROSS, ALONG, SPEED
from gmm_smpc_ros.planning.default.rows import COLLISION, Kind, RowTable, add_row
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.path import PathState, sample

ROWS_PER_STEP = 4
"""For each mode."""
_BUFFER_PENALTY = 40.0
_COURTESY_PENALTY = 8.0
"""For the modes that are avoided only where it is cheap: followers and waived ones."""
_SIDE_BUFFER = 0.3
_SIDE_REACH = 1.5
"""A wider gap to the side cannot be closed within the corridor."""
_SLACK = 4.0
"""A row is left out if another of its kind is tighter by more than this, in metres."""
_LEAST_SLOPE = 0.4


class Traffic(NamedTuple):
    """The Q modes, and how seriously each is taken."""

    forecast: Forecast
    quantiles: Floats
    """(Q,): Φ⁻¹(1 - ε_j)."""
    hard: Bools
    """(Q,): false for followers and waived modes."""
    following: Bools
    """(Q,)."""


@njit(cache=True)
def add_passing_rows(
    out: RowTable,
    table: Floats,
    start: PathState,
    times: Floats,
    traffic: Traffic,
    conflicts: Conflicts,
    branching: Branching,
    motion: Manoeuvre,
    settings: Settings,
) -> None:
    """Keep each scenario on its side of each conflict that applies to it."""
    for s in range(len(motion.ahead)):
        for k in range(len(times) - 1):
            signs = _sides(conflicts, traffic, branching, motion, s, k, settings)
            for r, q in enumerate(conflicts.mode):
                if signs[r] == 0:
                    continue
                edge = conflicts.high[r, k] if signs[r] > 0 else conflicts.low[r, k]
                other = occupancy(traffic.forecast, q, k + 1, traffic.quantiles[q])
                gap = gaps(table, start, edge, other, settings)[0]
                course = sample(table, edge, path.COURSE)
                slope = max(abs(gap.x * math.cos(course) + gap.y * math.sin(course)), _LEAST_SLOPE)
                bound = signs[r] * edge
                weight = _weight(traffic, branching, s, q) * (times[k + 1] - times[k]) / UNIT_STEP
                leader = conflicts.end_speed[r]
                braking = 0.0
                if signs[r] < 0 and k == len(times) - 2 and motion.speeds[s, -1] > leader:
                    braking = stopping_time(motion.speeds[s, -1], leader, settings)
                for buffered in range(1 + (settings.buffer and traffic.hard[q])):
                    i = _add(out, s, k, bound, gap, slope, traffic, branching, q, weight, buffered)
                    out.rows.state[i, ALONG] = signs[r]
                    out.rows.state[i, SPEED] = -braking
                    out.rows.bound[i] += buffered * settings.standstill_gap - braking * leader
                    if buffered and signs[r] < 0:
                        out.rows.state[i, SPEED] -= settings.time_gap


@njit(cache=True)
def add_side_rows(
    out: RowTable,
    table: Floats,
    start: PathState,
    times: Floats,
    traffic: Traffic,
    branching: Branching,
    motion: Manoeuvre,
    settings: Settings,
) -> None:
    """Keep each scenario from drifting into a mode that it passes side by side."""
    for q in range(len(traffic.quantiles)):
        if not traffic.hard[q]:
            continue
        for k in range(len(times) - 1):
            other = occupancy(traffic.forecast, q, k + 1, traffic.quantiles[q])
            for s in range(len(motion.distances)):
                distance = motion.distances[s, k + 1]
                x, y = sample(table, distance, path.X), sample(table, distance, path.Y)
                near = math.hypot(x - other.x, y - other.y) < reach(other, settings) + _SIDE_REACH
                if not (near and branching.applies[s, q]):
                    continue
                widest, gap = gaps(table, start, distance, other, settings)
                if gap.size + gap.nudge < 0:
                    gap = widest
                course = sample(table, distance, path.COURSE)
                slope = gap.y * math.cos(course) - gap.x * math.sin(course)
                # Where the gap is negative the path is blocked, and a passing row applies instead.
                if gap.size + gap.nudge < 0 or widest.size > _SIDE_REACH or abs(slope) < 0.7:
                    continue
                sign = math.copysign(1.0, slope)
                bound = sign * expected_offset(start, distance) - gap.size / abs(slope)
                weight = _weight(traffic, branching, s, q) * (times[k + 1] - times[k]) / UNIT_STEP
                for buffered in range(1 + settings.buffer):
                    i = _add(
                        out, s, k, bound, gap, abs(slope), traffic, branching, q, weight, buffered
                    )
                    out.rows.state[i, ACROSS] = sign
                    out.rows.bound[i] += buffered * _SIDE_BUFFER
                    out.rows.penalty[i] *= 0.25 if buffered else 1.0


@njit(cache=True)
def _sides(
    conflicts: Conflicts,
    traffic: Traffic,
    branching: Branching,
    motion: Manoeuvre,
    s: int,
    k: int,
    settings: Settings,
) -> Floats:
    """For each conflict, 1 to be ahead of it at this step, -1 behind, and 0 if it needs no row."""
    signs = np.zeros(len(conflicts.mode))
    floor, ceiling = -math.inf, math.inf
    for r, q in enumerate(conflicts.mode):
        low, high = conflicts.low[r, k], conflicts.high[r, k]
        if low <= high and branching.applies[s, q]:
            ahead = motion.ahead[s, r]
            if not settings.sides:
                ahead = motion.distances[s, k + 1] > (low + high) / 2
            signs[r] = 1.0 if ahead or traffic.following[q] else -1.0
            if traffic.hard[q] and branching.slot[q] < 0 and k < conflicts.low.shape[1] - 1:
                floor = max(floor, high) if signs[r] > 0 else floor
                ceiling = min(ceiling, low) if signs[r] < 0 else ceiling
    for r in range(len(signs)):
        if signs[r] > 0 and conflicts.high[r, k] < floor - _SLACK:
            signs[r] = 0.0
        if signs[r] < 0 and conflicts.low[r, k] > ceiling + _SLACK:
            signs[r] = 0.0
    return signs


@njit(cache=True)
def _weight(traffic: Traffic, branching: Branching, s: int, q: int) -> float:
    """How likely scenario s and mode q are together, for pricing a preference."""
    weight = branching.tree.probabilities[s]
    if branching.applies[:, q].all():
        weight *= traffic.forecast.probabilities[q]
    return float(max(weight, 0.3 * branching.tree.probabilities[s], 0.2 / len(branching.applies)))


@njit(cache=True)
def _add(
    out: RowTable,
    s: int,
    k: int,
    bound: float,
    gap: Gap,
    slope: float,
    traffic: Traffic,
    branching: Branching,
    q: int,
    weight: float,
    buffered: int,
) -> int:
    """Add a row on a coordinate along which the gap grows by `slope` per metre.

    `bound` has the allowance for the target's uncertainty in it. That is taken out again, and
    left to the cone, where feedback on the target can cancel some of it.
    """
    if buffered:
        kind, penalty = Kind.BUFFER, weight * _BUFFER_PENALTY
    elif traffic.hard[q]:
        likely = min(0.2 + 2 * traffic.forecast.probabilities[q], 1.0)
        kind, penalty = Kind.COLLISION, likely * COLLISION
    else:
        kind, penalty = Kind.COURTESY, weight * _COURTESY_PENALTY
    quantile = gap.allowance / gap.std
    i = add_row(out, s, k, bound - gap.allowance / slope, quantile, penalty, kind)
    if branching.slot[q] < 0:
        out.rows.spread[i] = gap.std / slope
    else:
        out.rows.signal[i, 2 * branching.slot[q]] = -gap.x / slope
        out.rows.signal[i, 2 * branching.slot[q] + 1] = -gap.y / slope
    return i
