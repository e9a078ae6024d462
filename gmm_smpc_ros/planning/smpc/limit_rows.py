"""The constraints that hold on an empty road: inputs, their rates, the speed and the edges."""

import math

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.reference.transition import SWERVE
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import PathState, sample
from gmm_smpc_ros.planning.search.profiles import Profiles
from gmm_smpc_ros.planning.search.ranks import NEGLIGIBLE
from gmm_smpc_ros.planning.settings import GAP_PRICE, GENTLE, UNIT_STEP, Settings
from gmm_smpc_ros.planning.smpc.model import ACCELERATION, ACROSS, SPEED, STEER
from gmm_smpc_ros.planning.smpc.rows import EXACT, RowKind, RowTable, add_row
from gmm_smpc_ros.solvers.problem import Tree

ROWS_PER_STEP = 13
"""Five on the inputs, four on their rates, two on the speed and two for the edges."""
_LEAST_ROOM = 0.4
"""Metres to each side that the edges always leave, for the error with which a path is followed."""


@compiled
def add_limit_rows(
    out: RowTable,
    table: Floats,
    start: PathState,
    times: Floats,
    intervals: Floats,
    steering: Floats,
    tree: Tree,
    motion: Profiles,
    settings: Settings,
) -> None:
    """`intervals` (N,) lie between successive inputs, and `steering` (S, N) follows the path."""
    scenarios, steps = tree.nodes.shape
    for k in range(steps):
        # The first input, and so the first state, is the same in every scenario.
        for s in range(scenarios if k else 1):
            _add_pedal_rows(out, s, k, motion, settings)
            _add_steering_rows(out, s, k, steering[s, k], motion.speeds[s, k], settings)
            if settings.keeps_lane:
                _add_edge_rows(out, s, k, table, start, motion.distances[s, k + 1], settings)
            share = _node_probability(tree, s, k)
            if share >= 0:
                ceiling = sample(table, motion.distances[s, k + 1], path.CEILING)
                _add_speed_rows(out, s, k, ceiling, motion.speeds[s, k + 1], settings)
                # The harder part of the comfortable braking is kept for what is not foreseen.
                price = 2 * GAP_PRICE * (times[k + 1] - times[k]) / UNIT_STEP
                price *= share
                i = add_row(out, s, k, -GENTLE * settings.braking, 0.0, price, RowKind.GENTLE)
                out.rows.input[i, ACCELERATION] = 1.0
                # What comes later is planned anew before it is driven.
                if intervals[k] and times[k] < REACTION_TIME:
                    _add_rate_rows(out, s, k, intervals[k], settings)


@compiled
def _node_probability(tree: Tree, s: int, k: int) -> float:
    """Scenarios that share a node have nearly one mean. The first has their sum, the rest -1."""
    total = 0.0
    for twin, probability in enumerate(tree.probabilities):
        if tree.nodes[twin, k] == tree.nodes[s, k]:
            if twin < s:
                return -1.0
            total += probability
    return total


@compiled
def _add_pedal_rows(out: RowTable, s: int, k: int, motion: Profiles, settings: Settings) -> None:
    """Only an emergency stop may brake beyond the comfortable limit, and it must start at once."""
    excess = motion.braking[s] - settings.braking
    i = add_row(out, s, k, -motion.braking[s], settings.quantile, math.inf, RowKind.BRAKING)
    out.rows.input[i, ACCELERATION], out.eased[i] = 1.0, excess
    most = settings.max_acceleration
    if excess > 0 and k == 0:
        most = motion.accelerations[s, 0] + NEGLIGIBLE
    i = add_row(out, s, k, -most, settings.quantile, math.inf, RowKind.INPUT)
    out.rows.input[i, ACCELERATION] = -1.0


@compiled
def _add_steering_rows(
    out: RowTable, s: int, k: int, steer: float, speed: float, settings: Settings
) -> None:
    """Within the wheels' limits, and no further from the path's own angle than a swerve."""
    leeway = SWERVE * (settings.l_f + settings.l_r) / max(speed, 1.0) ** 2
    steer = min(max(steer, settings.min_steer), settings.max_steer)
    low, high = max(settings.min_steer, steer - leeway), min(settings.max_steer, steer + leeway)
    for sign, limit in ((1.0, low), (-1.0, high)):
        i = add_row(out, s, k, sign * limit, settings.quantile, math.inf, RowKind.INPUT)
        out.rows.input[i, STEER] = sign


@compiled
def _add_rate_rows(out: RowTable, s: int, k: int, interval: float, settings: Settings) -> None:
    """Preferences: twice the change that a second allows costs as much as a metre of gap."""
    for index, limit, kind in (
        (ACCELERATION, settings.jerk_limit, RowKind.JERK),
        (STEER, settings.steering_rate_limit, RowKind.STEERING_RATE),
    ):
        for sign in (1.0, -1.0):
            i = add_row(out, s, k, -limit * interval, 0.0, GAP_PRICE / limit, kind)
            out.rows.input[i, index], out.rows.previous_input[i, index] = sign, -sign


@compiled
def _add_speed_rows(
    out: RowTable, s: int, k: int, ceiling: float, achieved: float, settings: Settings
) -> None:
    """These bound the mean: with noise on the speed, a chance constraint would forbid stopping."""
    least = max(min(settings.min_speed, achieved), 0.0)
    i = add_row(out, s, k, least, 0.0, math.inf, RowKind.SPEED)
    out.rows.state[i, SPEED] = 1.0
    most = max(min(ceiling, settings.max_speed), achieved, least + NEGLIGIBLE)
    i = add_row(out, s, k, -most, 0.0, 100 * EXACT, RowKind.CEILING)
    out.rows.state[i, SPEED] = -1.0


@compiled
def _add_edge_rows(
    out: RowTable,
    s: int,
    k: int,
    table: Floats,
    start: PathState,
    distance: float,
    settings: Settings,
) -> None:
    for sign, edge in ((1.0, path.RIGHT), (-1.0, path.LEFT)):
        bound = sign * sample(table, distance, edge) + settings.half_width
        bound = min(bound, min(sign * start.offset, 0.0) - _LEAST_ROOM)
        i = add_row(out, s, k, bound, settings.quantile, EXACT, RowKind.EDGE)
        out.rows.state[i, ACROSS] = sign
