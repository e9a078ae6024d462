"""Road users who may not be there, who cannot be seen, or who may react."""

from dataclasses import replace

import numpy as np
import pytest
from support.planning import config, ego, mixture, prediction, standing, straight_road

from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.world.vehicle import Vehicle


def plan(*mixtures, speed=10.0, **changes):
    given = ego(speed=speed), straight_road(), prediction(*mixtures)
    return Planner(config(**changes)).step(0.0, *given)


def from_the_right(x, distance, growth=(0.0, 0.0)):
    return mixture(Vehicle("car", x, -distance, np.pi / 2, 10.0), growth=growth)


def hidden(x, existence=0.1):
    return replace(from_the_right(x, 12.0), existence=existence, hidden=True)


def test_braking_grows_with_the_probability_that_something_is_there():
    there = (replace(standing(17.0), existence=existence) for existence in (0.001, 0.2, 1.0))
    ghost, doubtful, real = (plan(one).control.acceleration for one in there)
    assert real < -4 and doubtful == pytest.approx(-3, abs=0.01) and ghost > -1


def test_one_branch_stops_for_a_hidden_car_and_the_other_drives_on():
    result = plan(hidden(28.0))
    somebody, nobody = result.branches
    assert result.status.feasible and (somebody.modes, nobody.modes) == ((0,), (-1,))
    x, _, _, speed = somebody.states[-1]
    assert x + speed**2 / (2 * 3.0) < 28.0 - 2.3 - 0.9 < nobody.states[-1, 0]
    assert result.control.acceleration > plan(hidden(28.0), policy="smpc_ol").control.acceleration


def test_epsilon_decides_whether_an_unlikely_hidden_user_counts():
    assert plan(hidden(22.0, 0.01)).control.acceleration == pytest.approx(0, abs=0.05)
    assert plan(hidden(22.0, 0.01), epsilon=0.01).control.acceleration < -1


@pytest.mark.parametrize("policy", ["smpc", "smpc_ol"])
def test_the_car_creeps_on_where_it_cannot_see_from_the_edge(policy):
    states = plan(hidden(3.5), speed=0.0, policy=policy).branches[0].states
    assert 1.0 < states[-1, 0] < 2.1


def test_a_driver_who_has_time_to_react_needs_less_margin_but_never_has_to_react():
    def goes_first(distance, **changes):
        car = from_the_right(3.8, distance, growth=(1.0, 0.05))
        result = plan(car, speed=0.0, **changes)
        arrival = (distance - 2.3 - 0.925) / 10
        tail = np.interp(arrival, result.step_times, result.branches[0].states[:, 0]) - 2.3
        assert tail < -2.0 or tail > 3.8 + 0.925
        return tail > 0

    assert goes_first(34.0) and not goes_first(34.0, without=["responsibility"])
    assert not goes_first(30.0)
