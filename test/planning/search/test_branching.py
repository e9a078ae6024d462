import numpy as np
import pytest
from support.planning import crossing_car, decisions, mixture

from gmm_smpc_ros.world.vehicle import Vehicle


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


def test_the_tree_parts_once_the_speeds_differ_and_before_the_positions_do():
    car = Vehicle("car", 30.0, -24.0, np.pi / 2, 8.0)
    modes = mixture(car, (0.0, -2.0), (0.4, 0.6), growth=(0.5, 0.05))
    choice = decisions(modes)[0].choice
    nodes, times = choice.branching.tree.nodes, choice.view.horizon.steps
    parted = times[np.argmax(nodes[0] != nodes[1])]
    # The means are t² apart, and 2 t in speed. At β = 2 each ellipse reaches √2 deviations.
    reach = 2 * np.sqrt(2) * (0.05 + 0.5 * parted)
    assert parted**2 < reach
    assert 2 * parted > reach / parted
