"""An active-set method for `min ½ xᵀH x + b·x` with `0 ≤ x ≤ upper`, where H may be singular.

The x are the multipliers of linear rows, and the slopes `b + H x` are those rows' margins. The
entries between their bounds are free. Their block of H is kept factored as they come and go.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, dot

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
    lower: Floats
    """L of their block `L Lᵀ`, with the reciprocals of its diagonal."""
    step: Floats


@allocating
def minimise(matrix: Floats, slopes: Floats, upper: Floats, tolerances: Floats, x: Floats) -> bool:
    """Improve x, given H's upper triangle and b, which becomes the slopes.

    Each slope ends right to its tolerance, as far as rounding allows. False if there seems to be no
    minimum: x has then grown far along a ray that shows it.
    """
    size, count, refinements = len(x), 0, 0
    free = _Free(np.zeros(size, dtype=np.int64), np.empty((size, size)), np.empty(size))
    given, promise = slopes.copy(), 0.0
    for i in range(size):
        promise += given[i] ** 2 / matrix[i, i]
        for j in range(i):
            matrix[i, j] = matrix[j, i]
        add(slopes, x[i], matrix[i])
        if 0 < x[i] < upper[i]:
            free.entries[count] = i
            count += 1
    factored = 0
    for _ in range(_STEPS_PER_ENTRY * (size + 1)):
        _factor(matrix, free, factored, count)
        factored = _advance(matrix, slopes, upper, free, count, x)
        if not -dot(given, x) <= _RUNAWAY * promise:
            return False
        if factored < count:
            count -= 1
            for i in range(factored, count):
                free.entries[i] = free.entries[i + 1]
            continue
        entering, most, settled = -1, 0.0, True
        for i, slope in enumerate(slopes):
            if 0 < x[i] < upper[i]:
                settled = settled and abs(slope) <= tolerances[i]
            elif (slope if x[i] else -slope) > tolerances[i] and slope**2 > most * matrix[i, i]:
                entering, most = i, slope**2 / matrix[i, i]
        if entering >= 0 and count < size:
            free.entries[count] = entering
            count += 1
        elif settled or refinements == _REFINEMENTS:
            break
        else:
            refinements += 1
    return True


@kernel
def _factor(matrix: Floats, free: _Free, start: int, stop: int) -> None:
    """Write these rows of L."""
    for i in range(start, stop):
        own, row = matrix[free.entries[i]], free.lower[i]
        for j in range(i):
            total = own[free.entries[j]]
            for k in range(j):
                total -= row[k] * free.lower[j, k]
            row[j] = total * free.lower[j, j]
        diagonal = own[free.entries[i]]
        row[i] = 1 / math.sqrt(max(diagonal - dot(row[:i], row), 0.0) + _RIDGE * diagonal)


@kernel
def _advance(
    matrix: Floats, slopes: Floats, upper: Floats, free: _Free, count: int, x: Floats
) -> int:
    """Take Newton's step up to a bound. Returns the place of the entry that met it, or `count`."""
    entries, lower, step = free
    for i in range(count):
        total = -slopes[entries[i]]
        for k in range(i):
            total -= lower[i, k] * step[k]
        step[i] = total * lower[i, i]
    length, blocking = 1.0, count
    for i in range(count - 1, -1, -1):
        step[i] *= lower[i, i]
        for k in range(i):
            step[k] -= step[i] * lower[i, k]
        room = upper[entries[i]] - x[entries[i]] if step[i] > 0 else x[entries[i]]
        if room <= length * abs(step[i]):
            length, blocking = room / abs(step[i]) if room else 0.0, i
    for i in range(count):
        entry = entries[i]
        x[entry] = min(max(x[entry] + length * step[i], 0.0), upper[entry])
        if i == blocking:
            x[entry] = upper[entry] if step[i] > 0 else 0.0
        add(slopes, length * step[i], matrix[entry])
    return blocking
