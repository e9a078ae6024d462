"""The constraints that hold on an empty road: inputs, their rates, speed and the corridor."""

from numba import njit

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.clearance import expected_offset
from gmm_smpc_ros.planning.default.manoeuvre import Manoeuvre
from gmm_smpc_ros.planning.default.model import ACCELERATION, ACROSS, SPEED, STEER
from gmm_smpc_ros.planning.default.rows import (
    LIMIT,
    NEAR,
    REVERSING,
    ROAD,
    SPEEDING,
    UNBREAKABLE,
    Kind,
    RowTable,
    add_row,
    preference_weight,
)
from gmm_smpc_ros.planning.default.settings import UNIT_STEP, Settings
from gmm_smpc_ros.planning.path import PathState, sample
from gmm_smpc_ros.solvers.problem import Tree

ROWS_PER_STEP = 14
"""Five on the inputs, four on their rates, three on the speed and two for the corridor."""
_JERK_PENALTY = 20.0
_STEERING_RATE_PENALTY = 200.0
_LEAST_ROOM = 0.4
"""Metres to each side that the corridor always leaves, in a narrow lane or from a start off it."""


@njit(cache=True)
def add_limit_rows(
    out: RowTable,
    table: Floats,
    start: PathState,
    times: Floats,
    intervals: Floats,
    tree: Tree,
    motion: Manoeuvre,
    settings: Settings,
) -> None:
    """Add the rows of every scenario and step. `intervals` (N,) lie between successive inputs."""
    scenarios, steps = tree.nodes.shape
    for k in range(steps):
        # The first input, and so the first state, is the same in every scenario.
        for s in range(scenarios if k else 1):
            _add_input_rows(out, s, k, times[k + 1] - times[k], settings)
            _add_speed_rows(out, s, k, settings)
            distance = motion.distances[s, k + 1]
            if settings.corridor:
                _add_corridor_rows(out, s, k, table, start, distance, settings)
        for s in range(scenarios):
            weight = preference_weight(tree, times, s, k)
            if weight:
                ceiling = sample(table, motion.distances[s, k + 1], path.CEILING)
                i = add_row(out, s, k, -ceiling, 0.0, weight * SPEEDING, Kind.SPEEDING)
                out.rows.state[i, SPEED] = -1.0
                if intervals[k] and times[k] < NEAR:
                    _add_rate_rows(out, s, k, intervals[k], weight, settings)


@njit(cache=True)
def _add_input_rows(out: RowTable, s: int, k: int, dt: float, settings: Settings) -> None:
    """A relaxed plan may brake beyond `min_acceleration`. No plan may break the other limits."""
    for index, sign, limit, penalty, kind in (
        (ACCELERATION, 1.0, settings.min_acceleration, LIMIT * dt / UNIT_STEP, Kind.BRAKING),
        (ACCELERATION, 1.0, settings.hardest_braking, UNBREAKABLE, Kind.INPUT),
        (ACCELERATION, -1.0, settings.max_acceleration, UNBREAKABLE, Kind.INPUT),
        (STEER, 1.0, settings.min_steer, UNBREAKABLE, Kind.INPUT),
        (STEER, -1.0, settings.max_steer, UNBREAKABLE, Kind.INPUT),
    ):
        i = add_row(out, s, k, sign * limit, settings.quantile, penalty, kind)
        out.rows.input[i, index] = sign


@njit(cache=True)
def _add_rate_rows(
    out: RowTable, s: int, k: int, interval: float, weight: float, settings: Settings
) -> None:
    for index, limit, penalty, kind in (
        (ACCELERATION, settings.jerk_limit, _JERK_PENALTY, Kind.JERK),
        (STEER, settings.steering_rate_limit, _STEERING_RATE_PENALTY, Kind.STEERING_RATE),
    ):
        for sign in (1.0, -1.0):
            i = add_row(out, s, k, -limit * interval, 0.0, weight * penalty, kind)
            out.rows.input[i, index], out.rows.previous_input[i, index] = sign, -sign


@njit(cache=True)
def _add_speed_rows(out: RowTable, s: int, k: int, settings: Settings) -> None:
    # With noise on the speed, a chance constraint from below would forbid stopping.
    quantile = 0.0 if settings.standstill else settings.quantile
    i = add_row(out, s, k, settings.min_speed, quantile, REVERSING, Kind.SPEED)
    out.rows.state[i, SPEED] = 1.0
    i = add_row(out, s, k, -settings.max_speed, settings.quantile, LIMIT, Kind.SPEED)
    out.rows.state[i, SPEED] = -1.0


@njit(cache=True)
def _add_corridor_rows(
    out: RowTable,
    s: int,
    k: int,
    table: Floats,
    start: PathState,
    distance: float,
    settings: Settings,
) -> None:
    offset = expected_offset(start, distance)
    for sign, edge in ((1.0, path.RIGHT), (-1.0, path.LEFT)):
        bound = sign * sample(table, distance, edge) + settings.half_width
        bound = min(bound, sign * offset - _LEAST_ROOM)
        i = add_row(out, s, k, bound, settings.quantile, ROAD, Kind.ROAD)
        out.rows.state[i, ACROSS] = sign
