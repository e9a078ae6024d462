"""The stack, the adapter and the stand-in bridge, as real nodes on real DDS."""

import itertools
import json
import math
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped
from support.carla import interfaces
from support.opendrive import opendrive_text
from support.ros import Graph, header
from support.shared import DATA, shared_data

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import stamp_of
from gmm_smpc_ros.formats.opendrive import parse_lane_map
from gmm_smpc_ros.formats.scenario import PAPER_SCENARIOS
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.carla import graph as carla_graph
from gmm_smpc_ros.nodes.carla import lights, road
from gmm_smpc_ros.nodes.carla.bridge import RoleTopics
from gmm_smpc_ros.nodes.carla.staging import JUNCTION, paper_scenario, stage
from gmm_smpc_ros.nodes.process import node_class
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.geometry import in_contact, rotation
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, SignalState
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

ROOT = Path(__file__).resolve().parents[3]
TOWN05 = "opendrive/Town05.xodr"
# All nodes share one thread here, so a slow solve must not count as a missed tick.
PATIENT = {"tick_timeout": 60.0, "startup_timeout": 60.0}
LIGHT = (13.5, -3.0, 0.0, 11.0)
"""Before the ego of ego_only.json, and so wide that it covers an oncoming lane too."""
UNDERPASS, UPHILL, HIGHWAY = (-201, 0.4, math.pi), (-215, 3.9, math.pi), (-225.4, -3.5, math.pi / 2)
"""Poses in Town05: before the bridge of its highway, further on in the next lane, and on it."""
ALL_BUT_THE_CONTROLLER = ("prediction", "reference", "smpc", "visualizer")


@pytest.fixture(scope="module")
def generated():
    """OpenDRIVE text, and its lanes."""
    text = opendrive_text(Junction().lane_map, JUNCTION)
    return text, parse_lane_map(text, "junction")


@pytest.fixture(scope="module")
def town(generated):
    """Town05 where the data is there, and the generated junction otherwise."""
    if not (DATA / TOWN05).exists():
        return generated
    text = (DATA / TOWN05).read_text()
    return text, parse_lane_map(text, "Town05")


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.ODOMETRY)
        yield graph


def start(graph, stand_in, world, scenario="", leave_out=("visualizer",), patience=60.0, **faults):
    """The nodes that the launch file would start, by name, and the bridge."""
    processes = carla_graph.processes(scenario, PATIENT, leave_out=leave_out)
    nodes = {one.name: graph.start(node_class(one.name), **one.parameters) for one in processes}
    spawn_file = ROOT / carla_graph.spawn_file(scenario)
    bridge = stand_in.StandInBridge(
        *world, spawn_file, stand_in.Faults(**faults), patience, context=graph.context
    )
    return nodes, graph.add(bridge)


def command_each_tick(graph, control):
    """Play the planner."""

    def answer(odometry):
        graph.send(topics.CONTROL, encode.control(odometry.header, control))

    graph.probe.create_subscription(encode.Odometry, topics.ODOMETRY.name, answer, 10)


def send_goal(graph, x, y):
    graph.send(RoleTopics("ego_vehicle").goal, PoseStamped(pose=Pose(position=Point(x=x, y=y))))


def shown(graph):
    return topics.SIGNALS.read(graph.heard[topics.SIGNALS][-1], "map")


def near(value):
    return pytest.approx(value, abs=0.1)


def assert_one_command_a_tick(graph, bridge):
    """From the stack's first tick on, each is answered once, before the bridge goes on."""
    frames = {stamp: frame for frame, stamp in enumerate(bridge.stamps, 1)}
    driven = range(frames[stamp_of(graph.heard[topics.ODOMETRY][0])], bridge.frame)
    assert all(frame < driven.start for frame in bridge.timed_out)
    for car in bridge.cars.values():
        answers = [(frame, frames[stamp_of(c)]) for frame, c in car.commands if frame in driven]
        assert answers == [(frame, frame) for frame in driven]


FAULTS = {
    "left_vs_straight": {"waypoint_publisher": "dead"},
    "right_vs_left": {"first_path": "empty", "shuffled": True, "dead_throttle": 2.0},
    "left_vs_left": {
        "first_path": "unrequested",
        "repeated_waypoints": True,
        "steering_effect": 0.7,
    },
}


@pytest.mark.parametrize("name", PAPER_SCENARIOS)
def test_the_paper_s_scenarios_end_at_the_goal_without_contact(graph, stand_in, town, name):
    graph.listen(topics.OBJECTS, topics.ROUTE)
    nodes, bridge = start(graph, stand_in, town, name, **FAULTS[name])
    graph.spin_until(lambda: nodes["carla_adapter"].finished, 300)
    staging = stage(paper_scenario(name), town[1])

    path = np.array([scene.ego.position for scene in bridge.scenes])
    assert staging.goal.met(0, path).any()
    assert town[1].distance_off_road(path).max() < 0.05
    assert not any(in_contact(*scene.vehicles) for scene in bridge.scenes)
    assert_one_command_a_tick(graph, bridge)
    assert len(graph.heard[topics.ROUTE]) == 1
    assert nodes["smpc"].config.vehicle.length == stand_in.LENGTH

    (target,) = topics.OBJECTS.read(graph.heard[topics.OBJECTS][0], "map")
    ego = topics.ODOMETRY.read(graph.heard[topics.ODOMETRY][0], "map")
    for seen, meant in ((ego, staging.ego.vehicle), (target, staging.target.intent.vehicle)):
        assert math.dist(seen.position, meant.position) < 0.2
        assert seen.speed == pytest.approx(meant.speed, abs=0.2)
    last = bridge.scenes[-1]
    distance, offset = staging.target.intent.path.project(last.others[0].position)
    assert distance > 40
    assert abs(offset) < 1.5
    assert max(abs(car.speed) for car in last.vehicles) < 0.1


def test_steering_left_reaches_carla_negative_and_turns_the_car_left(graph, stand_in, generated):
    command_each_tick(graph, Control(acceleration=1.5, steer=0.2, speed=3.0))
    _, bridge = start(graph, stand_in, generated, leave_out=ALL_BUT_THE_CONTROLLER)
    graph.spin_until(lambda: bridge.scenes and bridge.scenes[-1].ego.speed > 2)
    commands = [command for _, command in bridge.cars["ego_vehicle"].commands]
    assert (commands[0].brake, commands[0].manual_gear_shift, commands[0].gear) == (1, True, 1)
    assert next(c.steer for c in commands if c.throttle) == pytest.approx(-0.164, abs=5e-4)
    assert not commands[-1].manual_gear_shift
    first, last = bridge.scenes[0].ego, bridge.scenes[-1].ego
    assert last.yaw - first.yaw > 0.05
    assert last.y > first.y
    assert_one_command_a_tick(graph, bridge)


def test_if_the_controller_dies_the_adapter_stops_the_car(graph, stand_in, generated):
    command_each_tick(graph, Control(acceleration=2.0, steer=0.0, speed=8.0))
    nodes, bridge = start(graph, stand_in, generated, "", ALL_BUT_THE_CONTROLLER, patience=0.1)
    graph.spin_until(lambda: bridge.scenes and bridge.scenes[-1].ego.speed > 4)
    graph.stop(nodes["low_level_controller"])
    died = bridge.frame
    graph.spin_until(lambda: bridge.scenes[-1].ego.speed == 0)
    assert bridge.frame - died < 30
    graph.await_fault("carla_adapter: pedals: have ceased")


def test_after_the_bridge_has_timed_out_the_commands_get_back_in_step(graph, stand_in, generated):
    command_each_tick(graph, Control(0.0, 0.0, 0.0))
    _, bridge = start(graph, stand_in, generated, "", ALL_BUT_THE_CONTROLLER, 1.0, step_time=0.05)
    graph.spin_until(lambda: len(graph.heard[topics.ODOMETRY]) > 2)
    heard = len(graph.heard[topics.ODOMETRY])
    graph.spin_until(lambda: len(graph.heard[topics.ODOMETRY]) > heard)
    stalled = bridge.frame
    time.sleep(1.1)
    graph.spin_until(lambda: bridge.frame > stalled + 12)
    assert stalled in bridge.timed_out
    answers = [(frame, stamp_of(c)) for frame, c in bridge.cars["ego_vehicle"].commands[-6:]]
    assert all(stamp == bridge.stamps[frame - 1] for frame, stamp in answers)


def test_traffic_overhead_is_left_out_and_a_cyclist_is_told_by_its_size(graph, stand_in, town):
    shared_data(TOWN05)
    graph.listen(topics.OBJECTS, topics.GROUND_TRUTH)
    command_each_tick(graph, Control(0.0, 0.0, 0.0))
    _, bridge = start(graph, stand_in, town, "", ALL_BUT_THE_CONTROLLER)
    ego = bridge.cars["ego_vehicle"]
    ego.put(replace(ego.plant.vehicle, x=UNDERPASS[0], y=UNDERPASS[1], yaw=UNDERPASS[2]))
    for number, (x, y, yaw), height, size in (
        (1, HIGHWAY, 10.0, (4.9, 2.1)),
        (2, UPHILL, 4.0, (1.6, 0.5)),  # as high as a bridge, but on the ego's own road
    ):
        entry = {"id": str(number), "spawn_point": {"x": x, "y": y, "yaw": math.degrees(yaw)}}
        bridge.traffic.append(car := stand_in.Car(number, entry, stand_in.Faults()))
        car.height = height
        car.put(replace(car.plant.vehicle, length=size[0], width=size[1]))
    graph.spin_until(lambda: len(graph.heard[topics.GROUND_TRUTH]) > 2)
    (seen,) = topics.OBJECTS.read(graph.heard[topics.OBJECTS][-1], "map")
    assert (seen.id, seen.kind) == ("2", Kind.BICYCLE)
    assert len(topics.GROUND_TRUTH.read(graph.heard[topics.GROUND_TRUTH][-1], "map")) == 2


def test_a_pause_holds_the_stack_and_closing_leaves_the_brake_on(graph, stand_in, generated):
    command_each_tick(graph, Control(acceleration=2.0, steer=0.0, speed=8.0))
    nodes, bridge = start(graph, stand_in, generated, leave_out=ALL_BUT_THE_CONTROLLER)
    car, orders = bridge.cars["ego_vehicle"], stand_in.carla.CarlaControl
    control = graph.probe.create_publisher(orders, "/carla/control", 10)
    graph.spin_until(lambda: car.command.throttle > 0)
    control.publish(orders(command=orders.PAUSE))
    graph.spin_for(0.3)
    paused = bridge.frame
    control.publish(orders(command=orders.STEP_ONCE))
    graph.spin_until(lambda: car.commands[-1][0] > paused)
    graph.spin_for(0.2)
    assert bridge.frame == paused + 1
    assert_one_command_a_tick(graph, bridge)
    nodes["low_level_controller"].close()
    graph.spin_until(lambda: (car.command.throttle, car.command.brake) == (0, 1))


def test_in_real_time_the_brake_reaches_carla_when_odometry_ceases(graph, stand_in):
    commands, topic = [], RoleTopics("ego_vehicle").command
    graph.probe.create_subscription(
        stand_in.carla.CarlaEgoVehicleControl, topic.name, commands.append, 10
    )
    graph.start(node_class("low_level_controller"), carla_role="ego_vehicle", realtime=True)
    for tick in itertools.takewhile(lambda _: not any(c.throttle for c in commands), range(1, 200)):
        graph.send(topics.CONTROL, encode.control(header(tick), Control(2.0, 0.0, 8.0)))
        graph.send(
            topics.ODOMETRY, encode.odometry(header(tick), Vehicle("ego", tick / 4, 0, 0, 5))
        )
        graph.spin_for(0.05)
    assert any(command.throttle for command in commands)
    graph.spin_until(lambda: commands[-1].brake > 0 and commands[-1].throttle == 0, 10)


def test_only_the_route_to_the_user_s_goal_reaches_the_stack(graph, stand_in, generated):
    graph.listen(topics.ROUTE, topics.VEHICLE_INFO, topics.LANE_MAP)
    command_each_tick(graph, Control(0.0, 0.0, 0.0))
    start(graph, stand_in, generated, "", ALL_BUT_THE_CONTROLLER, first_path="unrequested")
    graph.spin_until(lambda: len(graph.heard[topics.ODOMETRY]) > 5)
    assert not graph.heard[topics.ROUTE]
    send_goal(graph, 31.25, 40.0)
    (route,) = graph.spin_until(lambda: graph.heard[topics.ROUTE])
    assert math.dist(topics.ROUTE.read(route, "map")[-1], (31.25, 40)) < 1
    assert stamp_of(route) > 137e9
    assert len(graph.heard[topics.LANE_MAP][0].lanes) == len(generated[1])
    car = topics.VEHICLE_INFO.read(graph.heard[topics.VEHICLE_INFO][-1], "map")
    expected = {"length": 4.9, "width": 2.1, "l_f": 1.425, "l_r": 1.425, "max_steer": 1.2217}
    assert car == pytest.approx(expected)


def test_without_an_answer_the_adapter_finds_the_route(graph, stand_in, generated, monkeypatch):
    monkeypatch.setattr(road, "PATIENCE", 0.1)
    graph.listen(topics.ROUTE)
    command_each_tick(graph, Control(0.0, 0.0, 0.0))
    start(graph, stand_in, generated, "", ALL_BUT_THE_CONTROLLER, waypoint_publisher="silent")
    send_goal(graph, 31.25, 40.0)
    (route,) = graph.spin_until(lambda: graph.heard[topics.ROUTE])
    assert math.dist(topics.ROUTE.read(route, "map")[-1], (31.25, 40)) < 1
    send_goal(graph, 500.0, 500.0)
    graph.await_fault("carla_adapter: goal: it lies")


def test_lights_reach_the_stack_on_their_lanes_and_at_every_tick(graph, stand_in, town):
    graph.listen(topics.RULES, topics.SIGNALS)
    command_each_tick(graph, Control(0.0, 0.0, 0.0))
    _, bridge = start(graph, stand_in, town, "", ALL_BUT_THE_CONTROLLER)
    bridge.lights[7] = stand_in.Light(*LIGHT)
    graph.spin_until(lambda: len(graph.heard[topics.SIGNALS]) > 5)
    bridge.lights[7] = replace(bridge.lights[7], state=1)
    graph.spin_until(lambda: shown(graph) == {"carla_7": SignalState.AMBER})

    assert topics.SIGNALS.read(graph.heard[topics.SIGNALS][0], "map") == {"carla_7": "red"}
    stamps = [stamp_of(message) for message in graph.heard[topics.SIGNALS]]
    assert stamps == bridge.stamps[bridge.stamps.index(stamps[0]) :][: len(stamps)]
    ruled = topics.RULES.read(graph.heard[topics.RULES][-1], "map").on(town[1])
    lines = [line for line in ruled.rules.lines if line.kind is LineKind.LIGHT]
    assert len(lines) >= 3  # left, straight on and right
    for line in lines:
        (x, y), heading = ruled.pose(line.lane, line.distance)
        assert (line.signal, x, heading) == ("carla_7", near(LIGHT[0] + 1.5), near(0))
        assert abs(y - LIGHT[1]) < LIGHT[3] / 2


def test_a_light_that_stops_no_lane_is_reported(graph, stand_in, generated):
    _, bridge = start(graph, stand_in, generated, "", ALL_BUT_THE_CONTROLLER)
    bridge.lights[8] = stand_in.Light(300.0, 300.0, 0.0, 3.0)
    graph.await_fault("carla_adapter: lights: carla_8 at (300, 300) stops no lane")


@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("yaw", np.radians([0, 30, 45, 90, 180, 250]))
@pytest.mark.parametrize("count", [1, 2, 4])
def test_each_lane_of_an_approach_has_its_light(stand_in, count, yaw, merged):
    turn = rotation(yaw)

    def lane(number, way):
        points = np.array([(-40.0, -3.5 * number), (40.0, -3.5 * number)])[::way]
        return Lane(str(number), Polyline(points @ turn.T), 3.5)

    # The lane after the last has a light of its own.
    road = LaneMap([lane(-1, -1), *(lane(number, 1) for number in range(count + 1))])
    centre = turn @ (0.0, -3.5 * (count - 1) / 2)
    light = stand_in.Light(*centre.tolist(), float(yaw), 3.5 * count - 1.75, merged=merged)
    infos = stand_in.carla.CarlaTrafficLightInfoList(traffic_lights=[light.info(7)])
    ruled, faults = lights.with_lights(road, infos)
    assert [line.lane for line in ruled.rules.lines] == [str(n) for n in range(count)]
    assert all(40.8 < line.distance < 41.51 for line in ruled.rules.lines)
    assert not faults


def test_the_car_waits_at_a_red_light_and_goes_on_at_green(graph, stand_in, town):
    _, bridge = start(graph, stand_in, town)
    bridge.lights[7] = stand_in.Light(*LIGHT)
    send_goal(graph, 60.0, -2.54)
    line = LIGHT[0] + 1.5

    def bumper():
        return bridge.scenes[-1].ego.x + stand_in.LENGTH / 2

    graph.spin_until(lambda: bridge.scenes and bridge.scenes[-1].ego.speed > 1, 300)
    graph.spin_until(lambda: bridge.scenes[-1].ego.speed < 0.01 or bumper() > line)
    stopped = bridge.frame
    graph.spin_until(lambda: bridge.frame > stopped + 20)
    assert line - 3 < bumper() < line
    bridge.lights[7] = replace(bridge.lights[7], state=2)
    graph.spin_until(lambda: bumper() > line + 1)


def test_a_scenario_on_another_map_or_of_another_name_is_refused():
    with pytest.raises(InputError, match="scenario: needs Town05"):
        stage(paper_scenario("left_vs_left"), LaneMap())
    with pytest.raises(InputError, match="busy_junction: in CARLA should be left_vs_straight"):
        carla_graph.processes("busy_junction", {})


@pytest.mark.parametrize("name", PAPER_SCENARIOS)
def test_the_spawn_files_put_the_cars_at_their_starts_in_town05(town, name):
    shared_data(TOWN05)
    staging = stage(paper_scenario(name), town[1])
    _, *cars = json.loads((ROOT / carla_graph.spawn_file(name)).read_text())["objects"]
    for car, meant in zip(cars, (staging.target.intent.vehicle, staging.ego.vehicle), strict=True):
        at = car["spawn_point"]
        assert [type(at[key]) for key in ("x", "y", "z", "roll", "pitch", "yaw")] == [float] * 6
        pose = at["x"], at["y"], math.radians(at["yaw"])
        assert pose == pytest.approx((meant.x, meant.y, meant.yaw), abs=0.01)


def test_the_test_messages_are_not_importable_outside_the_tests(stand_in):
    code = "import carla_msgs.msg as m; print(m.__file__)"
    found = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert found.returncode != 0 or "test_messages" not in found.stdout
    assert not list(interfaces.DEFINITIONS.rglob("package.xml"))
