"""A growing table of chance constraints, and the price of breaking each kind."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.planning.default.settings import UNIT_STEP
from gmm_smpc_ros.solvers.problem import Rows, Tree

# The hard rows' penalties are far above any multiplier of a feasible problem, so one solve gives
# the exact optimum where there is one, and the least-violating plan where there is none.
COLLISION = 1e4
ROAD = 3e4
LIMIT = 2e3
REVERSING = 3e6
UNBREAKABLE = math.inf
SPEEDING = 60.0
"""A preference: per m/s above the comfortable speed."""

NEAR = 1.0
"""Seconds within which the plan is about to be driven. What comes later is planned anew."""
_PREFERRED_STEPS = 10
"""About so many of the later steps get rows for preferences, however long the horizon."""


class Kind(IntEnum):
    """What a row stands for. A plan that violates one of the first five is not feasible."""

    COLLISION = 0
    ROAD = 1
    BRAKING = 2
    INPUT = 3
    SPEED = 4
    JERK = 5
    STEERING_RATE = 6
    SPEEDING = 7
    """Above the comfortable speed. SPEED stands for the vehicle's own limits."""
    BUFFER = 8
    """A further gap beyond a COLLISION row."""
    COURTESY = 9
    """Clear of a mode that is avoided only where that is cheap."""


def is_hard(kinds: Ints) -> Bools:
    """Which rows a feasible plan must meet. The others are preferences."""
    return kinds <= Kind.SPEED


class RowTable(NamedTuple):
    """Room for rows, of which the first `used[0]` are filled."""

    rows: Rows
    kinds: Ints
    used: Ints


def empty_table(capacity: int, signal_size: int) -> RowTable:
    """A table with room for `capacity` rows."""
    scenario, step = np.zeros((2, capacity), dtype=np.int64)
    coefficients = (np.zeros((capacity, width)) for width in (4, 2, 2, signal_size))
    spread, bound, quantile, penalty = np.zeros((4, capacity))
    rows = Rows._make([scenario, step, *coefficients, spread, bound, quantile, penalty])
    return RowTable(rows, np.zeros(capacity, dtype=np.int64), np.zeros(1, dtype=np.int64))


def filled(table: RowTable) -> tuple[Rows, Ints]:
    """The rows that were added, and their kinds."""
    count = table.used[0]
    return Rows._make(column[:count] for column in table.rows), table.kinds[:count]


@njit(cache=True)
def preference_weight(tree: Tree, times: Floats, s: int, k: int) -> float:
    """What a preference counts for in scenario s at step k.

    Scenarios that share a node are nearly one, so the likeliest stands for all and the others
    get 0. That keeps the solver's working set small. Of equally likely ones, the first stands.
    """
    total = 0.0
    for twin, probability in enumerate(tree.probabilities):
        if tree.nodes[twin, k] == tree.nodes[s, k]:
            if (probability, -twin) > (tree.probabilities[s], -s):
                return 0.0
            total += probability
    return max(total, 0.1) * step_weight(times, k)


@njit(cache=True)
def step_weight(times: Floats, k: int) -> float:
    """A step's length, in unit steps. In a long horizon, one late step stands for several."""
    steps = len(times) - 1
    stride = 1 if times[k] < NEAR else max(steps // _PREFERRED_STEPS, 1)
    if (steps - 1 - k) % stride:
        return 0.0
    return float(stride * (times[k + 1] - times[k]) / UNIT_STEP)


@njit(cache=True)
def add_row(
    table: RowTable, s: int, k: int, bound: float, quantile: float, penalty: float, kind: Kind
) -> int:
    """Append a row for scenario s and step k, and return its index. Its coefficients are 0."""
    i, rows = table.used[0], table.rows
    if i == len(table.kinds):
        raise IndexError("the row table is full")
    table.used[0] += 1
    rows.scenario[i], rows.step[i], rows.bound[i], rows.quantile[i] = s, k, bound, quantile
    rows.penalty[i], table.kinds[i] = penalty, kind.value
    return int(i)
