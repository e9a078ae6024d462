"""A growing table of chance constraints.

The decision has settled the ranks, and its motion shows what can be had. A hard row that this
motion breaks is eased to it. So the hard rows never compete, and one exact penalty serves them all.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.search.ranks import NEGLIGIBLE
from gmm_smpc_ros.solvers.problem import Rows

EXACT = 1e4
"""Per unit of violation: above any multiplier of a feasible problem, so that the optimum is exact
where there is one. Where the ego's own noise leaves none, the violation is the least."""


class RowKind(IntEnum):
    """What a row stands for. A plan that violates one of the first five is not feasible."""

    BLOCKAGE = 0
    EDGE = 1
    BRAKING = 2
    INPUT = 3
    SPEED = 4
    CEILING = 5
    JERK = 6
    STEERING_RATE = 7
    GAP = 8
    GENTLE = 9
    BESIDE = 10


class RowTable(NamedTuple):
    """Room for C rows, of which the first `used[0]` are filled."""

    rows: Rows
    kinds: Ints
    blockages: Ints
    """(C,): r for a row that stays behind the blockage r, -2 - r for one ahead of it, or -1."""
    slacks: Floats
    """(C,): by how much the decision's motion meets a row on the distance, as it is stated."""
    eased: Floats
    """(C,): by how much a row's bound was lowered."""
    used: Ints


@compiled
def empty_table(capacity: int, signal_size: int) -> RowTable:
    """A table with room for `capacity` rows."""
    whole, real = np.empty((4, capacity), np.int64), np.empty((6, capacity))
    state, signal = np.empty((capacity, 4)), np.empty((capacity, signal_size))
    now, before = np.empty((capacity, 2)), np.empty((capacity, 2))
    rows = Rows(whole[0], whole[1], state, now, before, signal, real[0], real[1], real[2], real[3])
    return RowTable(rows, whole[2], whole[3], real[4], real[5], np.zeros(1, np.int64))


@compiled
def filled(table: RowTable) -> RowTable:
    """The rows that were added."""
    n, rows = table.used[0], table.rows
    where = rows.scenario[:n], rows.step[:n]
    coefficients = rows.state[:n], rows.input[:n], rows.previous_input[:n], rows.signal[:n]
    numbers = rows.spread[:n], rows.bound[:n], rows.quantile[:n], rows.penalty[:n]
    notes = table.kinds[:n], table.blockages[:n], table.slacks[:n], table.eased[:n]
    return RowTable(Rows(*where, *coefficients, *numbers), *notes, table.used)


@compiled
def add_row(
    table: RowTable, s: int, k: int, bound: float, quantile: float, penalty: float, kind: RowKind
) -> int:
    """Append a row for scenario s and step k, and return its index. Its coefficients are 0."""
    i, rows = table.used[0], table.rows
    if i == len(table.kinds):
        raise IndexError("the row table is full")
    table.used[0] += 1
    rows.scenario[i], rows.step[i], rows.bound[i], rows.quantile[i] = s, k, bound, quantile
    rows.penalty[i], table.kinds[i], table.blockages[i] = penalty, kind.value, -1
    rows.spread[i], table.slacks[i], table.eased[i] = 0.0, math.inf, 0.0
    for coefficients in (rows.state, rows.input, rows.previous_input, rows.signal):
        for column in range(coefficients.shape[1]):
            coefficients[i, column] = 0.0
    return int(i)


@compiled
def ease(table: RowTable, i: int, achieved: float) -> None:
    """Ask of row i only a mean of what the decision's motion has achieved."""
    table.rows.bound[i], table.rows.quantile[i] = achieved - NEGLIGIBLE / 2, 0.0
    table.eased[i] = NEGLIGIBLE / 2 - table.slacks[i]
