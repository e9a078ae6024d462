"""The stage nodes, fed by hand, with the inputs that broke other stacks."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from rclpy.parameter import Parameter
from support.ros import Graph, header, start_stages

from gmm_smpc_ros import msg
from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.planning.reference.rolling import RollingReference
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle

ROUTE = np.array([[0.0, 0.0], [60.0, 0.0]])
ROAD = LaneMap([Lane("road", Polyline(ROUTE), 3.5)])
SPEED = 8.0


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.CONTROL, topics.PEDALS, topics.POLICY, topics.REFERENCE)
        yield graph


def set_out(graph, route=ROUTE, leave_out=(), **parameters):
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), ROAD))
    graph.send(topics.ROUTE, encode.route(header(0), route))
    return start_stages(graph, leave_out, cruise_speed=SPEED, **parameters)


def ego_at(tick, **changes):
    return replace(Vehicle("ego", SPEED * tick / 20, 0.0, 0.0, SPEED), **changes)


def send_tick(graph, tick, others=(), **changes):
    graph.send(topics.ODOMETRY, encode.odometry(header(tick), ego_at(tick, **changes)))
    graph.send(topics.OBJECTS, encode.road_users(header(tick), others))


def drive(graph, ticks, others=(), **changes):
    """Send ticks in lock-step, and give each one's plan and pedals."""
    answers = []
    for tick in ticks:
        graph.heard[topics.POLICY].clear()
        graph.heard[topics.PEDALS].clear()
        send_tick(graph, tick, others, **changes)
        plan = topics.POLICY.read(graph.answer(topics.POLICY, tick), "map")
        answers.append((plan, topics.PEDALS.read(graph.answer(topics.PEDALS, tick), "map")))
    return answers


def commands(answers):
    return [(plan.control, pedals) for plan, pedals in answers]


def test_the_order_of_arrival_does_not_matter():
    car = Vehicle("car", 20.0, 0.0, 0.0, 3.0)
    inputs = [
        (topics.LANE_MAP, encode.lane_map(header(0), ROAD)),
        (topics.ROUTE, encode.route(header(0), ROUTE)),
        (topics.OBJECTS, encode.road_users(header(0), [car])),
        (topics.ODOMETRY, encode.odometry(header(0), ego_at(0))),
    ]
    results = []
    for order in ([0, 1, 2, 3], [3, 2, 1, 0], [2, 1, 3, 0], [3, 0, 2, 1]):
        with Graph() as graph:
            graph.listen(topics.POLICY)
            start_stages(graph)
            for index in order:
                graph.send(*inputs[index])
                graph.spin_for(0.05)
            results.append(topics.POLICY.read(graph.answer(topics.POLICY, 0), "map"))
    assert results[0].status.feasible
    assert {plan.control for plan in results} == {results[0].control}


def test_best_effort_odometry_is_answered(graph):
    graph.advertise(topics.ODOMETRY, best_effort=True)
    set_out(graph)
    assert all(plan.status.feasible for plan, _ in drive(graph, range(3)))


def test_when_a_bag_loops_the_second_lap_equals_the_first(graph):
    set_out(graph)
    car = [Vehicle("car", 25.0, 0.0, 0.0, 2.0)]
    first = drive(graph, range(15), car)
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), ROAD))
    graph.send(topics.ROUTE, encode.route(header(0), ROUTE))
    assert commands(drive(graph, range(15), car)) == commands(first)
    assert len(set(commands(first))) == 15


@pytest.mark.parametrize(
    ("message", "fault"),
    [
        (encode.odometry(header(2), ego_at(2, x=math.nan)), "position.x: should be finite"),
        (encode.odometry(header(2, "odom"), ego_at(2, y=9.0)), "frame_id: should be 'map'"),
    ],
    ids=["NaN", "wrong frame"],
)
def test_bad_odometry_is_dropped_and_reported_and_the_next_tick_solves(graph, message, fault):
    set_out(graph)
    drive(graph, range(2))
    graph.send(topics.ODOMETRY, message)
    graph.send(topics.OBJECTS, encode.road_users(header(2), ()))
    assert math.isfinite(graph.answer(topics.PEDALS, 2).steer)
    graph.await_fault(f"smpc: odometry: {fault}")
    ((plan, _),) = drive(graph, [3])
    assert plan.status.feasible
    assert graph.ticks(topics.CONTROL) == [0, 1, 3]


def test_the_car_brakes_if_odometry_stays_bad(graph):
    set_out(graph)
    drive(graph, [0])
    for tick in range(1, 9):
        send_tick(graph, tick, speed=math.inf)
        pedals = graph.answer(topics.PEDALS, tick)
    assert pedals.throttle == 0 < pedals.brake


def test_stale_odometry_is_reported_and_not_answered(graph):
    set_out(graph)
    drive(graph, [0, 19, 20])
    send_tick(graph, 5, y=9.0)
    graph.await_fault("smpc: odometry: stamp: is stale")
    drive(graph, [21])
    assert graph.ticks(topics.CONTROL) == [0, 19, 20, 21]
    assert graph.ticks(topics.PEDALS) == [21]


def test_bad_objects_do_not_hold_up_the_tick(graph):
    set_out(graph, tick_timeout=1000)
    drive(graph, [0])
    ((plan, _),) = drive(graph, [1], [Vehicle("car", math.nan, 0.0, 0.0, 0.0)])
    assert plan.status.feasible
    graph.await_fault("prediction: objects: road user car: x")


def roadblock(tick, frame="map"):
    """The prediction of a car that stands just ahead."""
    car = Vehicle("car", 20.0, 0.0, 0.0, 0.0)
    covariances = np.tile(0.01 * np.eye(2), (1, 20, 1, 1))
    mixture = Mixture(car, np.ones(1), np.tile(car.position, (1, 20, 1)), covariances, np.zeros(20))
    return encode.prediction(header(tick, frame), Prediction(0.0, 0.2, (mixture,)))


def cut_short(prediction):
    prediction.mixtures[0].covariances.pop()
    return prediction


@pytest.mark.parametrize(
    ("message", "fault"),
    [
        (roadblock(21), ""),
        (roadblock(21, "base_link"), "frame_id"),
        (cut_short(roadblock(21)), "mixture of car: covariances: should hold"),
        (roadblock(2), "stamp: is stale"),
        (roadblock(10**9), "stamp: lies in the future"),
    ],
    ids=["good", "wrong frame", "mismatched lengths", "stale stamp", "wall-clock stamp"],
)
def test_a_bad_prediction_is_reported_and_never_acted_on(graph, message, fault):
    set_out(graph, leave_out=["prediction"], tick_timeout=0.3)
    graph.send(topics.PREDICTION, msg.Prediction(header=header(20), time_step=0.2))
    drive(graph, [20])
    graph.send(topics.PREDICTION, message)
    ((plan, _),) = drive(graph, [21])
    assert (plan.control.acceleration < -0.3) == (not fault)
    if fault:
        graph.await_fault(f"smpc: prediction: {fault}")


def test_the_car_brakes_once_the_last_prediction_is_stale(graph):
    predictor = set_out(graph, tick_timeout=0.3)["prediction"]
    drive(graph, [0])
    graph.stop(predictor)
    (soon, _), (later, _) = drive(graph, [10, 11])
    assert soon.status.feasible
    assert later.detail == "there is no prediction"
    assert later.control.acceleration < 0
    assert drive(graph, [12])[0][1].throttle == 0
    graph.await_fault("smpc: prediction: did not arrive in time")


def test_a_route_with_repeated_points_is_driven(graph):
    set_out(graph, route=np.repeat(ROUTE, 3, axis=0))
    ((plan, _),) = drive(graph, [0], speed=0.0)
    assert plan.status.feasible
    assert plan.control.acceleration > 0


@pytest.mark.parametrize("points", [1, 0])
def test_a_route_of_one_or_no_point_holds_the_car_until_there_is_another(graph, points):
    set_out(graph, route=ROUTE[:points])
    for _, pedals in drive(graph, range(2), x=0.0, speed=0.0):
        assert pedals.throttle == 0 < pedals.brake
    graph.await_fault(f"reference: route: needs two distinct points, but has {points}")
    graph.send(topics.ROUTE, encode.route(header(2), ROUTE))
    ((plan, _),) = drive(graph, [2], x=0.0, speed=0.0)
    assert plan.control.acceleration > 0
    assert graph.ticks(topics.REFERENCE) == [0, 2]


def test_a_route_from_another_clock_is_driven_at_once_and_holds_up_no_tick(graph):
    set_out(graph, tick_timeout=1000)
    drive(graph, [0])
    graph.send(topics.ROUTE, encode.route(header(40), ROUTE[:1]))
    graph.await_fault("reference: route")
    assert not any(plan.branches for plan, _ in drive(graph, [39, 40, 41]))


def test_after_a_stall_in_real_time_only_the_newest_state_is_used(graph):
    set_out(graph, realtime=True, time_budget=10)
    drive(graph, [0])
    # No node runs while these 500 ms of ticks pile up.
    for tick in range(1, 11):
        send_tick(graph, tick)
    graph.answer(topics.PEDALS, 10)
    graph.answer(topics.CONTROL, 10)
    assert graph.ticks(topics.CONTROL) == graph.ticks(topics.PEDALS) == [0, 10]


def test_in_real_time_the_planner_does_not_wait_for_the_predictor(graph):
    set_out(graph, leave_out=["prediction"], realtime=True, time_budget=10, tick_timeout=1000)
    graph.send(topics.PREDICTION, roadblock(0))
    assert all(plan.branches for plan, _ in drive(graph, range(3)))


def test_a_source_that_does_not_wait_still_gets_pedals(graph):
    set_out(graph, leave_out=["smpc"])
    for tick in range(4):
        send_tick(graph, tick)
    assert graph.answer(topics.PEDALS, 3).brake > 0


def test_vehicle_info_reaches_the_planner(graph):
    graph.send(topics.VEHICLE_INFO, msg.VehicleInfo(length=9.0, l_r=3.0, max_steer=0.002))
    nodes = set_out(graph)
    # The topic is optional, so no tick waits for it.
    graph.spin_until(lambda: nodes["smpc"].config.vehicle.length == 9.0)
    ((plan, _),) = drive(graph, [0], y=0.3)
    car = nodes["smpc"].config.vehicle
    assert (car.length, car.l_r, car.width) == (9.0, 3.0, 1.85)
    assert -0.002 - 1e-6 <= plan.control.steer < 0


def test_weights_and_risk_take_effect_while_running(graph):
    smpc = set_out(graph)["smpc"]
    car = [Vehicle("car", 22.0, 0.0, 0.0, 2.0)]
    costs = [drive(graph, [0, 1], car)[0][0].cost]
    for change in (Parameter("epsilon", value=1e-6), Parameter("effort_weights", value=[50, 900])):
        assert smpc.set_parameters_atomically([change]).successful
        costs.append(drive(graph, [0, 1], car)[0][0].cost)
    assert costs[0] < costs[1] < costs[2]


def test_a_failing_tick_is_saved_and_can_be_solved_again(graph, tmp_path, capsys):
    set_out(graph, formulation="paper", failure_dir=str(tmp_path / "failed"))
    drive(graph, [0])
    ((plan, _),) = drive(graph, [1], [Vehicle("car", 6.0, 0.1, 0.0, 0.0)])
    assert plan.status.value == "infeasible"
    (saved,) = (tmp_path / "failed").iterdir()
    assert main(["solve", str(saved)]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "infeasible"
    graph.await_fault("smpc: infeasible")


def test_every_node_sends_diagnostics(graph):
    nodes = set_out(graph)
    heard = graph.heard[topics.DIAGNOSTICS]
    graph.spin_until(lambda: {array.status[0].name for array in heard} == nodes.keys())
    assert graph.faults() == []


@pytest.mark.parametrize(("origin", "warns"), [("", True), ("centre", False)])
def test_a_frame_that_suggests_the_rear_axle_is_warned_of(graph, origin, warns):
    smpc = set_out(graph, odometry_origin=origin)["smpc"]
    odometry = encode.odometry(header(0), ego_at(0))
    odometry.child_frame_id = "base_link"
    graph.send(topics.ODOMETRY, odometry)
    graph.send(topics.OBJECTS, encode.road_users(header(0), ()))
    graph.answer(topics.POLICY, 0)
    assert smpc.health.values["faults"] == warns
    if warns:
        graph.await_fault("smpc: odometry: child_frame_id: 'base_link'")


def test_in_lock_step_each_extension_takes_effect_at_the_tick_that_asked_for_it(graph):
    route = np.array([[0.0, 0.0], [2000.0, 0.0]])
    nodes, used = set_out(graph, route=route), []
    step = nodes["smpc"]._planner.step
    nodes["smpc"]._planner.step = lambda *a, **k: used.append(a[2].states[-1, 0]) or step(*a, **k)
    rolling = RollingReference(route, ROAD, nodes["reference"].config)
    ticks = range(0, 1300, 19)
    drive(graph, ticks)
    assert used == [rolling.step(ego_at(tick)).states[-1, 0] for tick in ticks]
    assert len(set(used)) > 2
