import numpy as np
import pytest
import shapely
import support.sumo  # noqa: F401
from support.planning import view

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.planning.constraints.rules.priority import waiting_place
from gmm_smpc_ros.planning.constraints.rules.route import RouteRules
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.parametrize(
    ("draw", "set_back"), [("sumo:23:281", True), ("sumo:26:311", True), ("sumo:23:1", False)]
)
def test_the_ego_waits_where_its_nose_is_out_of_the_lanes_from_other_arms(draw, set_back):
    scenario, config = prepare_episode(draw, {})
    simulator = Simulator(scenario, config)
    car = simulator.truth.ego
    road = ReferenceGenerator(config).step(scenario.route, car, scenario.lane_map)
    seen = view(road=road, car=car)
    route = RouteRules(seen.situation.road, seen.settings)
    at = route.lines[-1]
    own = scenario.lane_map[at.line.lane].centre
    inner = (lane.centre for lane in scenario.lane_map if lane.id.startswith(":"))
    starts = (way for way in inner if np.cos(way.heading(0.0) - car.yaw) < 0.5)
    lanes = [way.points for way in starts if np.hypot(*(way.points[0] - own.points[0])) > 4]

    def room(distance):
        pose = route.road.path.at(np.array([distance]))[0, [path.X, path.Y, path.YAW]]
        body = shapely.Polygon(corners(Vehicle("ego", *pose, 0.0)))
        return body.distance(shapely.MultiLineString(lanes))

    place = waiting_place(at, route, seen.settings)
    assert (room(at.distance) < 1) == (place < at.distance) == set_back
    assert room(place) > 1


@pytest.mark.parametrize("draw", ["sumo:28:469", "sumo:28:439"])
def test_the_ego_does_not_pull_out_behind_a_driver_who_is_still_braking_for_a_turn(draw):
    assert compute_metrics(run_episode(*prepare_episode(draw, {})))["forced_braking"] < 3


def test_straight_on_from_green_someone_who_nears_the_far_crosswalk_does_not_hold_the_ego():
    assert run_episode(*prepare_episode("sumo:27:215", {})).ticks[-1].scene.time < 20


@pytest.mark.parametrize("draw", ["sumo:30:13", "sumo:30:85"])
def test_the_ego_does_not_stop_among_the_lanes_with_priority(draw):
    """In the one, for a driver opposite who might pull out. In the other, for a turning truck."""
    assert compute_metrics(run_episode(*prepare_episode(draw, {})))["forced_braking"] < 3
