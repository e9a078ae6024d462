import numpy as np
import pytest
from support.planning import mixture, prediction

from gmm_smpc_ros.planning.agents.forecast import resample
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("car", 5.0, 1.0, 0.0, 4.0)


def test_an_older_prediction_is_read_at_the_planners_times():
    times = np.array([10.1, 10.35, 12.0, 17.0])
    forecast = resample(prediction(mixture(CAR), time=10.0), times)
    assert forecast.means[0, :, 0] == pytest.approx(5 + 4 * (times - 10))
    stds = np.sqrt(forecast.covariances[0, :, 0, 0])
    assert stds[2] == pytest.approx(0.05 + 0.3 * 2)
    assert stds[3] == pytest.approx((0.05 + 0.3 * 5) * 7 / 5)


def test_headings_are_interpolated_the_short_way_round():
    westbound = mixture(Vehicle("car", 0.0, 0.0, np.pi, 4.0))
    westbound.headings[:, ::2] = -np.pi + 0.01
    forecast = resample(prediction(westbound), np.linspace(0, 3, 20))
    assert np.cos(forecast.headings).max() < -0.999


def test_targets_keep_their_own_modes_and_sizes():
    truck = mixture(Vehicle("truck", 0, 0, 0, 1, 12.0, 2.5), (0, 1, -1), (0.5, 0.3, 0.199))
    forecast = resample(prediction(mixture(CAR), truck), np.array([0.0, 1.0]))
    assert forecast.probabilities[forecast.modes_of(1)].sum() == pytest.approx(1, abs=1e-12)
    assert forecast.half_sizes[:, 0].tolist() == [2.3, 6, 6, 6]
