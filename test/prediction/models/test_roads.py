import numpy as np
import pytest
from support.crossroads import FORK, LEFT, STRAIGHT, crossroads

from gmm_smpc_ros.prediction.models.roads import CORNER_CUTTING, find_routes, pack, project
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline


@pytest.mark.parametrize("x", [-20.3, -0.1, 0.0, 0.1])
def test_each_way_is_found_once_even_at_the_joint_of_two_lanes(x):
    routes = find_routes(pack(crossroads()), x, 0.5, 0.0, 60)
    assert len(routes) == 2
    for route, path in zip(sorted(routes, key=lambda route: route[-1, 1]), (STRAIGHT, LEFT)):
        assert route[:, :2] + (x, 0.5) == pytest.approx(path.at(FORK + x + np.arange(60)), abs=0.1)


@pytest.mark.parametrize(
    "pose", [(-50.0, -6.0, 0.0), (-50.0, -1.0, 3.0)], ids=["beside", "against"]
)
def test_there_is_no_route_off_the_lanes(pose):
    assert len(find_routes(pack(crossroads()), *pose, 60)) == 0


def test_a_tiny_lane_that_forks_into_itself_does_not_hang():
    lane = Lane("a", Polyline([(0, 0), (0.002, 0)]), 3.5, ("a", "a"))
    assert np.isfinite(find_routes(pack(LaneMap([lane])), 0.0, 0.0, 0.0, 60)).all()


def test_projection_agrees_with_the_polyline():
    route = max(find_routes(pack(crossroads()), 0.0, 0.0, 0.0, 60), key=lambda route: route[-1, 1])
    for distance in np.linspace(1, 40, 14):
        x, y = np.add(LEFT.at(FORK + distance), (1.0, -0.5))
        along, left = LEFT.project((x, y))
        assert project(route, x, y, distance - 2) == pytest.approx((along - FORK, left), abs=0.12)


def test_a_car_that_cuts_a_corner_keeps_its_lane_if_it_is_given_leeway():
    road = LaneMap([Lane("only", Polyline([[0, 0], [100, 0]]), 3.5)])
    assert len(find_routes(pack(road), 20.0, 4.0, 0.0, 60)) == 0
    assert len(find_routes(pack(road, CORNER_CUTTING), 20.0, 4.0, 0.0, 60)) == 1
    assert len(find_routes(pack(road, CORNER_CUTTING), 20.0, 6.0, 0.0, 60)) == 0
