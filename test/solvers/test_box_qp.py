import numpy as np
import pytest
from numba import njit
from scipy.optimize import lsq_linear

from gmm_smpc_ros.solvers.kernels import box_qp


@njit
def minimise(matrix, slopes, upper, x):
    return box_qp.minimise(matrix, slopes, upper, np.full(len(x), 1e-11), x)


@pytest.mark.parametrize("rank", [3, 12, 30])
def test_agrees_with_bounded_least_squares_from_any_start_and_at_any_rank(rank):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        a, b = rng.normal(size=(rank, 12)), 5 * rng.normal(size=rank)
        upper = np.where(rng.random(12) < 0.5, rng.uniform(0.1, 1, 12), np.inf)
        x, slopes = np.clip(rng.normal(size=12), 0, upper), -a.T @ b
        assert minimise(np.triu(a.T @ a), slopes, upper, x)
        least = lsq_linear(a, b, (0, upper), method="bvls", tol=1e-14).x
        assert ((x >= 0) & (x <= upper)).all()
        assert a @ x == pytest.approx(a @ least, abs=1e-7)
        assert slopes == pytest.approx(a.T @ (a @ x - b), abs=1e-8)


def test_rows_that_contradict_each_other_give_a_ray():
    # y ≥ 1 and -y ≥ 0: only the sum of both multipliers can grow for free.
    x, matrix = np.zeros(2), np.array([[1.0, -1.0], [0.0, 1.0]])
    assert not minimise(matrix, np.array([-1.0, 0.0]), np.full(2, np.inf), x)
    assert x[0] > 1e9 and x[1] == pytest.approx(x[0], rel=1e-8)
