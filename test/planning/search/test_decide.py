import numpy as np
import pytest
from support.planning import crossing_car, decisions, ego, mixture, standing

from gmm_smpc_ros.world.vehicle import Kind, Vehicle


def crossing(x, arrives):
    return mixture(Vehicle("car", x, -8.0 * arrives, np.pi / 2, 8.0))


def test_it_goes_first_where_there_is_time_and_yields_where_there_is_none():
    goes, yields = decisions(crossing(15.0, 3.5))[0], decisions(crossing(30.0, 3.0))[0]
    assert goes.stakes.clean and goes.ahead.all()
    assert yields.stakes.clean and not yields.ahead.any()


def test_the_other_side_is_offered_as_a_second_decision():
    best, second = decisions(crossing(22.0, 3.6), car=ego(speed=7.0))
    assert (best.ahead != second.ahead).all()
    assert best.stakes < second.stakes


@pytest.mark.parametrize("weight", [0.3, 3.0, 3e4])
def test_no_weight_buys_a_way_through_what_is_ahead(weight):
    for gap in (6.0, 12.0, 20.0):
        best = decisions(standing(4.6 + gap), path_weights=(0.1, 40, 40, weight))[0]
        assert not best.ahead.any()
        assert best.motion.accelerations[0, 0] < -1


def test_it_does_not_race_a_pedestrian():
    person = Vehicle("person", 13.0, -3.6, np.pi / 2, 1.5, 0.5, 0.5, Kind.PEDESTRIAN)
    best = decisions(mixture(person), car=ego(speed=10.0))[0]
    assert best.motion.speeds.max() <= 10.001
    assert any(best.stakes[:2])  # which calls for the fallback's emergency stop


def test_the_horizons_end_leaves_a_comfortable_stop():
    motion = decisions(standing(4.6 + 48.0))[0].motion
    assert motion.distances[0, -1] + motion.speeds[0, -1] ** 2 / 6 < 48


def test_scenarios_move_alike_until_the_tree_parts_them():
    best = decisions(crossing_car())[0]
    nodes, accelerations = best.choice.branching.tree.nodes, best.motion.accelerations
    shared = nodes[0] == nodes[1]
    assert (accelerations[0, shared] == accelerations[1, shared]).all()
    assert (accelerations[0, ~shared] != accelerations[1, ~shared]).any()
