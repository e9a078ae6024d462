import math

import numpy as np
import pytest
import shapely

from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import NoRoute, find_route
from gmm_smpc_ros.world.vehicle import Vehicle

CAR = Vehicle("ego", 2, 0, 0, 10)


def highway(lanes=3, pieces=15, origin=(0, 0)):
    """Eastbound lanes at y = 0, 3.5, …, cut into pieces of 8 m: shorter than a lane change."""
    return LaneMap(
        Lane(
            f"{n}/{k}",
            Polyline(np.array([(8 * k, 3.5 * n), (8 * k + 8, 3.5 * n)]) + origin),
            3.5,
            (f"{n}/{k + 1}",) if k + 1 < pieces else (),
            f"{n + 1}/{k}" if n + 1 < lanes else None,
            f"{n - 1}/{k}" if n else None,
        )
        for n in range(lanes)
        for k in range(pieces)
    )


def spot(x, y, radius=0.5):
    return shapely.Point(x, y).buffer(radius)


def sharpest_curvature(points):
    path = Polyline(points)
    return np.abs(np.diff(path.heading(np.arange(0, path.length)))).max()


@pytest.mark.parametrize("lane", [1, 2])
def test_lane_changes_are_one_smooth_sweep(lane):
    route = find_route(highway(), CAR, spot(70, 3.5 * lane))
    assert spot(70, 3.5 * lane).intersects(shapely.LineString(route))
    assert (np.diff(route[:, 1]) >= -1e-9).all()
    assert sharpest_curvature(route) < 0.04


def test_a_hurried_route_is_in_the_goals_lane_sooner():
    goal = shapely.box(0, 6, 120, 8)
    routes = (find_route(highway(), CAR, goal, hurried=hurried) for hurried in (False, True))
    easy, hurried = (route[np.argmax(route[:, 1] > 6), 0] for route in routes)
    assert hurried < easy - 4


def test_a_near_goal_gets_a_shorter_lane_change():
    route = find_route(highway(), CAR, spot(16, 3.5))
    assert spot(16, 3.5).intersects(shapely.LineString(route))
    assert sharpest_curvature(route) < 0.16


def test_an_off_centre_start_is_merged_from_where_the_car_is():
    route = find_route(highway(), Vehicle("ego", 2, 1.2, 0.1, 5), spot(70, 0))
    assert route[0] == pytest.approx((2, 1.2))
    assert route[1, 1] > 1.2
    assert np.abs(route[40:, 1]).max() == 0


def test_the_route_bends_to_a_goal_beside_the_centre_line():
    goal = spot(50, -1.5, 0.3)
    route = find_route(highway(), CAR, goal)
    assert goal.intersects(shapely.LineString(route))
    assert sharpest_curvature(route) < 0.03


def test_the_route_runs_on_beyond_the_edge_of_the_map():
    route = find_route(highway(), CAR, spot(118, 0))
    assert route[-1] == pytest.approx((158, 0), abs=1.5)


def test_coordinates_in_the_millions_give_the_same_route():
    far = np.array([4e6, -7e6])
    start = Vehicle("ego", *(CAR.position + far), math.tau, 10)
    moved = find_route(highway(origin=far), start, spot(*(far + np.array([70, 3.5]))))
    assert moved - far == pytest.approx(find_route(highway(), CAR, spot(70, 3.5)), abs=1e-6)


def test_from_inside_a_junction_every_movement_keeps_to_its_own_lanes():
    junction = Junction()
    for movement in junction.movements():
        path = junction.path(movement)
        start = placed(CAR, path, junction.arm_length + 2)
        route = find_route(junction.lane_map, start, spot(*path.at(path.length - 20)), run_on=0)
        assert max(abs(path.project(point)[1]) for point in route) < 0.2, movement


def test_without_a_goal_it_goes_straight_through_a_junction():
    route = find_route(Junction().lane_map, Vehicle("ego", -30, -1.75, 0, 5), None, run_on=60)
    assert route[-1, 0] > 30
    assert route[:, 1] == pytest.approx(-1.75)


def test_the_goal_s_yaw_picks_among_crossing_lanes():
    junction, start = Junction(), Vehicle("ego", -30, -1.75, 0, 5)
    middle = spot(0, 0, 6)
    straight = find_route(junction.lane_map, start, middle, 0.0)
    turning = find_route(junction.lane_map, start, middle, math.pi / 2)
    assert straight[-1, 0] > 20
    assert turning[-1, 1] > 20


@pytest.mark.parametrize(
    ("start", "goal", "message"),
    [
        (Vehicle("ego", 2, 30, 0, 0), spot(70, 0), "the start is not on"),
        (Vehicle("ego", 2, 0, math.pi, 0), spot(70, 0), "the start is not on"),
        (Vehicle("ego", 50, 0, 0, 0), spot(10, 0), "no lane leads"),
        (CAR, spot(70, -5), "no lane leads"),
    ],
)
def test_impossible_routes_are_refused(start, goal, message):
    with pytest.raises(NoRoute, match=message):
        find_route(highway(), start, goal)


def test_a_goal_just_behind_on_a_wide_lap_is_reached_by_driving_the_lap():
    angles = np.linspace(0, 2 * np.pi, 600)
    lap = Lane(
        "lap", Polyline(100 * np.column_stack([np.cos(angles), np.sin(angles)])), 13, ("lap",)
    )
    start, goal = Vehicle("ego", 100, 4, np.pi / 2, 0), shapely.box(94, -8, 106, -2)
    assert Polyline(find_route(LaneMap([lap]), start, goal, np.pi / 2)).length > 600


def test_no_route_says_where_the_way_ends():
    broken = LaneMap(
        [Lane("a", Polyline([(0, 0), (50, 0)]), 3), Lane("b", Polyline([(52, 0), (90, 0)]), 3)]
    )
    with pytest.raises(
        NoRoute, match=r"within 30\.0 m of it, and ends there, at \(50\.0, 0\.0\) on lane a"
    ):
        find_route(broken, CAR, shapely.Point(80, 0))
