"""The sandbox on the graph: RViz's clicks, the answers that it is shown, and the pause."""

import math
import time

import pytest
from geometry_msgs.msg import PointStamped, PoseStamped, PoseWithCovarianceStamped
from std_srvs.srv import Trigger
from support.ros import Graph, header, start_stages

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode, tools
from gmm_smpc_ros.nodes.simulator import SimulatorNode


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.GROUND_TRUTH, topics.PEDALS, tools.ANSWERS)
        start_stages(graph)
        graph.start(SimulatorNode, scenario="sandbox", sandbox_cars=0)
        graph.answer(topics.PEDALS, 1)
        yield graph


def goal(x, y, frame="map"):
    message = PoseStamped(header=header(0, frame))
    encode.set_pose(message.pose, x, y, 0, 0)
    return message


def road_users(graph):
    return graph.heard[topics.GROUND_TRUTH][-1].road_users


def await_words(graph, words):
    heard = graph.heard[tools.ANSWERS]
    graph.spin_until(lambda: heard and words in " ".join(heard[-1].markers[-1].text.split()))


def call(graph, service):
    client = graph.probe.create_client(Trigger, f"simulator/{service}")
    answer = client.call_async(Trigger.Request())
    graph.spin_until(answer.done)
    assert answer.result().success


def test_the_car_is_moved_and_drives_to_a_clicked_goal(graph):
    start = PoseWithCovarianceStamped(header=header(0))
    encode.set_pose(start.pose.pose, 15, -1.75, 0, 0)
    graph.send(tools.START, start)
    graph.spin_until(lambda: road_users(graph)[0].x > 0)
    graph.send(tools.GOAL, goal(22, -1.0))
    graph.spin_until(lambda: road_users(graph)[0].x > 20 and road_users(graph)[0].speed < 0.05, 120)
    assert road_users(graph)[0].x == pytest.approx(22, abs=1.5)


def test_a_click_is_answered_in_rviz(graph):
    graph.send(tools.GOAL, goal(25, -25))
    await_words(graph, "Goal refused: that is 21.5 m from the nearest lane")
    graph.send(tools.GOAL, goal(20, -2, frame="ego"))
    await_words(graph, "frame_id: should be 'map'")
    graph.send(tools.GOAL, goal(math.nan, 0))
    await_words(graph, "should be finite")
    graph.send(tools.POINT, PointStamped(header=header(0), point=goal(20, -2).pose.position))
    graph.spin_until(lambda: [(one.x, one.y) for one in road_users(graph)[1:]] == [(20, -2)])


def test_a_pause_holds_the_time_and_a_step_is_one_tick(graph):
    call(graph, "pause")
    await_words(graph, "Paused")
    graph.spin_for(0.2)
    paused_at = graph.ticks(topics.GROUND_TRUTH)[-1]
    call(graph, "step")
    graph.answer(topics.PEDALS, paused_at + 1)
    graph.spin_for(0.2)
    assert graph.ticks(topics.GROUND_TRUTH)[-1] == paused_at + 1
    began = time.monotonic()
    call(graph, "resume")
    graph.answer(topics.PEDALS, paused_at + 12)
    assert time.monotonic() - began > 0.45, "a sandbox is no faster than the clock"


def test_in_real_time_each_step_is_planned_however_long_the_pause():
    with Graph() as graph:
        graph.listen(topics.POLICY, topics.PEDALS)
        start_stages(graph, realtime=True, time_budget=10.0)
        simulator = graph.start(SimulatorNode, scenario="sandbox", sandbox_cars=0, realtime=True)
        simulator.pause()
        for tick in range(3):
            assert topics.POLICY.read(graph.answer(topics.POLICY, tick), "map").status.feasible
            assert graph.answer(topics.PEDALS, tick).throttle > 0
            graph.spin_for(0.7)
            simulator.step()
