"""Newton's method on the rows that are active, each replaced by a linear one, its cut.

A cone `m ≥ ‖v‖` gives the cut `m ≥ q·v` for a unit direction q. Its curvature goes into the cost,
as a stiffness w against the part of v that lies across q. The multipliers λ of this quadratic
program are found exactly. Then q turns to the force `λ q + w v⊥`, and w becomes `λ/‖v‖`.

An input that rides its limit has v = 0, the cone's apex, and any q. Such a row has a twin cut, with
-q and no stiffness, and the two hold `q·v` at 0.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import admission, box_qp, newton_step, newton_system
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.admission import Pool
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.newton_system import GAMMA, P_DIAGONAL, Q_DIAGONAL, NewtonSystem
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.kernels.working_set import WorkingSet, cone_vector
from gmm_smpc_ros.solvers.problem import Rows

MULTIPLIER, TWIN_MULTIPLIER, STIFFNESS, DIRECTION = range(4)
"""The columns of a row's state. The direction is a cone vector whose mean is 0. A row without a
twin has a negative multiplier for it."""
SOLVED, RUNAWAY, BROKEN = range(3)
"""The multipliers run away where the cuts seem to leave no policy."""
_STIFFEST = 1e5
"""Times the cost's own stiffness. More would cost digits, and this converges as quickly."""
_TURN = 0.3
"""Times the cost's own stiffness: how much q also turns to v. A new cut has little force yet."""
_ACCURACY = 0.01
"""The share of a row's tolerance to which its cut is met."""


class Active(NamedTuple):
    """n rows, in the order of a working set."""

    rows: Ints
    states: Floats
    """(n, DIRECTION + W)."""


@allocating
def renew(old: Active, rows: Rows, pool: Pool, responses: Floats) -> Active:
    """The rows that have a slot in `old`, and those that are joining at these responses."""
    members, count, i = np.zeros(len(pool.slots), dtype=np.int64), 0, 0
    for row, slot in enumerate(pool.slots):
        members[count] = row
        count += slot != admission.WAITING
    new = Active(np.zeros(count, dtype=np.int64), np.empty((count, DIRECTION + responses.shape[3])))
    for place in range(2 * len(responses)):
        for row in members[:count]:
            if place == pool.ranks[row] + len(responses) * (not rows.quantile[row] > 0):
                if pool.slots[row] >= 0:
                    put(new.states[i], 1.0, old.states[pool.slots[row]])
                else:
                    _start(new.states[i], rows, row, pool.compliances[row], responses)
                new.rows[i], pool.slots[row] = row, i
                i += 1
    return new


@allocating
def cut_rows(active: Active, rows: Rows) -> tuple[Ints, int]:
    """The row of each cut, and how many are of cones. A twin follows its row's first cut."""
    chosen, count, cones = np.zeros(2 * len(active.rows), dtype=np.int64), 0, 0
    for i, row in enumerate(active.rows):
        chosen[count] = chosen[count + 1] = row
        count += 1 + (active.states[i, TWIN_MULTIPLIER] >= 0)
        cones = count if rows.quantile[row] > 0 else cones
    return chosen[:count], cones


@allocating
def step(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    active: Active,
    rows: Rows,
    pool: Pool,
    change: Variables,
) -> int:
    """Write the multipliers, and the `change` from the cost's minimum. Returns how that went.

    The system is that of an interior-point step whose p are the cuts.
    """
    (count, width), cones = working.origins.shape, len(working.spread_rows)
    vectors, numbers = np.empty((3, cones, width)), np.empty((4, count))
    tails, targets = vectors[0], np.empty((count, width))
    multipliers, give, penalties, tolerances = numbers[0], numbers[1], numbers[2], numbers[3]
    put(targets, -1.0, working.origins)
    cut = 0
    for i, row in enumerate(active.rows):
        state = active.states[i]
        for twin in range(1 + (state[TWIN_MULTIPLIER] >= 0)):
            if cut < cones:
                put(tails[cut], 1.0 - 2 * twin, state[DIRECTION:])
            multipliers[cut], penalties[cut] = state[MULTIPLIER + twin], rows.penalty[row]
            give[cut] = 1 / max(state[STIFFNESS] * (1 - twin), 1e-60)
            tolerances[cut] = _ACCURACY * pool.tolerances[row]
            if not working.hard[cut]:  # A high penalty would make much of a rounding error.
                targets[cut, 0] += tolerances[cut]
            system.terms[GAMMA, cut], system.terms[P_DIAGONAL, cut] = -1.0, 0.0
            system.terms[Q_DIAGONAL, cut] = give[cut]
            cut += 1
    if not newton_system.condense(model, working, tails, give, 1e-15, system):
        return BROKEN
    result, along_p = (change, vectors[1], vectors[2]), system.along[count:]
    clear(system.forces)
    newton_step.begin(model, working, system, give, targets, result)
    newton_step.find_errors(model, working, system, tails, targets, result)
    newton_step.fold_errors(system)
    put(along_p, -1.0, along_p)
    bounded = box_qp.minimise(system.blocks[2], along_p, penalties, tolerances, multipliers)
    put(along_p, 1.0, multipliers)
    newton_step.apply_forces(model, working, system, tails, change)
    tree.solve_backward(working.segments, model.y_size, system.y_factor, change.y)
    tree.solve_backward(working.segments, model.m_size, system.m_factor, change.m)
    cut = 0
    for state in active.states:
        for twin in range(1 + (state[TWIN_MULTIPLIER] >= 0)):
            state[MULTIPLIER + twin] = multipliers[cut]
            cut += 1
    return SOLVED if bounded else RUNAWAY


@kernel
def turn(active: Active, rows: Rows, pool: Pool, responses: Floats, duals: Floats) -> int:
    """Update the cuts for the responses after a step, and write their `duals`, inside the cones.

    Rows that have no multiplier leave. Returns how many stay.
    """
    cut = staying = 0
    for i, row in enumerate(active.rows):
        state, dual, compliance = active.states[i], duals[cut], pool.compliances[row]
        direction, twin = state[DIRECTION:], max(state[TWIN_MULTIPLIER], 0.0)
        total, cut = state[MULTIPLIER] + twin, cut + 1
        if state[TWIN_MULTIPLIER] >= 0:
            clear(duals[cut])
            cut += 1
        staying += total > 0
        if not total > 0:
            pool.slots[row] = admission.WAITING
        if not total > 0 or not rows.quantile[row] > 0:
            clear(dual)
            dual[0] = total
            continue
        vector, stiffness = dual, state[STIFFNESS]
        cone_vector(rows, row, responses, vector)
        if rows.penalty[row] == math.inf and vector[0] < pool.tolerances[row]:
            state[TWIN_MULTIPLIER] = twin
        vector[0] = 0.0
        spread, pull = math.sqrt(dot(vector, vector)), _TURN / compliance**2
        state[STIFFNESS] = min(total / spread, _STIFFEST / compliance**2)
        put(direction, total - 2 * twin - stiffness * dot(direction, vector), direction)
        add(direction, stiffness + pull, vector)
        put(dual, pull, vector)
        add(dual, -1.0, direction)
        put(dual, min(total / math.sqrt(dot(dual, dual)), 1.0), dual)
        dual[0] = total
        _normalise(direction)
    return staying


@kernel
def _normalise(direction: Floats) -> None:
    """Scale to a length of 1, unless it is 0."""
    put(direction, 1 / max(math.sqrt(dot(direction, direction)), 1e-150), direction)


@kernel
def _start(state: Floats, rows: Rows, row: int, compliance: float, responses: Floats) -> None:
    """The cut that touches a cone here, as stiff as if this row had to be mended alone."""
    vector, penalty = state[DIRECTION:], rows.penalty[row]
    cone_vector(rows, row, responses, vector)
    mean, vector[0] = vector[0], 0.0
    spread = math.sqrt(dot(vector, vector))
    force = min(max(spread - mean, 0.0) / compliance**2, penalty)
    state[MULTIPLIER] = 0.0
    state[TWIN_MULTIPLIER] = 0.0 if penalty == math.inf and mean < 0 < spread else -1.0
    state[STIFFNESS] = min(force / spread, _STIFFEST / compliance**2) if spread else 0.0
    _normalise(vector)
