"""In real time the car stops for any stale input, and follows only a reference that it can join."""

from collections import deque

import numpy as np
import pytest
from support.driving import scenario_from
from support.rig import Rig
from support.ros import Graph, header

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.parameters import Config

INPUTS = {
    "prediction": (topics.OBJECTS, topics.ODOMETRY, topics.SIGNALS),
    "reference": (topics.ODOMETRY,),
    "smpc": (topics.ODOMETRY, topics.PREDICTION, topics.SIGNALS, topics.OBJECTS),
    "low_level_controller": (topics.ODOMETRY, topics.CONTROL, topics.OBJECTS),
}
TIMEOUT = 6  # ticks of command_timeout


def junction(turn, distance, speed, extra=""):
    ego = f"{{from: south, turn: {turn}, distance: {distance}, speed: {speed}}}"
    return scenario_from(f"junction: {{lanes: 1, arm_length: 45}}\nego: {ego}\n{extra}")


@pytest.fixture
def rig(monkeypatch):
    def make(scenario, node="smpc", topic=topics.REFERENCE):
        config = Config().updated(scenario.parameters)
        return Rig(graph, monkeypatch, scenario, config, node, topic)

    with Graph() as graph:
        yield make


def ticks_until_it_brakes(car, relay):
    """Put `relay` in for as long as that takes and half a second more."""
    car.relay, start = relay, car.tick
    while car.pedals.brake < 0.1:
        assert car.tick < start + 30
        car.step(answered=False)
    waited = car.tick - start
    for _ in range(10):
        car.step(answered=False)
        assert car.pedals.throttle == 0 < car.pedals.brake
    car.relay = car.forward
    car.step(answered=False)
    return waited


@pytest.mark.parametrize(
    ("node", "topic"),
    [(node, topic) for node, inputs in INPUTS.items() for topic in inputs],
    ids=lambda value: getattr(value, "name", value),
)
def test_an_input_that_freezes_or_falls_silent_stops_the_car_until_it_is_back(rig, node, topic):
    car = rig(junction("left", 14, 4), node, topic)
    for cause in ("is frozen", "is silent"):
        start = car.tick
        car.drive_until(lambda start=start: car.tick > start + 15 and car.pedals.throttle > 0)
        last = car.graph.heard[topic][-1]
        relay = (lambda _, last=last: car.forward(last)) if cause == "is frozen" else id
        waited = ticks_until_it_brakes(car, relay)
        # An input that only the predictor lacks makes the prediction stale in its turn.
        hops = 2 if node == "prediction" and topic is not topics.OBJECTS else 1
        assert waited <= hops * (TIMEOUT + 2)
        car.graph.await_fault(f"{node}: {topic.name}: {cause}")
    car.drive_until(lambda: car.ego.x < -14)
    assert car.overhang == 0


def test_odometry_whose_stamps_go_on_but_whose_pose_is_frozen_is_stale(rig):
    car = rig(junction("straight", 40, 8), "low_level_controller", topics.ODOMETRY)
    car.drive_until(lambda: car.tick > 10)
    frozen = car.ego
    waited = ticks_until_it_brakes(
        car, lambda new: car.forward(encode.odometry(new.header, frozen))
    )
    assert waited <= TIMEOUT + 3  # its first message is still news
    car.graph.await_fault("low_level_controller: odometry: is frozen")
    car.drive_until(lambda: car.pedals.throttle > 0)


def test_a_route_that_is_withdrawn_stops_the_car_though_no_reference_says_so(rig):
    car = rig(junction("left", 20, 6))
    car.drive_until(lambda: car.ego.y > -10)
    car.relay = id
    car.graph.send(topics.ROUTE, encode.route(header(car.tick), np.zeros((0, 2))))
    car.drive_until(lambda: car.ego.speed < 0.01, seconds=3)
    assert car.plan.detail == "route: has been withdrawn"
    assert car.overhang == 0


def change_route(car, route, delay):
    """Send a route whose references are `delay` seconds late, and drive until the outcome."""
    late = deque()
    car.relay = lambda message: late.append((car.tick + 20 * delay, message))
    car.graph.send(topics.ROUTE, encode.route(header(car.tick), route))
    end = car.tick + 20 * (2 * delay + 1)
    while np.abs(car.ego.position).max() < 16 or car.ego.y < -12:
        while late and late[0][0] <= car.tick:
            car.forward(late.popleft()[1])
        car.step()
        if car.tick > end and car.ego.speed < 0.01 and not car.plan.status.feasible:
            break
        assert car.tick < end + 400


@pytest.mark.parametrize(
    ("at", "delay", "taken"), [(-35, 0, True), (-35, 3, True), (-8, 0.5, False), (-24, 2, None)]
)
def test_a_new_route_is_taken_if_it_still_can_be_and_else_the_car_stops(rig, at, delay, taken):
    car = rig(junction("straight", 40, 9, "parameters: {cruise_speed: 9}"))
    car.drive_until(lambda: car.ego.y > at)
    change_route(car, junction("right", 40, 9).route, delay)
    assert car.overhang < 0.2
    assert taken in (None, car.ego.x > 15)
    assert car.ego.x > 15 or car.plan.detail.startswith(("reference: ", "route: "))


def test_odometry_of_the_rear_axle_gives_the_same_stop(rig):
    scenario = junction("straight", 10, 3, "parameters: {odometry_origin: rear_axle}")
    car = rig(scenario)
    car.step()
    car.graph.send(topics.ROUTE, encode.route(header(1), np.array([[1.75, -10], [1.75, 0]])))
    car.drive_until(lambda: car.tick > 40 and car.ego.speed < 0.01)
    assert car.ego.y == pytest.approx(0, abs=0.4)
