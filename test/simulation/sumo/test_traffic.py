from xml.etree import ElementTree

import numpy as np
import pytest
from support.sumo import EAST, NORTH, SOUTH, WEST, configuration, network_text, trip, way

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.formats.sumo.draws import Draw
from gmm_smpc_ros.formats.sumo.junctions import element
from gmm_smpc_ros.formats.sumo.network import parse_network
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import FULL_BRAKE, Pedals
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Kind


def drive(path, pedals, **parameters):
    simulator = Simulator(*prepare_episode(str(path), parameters))
    scenes = [simulator.truth]
    while not simulator.done:
        simulator.step(pedals)
        scenes.append(simulator.truth)
    return scenes


def test_the_outputs_show_the_ego_where_it_was_and_its_arrival(tmp_path, capfd):
    options = '<fcd-output value="fcd.xml"/><tripinfo-output value="trips.xml"/>'
    routes = trip("ego", WEST, EAST, 2)
    path = configuration(tmp_path, routes, options + '<verbose value="true"/>')
    scenes = drive(path, Pedals(0.5, 0.0, 0.0002))
    rows = list(ElementTree.parse(tmp_path / "fcd.xml").iter("vehicle"))
    written = [[float(row.get(key)) for key in ("x", "y", "speed")] for row in rows]
    true = [[*corners(s.ego)[[0, 3]].mean(axis=0), s.ego.speed] for s in scenes]
    assert np.ptp(np.array(true)[:, 1]) > 0.5
    assert np.array(written) == pytest.approx(np.array(true), abs=0.011)
    (journey,) = ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo")
    assert float(journey.get("duration")) == pytest.approx(scenes[-1].time, abs=0.11)
    assert capfd.readouterr().out == ""


def test_a_follower_stops_behind_an_ego_that_brakes(tmp_path):
    routes = trip("ego", WEST, EAST, more='departPos="30"') + trip("next", WEST, EAST, 1)
    last = drive(configuration(tmp_path, routes, '<end value="15"/>'), FULL_BRAKE)[-1]
    (follower,) = last.others
    assert follower.speed < 0.1
    assert last.ego.x - follower.x == pytest.approx(5 + 2.5, abs=0.3)


def test_only_those_in_range_are_seen(tmp_path):
    routes = trip("ego", WEST, EAST) + trip("far", EAST, WEST)
    scenes = drive(configuration(tmp_path, routes, '<end value="12"/>'), FULL_BRAKE, sumo_range=40)
    gaps = [np.hypot(*(v.position - s.ego.position)) for s in scenes for v in s.others]
    assert not scenes[0].others
    assert max(gaps) == pytest.approx(40, abs=6)


def test_persons_and_lights_are_seen(tmp_path):
    text = network_text(kind="light", crosswalks=True)
    routes = trip("ego", WEST, EAST)
    routes += '<person id="ego" depart="0"><walk from="in2" to="out1"/></person>'
    scenes = drive(configuration(tmp_path, routes, '<end value="45"/>', text), FULL_BRAKE)
    assert [(v.id, v.kind) for v in scenes[20].others] == [("person ego", Kind.PEDESTRIAN)]
    net = parse_network(text, "test")
    own, crossing = (
        [scene.signals[net.lane_map.rules.lines_on(link.through[0])[0].signal] for scene in scenes]
        for link in (way(net, WEST, EAST), way(net, SOUTH, NORTH))
    )
    assert set(own) == {SignalState.GREEN, SignalState.AMBER, SignalState.RED}
    assert all(SignalState.RED in pair for pair in zip(own, crossing))


def test_a_draw_repeats_and_its_driver_keeps_the_egos_limits():
    changes = {"cruise_speed": 7, "acceleration_limits": (-3, 1), "length": 4.0}
    scenario, config = prepare_episode("sumo:3:3", changes)
    first, second = (list(scenario.world.driven_by_sumo(config)) for _ in range(2))
    speeds = np.array([scene.ego.speed for scene in first])
    assert first == second
    assert (first[0].ego.length, speeds[60:].max()) == pytest.approx((4.0, 7.0))
    assert np.diff(speeds).max() * 20 == pytest.approx(1.0)


def test_drivers_ignore_the_ego_in_one_draw_out_of_four():
    draws = [Draw(0, number) for number in range(24)]
    assert len({draw.kind for draw in draws if draw.ignored}) == 6 == sum(d.ignored for d in draws)
    for draw in (draws[0], draws[-1]):
        routes = draw.scenario().world.setup.generated["routes.xml"]
        assert ("junctionModel.ignoreIDs" in routes) == draw.ignored


def test_an_ego_that_stands_at_an_all_way_stop_is_given_its_turn(tmp_path):
    ego = '<trip id="ego" depart="0" from="in2" to="out0" departPos="-0.8" departSpeed="0"/>'
    options = '<end value="14"/><fcd-output value="fcd.xml"/>'
    text = network_text(kind="all_way_stop")
    path = configuration(tmp_path, ego + trip("later", SOUTH, NORTH), options, text)
    (later,) = drive(path, FULL_BRAKE)[-1].others
    assert later.speed < 0.1 and later.y < -10
    rows = ElementTree.parse(tmp_path / "fcd.xml").iter("vehicle")
    assert max(float(row.get("speed")) for row in rows if row.get("id") == "ego") == 0


def test_without_the_ego_its_follower_drives_on_and_others_drive_as_with_it(tmp_path):
    routes = trip("ego", WEST, EAST, more='departPos="30"')
    routes += trip("next", WEST, EAST, 1) + trip("far", EAST, WEST, 1)
    path = configuration(tmp_path, routes, '<end value="8"/>')
    scenes = drive(path, FULL_BRAKE, sumo_range=300)
    alone = prepare_episode(str(path), {})[0].world.without_ego({"next", "far"}, len(scenes))
    last = {vehicle.id: vehicle for vehicle in scenes[-1].others}
    assert alone["next"][-1].speed > last["next"].speed + 5
    assert alone["far"][-1].x == pytest.approx(last["far"].x, abs=0.5)


def test_the_traffic_of_a_draw_is_as_dense_at_the_time_limit_as_at_the_start():
    scenario = Draw(0, 1).scenario()
    routes = ElementTree.fromstring(scenario.world.setup.generated["routes.xml"])
    departures = {trip.get("id"): float(trip.get("depart")) for trip in routes.iter("trip")}
    times = np.array(list(departures.values())) - departures["ego"]
    counts, _ = np.histogram(times, 3, (0, scenario.time_limit))
    assert scenario.time_limit == pytest.approx(300, abs=1)
    assert len(departures) == len(routes.findall("trip"))
    assert counts.min() > 0.6 * counts.max()


def programme(*phases):
    """A network whose light shows each (letter, seconds) on all of its links in turn."""
    root = ElementTree.fromstring(network_text(kind="light"))
    logic = root.find("tlLogic")
    count = len(logic[0].get("state"))
    logic[:] = [element("phase", duration=time, state=letter * count) for letter, time in phases]
    return ElementTree.tostring(root, encoding="unicode")


def test_an_ego_that_waits_long_is_not_teleported(tmp_path):
    text, options = programme(("r", 15), ("G", 60)), '<time-to-teleport value="2"/>'
    path = configuration(tmp_path, trip("ego", WEST, EAST), options, text)
    scenario, config = prepare_episode(str(path), {})
    scenes = list(scenario.world.driven_by_sumo(config))
    assert np.diff([scene.ego.x for scene in scenes]).max() < 1
    assert max(scene.ego.x for scene in scenes if scene.time < 14) < -10 < 70 < scenes[-1].ego.x

    routes = '<vType id="hasty" timeToTeleport="2"/>' + trip("ego", WEST, EAST, 0, 'type="hasty"')
    scenario, config = prepare_episode(str(configuration(tmp_path, routes, "", text)), {})
    with pytest.raises(InputError, match=r"vehicle 'ego': was teleported.*timeToTeleport"):
        list(scenario.world.driven_by_sumo(config))


def test_at_a_turn_arrow_the_ego_stops_and_then_goes(tmp_path):
    routes = trip("ego", WEST, SOUTH, more='departPos="35" arrivalPos="10"')
    path = configuration(tmp_path, routes, '<end value="20"/>', programme(("s", 60)))
    log = run_episode(*prepare_episode(str(path), {"predictor": "lanes"}))
    egos = [tick.scene.ego for tick in log.ticks]
    assert min(ego.speed for ego in egos if -17 < ego.x < -13) < 0.1
    assert egos[-1].y < -12
