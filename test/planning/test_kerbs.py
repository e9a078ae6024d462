import numpy as np
import pytest
import shapely
from support.planning import config, ego, left_turn

from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle


def solved(route, lanes):
    return ReferenceGenerator(config()).step(route, ego(x=3, speed=5), LaneMap(lanes)).states


def overhang(states, lane):
    """The area, in m², that the car sweeps outside a lane before it nears the lane's end."""
    bodies = [shapely.Polygon(corners(Vehicle("ego", *state))) for state in states[:-5]]
    return shapely.union_all(bodies).difference(lane.outline).area


@pytest.mark.parametrize("side", [1, -1])
def test_the_front_stays_on_a_narrow_road_in_a_tight_turn(side):
    route = left_turn(7.0) * [1, side]
    lane = Lane("only", Polyline(route), 3.0)
    assert overhang(solved(route, []), lane) > 0.01
    assert overhang(solved(route, [lane]), lane) == 0


def test_a_road_with_room_changes_nothing():
    route = left_turn(20.0)
    assert solved(route, [Lane("only", Polyline(route), 3.5)]) == pytest.approx(solved(route, []))


def test_it_starts_with_the_wheels_as_they_are():
    car = Vehicle("ego", 0, 0, 0, 5, yaw_rate=0.3)
    planned = ReferenceGenerator(config()).step(left_turn(), car)
    assert planned.inputs[0, 1] == pytest.approx(np.arctan(2.8 * 0.3 / 5), abs=0.01)
