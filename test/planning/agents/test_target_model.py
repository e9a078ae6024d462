import numpy as np
import pytest
from scipy.linalg import sqrtm

from gmm_smpc_ros.planning.agents.target_model import markov_covariances


def test_the_covariances_follow_the_corrected_proposition():
    factors = np.random.default_rng(0).normal(size=(5, 2, 2))
    covariances = factors @ factors.swapaxes(1, 2) + 0.01 * np.eye(2)
    roots = [sqrtm(covariance) for covariance in covariances]
    for k, found in enumerate(markov_covariances(covariances[None], 0.1)[0]):
        carried = [roots[k] @ np.linalg.inv(roots[m]) for m in range(1, k + 1)]
        assert found == pytest.approx(covariances[k] + sum(0.01 * phi @ phi.T for phi in carried))
