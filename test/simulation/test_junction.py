import math

import numpy as np
import pytest
import shapely
from support.shared import shared_data

from gmm_smpc_ros.formats.opendrive import read_lane_map
from gmm_smpc_ros.simulation.junction import Junction, Movement
from gmm_smpc_ros.world.geometry import wrap

JUNCTIONS = [
    Junction(),
    Junction(lanes=1, lane_width=3, arm_length=30),
    Junction(lanes=3, arms=("west", "east", "south"), box=(40, 28)),
    Junction(lanes=1, arms=("north", "east", "south")),
]


@pytest.mark.parametrize("junction", JUNCTIONS)
def test_lanes_join_smoothly_and_every_approach_leads_on(junction):
    lanes = junction.lane_map
    for lane in lanes:
        assert bool(lane.successors) == ("_out_" not in lane.id)
        for after in (lanes[name].centre for name in lane.successors):
            assert after.points[0] == pytest.approx(lane.centre.points[-1])
            assert abs(wrap(after.heading(0) - lane.centre.heading(lane.centre.length))) < 0.1


@pytest.mark.parametrize("junction", JUNCTIONS)
def test_neighbours_are_mutual_and_on_their_side(junction):
    lanes = junction.lane_map
    for lane in (lane for lane in lanes if lane.left):
        assert lanes[lane.left].right == lane.id
        _, offset = lane.centre.project(lanes[lane.left].centre.at(5.0))
        assert offset == pytest.approx(junction.lane_width)


@pytest.mark.parametrize("junction", JUNCTIONS)
def test_each_movement_turns_as_it_says_and_passes_its_goal(junction):
    for movement in junction.movements():
        path = junction.path(movement)
        turned = (path.heading(path.length) - path.heading(0)) / (math.pi / 2)
        assert turned == pytest.approx({"left": 1, "straight": 0, "right": -1}[movement.turn])
        assert list(junction.goal(movement.exit, 25).met(0, path.points[[0, -2]])) == [False, True]


def test_distances_count_from_the_centre_and_traffic_keeps_right():
    junction = Junction()
    point = junction.path(Movement("west", 1, "right")).at(junction.along("west", 25))
    assert point == pytest.approx([-25, -5.25])


def test_the_box_is_that_of_town05():
    town = read_lane_map(shared_data("opendrive/Town05.xodr"))
    centre = np.array([29.47, -0.04])
    real = shapely.MultiLineString([lane.centre.points - centre for lane in town.near(centre, 13)])
    for movement in Junction().movements():
        ours = Junction().lane_map[movement.lane_ids[1]].centre.points
        assert shapely.distance(real, shapely.points(ours)).max() < 0.9
