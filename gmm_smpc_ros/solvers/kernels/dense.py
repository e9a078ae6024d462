"""Products, Cholesky factors and triangular solves, in place, on blocks of larger matrices.

At these sizes LAPACK spends most of its time on copying and on its own calls. A factor is the upper
triangular U of A = UᵀU. Only the upper triangle of a symmetric matrix or a factor means anything.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels.bands import HEIGHT, multiply_band, solve_band
from gmm_smpc_ros.solvers.kernels.compiled import kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, dot

SET, ADD = np.False_, np.True_
"""What a product does to its output. Numba would compile anew for each of Python's own bools."""
_STRIP = 16 * HEIGHT
"""Columns that are worked on at a time, so that they stay in the processor's cache."""


@kernel
def multiply(out: Floats, adding: np.bool_, scale: float, a: Floats, b: Floats) -> None:
    """out = scale · a b, added to what is there if `adding`. `out` and `len(b)` set the sizes."""
    for i in range(0, len(out), HEIGHT):
        multiply_band(out[i : i + HEIGHT, :], adding, scale, a[i:, :], b)


@kernel
def multiply_symmetric(out: Floats, adding: np.bool_, scale: float, a: Floats, b: Floats) -> None:
    """The like for scale · aᵀb, which is known to be symmetric."""
    for left in range(0, out.shape[1], _STRIP):
        for i in range(0, min(len(out), left + _STRIP), HEIGHT):
            j = max(i, left)
            multiply_band(
                out[i : i + HEIGHT, j : left + _STRIP], adding, scale, a[:, i:].T, b[:, j:]
            )


@kernel
def eliminate(matrix: Floats, count: int) -> bool:
    """Overwrite the first `count` rows with those of U, and the rest with what is left to factor.

    False if the matrix is not positive definite.
    """
    for i in range(0, count, HEIGHT):
        end = min(i + HEIGHT, count)
        band, above = matrix[i:end, i:], matrix[:i, i:]
        multiply_band(band, ADD, -1.0, above.T, above)
        if not _factor_corner(band):
            return False
        solve_band(matrix[i:end, end:], band.T, above.T, above[:0, :])
    panel = matrix[:count, count:]
    multiply_symmetric(matrix[count:, count:], ADD, -1.0, panel, panel)
    return True


@kernel
def solve_lower(rows: Floats, columns: Floats) -> None:
    """Apply U⁻ᵀ to `columns` as far as these leading `rows` of U take it."""
    count, lower = len(rows), rows.T
    for left in range(0, columns.shape[1], _STRIP):
        strip = columns[:count, left : left + _STRIP]
        for i in range(0, count, HEIGHT):
            solve_band(strip[i : i + HEIGHT, :], lower[i:, i:], lower[i:, :], strip[:i, :])
    multiply(columns[count:, :], ADD, -1.0, lower[count:, :], columns[:count, :])


@kernel
def solve_upper(rows: Floats, columns: Floats) -> None:
    """Finish applying U⁻¹ to `columns`, which are solved below these leading `rows` of U."""
    # With its rows and columns backwards, U is lower triangular.
    lower, backwards, solved = rows[::-1, ::-1], columns[::-1, :], len(columns) - len(rows)
    for i in range(0, len(rows), HEIGHT):
        j = solved + i
        solve_band(backwards[j : j + HEIGHT, :], lower[i:, j:], lower[i:, :], backwards[:j, :])


@kernel
def solve_lower_vector(factor: Floats, start: int, stop: int, x: Floats) -> None:
    """`solve_lower` for one column, with the rows from `start` to `stop` of a whole factor."""
    for i in range(start, stop):
        x[i] /= factor[i, i]
        add(x[i + 1 :], -x[i], factor[i, i + 1 :])


@kernel
def solve_upper_vector(factor: Floats, start: int, stop: int, x: Floats) -> None:
    """`solve_upper` for one column, with the rows from `start` to `stop` of a whole factor."""
    for i in range(stop - 1, start - 1, -1):
        x[i] = (x[i] - dot(x[i + 1 :], factor[i, i + 1 :])) / factor[i, i]


@kernel
def transpose(out: Floats, matrix: Floats) -> None:
    """out = matrixᵀ."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = matrix[j, i]


@kernel
def _factor_corner(band: Floats) -> bool:
    """Factor the square at the left end of a band."""
    for i in range(len(band)):
        if not band[i, i] > 0:
            return False
        band[i, i] = math.sqrt(band[i, i])
        for j in range(i + 1, len(band)):
            band[i, j] /= band[i, i]
            for k in range(i + 1, j + 1):
                band[k, j] -= band[i, k] * band[i, j]
    return True
