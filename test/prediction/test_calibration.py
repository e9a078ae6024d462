"""The calibration alone, on targets whose true spread is known."""

import numpy as np
import pytest

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.calibration import Calibration
from gmm_smpc_ros.prediction.modes import STEPS, TIMES
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

AT_2_S = 9


def calibrated(sigmas, seconds, targets=10):
    """Targets head north at 5 m/s, off by (along, across) `sigmas`. The model claims 1 m."""
    rng, calibration = np.random.default_rng(0), Calibration()
    for time in np.arange(0, seconds, 0.5):
        errors = rng.normal(0, sigmas, (targets, 2))
        seen = [Vehicle(str(i), x, 5 * time + y, np.pi / 2, 5) for i, (y, x) in enumerate(errors)]
        means = np.outer(5 * (time + TIMES), (0, 1))[None]
        covariances = (calibration.factors[:, ::-1, None] ** 2 * np.eye(2))[None]
        headings = np.full((1, STEPS), np.pi / 2)
        mixtures = [Mixture(one, np.ones(1), means, covariances, headings) for one in seen]
        calibration.review(time, {one.id: one for one in seen}, mixtures)
    return calibration


def test_the_factors_find_the_true_spreads_along_and_across():
    calibration = calibrated((3.0, 1.5), 60)
    assert calibration.factors[AT_2_S] == pytest.approx((3.0, 1.5), rel=0.25)
    assert calibration.coverage(2.0) == pytest.approx(0.95, abs=0.025)


def test_a_model_that_is_too_wide_is_not_narrowed():
    calibration = calibrated((0.1, 0.1), 10)
    assert (calibration.factors == 1).all()
    assert calibration.coverage(4.0) == 1


def test_a_horizon_that_has_not_yet_come_follows_the_shorter_ones():
    calibration = calibrated((4.0, 1.0), 2)
    assert calibration.summary["coverage_95_at_4s"] == "unknown"
    assert calibration.factors[-1, 0] == calibration.factors[AT_2_S, 0] > 1.5


def weaving_lap(predictor):
    """The lateral variance at each tick, for a car that weaves with its yaw held straight."""
    cars = ((t, Vehicle("car", 10 * t, 2 * np.sin(t), 0, 10)) for t in np.arange(60) / 10)
    mixtures = (predictor.step(Scene(t, None, (car,))).mixtures[0] for t, car in cars)
    return [mixture.covariances[0, AT_2_S, 1, 1] for mixture in mixtures]


def test_the_predictor_widens_by_it_and_forgets_it_when_time_jumps_back():
    config = Config().updated({"predictor": "lanes"})
    adaptive = make_predictor(config, LaneMap())
    fixed = weaving_lap(make_predictor(config.updated({"adaptive_calibration": False}), LaneMap()))
    first = weaving_lap(adaptive)
    assert first[:5] == fixed[:5] and first[-1] > 1.5 * fixed[-1]
    assert weaving_lap(adaptive) == first
