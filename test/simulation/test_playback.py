import math

import numpy as np
import pytest

from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

WESTBOUND = Playback(
    Vehicle("7", 0, 0, 0, 0),
    np.array([0.1, 0.2, 0.3]),
    np.array([[0, 0, 3.1, 10], [-1, 0, 3.2, 12], [-2, 0, 3.2, 12]]),
)


def test_it_is_on_the_road_from_its_first_sample_to_its_last():
    actor, seen = WESTBOUND.start(), []
    for tick in range(8):
        seen.append(actor.vehicle and round(actor.vehicle.x, 9))
        actor.step(Scene(tick / 20, None, ()), 1 / 20)
    assert seen == [None, None, 0, -0.5, -1, -1.5, -2, None]


def test_the_yaw_is_interpolated_the_short_way_across_pi():
    between = WESTBOUND.at(0.15)
    assert (between.yaw, between.speed) == pytest.approx((3.15 - math.tau, 11))
