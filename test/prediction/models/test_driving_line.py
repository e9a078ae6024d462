import numpy as np
import pytest
from support.crossroads import LEFT

from gmm_smpc_ros.prediction.models.driving_line import straighten
from gmm_smpc_ros.world.polyline import Polyline

ALONG = np.arange(180.0, 250.0)
CENTRE = np.column_stack([LEFT.at(ALONG), LEFT.heading(ALONG)])


def driven(width):
    line = CENTRE.copy()
    straighten(line, np.full(len(line), width))
    return line


def test_in_an_ordinary_lane_it_is_the_centre_line():
    assert np.array_equal(driven(3.5), CENTRE)


@pytest.mark.parametrize("width", [4.5, 8.0])
def test_in_a_wide_lane_it_cuts_the_bend_and_keeps_a_car_inside(width):
    line = driven(width)
    offsets = LEFT.project_all(line[:, :2])[1]
    assert 0.1 * (width - 3.5) < offsets.max() < (width - 1.85) / 2
    steps = np.diff(line[:, :2], axis=0) @ (1, 1j)
    assert abs(steps) == pytest.approx(1, abs=0.01)
    assert np.angle(steps) == pytest.approx((line[1:, 2] + line[:-1, 2]) / 2, abs=0.01)


def test_it_lies_on_the_least_squares_curve():
    bends = 16 * 2.5 * np.diff(np.eye(len(CENTRE)), 2, axis=0)
    best = np.linalg.solve(np.eye(len(CENTRE)) + bends.T @ bends, CENTRE[:, :2])
    assert abs(Polyline(best).project_all(driven(6.0)[:, :2])[1]).max() < 0.02
