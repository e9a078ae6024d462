import numpy as np
import pytest
from support.ros import Graph, header

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import StackNode
from gmm_smpc_ros.nodes.route_input import subscribe_to_routes


class Listener(StackNode):
    ROLE = "listener"


@pytest.mark.parametrize("frame", ["map", "odom", "world_ned"])
def test_routes_are_read_as_they_were_sent_whatever_their_poses_headers(frame):
    generator, heard = np.random.default_rng(0), []
    points = generator.normal(0, 1e3, (30, 2))
    message = encode.route(header(7, frame), points)
    for pose in message.poses:
        pose.header = header(0, "x" * generator.integers(12))
    with Graph() as graph:
        subscribe_to_routes(graph.start(Listener, map_frame=frame), lambda *got: heard.append(got))
        graph.send(topics.ROUTE, message)
        graph.send(topics.ROUTE, encode.route(header(8, frame), np.array([[0, np.nan]])))
        graph.send(topics.ROUTE, encode.route(header(9, "other"), points))
        graph.spin_until(lambda: len(heard) == 3)
        graph.await_fault("listener: route: position: should be finite")
        graph.await_fault("listener: route: frame_id")
    assert heard[0][0] == 350_000_000 and np.array_equal(heard[0][1], points)
    assert heard[1][1] is heard[2][1] is None
