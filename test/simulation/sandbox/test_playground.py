"""The sandbox's town and traffic, and what a user's clicks do to it."""

import itertools
import math

import numpy as np
import pytest

from gmm_smpc_ros.agent import Agent
from gmm_smpc_ros.formats.scenario.sandbox import scenario_to_launch
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.sandbox.playground import Playground, Pose, Refused
from gmm_smpc_ros.world.command import FULL_BRAKE
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Kind


def playground(name="sandbox", cars=0):
    config = Config().updated({"sandbox_cars": cars, "predictor": "lanes", "cruise_speed": 9})
    scenario = scenario_to_launch(name, config.simulator)
    return Playground(scenario, config, sandbox=name.startswith("sandbox")), config


def test_every_lane_of_the_town_can_be_reached_along_the_road():
    world, _ = playground()
    lanes = world.scenario.lane_map
    for lane in lanes:
        middle = lane.centre.length / 2
        world.set_goal(Pose(*lane.centre.at(middle), float(lane.centre.heading(middle))))
        assert math.dist(world.route[-1], lane.centre.at(middle)) < 1.1, lane.id
        assert lanes.distance_off_road(world.route).max() < 0.01
        assert np.hypot(*np.diff(world.route, axis=0).T).max() < 1.5


def test_a_click_without_a_direction_means_the_lane_under_it():
    world, _ = playground()
    world.set_goal(Pose(-30, 2.5))
    assert (world.goal.y, abs(world.goal.yaw)) == pytest.approx((1.75, math.pi))


def test_the_car_drives_to_a_goal_and_stops_there():
    world, config = playground()
    world.move_ego(Pose(-20, -1.75))
    world.set_goal(Pose(-1.75, -18))
    agent = Agent(config, world.scenario.lane_map)
    agent.reset(world.route)
    for _ in range(240):
        world.step(agent.step(world.observe()).pedals)
    assert math.dist(world.truth.ego.position, (-1.75, -18)) < 1.5
    assert abs(world.truth.ego.speed) < 0.1
    assert not world.done


def test_a_turn_that_is_too_near_to_take_is_not_routed():
    world, _ = playground()
    world.move_ego(Pose(-11, -1.75))
    world.set_goal(Pose(30, -1.75))
    world.place_ego(world.truth.ego.at(-11, -1.75, 0, 9))
    world.set_goal(Pose(-1.75, -18))
    assert np.abs(world.route[:18, 1] + 1.75).max() < 0.01
    assert math.dist(world.route[-1], (-1.75, -18)) < 1.1


@pytest.mark.parametrize(
    ("goal", "reason"),
    [(Pose(30, 30), "that is 23 m from the nearest lane"), (Pose(-80, -1.75), "no lane leads")],
)
def test_a_goal_that_cannot_be_reached_says_why_and_the_route_stays(goal, reason):
    world, _ = playground("sandbox:left_vs_straight")
    route = world.route
    with pytest.raises(Refused, match=reason):
        world.set_goal(goal)
    assert world.route is route


def test_a_car_that_is_put_beside_the_road_stands_until_it_is_put_back():
    world, _ = playground("left_vs_straight")
    with pytest.raises(Refused, match="the car is not on or beside a lane"):
        world.move_ego(Pose(-30, -30))
    world.step(FULL_BRAKE)
    assert (world.truth.ego.x, world.truth.ego.y, len(world.route)) == (-30, -30, 0)
    world.move_ego(Pose(-60, -1.75))
    assert math.dist(world.route[0], (-60, -1.75)) < 1
    assert world.scenario.goal.met(0.0, world.route).any()


def test_a_click_drops_an_obstacle_and_another_takes_it_away():
    world, _ = playground()
    with pytest.raises(Refused, match="ego is in the way"):
        world.toggle_obstacle(Pose(world.truth.ego.x, world.truth.ego.y))
    seen = []
    for click in (Pose(-20, -2), Pose(-20.5, -2)):
        world.toggle_obstacle(click)
        world.step(FULL_BRAKE)
        seen.append([(one.x, one.y, one.kind) for one in world.observe().others])
    assert seen == [[(-20, -2, Kind.OBSTACLE)], []]


@pytest.mark.parametrize("name", ["sandbox", "sandbox:left_vs_left"])
def test_traffic_keeps_moving_on_the_road_and_apart(name):
    world, _ = playground(name, cars=4)
    for tick in range(700):
        world.step(FULL_BRAKE)
        cars = [one for one in world.truth.others if one.id.startswith("car_")]
        assert not any(in_contact(*pair) for pair in itertools.combinations(cars, 2))
        if tick % 20 == 0:
            points = np.array([car.position for car in cars]).reshape(-1, 2)
            assert world.scenario.lane_map.distance_off_road(points).max(initial=0) < 1.5
    assert max(car.speed for car in cars) > 3
    assert not world.done
