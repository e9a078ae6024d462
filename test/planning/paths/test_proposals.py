"""The route changes from the lane at y = -5.25 to the one on its left."""

import numpy as np
import pytest
from support.planning import config, ego, mixture, prediction

from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.vehicle import Vehicle

ROUTE = np.array([[-200, -5.25], [-195, -5.25], [-169, -1.75], [-20, -1.75]])


@pytest.fixture(scope="module")
def reference():
    lane_map = Junction(arm_length=220).lane_map
    return ReferenceGenerator(config()).step(ROUTE, ego(-200, -5.25), lane_map)


def last_state(planner, time, own, reference, *others):
    plan = planner.step(time, own, reference, prediction(*map(mixture, others), time=time))
    return plan.branches[0].states[-1]


def beside(own):
    return Vehicle("beside", own.x, -1.75, 0.0, own.speed)


def test_changes_into_a_free_lane(reference):
    _, y, _, speed = last_state(Planner(config(time_budget=0.0)), 0.0, ego(-200, -5.25), reference)
    assert (y, speed) == pytest.approx((-1.75, 10), abs=0.3)


def test_beside_a_car_it_keeps_its_lane_and_drops_back_gently(reference):
    own = ego(-200, -5.25)
    planner = Planner(config(time_budget=0.0))
    _, y, _, speed = last_state(planner, 0.0, own, reference, beside(own))
    assert y == pytest.approx(-5.25, abs=0.3)
    assert 7 < speed < 9.5


def test_gives_a_change_up_for_a_car_that_turns_up_beside_it(reference):
    planner = Planner(config(time_budget=0.0))
    own = ego(*reference.states[np.argmax(reference.states[:, 1] > -4.9)])
    assert last_state(planner, 0.0, own, reference)[1] > -2.2
    assert last_state(planner, 0.05, own, reference, beside(own))[1] < -4.6
