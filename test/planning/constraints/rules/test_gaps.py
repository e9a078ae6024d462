import numpy as np
import pytest

from gmm_smpc_ros.planning.constraints.rules.gaps import quickest
from gmm_smpc_ros.planning.constraints.rules.priority import Upstream
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline

TIMES = np.arange(0.0, 6.1, 0.5)
RADIUS = 15.0


def way(points):
    return Upstream(0.0, (Lane("lane", Polyline(points), 3.5, speed_limit=14.0),), ())


def into_a_ring():
    angles = np.linspace(0, 1.5 * np.pi, 60)
    ring = np.column_stack([60 + RADIUS * np.sin(angles), RADIUS * (1 - np.cos(angles))])
    return way(np.vstack([[0, 0], ring]))


@pytest.mark.parametrize("speed", [0.0, 6.0, 16.0])
@pytest.mark.parametrize("hurries", [False, True])
def test_on_a_straight_a_rival_keeps_its_speed_or_makes_for_the_limit(speed, hurries):
    fine = np.arange(0.0, 6.1, 1e-3)
    speeds = np.minimum(speed + 2.0 * hurries * fine, max(speed, 14.0))
    ways, later = quickest(way([[0, 0], [150, 0]]), 20.0, speed, hurries, TIMES)
    assert ways == pytest.approx(np.interp(TIMES, fine, 1e-3 * np.cumsum(speeds)), abs=0.1)
    assert later == pytest.approx(np.interp(TIMES, fine, speeds), abs=0.1)


def test_a_rival_slows_for_a_ring_but_only_as_it_must():
    _, speeds = quickest(into_a_ring(), 20.0, 14.0, True, TIMES)
    assert speeds[TIMES <= 2] == pytest.approx(14.0)
    assert speeds[TIMES >= 4.5] == pytest.approx(np.sqrt(6.0 * RADIUS), rel=0.02)


def test_one_that_is_too_fast_for_the_ring_is_not_taken_to_brake_harder_than_drivers_do():
    _, speeds = quickest(into_a_ring(), 70.0, 14.0, True, np.array([0.0, 0.5]))
    assert speeds == pytest.approx([14.0, 14.0 - 4.5 / 2], abs=0.01)


def test_a_kink_in_the_map_slows_nobody():
    _, speeds = quickest(way([[0, 0], [50, 0], [53, 1.5], [150, 1.5]]), 10.0, 14.0, True, TIMES)
    assert speeds == pytest.approx(14.0)
