"""The chance constraints that keep the ego clear of the modes: behind, ahead, or beside."""

import math
from typing import NamedTuple

from numba import njit

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.branching import Branching
from gmm_smpc_ros.planning.default.clearance import Gap, expected_offset, gaps, occupancy, reach
from gmm_smpc_ros.planning.default.conflicts import Conflicts, stopping_time
from gmm_smpc_ros.planning.default.manoeuvre import Manoeuvre
from gmm_smpc_ros.planning.default.model import ACROSS, ALONG, SPEED
from gmm_smpc_ros.planning.default.rows import (
    COLLISION,
    Kind,
    RowTable,
    add_row,
    preference_weight,
    step_weight,
)
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.default.traffic import FOLLOWER, Traffic
from gmm_smpc_ros.planning.path import PathState, sample

ROWS_PER_STEP = 4
"""For each mode, at most."""

# The costs of giving up a preference, per metre and unit step.
_BUFFER_PENALTY = 80.0
_SIDE_BUFFER_PENALTY = 20.0
_COURTESY_PENALTY = 25.0
_FOLLOWER_PENALTY = 30.0

_FOLLOWER_HORIZON = 2.5
"""Seconds for which the ego minds a follower. By then its driver has had time to react."""
_MAX_COURTESIES = 2
"""Of the modes that are only preferences, so many get a row on each side at a step."""
_SIDE_BUFFER = 0.3
"""Further metres to the side that are kept where possible."""
_SIDE_REACH = 1.5
"""A wider gap to the side cannot be closed within the corridor."""
_IMPLIED = 1.0
"""A row is left out if another on the same side is tighter by this many metres."""
_LEAST_SLOPE = 0.4
"""A passing row is divided by its slope, which is near 0 where the ego only grazes a mode."""
_SIDEWAYS = 0.7
"""The slope across the path from which a gap counts as one to the side: about 45°."""


class View(NamedTuple):
    """What stands in the ego's way, and how it means to get past."""

    traffic: Traffic
    conflicts: Conflicts
    branching: Branching
    motion: Manoeuvre


class _Place(NamedTuple):
    """One step of one scenario."""

    scenario: int
    step: int
    weight: float
    """The `preference_weight`; 0 where preferences get no rows."""
    time: float
    step_weight: float


class _Limit(NamedTuple):
    """`sign · state[axis] - braking · speed ≥ bound`, which keeps the ego clear of one mode."""

    mode: int
    axis: int
    sign: float
    braking: float
    bound: float
    gap: Gap
    slope: float
    """By how much the gap grows per metre along the axis."""


@njit(cache=True)
def add_collision_rows(
    out: RowTable, table: Floats, start: PathState, times: Floats, view: View, settings: Settings
) -> None:
    """Keep each scenario on its side of each conflict, and clear of what it passes abreast."""
    add_passing_rows(out, table, start, times, view, settings)
    scenarios, steps = view.branching.tree.nodes.shape
    for s in range(scenarios):
        for k in range(steps):
            # The only preference beside a car is the buffer.
            weight = preference_weight(view.branching.tree, times, s, k) * settings.buffer
            at = _Place(s, k, weight, times[k], step_weight(times, k))
            limits = _beside(table, start, view, at, settings)
            for sign in (1.0, -1.0):
                _add_side_rows(out, [limit for limit in limits if limit.sign == sign], view, at)


@njit(cache=True)
def add_passing_rows(
    out: RowTable, table: Floats, start: PathState, times: Floats, view: View, settings: Settings
) -> None:
    """The collision rows along the path alone: ahead of a conflict, or behind it."""
    scenarios, steps = view.branching.tree.nodes.shape
    for s in range(scenarios):
        for k in range(steps):
            weight = preference_weight(view.branching.tree, times, s, k)
            at = _Place(s, k, weight, times[k], step_weight(times, k))
            for sign in (1.0, -1.0):
                _pass_on_one_side(out, table, start, view, at, sign, settings)


@njit(cache=True)
def _pass_on_one_side(
    out: RowTable,
    table: Floats,
    start: PathState,
    view: View,
    at: _Place,
    sign: float,
    settings: Settings,
) -> None:
    """The rows for being ahead of (1) or behind (-1) conflicts. The tightest is buffered."""
    traffic, conflicts, branching, _ = view
    implied, wants_buffer = -math.inf, settings.buffer
    courtesies = _MAX_COURTESIES if at.weight > 0 else 0
    for r, braking, tightness in _on_side(sign, view, at, settings):
        q = conflicts.mode[r]
        if tightness < implied or not (traffic.hard[q] or courtesies):
            continue
        edge = conflicts.high[r, at.step] if sign > 0 else conflicts.low[r, at.step]
        other = occupancy(traffic.forecast, q, at.step + 1, traffic.quantiles[q])
        gap = gaps(table, start, edge, other, settings)[0]
        slope = max(abs(_slopes(gap, table, edge)[ALONG]), _LEAST_SLOPE)
        bound = sign * edge - braking * conflicts.end_speed[r]
        limit = _Limit(q, ALONG, sign, braking, bound, gap, slope)
        if not traffic.hard[q]:
            i = _add(out, at, limit, branching, _courtesy(traffic, q, at), Kind.COURTESY)
            out.rows.bound[i] += settings.standstill_gap * (sign > 0)
            courtesies -= 1
            continue
        # If a row must break, let it be that of a mode which the ego would only graze.
        gravity = max(traffic.gravity[q] * min(conflicts.depth[r, at.step], 1.0), 0.1)
        _add(out, at, limit, branching, gravity * COLLISION, Kind.COLLISION)
        # Feedback, or a lower final speed, may loosen a row. Only a fixed one implies others.
        if branching.slot[q] < 0 and not braking:
            implied = max(implied, bound - _IMPLIED)
        share = _buffer_weight(view, q, at)
        if share and wants_buffer:
            i = _add(out, at, limit, branching, share * _BUFFER_PENALTY, Kind.BUFFER)
            out.rows.bound[i] += settings.standstill_gap
            if sign > 0:
                out.rows.bound[i] += settings.time_gap * conflicts.speed[r]
            else:
                out.rows.state[i, SPEED] -= settings.time_gap
            wants_buffer = False


@njit(cache=True)
def _add_side_rows(out: RowTable, limits: list[_Limit], view: View, at: _Place) -> None:
    """The rows for the modes on one side of the ego. The tightest is buffered."""
    tightest = 0
    for index, limit in enumerate(limits):
        if limit.bound > limits[tightest].bound:
            tightest = index
    for index, limit in enumerate(limits):
        penalty = view.traffic.gravity[limit.mode] * COLLISION
        _add(out, at, limit, view.branching, penalty, Kind.COLLISION)
        if at.weight and index == tightest:
            i = _add(out, at, limit, view.branching, at.weight * _SIDE_BUFFER_PENALTY, Kind.BUFFER)
            out.rows.bound[i] += _SIDE_BUFFER


@njit(cache=True)
def _on_side(
    sign: float, view: View, at: _Place, settings: Settings
) -> list[tuple[int, float, float]]:
    """The conflicts that a scenario is ahead of (1) or behind (-1) at a step, tightest first.

    Each comes as its index, its `stopping_time` (0 before the last step), and its bound at the
    scenario's speed.
    """
    traffic, conflicts, branching, motion = view
    s, k = at.scenario, at.step
    members = [(0, 0.0, 0.0) for _ in range(0)]  # An empty list whose type Numba can infer.
    for r, q in enumerate(conflicts.mode):
        low, high = conflicts.low[r, k], conflicts.high[r, k]
        if low > high or not branching.applies[s, q]:
            continue
        ahead = motion.ahead[s, r]
        if not settings.sides:
            ahead = motion.distances[s, k + 1] > (low + high) / 2
        if (ahead or traffic.places[q] == FOLLOWER) != (sign > 0):
            continue
        braking, closing = 0.0, motion.speeds[s, -1] - conflicts.end_speed[r]
        if sign < 0 and k == conflicts.low.shape[1] - 1 and closing > 0:
            braking = stopping_time(motion.speeds[s, -1], conflicts.end_speed[r], settings)
        bound = high if sign > 0 else braking * closing - low
        rank = 0
        while rank < len(members) and members[rank][2] >= bound:
            rank += 1
        members.insert(rank, (r, braking, bound))
    return members


@njit(cache=True)
def _beside(
    table: Floats, start: PathState, view: View, at: _Place, settings: Settings
) -> list[_Limit]:
    """A limit for each mode that is beside the ego."""
    traffic, distance = view.traffic, view.motion.distances[at.scenario, at.step + 1]
    x, y = sample(table, distance, path.X), sample(table, distance, path.Y)
    limits = []
    for q in range(len(traffic.hard)):
        if not (view.branching.applies[at.scenario, q] and traffic.hard[q]):
            continue
        other = occupancy(traffic.forecast, q, at.step + 1, traffic.quantiles[q])
        if math.hypot(x - other.x, y - other.y) > reach(other, settings) + _SIDE_REACH:
            continue
        widest, gap = gaps(table, start, distance, other, settings)
        if gap.size + gap.nudge < 0:
            gap = widest
        slope = _slopes(gap, table, distance)[ACROSS]
        # Where the gap is negative the path is blocked, and a passing row applies instead.
        if gap.size + gap.nudge >= 0 and widest.size < _SIDE_REACH and abs(slope) > _SIDEWAYS:
            sign = math.copysign(1.0, slope)
            bound = sign * expected_offset(start, distance) - gap.size / abs(slope)
            limits.append(_Limit(q, ACROSS, sign, 0.0, bound, gap, abs(slope)))
    return limits


@njit(cache=True)
def _slopes(gap: Gap, table: Floats, distance: float) -> tuple[float, float]:
    """How a gap grows as the ego moves along the path, and to the left of it."""
    course = sample(table, distance, path.COURSE)
    cos, sin = math.cos(course), math.sin(course)
    return gap.x * cos + gap.y * sin, gap.y * cos - gap.x * sin


@njit(cache=True)
def _courtesy(traffic: Traffic, q: int, at: _Place) -> float:
    """The penalty for a mode that is avoided only where that is cheap."""
    if traffic.places[q] == FOLLOWER:
        return at.weight * _FOLLOWER_PENALTY if at.time < _FOLLOWER_HORIZON else 0.0
    return float(at.weight * (_COURTESY_PENALTY * traffic.forecast.probabilities[q]))


@njit(cache=True)
def _buffer_weight(view: View, q: int, at: _Place) -> float:
    """What the buffer to a mode counts for.

    Of the scenarios that share a node, only the likeliest gets preferences. It may lack a mode
    that is branched on, so each scenario buffers such a mode itself.
    """
    if view.branching.applies[:, q].all():
        return float(at.weight * view.traffic.gravity[q])
    return float(max(view.branching.tree.probabilities[at.scenario], 0.1) * at.step_weight)


@njit(cache=True)
def _add(
    out: RowTable, at: _Place, limit: _Limit, branching: Branching, penalty: float, kind: Kind
) -> int:
    """Add a limit as a chance constraint.

    Its bound has the allowance for the target's uncertainty in it. That is taken out again and
    left to the cone, where feedback on the target can cancel some of it.
    """
    gap, slope, slot = limit.gap, limit.slope, branching.slot[limit.mode]
    bound = limit.bound - gap.allowance / slope
    quantile = gap.allowance / gap.std if gap.std else 0.0
    i = add_row(out, at.scenario, at.step, bound, quantile, penalty, kind)
    out.rows.state[i, limit.axis], out.rows.state[i, SPEED] = limit.sign, -limit.braking
    if slot < 0:
        out.rows.spread[i] = gap.std / slope
    else:
        out.rows.signal[i, 2 * slot] = -gap.x / slope
        out.rows.signal[i, 2 * slot + 1] = -gap.y / slope
    return i
