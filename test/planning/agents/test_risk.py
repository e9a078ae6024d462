import numpy as np
import pytest

from gmm_smpc_ros.planning.agents import risk


def test_allocated_risks_never_sum_to_more_than_epsilon():
    rng = np.random.default_rng(1)
    for _ in range(300):
        count, epsilon = rng.integers(1, 7), rng.uniform(0.001, 0.45)
        probabilities = rng.dirichlet(np.full(count + 1, 0.3))
        probabilities[0] = 0
        probabilities /= probabilities.sum()
        risks = risk.allocate(probabilities, np.array([0, count + 1]), epsilon)
        assert probabilities @ risks == pytest.approx(epsilon)
        assert ((risks <= 0.5) | (risks == 1)).all()
        assert (np.diff(risks[np.argsort(probabilities)]) <= 1e-12).all()
