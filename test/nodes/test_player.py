"""Replay in real time: every first tick has a policy, however long its reference takes."""

import time
from itertools import pairwise

import pytest
from rclpy.serialization import serialize_message
from support.ros import TICK, Graph, header, start_stages

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.writer import BagWriter
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.player import PlayerNode
from gmm_smpc_ros.world.vehicle import Vehicle

TICKS = 40


@pytest.fixture
def graph():
    with Graph() as graph:
        graph.listen(topics.POLICY, topics.ODOMETRY, topics.OBJECTS, topics.ROUTE)
        yield graph


def write(path, objects_at=range(TICKS)):
    """Two seconds along a straight road. Half way, the route gets another end."""
    bag = BagWriter(path)
    for tick in range(TICKS):
        ego = Vehicle("ego", tick / 2, 0, 0, 10)
        messages = {topics.ODOMETRY: encode.odometry(header(tick), ego)}
        if tick % 20 == 0:
            messages[topics.ROUTE] = encode.route(header(tick), [(0, 0), (100 + tick, 0)])
        if tick in objects_at:
            messages[topics.OBJECTS] = encode.road_users(header(tick), [])
        for topic, message in messages.items():
            bag.write(topic, serialize_message(message))
    bag.close()
    return str(path)


def test_the_first_tick_of_each_loop_and_of_a_seek_has_a_policy(graph, tmp_path):
    reference = start_stages(graph, realtime=True, time_budget=10.0)["reference"]
    graph.executor.remove_node(reference)  # as on a busy machine
    player = graph.start(PlayerNode, bag=write(tmp_path / "bag"), realtime=True, loop=True)
    graph.spin_for(1.0)
    graph.executor.add_node(reference)
    graph.spin_until(lambda: graph.ticks(topics.POLICY).count(0) == 2)
    graph.spin_until(lambda: graph.ticks(topics.POLICY)[-1] >= 30)
    player.pause()
    player.seek(4 * TICK)
    graph.spin_until(lambda: graph.ticks(topics.POLICY)[-1] == 4)
    player.seek(35 * TICK)
    graph.spin_until(lambda: graph.ticks(topics.POLICY)[-1] == 35)
    plans = [topics.POLICY.read(message, "map") for message in graph.heard[topics.POLICY]]
    firsts = [plans[0], *(new for old, new in pairwise(plans) if new.time < old.time), plans[-1]]
    assert [plan.time for plan in firsts] == [0, 0, 0.2, 1.75]
    assert all(plan.branches for plan in firsts), [plan.detail for plan in firsts]
    ends = [route.poses[-1].pose.position.x for route in graph.heard[topics.ROUTE]]
    assert ends == [100, 120, 100, 120, 100, 120]


def test_slower_objects_are_played_once_each_and_no_faster_than_the_clock(graph, tmp_path):
    bag = write(tmp_path / "bag", objects_at=range(0, TICKS, 4))
    player = graph.start(PlayerNode, bag=bag, realtime=True, startup_timeout=0.05)
    began = time.monotonic()
    graph.spin_until(lambda: player.finished and TICKS - 1 in graph.ticks(topics.ODOMETRY))
    assert time.monotonic() - began > 1.8
    assert graph.ticks(topics.ODOMETRY) == list(range(TICKS))
    assert graph.ticks(topics.OBJECTS) == list(range(0, TICKS, 4))
