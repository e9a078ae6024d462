"""Which rows join the working set, and from where the interior-point method then resumes."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.interior_point import (
    DUAL,
    HEADROOM,
    LAG,
    SLACK,
    VECTOR,
    VIOLATION,
    Iterate,
)
from gmm_smpc_ros.solvers.kernels.responses import row_response, row_tolerances
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put
from gmm_smpc_ros.solvers.problem import Rows

HOPELESS = -1
_WAITING, _JOINING, _IMMOVABLE = -1, -2, -3
_FIRST_BATCH = 8
_SLACK_SHARE = 0.3
"""A new slack, as a share of how far the row moves at the cost of the centre."""


class Pool(NamedTuple):
    """All rows."""

    slots: Ints
    """(C,): each one's place in the working set, or else why it has none."""
    tolerances: Floats
    sensitivities: Floats
    scratch: Floats


@allocating
def new_pool(rows: Rows, sensitivities: Floats, tolerance: float) -> Pool:
    """A pool in which every row waits."""
    slots, scratch = np.full(len(rows.bound), _WAITING), np.empty(sensitivities.shape[3])
    return Pool(slots, row_tolerances(rows, tolerance), sensitivities, scratch)


@kernel
def invite(rows: Rows, pool: Pool, margins: Floats, members: int, likely: Ints) -> int:
    """Mark the worst violated rows as joining, at most enough to double the `members`.

    The `likely` rows come with the first of them. Returns how many are joining, or HOPELESS if a
    hard row is violated and no input can move it.
    """
    joining = 0
    while joining < max(_FIRST_BATCH, members):
        worst, depth = -1, -1.0
        for row, margin in enumerate(margins):
            if margin < depth * pool.tolerances[row] and pool.slots[row] == _WAITING:
                worst, depth = row, margin / pool.tolerances[row]
        if worst < 0:
            break
        if _mark(rows, pool, worst):
            joining += 1
        elif rows.penalty[worst] == math.inf:
            return HOPELESS
    for row in likely:
        if joining and 0 <= row < len(margins) and pool.slots[row] == _WAITING:
            if _mark(rows, pool, row):
                joining += 1
            else:
                pool.slots[row] = _WAITING
    return joining


@allocating
def admit(
    scenarios: Ints, order: Ints, slots: Ints, joining: int, old: Iterate
) -> tuple[Ints, Ints, Iterate]:
    """The new working set's rows and their ranks, and the point with zeros for those that join."""
    count, i = old.soft.shape[1] + joining, 0
    chosen, ranks = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    point = Iterate(np.zeros((4, count, old.cones.shape[2])), np.zeros((2, count)))
    for rank, s in enumerate(order):
        for row, slot in enumerate(slots):
            if scenarios[row] == s and (slot >= 0 or slot == _JOINING):
                if slot >= 0:
                    point.soft[0, i], point.soft[1, i] = old.soft[0, slot], old.soft[1, slot]
                    for part in range(len(old.cones)):
                        put(point.cones[part, i], 1.0, old.cones[part, slot])
                chosen[i], ranks[i], slots[row] = row, rank, i
                i += 1
    return chosen, ranks, point


@kernel
def recentre(
    point: Iterate, penalties: Floats, chosen: Ints, compliances: Floats, least: float
) -> float:
    """Move every cone inside, to a complementarity of at `least` the cost of mending the worst.

    Returns that cost.
    """
    need = 0.0
    for i, row in enumerate(chosen):
        depth = -_room(point, i)
        if depth > 0:
            need = max(need, depth * min(depth / compliances[i] ** 2, penalties[row]))
    for i, row in enumerate(chosen):
        _move_inside(point, i, penalties[row], compliances[i], max(need, least))
    return need


@kernel
def _mark(rows: Rows, pool: Pool, row: int) -> bool:
    """Let a row join, unless it costs nothing or no input can move it."""
    row_response(rows, row, pool.sensitivities, pool.scratch)
    joins = rows.penalty[row] > 0 and dot(pool.scratch, pool.scratch) > 1e-200
    pool.slots[row] = _JOINING if joins else _IMMOVABLE
    return bool(joins)


@kernel
def _room(point: Iterate, i: int) -> float:
    vector = point.cones[VECTOR, i]
    return float(vector[0] + point.soft[VIOLATION, i] - math.sqrt(dot(vector[1:], vector[1:])))


@kernel
def _move_inside(point: Iterate, i: int, penalty: float, compliance: float, centre: float) -> None:
    """Raise the slack, and add a multiple of its inverse to the dual, as on the central path."""
    slack, dual, lag = point.cones[SLACK, i], point.cones[DUAL, i], point.cones[LAG, i]
    room = max(_room(point, i), 0.0)
    push = min(centre / (room + _SLACK_SHARE * math.sqrt(centre) * compliance), penalty / 2)
    if penalty < math.inf:
        if dual[0] + 2 * push > penalty:
            kept = (penalty - 2 * push) / dual[0]
            add(lag, kept - 1, dual)
            put(dual, kept, dual)
        point.soft[HEADROOM, i] = penalty - dual[0] - push
        point.soft[VIOLATION, i] += centre / point.soft[HEADROOM, i]
    put(slack, 1.0, point.cones[VECTOR, i])
    radius = math.sqrt(dot(slack[1:], slack[1:]))
    slack[0] = radius + max(room + centre / (dual[0] + push), 1e-12 * radius)
    for vector in (dual, lag):
        vector[0] += push
        add(vector[1:], -push / slack[0], slack[1:])
