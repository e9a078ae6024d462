from dataclasses import replace

import numpy as np
import pytest
from support.planning import ego, left_turn, mixture, reference, view

from gmm_smpc_ros.planning.constraints.turning_in import turning_blockages
from gmm_smpc_ros.world.vehicle import Vehicle


def turning(seen, yaw_rate):
    traffic = replace(seen.traffic, yaw_rates=np.array([yaw_rate]))
    return turning_blockages(replace(seen, traffic=traffic))


@pytest.mark.parametrize(("yaw_rate", "blocks"), [(0.5, True), (0.1, False), (-0.5, False)])
def test_an_oncoming_car_blocks_if_it_turns_towards_the_path(yaw_rate, blocks):
    seen = view(mixture(Vehicle("car", 30.0, 3.5, np.pi + 0.1, 5.0)))
    assert bool(turning(seen, yaw_rate)) == blocks


@pytest.mark.parametrize(("radius", "blocks"), [(15.5, False), (6.0, True)])
def test_on_the_outside_of_a_bend_it_must_turn_more_tightly_than_the_road(radius, blocks):
    own, angle = ego(x=18.0, speed=4.0), np.pi / 4
    x, y = 25 + 15.5 * np.sin(angle), 12 - 15.5 * np.cos(angle)
    car = Vehicle("car", x, y, np.pi + angle - 0.1, 5.0)
    seen = view(mixture(car), road=reference(left_turn()), car=own)
    assert bool(turning(seen, -car.speed / radius)) == blocks
