import numpy as np
import pytest

from gmm_smpc_ros.planning.nonlinear.bound import least_ratio, moments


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
