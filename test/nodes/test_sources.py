"""Whole drives in one process: the simulator or the player, the stages and the recorder."""

import runpy
import time
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from support.ros import TICK, Graph, header, start_stages

from gmm_smpc_ros.evaluation import replay
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.messages import stamp_of
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.player import PlayerNode
from gmm_smpc_ros.nodes.recorder import RecorderNode
from gmm_smpc_ros.nodes.simulator import SimulatorNode
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.world.command import Pedals

EXAMPLE = Path(__file__).resolve().parents[2] / "docs/examples/constant_velocity_predictor.py"


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.GROUND_TRUTH, topics.PEDALS)
        yield graph


@pytest.fixture
def scenario(tmp_path):
    """Makes a file in which the ego, at 8 m/s, comes up behind a slow car."""

    def write(seconds, leader="{from: west, distance: 5, speed: 3, behaviour: scripted}"):
        path = tmp_path / "scenario.yaml"
        ego = "{from: west, distance: 30, speed: 8}"
        path.write_text(f"{{ego: {ego}, targets: [{leader}], time_limit: {seconds}}}")
        return str(path)

    return write


def finish(graph, source):
    """The ego's x, y and speed at every tick."""
    graph.spin_until(lambda: source.finished)
    egos = [message.road_users[0] for message in graph.heard[topics.GROUND_TRUTH]]
    return np.array([(ego.x, ego.y, ego.speed) for ego in egos])


def without_ros(path):
    log = run_episode(*prepare_episode(path, {"predictor": "lanes"}))
    return np.array([(t.scene.ego.x, t.scene.ego.y, t.scene.ego.speed) for t in log.ticks])


def test_slow_solves_leave_the_lock_step_trajectory_unchanged(graph, scenario, monkeypatch):
    path = scenario(0.25)
    expected = without_ros(path)
    start_stages(graph)
    step = Planner.step
    monkeypatch.setattr(Planner, "step", lambda *a, **k: time.sleep(0.3) or step(*a, **k))
    driven = finish(graph, graph.start(SimulatorNode, scenario=path))
    np.testing.assert_allclose(driven, expected, atol=1e-9, rtol=0)


def test_nodes_that_start_five_seconds_late_drive_the_same(graph, scenario):
    path = scenario(0.5)
    simulator = graph.start(SimulatorNode, scenario=path)
    graph.spin_for(5.0)
    start_stages(graph)
    np.testing.assert_allclose(finish(graph, simulator), without_ros(path), atol=1e-9, rtol=0)


def test_when_the_planner_dies_the_car_brakes_in_time_and_stays_stopped(graph, scenario):
    nodes = start_stages(graph, tick_timeout=0.5, cruise_speed=8)
    simulator = graph.start(SimulatorNode, scenario=scenario(4, leader=""))
    graph.answer(topics.PEDALS, 2)
    graph.stop(nodes["smpc"])
    speeds = finish(graph, simulator)[:, 2]
    assert speeds[2] == pytest.approx(8, abs=0.1)
    in_time = 4 + round(20 * simulator.config.controller.command_timeout)
    assert all(one.throttle == 0 < one.brake for one in graph.heard[topics.PEDALS][in_time + 1 :])
    assert np.abs(speeds[-10:]).max() < 1e-6
    graph.await_fault("low_level_controller: control: did not arrive in time")


def test_when_the_controller_dies_the_simulator_brakes_and_ends(graph, scenario):
    nodes = start_stages(graph)
    simulator = graph.start(SimulatorNode, scenario=scenario(1.1, leader=""), tick_timeout=0.25)
    graph.answer(topics.PEDALS, 1)
    graph.stop(nodes["low_level_controller"])
    assert finish(graph, simulator)[-1, 2] < 7
    graph.await_fault("simulator: pedals: did not arrive in time")


@pytest.mark.parametrize("frozen", [False, True], ids=["silent", "frozen"])
def test_in_real_time_the_car_brakes_without_pedals_and_then_drives_on(graph, scenario, frozen):
    def answer(odometry):
        tick = stamp_of(odometry) // TICK
        if frozen or not 4 < tick < 20:
            answered = header(4 if 4 < tick < 20 else tick)
            graph.send(topics.PEDALS, encode.pedals(answered, Pedals(0.8, 0.0, 0.05)))

    graph.probe.create_subscription(Odometry, "odometry", answer, 100)
    simulator = graph.start(SimulatorNode, scenario=scenario(1.6, leader=""), realtime=True)
    speeds = finish(graph, simulator)[:, 2]
    assert speeds[8] > 8 and speeds[14] < speeds[12] and speeds[20] < speeds[10] - 2
    assert speeds[-1] > speeds[-3]
    assert graph.heard[topics.GROUND_TRUTH][20].road_users[0].yaw_rate > 0.05, "it still steers"
    graph.await_fault("simulator: pedals: are silent or frozen")


def test_the_documented_predictor_makes_the_car_follow_its_leader(graph, scenario):
    graph.add(runpy.run_path(str(EXAMPLE))["ConstantVelocity"](context=graph.context))
    start_stages(graph, leave_out=["prediction"])
    speeds = finish(graph, graph.start(SimulatorNode, scenario=scenario(2.5)))[:, 2]
    assert speeds[-1] < 7
    assert graph.faults() == []


def test_a_replay_repeats_a_change_of_parameters_made_in_a_namespace(scenario, tmp_path):
    with Graph(namespace="car") as graph:
        graph.listen(topics.PEDALS)
        smpc = start_stages(graph)["smpc"]
        recorder = graph.start(RecorderNode, bag=str(tmp_path / "a"))
        simulator = graph.start(SimulatorNode, scenario=scenario(0.6), wait_for=("recorder",))
        graph.answer(topics.PEDALS, 4)
        smpc.set_parameters([Parameter("effort_weights", value=[50.0, 900.0])])
        finish(graph, simulator)
        recorder.close()
    recorded = Bag(tmp_path / "a", replay.COMMANDS)
    assert recorded.namespace == "/car"
    summaries = []
    for fixed in ((), ("effort_weights",)):
        with Graph() as graph:
            start_stages(graph, **replay.recorded_parameters(recorded))
            options = {"bag": str(recorded.path), "fixed": fixed, "wait_for": ("recorder",)}
            recorder = graph.start(RecorderNode, bag=str(tmp_path / "b"))
            finish(graph, graph.start(PlayerNode, **options))
            recorder.close()
        replayed = Bag(tmp_path / "b", replay.COMMANDS)
        summaries.append(replay.summarise(replay.pair_commands(recorded, replayed)))
    assert summaries[0] == {"ticks": 12, "max_command_difference": 0.0}
    assert summaries[1]["max_command_difference"] > 1e-3
