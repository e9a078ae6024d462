"""The path's mathematics, against SciPy."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.optimize import least_squares
from support.planning import config

from gmm_smpc_ros.planning.paths import spline
from gmm_smpc_ros.planning.paths.lattice import search_lattice
from gmm_smpc_ros.planning.paths.obstacles import Spans
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.settings import settings_from

SETTINGS = settings_from(config())


def curve(points):
    return BSpline(STATION * (np.arange(len(points) + 4) - 3.0), points, 3)


def body(first, end, low, high, n):
    edges = np.tile([low, high], (1, n, 1)).astype(float)
    return Spans(np.array([first]), np.array([end]), edges, np.zeros((1, n, 2)))


def test_the_offset_and_its_derivatives_are_those_of_a_b_spline():
    generator = np.random.default_rng(0)
    points, distances = generator.normal(size=12), generator.uniform(0, 9 * STATION, 50)
    expected = [curve(points)(distances, order) for order in range(3)]
    assert spline.evaluate(points, distances) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_least_squares_path_round_a_body(seed):
    generator, n, length = np.random.default_rng(seed), 24, 3.0
    start, edge = generator.normal(0, [0.3, 0.05, 0.01]), generator.uniform(0.5, 2)
    far = np.tile([[-50.0], [50.0]], n)
    limits = spline.Limits(np.full(n, length), np.ones(n), far, far)
    passes = body(10, 14, -3, edge, n), np.ones(1), np.array([[0.3, 0.9]])
    found = spline.fit(0.0, start, np.zeros(n + 2), limits, *passes, SETTINGS)

    def misses(points):
        at = [curve(points)(STATION * np.arange(n), order) for order in range(3)]
        jerks = curve(points)(STATION * (np.arange(n - 1) + 0.5), 3)
        smooth = at[0][1:], 3**0.5 * length * at[1][1:], 3**0.5 * length**2 * at[2][1:]
        gaps = at[0][10:14] - edge
        short = (np.sqrt(2 * w) * np.minimum(gaps - g, 0) for w, g in ((3e3, 0.3), (150, 0.9)))
        given = 1e4 * length ** np.arange(3) * (np.array(at)[:, 0] - start)
        return np.concatenate([*smooth, length**3 * jerks, *short, given])

    assert found == pytest.approx(least_squares(misses, np.zeros(n + 2)).x, abs=0.01)


@pytest.mark.parametrize(("low", "high"), list(itertools.product((-2.9, -1.0), (1.2, 2.9))))
def test_the_lattice_takes_the_nearer_side_that_has_room_or_says_where_all_ways_end(low, high):
    n = 20
    bounds, free = np.tile([[-3.0], [3.0]], n), np.zeros((2, n))
    passes = body(8, 12, low, high, n), np.array([[0.3, 0.3]]), np.array([True])
    offsets, reached = search_lattice(0.0, bounds, bounds, free, *passes)
    open_sides = [edge for edge in (low - 0.3, high + 0.3) if abs(edge) <= 3]
    assert reached == (n if open_sides else 8)
    if open_sides:
        assert offsets[8:12] == pytest.approx(min(open_sides, key=abs), abs=0.11)
        assert offsets[0] == 0 and abs(offsets[-1]) < abs(offsets[11]) / 2
