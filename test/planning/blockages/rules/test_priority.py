import numpy as np
import pytest
import shapely
import support.sumo  # noqa: F401
from support.planning import view

from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.blockages.rules.priority import Priority
from gmm_smpc_ros.planning.blockages.rules.route import RouteRules
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.parametrize(("draw", "set_back"), [("sumo:23:281", True), ("sumo:23:1", False)])
def test_the_ego_waits_where_its_nose_is_out_of_the_lanes_with_priority(draw, set_back):
    scenario, config = prepare_episode(draw, {})
    simulator = Simulator(scenario, config)
    car = simulator.truth.ego
    road = ReferenceGenerator(config).step(scenario.route, car, scenario.lane_map)
    seen = view(road=road, car=car)
    route = RouteRules(seen.situation.road, seen.settings)
    at = route.lines[-1]
    lanes = [scenario.lane_map[name].centre.points for name in at.line.gives_way_to]

    def room(distance):
        pose = route.road.path.at(np.array([distance]))[0, [path.X, path.Y, path.YAW]]
        body = shapely.Polygon(corners(Vehicle("ego", *pose, 0.0)))
        return body.distance(shapely.MultiLineString(lanes))

    place = Priority(at, route, seen.settings).waiting_place
    assert (room(at.distance) < 1) == (place < at.distance) == set_back
    assert room(place) > 1
