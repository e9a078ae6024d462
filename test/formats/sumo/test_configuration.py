import importlib.util
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from support.sumo import EAST, NORTH, SOUTH, WEST, configuration, network_text, trip

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.formats.sumo.network import read_network
from gmm_smpc_ros.formats.sumo.route import other_levels
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.polyline import Polyline


def test_the_scenario_starts_where_and_as_the_ego_departs(tmp_path):
    routes = '<vType id="van" length="6" width="2" speedDev="0"/>'
    routes += trip("mine", SOUTH, NORTH, 3, 'type="van" departPos="20" arrivalPos="-10"')
    scenario = load_scenario(configuration(tmp_path, routes), sumo_ego="mine")
    ego = scenario.ego
    assert (ego.x, ego.y, ego.yaw, ego.speed) == pytest.approx((1.75, -63, np.pi / 2, 12))
    assert (scenario.parameters["length"], scenario.parameters["cruise_speed"]) == (6, 12)
    assert scenario.goal.region.bounds[1] == pytest.approx(80 - 10 - 3 - 3)


@pytest.mark.parametrize("arrival", ["20", "-15"])
def test_the_goal_is_where_sumo_ends_the_trip_on_a_lane_of_a_custom_length(tmp_path, arrival):
    root = ElementTree.fromstring(network_text())
    root.find(f"edge[@id='out{EAST}']/lane").set("length", "35")
    routes = trip("ego", WEST, EAST, more=f'arrivalPos="{arrival}"')
    path = configuration(tmp_path, routes, text=ElementTree.tostring(root, encoding="unicode"))
    scenario = load_scenario(path)
    *_, last = scenario.world.driven_by_sumo(Config().updated(scenario.parameters))
    assert last.ego.x - scenario.goal.region.bounds[0] == pytest.approx(2.5, abs=1.5)


def test_the_route_changes_into_the_lane_for_its_turn(tmp_path):
    routes = trip("ego", WEST, NORTH, more='departLane="0"')
    scenario = load_scenario(configuration(tmp_path, routes, text=network_text(main_lanes=2)))
    x, y = scenario.route.T
    assert y[0] == pytest.approx(-5.25)
    assert y[np.argmax(x > -15)] == pytest.approx(-1.75, abs=0.05)


def test_a_route_that_comes_round_again_is_driven_whole(tmp_path):
    edges = "in0 ring0 ring1 ring2 ring3 ring0 ring1 out2"
    routes = f'<vehicle id="ego" depart="0"><route edges="{edges}"/></vehicle>'
    text = network_text(kind="roundabout", ring_radius=18)
    route = Polyline(load_scenario(configuration(tmp_path, routes, text=text)).route)
    angles = np.unwrap(np.arctan2(route.points[:, 1], route.points[:, 0]))
    assert angles[-1] - angles[0] == pytest.approx(3 * np.pi, abs=0.1)


def test_a_motorway_knows_the_road_that_bridges_it():
    import sumo

    net = read_network(Path(sumo.SUMO_HOME, "tools/game/A10KW/osm.net.xml"))
    places = other_levels(net, ["4054057"])
    assert places and all(shapely.get_num_coordinates(place) for place in places.values())
    assert all("4054057" in other_levels(net, [edge]) for edge in places)


@pytest.mark.parametrize(
    ("routes", "options", "cause"),
    [
        (trip("car", WEST, EAST), "", "vehicle 'ego': is in none of its route files"),
        (trip("ego", WEST, EAST, 9), '<end value="1"/>', "has not departed when the simulation"),
        (trip("ego", WEST, 7), "", "SUMO: .*'out7'"),
        (trip("ego", WEST, EAST), '<colour value="1"/>', "SUMO: No option with the name 'colour'"),
        (trip("ego", WEST, EAST), "<open>", "SUMO: .*line"),
        (trip("ego", WEST, EAST), '<mesosim value="true"/>', "mesosim: should be false"),
    ],
)
def test_bad_input_gets_one_line_and_prints_nothing(tmp_path, capfd, routes, options, cause):
    with pytest.raises(InputError, match=f"a.sumocfg: .*{cause}"):
        load_scenario(configuration(tmp_path, routes, options))
    assert capfd.readouterr() == ("", "")


def test_without_the_extra_the_error_says_how_to_get_it(tmp_path, monkeypatch):
    path = configuration(tmp_path, trip("ego", WEST, EAST))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for name in (path, "sumo:0:0"):
        with pytest.raises(InputError, match="needs the sumo extra"):
            load_scenario(name)
