import numpy as np
import pytest
import shapely

from gmm_smpc_ros.world.geometry import corners, in_contact, wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle


def test_contact_agrees_with_polygon_intersection():
    rng = np.random.default_rng(0)
    verdicts = []
    for pair in rng.uniform([-4, -4, -9, 0, 0.4, 0.4], [4, 4, 9, 1, 12, 3], (500, 2, 6)):
        a, b = (Vehicle("", *values) for values in pair)
        verdicts.append(in_contact(a, b))
        assert verdicts[-1] == shapely.Polygon(corners(a)).intersects(shapely.Polygon(corners(b)))
    assert 100 < sum(verdicts) < 400


def test_wrapping_keeps_the_direction():
    angles = np.linspace(-20, 20, 101)
    assert np.abs(wrap(angles)).max() <= np.pi
    assert np.exp(1j * wrap(angles)) == pytest.approx(np.exp(1j * angles))


def test_a_polyline_drops_repeats_and_runs_on_beyond_its_ends():
    line = Polyline([[0, 0], [0, 0], [10, 0], [10, 0], [10, 5]])
    assert line.length == 15
    assert line.at([-2, 12, 20]).tolist() == [[-2, 0], [10, 2], [10, 10]]
    assert line.project([-3, 1]) == (-3, 1)
    assert line.project([11, 9]) == (19, -1)
    assert line.project([13, -4]) == (10, -5)
