import numpy as np
import pytest
from support.planning import config, mixture, prediction

from gmm_smpc_ros.planning.agents.forecast import resample
from gmm_smpc_ros.planning.baselines.bound import least_ratio, moments
from gmm_smpc_ros.planning.baselines.ellipses import capped_spread
from gmm_smpc_ros.planning.settings import settings_from
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.parametrize("seed", range(5))
def test_the_moments_match_samples(seed):
    rng = np.random.default_rng(seed)
    centre, root = rng.normal(0, 1.5, 2), rng.normal(0, 0.4, (2, 2))
    covariance = root @ root.T
    q = (rng.multivariate_normal(centre, covariance, 400_000) ** 2).sum(axis=1) - 1
    mean, variance = moments(*centre, *covariance.ravel()[[0, 1, 3]])
    assert mean == pytest.approx(q.mean(), abs=0.015)
    assert variance == pytest.approx(q.var(), rel=0.02)


def test_the_ratio_meets_the_bound_where_it_is_valid():
    risks = np.array([0.01, 0.05, 0.15, 0.4])
    ratios = least_ratio(risks)
    assert (4 / 9 / (1 + ratios**2))[:3] == pytest.approx(risks[:3])
    assert ratios[3] ** 2 == pytest.approx(5 / 3)


@pytest.mark.parametrize(
    ("yaw", "without", "stds"),
    [(0.0, "", (1 / 2, 0.25 / 2)), (0.0, "responsibility", (1 / 2, 1)), (1.0, "", (1, 1))],
)
def test_only_a_car_that_runs_the_egos_way_has_its_spread_capped(yaw, without, stds):
    car = mixture(Vehicle("car", 10.0, 3.5, yaw, 1.0), growth=(0.95, 0.95))
    forecast = resample(prediction(car), np.array([0.0, 1.0]))
    settings = settings_from(config(without=without))
    capped = capped_spread(forecast, np.zeros(1), np.array([2.0]), settings)
    assert capped.covariances[0, 1] == pytest.approx(np.diag(stds) ** 2)
