import math

import numpy as np
import pytest

from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.levels import Levels
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

ROUTE = np.array([[-80.0, 0.0], [80.0, 0.0]])
EGO = Vehicle("ego", -50, 0, 0, 10)


def lane(name, points, heights, *successors):
    return Lane(name, Polyline(points), 3.5, successors, heights=heights)


def crossing(street_heights, bridge_height):
    """An eastbound street, and a northbound road in three parts."""
    return LaneMap([
        lane("street", [(-100, 0), (100, 0)], street_heights),
        lane("before", [(0, -90), (0, -20)], (bridge_height,), "bridge"),
        lane("bridge", [(0, -20), (0, 20)], (bridge_height,), "after"),
        lane("after", [(0, 20), (0, 90)], (bridge_height,)),
    ])  # fmt: skip


def seen(levels, *others, ego=EGO):
    return [other.id for other in levels.split(Scene(0, ego, others))[0].others]


@pytest.mark.parametrize("height", [6, -6])
def test_traffic_that_will_pass_over_or_under_the_route_is_left_out(height):
    levels = Levels(crossing((0,), height), ROUTE)
    assert [lane.id for lane in levels.lane_map] == ["street", "after"]
    cars = [Vehicle(str(y), 0, y, math.pi / 2, 10) for y in (-80, -10, 0)]
    assert seen(levels, *cars, Vehicle("leader", 0, 0, 0, 5)) == ["leader"]


@pytest.mark.parametrize("street", [(-10, 10), ()])
def test_a_junction_up_a_hill_or_without_heights_is_on_the_same_level(street):
    town = crossing(street, 0)
    levels = Levels(town, ROUTE)
    assert levels.lane_map is town
    assert seen(levels, Vehicle("car", 0, -30, math.pi / 2, 10)) == ["car"]


def test_a_walker_under_a_bridge_stays_in_sight_and_one_on_it_stays_out_of_it():
    levels = Levels(crossing((0,), 6), ROUTE)
    for y in np.arange(-15.0, 5):
        above = Vehicle("above", 0, y, math.pi / 2, 1, kind=Kind.PEDESTRIAN)
        below = Vehicle("below", 0, -4 + (y + 15) / 3, math.pi / 2, 1, kind=Kind.PEDESTRIAN)
        assert seen(levels, above, below) == ["below"]


@pytest.mark.parametrize(("side", "deck"), [(-30, "lower"), (30, "upper")])
def test_on_a_double_deck_each_keeps_the_level_from_which_it_came(side, deck):
    town = LaneMap([
        lane("to_lower", [(-60, -30), (0, 0)], (0,), "lower"),
        lane("to_upper", [(-60, 30), (0, 0)], (7,), "upper"),
        lane("lower", [(0, 0), (100, 0)], (0,)),
        lane("upper", [(0, 0), (100, 0)], (7,)),
    ])  # fmt: skip
    levels = Levels(town, np.array([(-60, side), (0, 0), (100, 0)]))
    assert {lane.id for lane in levels.lane_map} == {deck, f"to_{deck}"}
    for distance in range(10, 140, 5):
        ours, theirs = (
            Vehicle(name, *way.at(distance), float(way.heading(distance)), 10)
            for name, y in (("ours", side), ("theirs", -side))
            for way in [Polyline([(-60, y), (-0.1, y / 600), (0, 0), (100, 0)])]
        )
        assert seen(levels, ours, theirs, ego=Vehicle("ego", -60, side, 0, 0)) == ["ours"]
