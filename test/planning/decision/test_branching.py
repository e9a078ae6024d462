import numpy as np
import pytest
from support.planning import crossing_car, decisions


def test_the_targets_markov_model_keeps_the_predicted_covariances():
    choice = decisions(crossing_car())[0].choice
    signal, covariance = choice.branching.signal, np.zeros((2, 2))
    predicted = choice.view.traffic.forecast.covariances[0, choice.view.horizon.ends[1:]]
    for transition, noise, wanted in zip(signal.transition[0], signal.noise[0], predicted):
        covariance = transition @ covariance @ transition.T + noise @ noise.T
        assert covariance == pytest.approx(wanted, abs=1e-9)


def test_it_branches_on_the_target_that_is_most_in_the_way():
    early, timed = crossing_car(x=42, distance=14, name="early"), crossing_car(name="timed")
    assert decisions(early, timed, max_branches=2)[0].choice.branching.targets.tolist() == [1]
