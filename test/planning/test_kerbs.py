import numpy as np
import pytest
import shapely
from support.planning import config, ego, left_turn

from gmm_smpc_ros.errors import InputError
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


def test_a_route_that_strays_from_its_lane_is_driven_on_the_lane():
    lane = Lane("only", Polyline([[-5, 0], [90, 0]]), 3.5)
    x = np.arange(80.0)
    route = np.column_stack([x, np.interp(x, [20, 32, 36, 48], [0, 2.9, 2.9, 0])])
    bodies = np.vstack([corners(Vehicle("ego", *state)) for state in solved(route, [lane])])
    assert bodies[:, 1].max() < 1.75 + 0.45


def test_a_route_that_goes_where_the_map_has_no_road_is_driven_all_the_same():
    lane = Lane("only", Polyline([[-5, 0], [90, 0]]), 3.5)
    route = Polyline(left_turn())
    states = solved(route.points, [lane])
    assert max(abs(route.project(point)[1]) for point in states[:, :2]) < 0.4
    assert states[-1, 1] == pytest.approx(90, abs=0.1)


def test_a_whole_route_with_a_bend_that_the_car_cannot_take_is_refused():
    route, bus = left_turn(7.0), config(length=12, width=2.55, l_f=3, l_r=3)
    with pytest.raises(InputError, match="route: the car cannot stay on the road in the bend at"):
        ReferenceGenerator(bus).step(route, ego(x=7), LaneMap([Lane("only", Polyline(route), 3)]))
