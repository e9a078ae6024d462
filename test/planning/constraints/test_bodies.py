from dataclasses import replace

import numpy as np
import pytest
from support.planning import ego, mixture, reference, standing, view

from gmm_smpc_ros.planning.constraints.blockage import BODY_LOW, LOW
from gmm_smpc_ros.planning.constraints.bodies import body_blockages
from gmm_smpc_ros.world.vehicle import Vehicle


def test_a_braking_leader_stops_whatever_the_predictor_says():
    seen = view(mixture(Vehicle("leader", 20.0, 0.0, 0.0, 12.0), accelerations=(2.0,)))
    braking = replace(seen, traffic=replace(seen.traffic, accelerations=np.array([-6.0])))
    (blockage,) = body_blockages(braking)
    assert blockage.region[-1, BODY_LOW] == pytest.approx(20 + 12**2 / 12 - 4.6, abs=0.01)


def test_a_car_that_reverses_comes_nearer():
    (blockage,) = body_blockages(view(mixture(Vehicle("reversing", 25.0, 0.0, 0.0, -2.0))))
    assert blockage.region[-1, BODY_LOW] == pytest.approx(25 - 8 - 4.6, abs=0.01)


def test_a_leader_is_followed_no_closer_than_a_reaction_time():
    (blockage,) = body_blockages(view(mixture(Vehicle("leader", 14.0, 0.0, 0.0, 10.0))))
    assert (blockage.region[1, BODY_LOW] - blockage.region[1, LOW]) == pytest.approx(4.3, abs=0.01)


def test_what_stands_beside_or_behind_the_ego_is_not_in_its_way():
    assert body_blockages(view(standing(1.0, -2.0), standing(-6.0), standing(30.0, 3.5))) == []


@pytest.mark.parametrize(
    ("gap", "speed", "yaw", "blocks"),
    [
        (0.2, 0.0, np.pi, False),
        (0.05, 0.0, np.pi, True),
        (0.2, 5.0, np.pi, True),
        (0.2, 0.0, 0.0, True),
    ],
)
def test_it_edges_past_a_driver_who_waits_face_on(gap, speed, yaw, blocks):
    narrow = reference(default_lane_width=1.85)
    seen = view(standing(9.0, 1.85 + gap, yaw), road=narrow, car=ego(speed=speed))
    assert bool(body_blockages(seen)) == blocks
