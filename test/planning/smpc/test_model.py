import numpy as np
import pytest
from support.planning import config, left_turn, reference

from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.search.profiles import Profiles
from gmm_smpc_ros.planning.settings import settings_from
from gmm_smpc_ros.planning.smpc import model


def test_the_first_steering_rate_is_how_fast_the_first_angle_changes_as_the_car_moves_on():
    table, settings = Road(reference(left_turn()), config()).path.table, settings_from(config())
    speed, dt, starts = 5.0, 0.2, np.arange(15.0, 50.0, 0.5)

    def motion(later):
        distances = (starts + speed * later)[:, None] + [0.0, speed * dt]
        count = len(starts)
        return Profiles(distances, np.full((count, 2), speed), np.zeros((count, 1)), np.ones(count))

    before, after = (model.path_inputs(table, motion(t), dt, settings) for t in (-0.025, 0.025))
    expected = (after - before)[:, 0, model.STEER] / 0.05
    assert np.abs(expected).max() > 0.1
    rates = model.first_steering_rate(table, motion(0.0), dt, settings)
    assert rates == pytest.approx(expected, abs=0.01)
