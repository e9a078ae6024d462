import numpy as np
import pytest
from numba import njit

from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put


@njit
def apply_all(outs, a, b, length):
    clear(outs[0, :length])
    put(outs[1, :length], 2.0, a)
    add(outs[2, :length], a, b)
    return dot(a[:length], b)


def test_each_operation_stops_at_the_end_of_its_first_array():
    rng = np.random.default_rng(0)
    for length in range(26):
        outs, (a, b) = rng.normal(size=(3, 32)), rng.normal(size=(2, 32))
        results = np.array([0 * a, 2 * a, outs[2] + a * b])
        expected = np.where(np.arange(32) < length, results, outs)
        a[length:] = b[length:] = np.nan
        assert apply_all(outs, a, b, length) == pytest.approx(a[:length] @ b[:length])
        assert outs == pytest.approx(expected)
