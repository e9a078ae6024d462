"""An active-set method for `min ½ xᵀH x + b·x` with `0 ≤ x ≤ upper`, where H may be singular.

The x are the multipliers of linear rows, and the slopes `b + H x` are those rows' margins. The
entries between their bounds are free. Their block of H is kept factored as they come and go.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put

_RIDGE = 1e-12
"""A relative addition to the factor's diagonal. The slopes are exact, so further steps undo it."""
_REFINEMENTS = 3
_RUNAWAY = 1e9
"""How many times the decrease that all entries promise alone shows that there is no minimum."""
_STEPS_PER_ENTRY = 10
"""An entry seldom comes and goes more than twice. This only ends a cycle that rounding causes."""


class _Free(NamedTuple):
    """The free entries, in the order in which they came."""

    entries: Ints
    factor: Floats
    """U of their block `UᵀU`."""
    step: Floats
    slopes: Floats
    """Their own, which are kept up while they leave one after another."""


@allocating
def minimise(matrix: Floats, slopes: Floats, upper: Floats, tolerances: Floats, x: Floats) -> bool:
    """Improve x, given H's upper triangle and b, which becomes the slopes.

    Each slope ends right to its tolerance, as far as rounding allows. False if there seems to be no
    minimum: x has then grown far along a ray that shows it.
    """
    size, count, refinements = len(x), 0, 0
    entries, room = np.zeros(size, dtype=np.int64), np.empty((3, size))
    free, applied = _Free(entries, np.empty((size, size)), room[0], room[1]), np.zeros(size)
    given, promise = room[2], 0.0
    put(given, 1.0, slopes)
    for i in range(size):
        promise += given[i] ** 2 / matrix[i, i]
        for j in range(i):
            matrix[i, j] = matrix[j, i]
        if 0 < x[i] < upper[i]:
            entries[count] = i
            count += 1
    _factor(matrix, free, count)
    _update_slopes(matrix, x, applied, slopes)
    for _ in range(_STEPS_PER_ENTRY * (size + 1)):
        for i in range(count):
            free.slopes[i] = slopes[entries[i]]
        while True:
            blocking = _advance(upper, free, count, x)
            if blocking == count:
                break
            _remove(free, blocking, count)
            count -= 1
        if not -dot(given, x) <= _RUNAWAY * promise:
            return False
        _update_slopes(matrix, x, applied, slopes)
        entering, most, settled = -1, 0.0, True
        for i, slope in enumerate(slopes):
            if 0 < x[i] < upper[i]:
                settled = settled and abs(slope) <= tolerances[i]
            elif (slope if x[i] else -slope) > tolerances[i] and slope**2 > most * matrix[i, i]:
                entering, most = i, slope**2 / matrix[i, i]
        if entering >= 0 and count < size:
            entries[count] = entering
            _append(matrix, free, count)
            count += 1
        elif settled or refinements == _REFINEMENTS:
            break
        else:
            refinements += 1
    return True


@kernel
def _update_slopes(matrix: Floats, x: Floats, applied: Floats, slopes: Floats) -> None:
    """Make the slopes those at x. They are those at `applied`."""
    for i in range(len(x)):
        if x[i] != applied[i]:
            add(slopes, x[i] - applied[i], matrix[i])
            applied[i] = x[i]


@kernel
def _factor(matrix: Floats, free: _Free, count: int) -> None:
    """Write U: at once, or where rounding leaves the block indefinite, entry by entry."""
    for i in range(count):
        own, row = matrix[free.entries[i]], free.factor[i]
        for j in range(i, count):
            row[j] = own[free.entries[j]]
        row[i] *= 1 + _RIDGE
    sound = dense.eliminate(free.factor[:count, :count], count)
    for i in range(count):
        sound &= free.factor[i, i] ** 2 > _RIDGE / 2 * matrix[free.entries[i], free.entries[i]]
    for i in range(0 if sound else count):
        _append(matrix, free, i)


@kernel
def _append(matrix: Floats, free: _Free, place: int) -> None:
    """Write U's column for the entry at this place, given those before it."""
    own, column = matrix[free.entries[place]], free.step[:place]
    for i in range(place):
        column[i] = own[free.entries[i]]
    dense.solve_lower_vector(free.factor, 0, place, column)
    for i in range(place):
        free.factor[i, place] = column[i]
    diagonal = own[free.entries[place]]
    left = max(diagonal - dot(column, column), 0.0)
    free.factor[place, place] = math.sqrt(left + _RIDGE * diagonal)


@kernel
def _remove(free: _Free, place: int, count: int) -> None:
    """Delete an entry's column of U, and restore the triangle by Givens rotations."""
    factor, spare = free.factor, free.step[:count]
    put(spare[place + 1 :], 1.0, factor[place, place + 1 :])
    for i in range(place):
        put(factor[i, place : count - 1], 1.0, factor[i, place + 1 :])
    for i in range(place + 1, count):
        free.entries[i - 1], free.slopes[i - 1] = free.entries[i], free.slopes[i]
        old, new, rest = factor[i, i:count], factor[i - 1, i - 1 : count - 1], spare[i:]
        radius = math.sqrt(old[0] ** 2 + rest[0] ** 2)
        cosine, sine = old[0] / radius, rest[0] / radius
        for j in range(len(old)):
            new[j], rest[j] = cosine * old[j] + sine * rest[j], cosine * rest[j] - sine * old[j]


@kernel
def _advance(upper: Floats, free: _Free, count: int, x: Floats) -> int:
    """Take Newton's step up to a bound. Returns the place of the entry that met it, or `count`."""
    entries, step = free.entries, free.step[:count]
    put(step, -1.0, free.slopes)
    dense.solve_lower_vector(free.factor, 0, count, step)
    dense.solve_upper_vector(free.factor, 0, count, step)
    length, blocking = 1.0, count
    for i in range(count - 1, -1, -1):
        room = upper[entries[i]] - x[entries[i]] if step[i] > 0 else x[entries[i]]
        if room <= length * abs(step[i]):
            length, blocking = room / abs(step[i]) if room else 0.0, i
    for i in range(count):
        entry = entries[i]
        x[entry] = min(max(x[entry] + length * step[i], 0.0), upper[entry])
        if i == blocking:
            x[entry] = upper[entry] if step[i] > 0 else 0.0
    put(free.slopes[:count], 1 - length, free.slopes)
    return blocking
