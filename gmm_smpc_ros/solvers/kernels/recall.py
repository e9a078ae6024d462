"""Carrying the active rows from one problem to the next, which numbers its rows differently.

A note is a line of numbers: what a row looked like, and then its state as `cuts` has it. In the
next problem the row is the nearest one of the same scenario and step, and with the same signs.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import admission, cuts
from gmm_smpc_ros.solvers.kernels.admission import Pool
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel
from gmm_smpc_ros.solvers.kernels.cuts import Active
from gmm_smpc_ros.solvers.kernels.parts import Part
from gmm_smpc_ros.solvers.kernels.vectors import put
from gmm_smpc_ros.solvers.problem import Rows

_PART, _WIDTH, _SCENARIO, _STEP, _SIGNS, _BOUND, _PENALTY, _SIZE, HEADER = range(9)
"""The columns before the state. The width is W, and the size that of the coefficients."""


@allocating
def extended(earlier: Floats, part: int, rows: Rows, active: Active) -> Floats:
    """The `earlier` notes, and those on the rows of one part that have a multiplier."""
    count, notes = len(earlier), np.zeros((len(earlier) + len(active.rows), earlier.shape[1]))
    put(notes[:count], 1.0, earlier)
    for i, row in enumerate(active.rows):
        state, note = active.states[i], notes[count]
        if state[cuts.MULTIPLIER] > 0 or state[cuts.TWIN_MULTIPLIER] > 0:
            note[_PART], note[_WIDTH] = part, len(state) - cuts.DIRECTION
            note[_SCENARIO], note[_STEP] = rows.scenario[row], rows.step[row]
            note[_BOUND], note[_PENALTY] = rows.bound[row], rows.penalty[row]
            note[_SIGNS], note[_SIZE] = _pattern(rows, row)
            put(note[HEADER : HEADER + len(state)], 1.0, state)
            count += 1
    return notes[:count]


@allocating
def read(
    notes: Floats, likely: Ints, part: Part, model: CostModel, rows: Rows, pool: Pool, width: int
) -> tuple[Active, int]:
    """Give the rows that are noted their slots in the result, and count them. `width` is W.

    Where W has changed, a cone's state means nothing, and it joins as a new one. So do the
    `likely` rows, which are numbered as in the whole problem.
    """
    active = Active(np.zeros(0, dtype=np.int64), np.zeros((len(notes), cuts.DIRECTION + width)))
    count = 0
    for i in range(len(notes) if notes.shape[1] > HEADER + cuts.DIRECTION else 0):
        note, state = notes[i], active.states[i]
        row = _nearest(note, rows, pool.slots) if note[_PART] == part.states[0] else -1
        if row < 0 or not admission.can_join(model, rows, pool, row):
            continue
        pool.slots[row], state[cuts.TWIN_MULTIPLIER], count = i, -1.0, count + 1
        if rows.quantile[row] > 0 and note[_WIDTH] == width <= len(note) - HEADER - cuts.DIRECTION:
            put(state, 1.0, note[HEADER:])
            state[cuts.DIRECTION] = 0.0
            cuts.normalise(state[cuts.DIRECTION :])
        elif rows.quantile[row] > 0:
            pool.slots[row] = admission.JOINING
        multiplier, penalty = note[HEADER + cuts.MULTIPLIER], rows.penalty[row]
        # A row that paid its penalty is likely to pay the new one.
        paid = multiplier == note[_PENALTY] < math.inf
        state[cuts.MULTIPLIER] = penalty if paid else min(max(multiplier, 0.0), penalty)
        if penalty < math.inf:
            state[cuts.TWIN_MULTIPLIER] = -1.0
    for whole in likely:
        for row in range(len(part.rows)):
            if part.rows[row] == whole and admission.can_join(model, rows, pool, row):
                pool.slots[row], count = admission.JOINING, count + 1
    return active, count


@kernel
def _nearest(note: Floats, rows: Rows, slots: Ints) -> int:
    """The waiting row that is most like the note, or -1."""
    best, least, step, scenario = -1, math.inf, int(note[_STEP]), int(note[_SCENARIO])
    for row in range(len(slots)):
        if rows.step[row] == step and rows.scenario[row] == scenario:
            signs, size = _pattern(rows, row)
            if signs == note[_SIGNS] and slots[row] == admission.WAITING:
                distance = _apart(rows.bound[row], note[_BOUND]) + _apart(size, note[_SIZE])
                distance += _apart(1 / rows.penalty[row], 1 / note[_PENALTY])
                if distance < least:
                    best, least = row, distance
    return best


@kernel
def _pattern(rows: Rows, row: int) -> tuple[float, float]:
    """A code for the kind of row and the signs of its coefficients, and their size."""
    code, size = 2 * (rows.quantile[row] > 0) + (rows.penalty[row] < math.inf), 0.0
    for part in (rows.state, rows.input, rows.previous_input):
        for value in part[row]:
            code, size = (3 * code + (value > 0) + 2 * (value < 0)) & 0xFFFFFFFF, size + abs(value)
    return float(code), size


@kernel
def _apart(a: float, b: float) -> float:
    return abs(a - b) / (abs(a) + abs(b) + 1e-300)
