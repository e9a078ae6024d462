from itertools import pairwise

import numpy as np
import pytest
from support.crossroads import LEFT, STRAIGHT, car_on, crossroads

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction import crowd
from gmm_smpc_ros.prediction.models.lanes import LanesModel
from gmm_smpc_ros.prediction.predictor import Predictor
from gmm_smpc_ros.world.vehicle import Scene

COUNT, SPEED = 14, 8.0
FAR = {str(k) for k in range(crowd.NEAREST, COUNT)}


class Watched(LanesModel):
    def predict(self, traffic, targets, rules):
        self.asked = {traffic.vehicles[target].id for target in targets}
        return super().predict(traffic, targets, rules)


def drive(rate, ticks, jump=0.0):
    """A column ahead of the ego, listed from the far end. Its head jumps in the last tick."""
    model, steps = Watched(crossroads()), []
    predictor = Predictor(model, crossroads(), Config().prediction)
    for tick in range(ticks):
        start = 40 + SPEED * tick / rate
        places = start + 14.0 * np.arange(1, COUNT + 1)
        places[-1] += jump * (tick == ticks - 1)
        cars = [car_on(LEFT, place, SPEED, str(k)) for k, place in enumerate(places)]
        scene = Scene(tick / rate, car_on(STRAIGHT, start, SPEED, "ego"), tuple(cars[::-1]))
        prediction = predictor.step(scene)
        steps.append((prediction, {car.id for car in cars} - model.asked))
    return steps


def test_the_far_ones_take_turns_and_none_rests_twice_running():
    rested = [resting for _, resting in drive(20, 6)]
    assert not rested[0]
    for one, following in pairwise(rested[1:]):
        assert one | following == FAR
        assert not one & following


def test_at_the_models_own_rate_all_are_predicted_anew():
    assert not any(resting for _, resting in drive(10, 4))


@pytest.mark.parametrize(("jump", "rests"), [(0.0, True), (1.2, False)])
def test_one_that_is_not_where_it_should_be_is_predicted_anew(jump, rests):
    assert (str(COUNT - 1) in drive(20, 2, jump)[-1][1]) == rests


def test_a_mixture_that_is_carried_on_is_nearly_the_fresh_one(monkeypatch):
    carried, resting = drive(20, 12)[-1]
    monkeypatch.setattr(crowd, "NEAREST", COUNT)
    fresh, nobody = drive(20, 12)[-1]
    assert resting and not nobody
    for own, other in zip(carried.mixtures, fresh.mixtures, strict=True):
        assert own.target == other.target
        # Left where it was, it would lag by 0.4 m.
        assert own.means[0, :5] == pytest.approx(other.means[0, :5], abs=0.1)
        assert np.linalg.eigvalsh(own.covariances).min() > 0
