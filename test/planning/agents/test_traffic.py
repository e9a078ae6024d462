import numpy as np
import pytest
from support.planning import mixture, prediction

from gmm_smpc_ros.planning.agents.traffic import TrafficWatch
from gmm_smpc_ros.world.vehicle import Vehicle


def measured(speeds):
    """The acceleration that the watch makes of each tick's speed."""
    watch, found = TrafficWatch(), []
    for tick, speed in enumerate(speeds):
        seen = prediction(mixture(Vehicle("car", 20.0, 0.0, 0.0, speed)), time=0.05 * tick)
        found.append(watch.observe(seen, seen.time + np.array([0.0, 1.0])).accelerations[0])
    return np.array(found)


def test_hard_braking_shows_within_a_quarter_of_a_second():
    found = measured(20 - 7 * np.maximum(0.05 * np.arange(25) - 0.5, 0))
    assert found[:11] == pytest.approx(0, abs=1e-9)
    assert found[15] < -3.5
    assert found[-1] == pytest.approx(-7)


def test_noise_is_seldom_taken_for_braking():
    found = measured(np.random.default_rng(0).normal(20, 0.2, 400))[10:]
    assert np.mean(found < -0.5) < 0.02
