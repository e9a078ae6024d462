"""The matrix algebra against NumPy, on blocks inside larger arrays that must stay as they are."""

import numpy as np
import pytest
from numba import njit

from gmm_smpc_ros.solvers.kernels import dense

SIZES = [(1, 1, 1), (5, 3, 8), (6, 0, 7), (7, 6, 16), (12, 13, 25), (19, 4, 43)]


class Block:
    """A copy of a matrix, with a border of NaN on every side."""

    def __init__(self, matrix):
        self.whole = np.pad(matrix, 1, constant_values=np.nan)
        self.inner = self.whole[1:-1, 1:-1]

    def value(self):
        assert np.isnan(self.whole).sum() == self.whole.size - self.inner.size
        return self.inner


@njit
def multiply(whole, adding, a, b):
    dense.multiply(whole[1:-1, 1:-1], adding, -2.0, a[1:-1, 1:-1], b[1:-1, 1:-1])


@njit
def eliminate_and_solve(matrix, count, forward, backward):
    definite = dense.eliminate(matrix[1:-1, 1:-1], count)
    dense.solve_lower(matrix[1 : count + 1, 1:-1], forward[1:-1, 1:-1])
    dense.solve_upper(matrix[1 : count + 1, 1:-1], backward[1:-1, 1:-1])
    return definite


@pytest.mark.parametrize(("height", "depth", "width"), SIZES)
def test_a_product_is_added_to_its_output_or_replaces_it(height, depth, width):
    rng = np.random.default_rng(0)
    a, b, old = map(rng.standard_normal, [(height, depth), (depth, width), (height, width)])
    added, replaced = Block(old), Block(old * np.nan)
    multiply(added.whole, dense.ADD, Block(a).whole, Block(b).whole)
    multiply(replaced.whole, dense.SET, Block(a).whole, Block(b).whole)
    assert added.value() == pytest.approx(old - 2 * a @ b)
    assert replaced.value() == pytest.approx(-2 * a @ b)


@pytest.mark.parametrize(("count", "rest", "width"), SIZES)
def test_a_partial_factor_leaves_the_schur_complement_and_solves(count, rest, width):
    rng, size = np.random.default_rng(1), count + rest
    root, columns = rng.normal(size=(size, 2 * size)), rng.normal(size=(size, width))
    factor = np.linalg.cholesky(root @ root.T).T
    matrix, forward, backward = Block(np.triu(root @ root.T)), Block(columns), Block(columns)
    assert eliminate_and_solve(matrix.whole, count, forward.whole, backward.whole)
    rows, left = np.split(np.triu(matrix.value()), [count])
    assert rows == pytest.approx(factor[:count])
    assert left == pytest.approx(np.triu(factor[count:].T @ factor[count:])[count:])
    partial = np.vstack([factor[:count], np.eye(size)[count:]])
    assert partial.T @ forward.value() == pytest.approx(columns)
    assert partial @ backward.value() == pytest.approx(columns)


@pytest.mark.parametrize("entry", [0.0, -1.0, np.nan])
def test_a_matrix_that_is_not_positive_definite_is_refused(entry):
    matrix = Block(np.diag([1.0] * 8 + [entry]))
    assert not eliminate_and_solve(matrix.whole, 9, np.zeros((11, 3)), np.zeros((11, 3)))
