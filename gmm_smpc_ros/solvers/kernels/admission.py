"""Which rows join the working set, and from where the interior-point method then resumes."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, mean_gradient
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
from gmm_smpc_ros.solvers.kernels.tree_cholesky import whiten_one
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put
from gmm_smpc_ros.solvers.problem import Rows

HOPELESS = -1
WAITING, JOINING = -1, -2
_SLACK_SHARE = 0.3
"""A new slack, as a share of how far the row moves at the cost of the centre."""


class Pool(NamedTuple):
    """All rows."""

    slots: Ints
    """(C,): each one's place in the working set, or else whether it waits or is joining."""
    ranks: Ints
    """Of each one's scenario."""
    tolerances: Floats
    compliances: Floats
    """How far each one's mean moves for a cost of ½, or 0 until that is needed."""
    sensitivities: Floats
    violated: Ints
    """This and the rest are room to work in."""
    urgencies: Floats
    by_input: Floats
    gradient: Floats


@allocating
def new_pool(
    model: CostModel, rows: Rows, order: Ints, sensitivities: Floats, tolerance: float
) -> Pool:
    """A pool in which every row waits."""
    count = len(rows.bound)
    slots, ranks = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for row in range(count):
        slots[row] = WAITING
        while order[ranks[row]] != rows.scenario[row]:
            ranks[row] += 1
    tolerances = row_tolerances(rows, tolerance)
    room = np.empty(count), np.empty(sensitivities.shape[3]), np.empty(model.y_factor.shape[1])
    return Pool(slots, ranks, tolerances, np.zeros(count), sensitivities, slots.copy(), *room)


@kernel
def invite(model: CostModel, rows: Rows, pool: Pool, margins: Floats, most: int) -> int:
    """Mark the violated rows that cost most to mend as joining, up to the `most`.

    Returns how many, or HOPELESS if a hard row is violated and no input can move it.
    """
    count, urgencies, violated = 0, pool.urgencies, pool.violated
    for row, margin in enumerate(margins):
        if margin < -pool.tolerances[row] and pool.slots[row] == WAITING:
            if _can_join(model, rows, pool, row):
                urgencies[count] = _mending(-margin, pool.compliances[row], rows.penalty[row])
                violated[count], count = row, count + 1
            elif rows.penalty[row] == math.inf:
                return HOPELESS
    for _ in range(min(most, count)):
        worst = 0
        for i in range(count):
            worst = i if urgencies[i] > urgencies[worst] else worst
        pool.slots[violated[worst]], urgencies[worst] = JOINING, -1.0
    return min(most, count)


@kernel
def check(rows: Rows, pool: Pool, margins: Floats) -> tuple[bool, float]:
    """Whether all hard rows hold, and the penalties of the working set's soft ones."""
    held, penalties = True, 0.0
    for row, margin in enumerate(margins):
        if rows.penalty[row] == math.inf:
            held = held and margin >= -pool.tolerances[row]
        elif pool.slots[row] >= 0:
            penalties += rows.penalty[row] * max(-margin, 0.0)
    return held, penalties


@allocating
def admit(pool: Pool, joining: int, old: Iterate) -> tuple[Ints, Iterate]:
    """The new working set's rows, sorted by rank, and the point with zeros for those that join."""
    count, i = old.soft.shape[1] + joining, 0
    chosen = np.zeros(count, dtype=np.int64)
    point = Iterate(np.zeros((4, count, old.cones.shape[2])), np.zeros((2, count)))
    for rank in range(len(pool.sensitivities)):
        for row, slot in enumerate(pool.slots):
            if pool.ranks[row] == rank and slot != WAITING:
                if slot >= 0:
                    for part in (VIOLATION, HEADROOM):
                        point.soft[part, i] = old.soft[part, slot]
                    for part in range(len(old.cones)):
                        put(point.cones[part, i], 1.0, old.cones[part, slot])
                chosen[i], pool.slots[row] = row, i
                i += 1
    return chosen, point


@kernel
def worst_mending(point: Iterate, rows: Rows, pool: Pool, chosen: Ints) -> float:
    """The most that it costs to mend any one row of the working set."""
    need = 0.0
    for i, row in enumerate(chosen):
        depth = -_room(point, i)
        if depth > 0:
            need = max(need, _mending(depth, pool.compliances[row], rows.penalty[row]))
    return need


@kernel
def recentre(
    point: Iterate, rows: Rows, pool: Pool, chosen: Ints, centre: float, firmness: float
) -> None:
    """Move every cone inside, to a complementarity of about `centre`.

    A finite `firmness` makes the hard rows soft: it is their penalty for giving one compliance.
    """
    for i, row in enumerate(chosen):
        penalty, compliance = rows.penalty[row], pool.compliances[row]
        if penalty == math.inf and firmness < math.inf:
            penalty = firmness / compliance
        _move_inside(point, i, penalty, compliance, centre)


@kernel
def _can_join(model: CostModel, rows: Rows, pool: Pool, row: int) -> bool:
    """False if a row costs nothing or no input can move it. Finds its compliance on the way."""
    if pool.compliances[row] == 0:
        rank, top = pool.ranks[row], pool.sensitivities.shape[1] - 2 - rows.step[row]
        row_response(rows, row, pool.sensitivities, pool.by_input)
        mean_gradient(model, rank, pool.by_input, pool.gradient)
        whiten_one(model.segments, model.y_size, model.y_factor, rank, top, pool.gradient)
        pool.compliances[row] = math.sqrt(dot(pool.gradient, pool.gradient))
    return bool(rows.penalty[row] > 0 and pool.compliances[row] > 1e-100)


@kernel
def _mending(depth: float, compliance: float, penalty: float) -> float:
    """About what it costs to meet a row that is violated by `depth`, or else to pay for it."""
    return depth * min(depth / compliance**2, penalty)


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
