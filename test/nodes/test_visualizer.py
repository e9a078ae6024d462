import math
from pathlib import Path

import pytest
import yaml
from rclpy.serialization import serialize_message
from support.pictures import episode
from support.ros import Graph, header
from visualization_msgs.msg import Marker

from gmm_smpc_ros import msg
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode, markers, visualizer
from gmm_smpc_ros.nodes.carla.bridge import RoleTopics
from gmm_smpc_ros.nodes.carla.graph import DEFAULT_ROLE
from gmm_smpc_ros.world.lane_map import LaneMap

LOG = episode()
RVIZ = Path(__file__).resolve().parents[2] / "rviz" / "gmm_smpc.rviz"


@pytest.fixture
def graph():
    with Graph(namespace="car") as graph:
        graph.node = graph.start(visualizer.VisualizerNode)
        graph.listen(visualizer.SCENE)
        yield graph


def send_tick(graph, number, tick, *, planned=True):
    graph.send(topics.OBJECTS, encode.road_users(header(number), tick.scene.others))
    if planned:
        graph.send(topics.PREDICTION, encode.prediction(header(number), tick.prediction))
        graph.send(topics.POLICY, encode.policy(header(number), tick.plan))
    graph.send(topics.ODOMETRY, encode.odometry(header(number), tick.scene.ego))


def shown(graph, topic):
    """What RViz would show by now, by namespace; and every marker is checked on the way."""
    screen = {}
    for array in graph.heard[topic]:
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in array.markers:
            if marker.action == Marker.DELETEALL:
                screen.clear()
            else:
                check(marker)
                screen[marker.ns, marker.id] = marker
    return {ns: [m for m in screen.values() if m.ns == ns] for ns, _ in screen}


def check(marker):
    """The conditions under which RViz draws a marker without a warning."""
    position, turn = marker.pose.position, marker.pose.orientation
    scale, colour = marker.scale, marker.color
    assert marker.header.frame_id == "map"
    assert marker.action == Marker.ADD
    assert math.hypot(turn.x, turn.y, turn.z, turn.w) == pytest.approx(1)
    assert all(math.isfinite(p.x + p.y + p.z) for p in (position, scale, *marker.points))
    assert all(0 <= channel <= 1 for channel in (colour.r, colour.g, colour.b, colour.a))
    assert colour.a > 0
    used = [size > 0 for size in (scale.x, scale.y, scale.z)]
    if marker.type in (Marker.LINE_STRIP, Marker.LINE_LIST):
        assert used == [True, False, False]
        assert len(marker.points) >= 2
        assert marker.type == Marker.LINE_STRIP or len(marker.points) % 2 == 0
    elif marker.type == Marker.TEXT_VIEW_FACING:
        assert used == [False, False, True]
        assert marker.text.strip()
    else:
        assert all(used)
        assert not marker.points


def await_scene(graph, condition):
    graph.spin_until(lambda: condition(shown(graph, visualizer.SCENE)))
    return shown(graph, visualizer.SCENE)


def test_a_tick_is_drawn_with_each_branch_in_its_mode_s_colour(graph):
    graph.send(topics.VEHICLE_INFO, msg.VehicleInfo(length=5.2))
    send_tick(graph, 0, LOG.ticks[0])
    scene = await_scene(graph, lambda s: {"modes", "branches"} <= set(s) and len(s["vehicles"]) > 1)
    assert [(box.scale.x, box.pose.position.x) for box in scene["vehicles"]] == [
        (5.2, 0),
        (4.6, 30),
    ]
    assert [label.text for label in scene["probabilities"]] == ["70%", "30%"]
    first, second = (line.color for line in scene["modes"])
    assert first != second
    assert [line.color for line in scene["branches"]] == [first, second]
    ellipse = scene["mode_ellipses"][0].scale
    assert (ellipse.x, ellipse.y) == pytest.approx((2 * 2.448 * 0.5, 2 * 2.448 * 0.25), abs=1e-3)
    assert scene["branch_ellipses"]
    assert [point.pose.position.x for point in scene["branching_point"]] == pytest.approx([6.4])
    assert scene["status"][0].text.split() == ["optimal", "2.0ms"]


def test_nothing_stale_stays_on_the_screen(graph):
    send_tick(graph, 0, episode(crowd=3).ticks[0])
    await_scene(graph, lambda s: "branches" in s and len(s["vehicles"]) == 5)
    send_tick(graph, 1, LOG.ticks[-2])
    scene = await_scene(graph, lambda s: "branches" not in s and len(s["modes"]) == 2)
    assert scene["status"][0].text.startswith("infeasible")
    send_tick(graph, 40, LOG.ticks[0], planned=False)
    await_scene(graph, lambda s: set(s) == {"vehicles"} and len(s["vehicles"]) == 2)
    graph.node.close()
    await_scene(graph, lambda s: not s)


def test_lanes_and_reference_reach_a_late_rviz_and_a_lost_reference_goes(graph):
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), LOG.scenario.lane_map))
    graph.send(topics.REFERENCE, encode.reference(header(0), LOG.reference))
    graph.spin_for(0.2)
    graph.listen(visualizer.LANES, visualizer.REFERENCE)
    graph.spin_until(lambda: shown(graph, visualizer.LANES) and shown(graph, visualizer.REFERENCE))
    (edges,) = shown(graph, visualizer.LANES)["lanes"]
    assert {edges.pose.position.y + point.y for point in edges.points} == {-1.75, 1.75}
    graph.send(topics.REFERENCE, msg.Reference(header=header(1), fault="no route"))
    graph.spin_until(lambda: not shown(graph, visualizer.REFERENCE))


def test_an_empty_map_only_clears():
    array = markers.replacing(markers.lanes(LaneMap()), "map")
    assert [marker.action for marker in array.markers] == [Marker.DELETEALL]
    assert serialize_message(array)


def test_the_rviz_file_names_topics_that_exist_with_their_qos(graph):
    manager = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == graph.node.config.operation.map_frame
    named = {f"/car/{display['Topic']['Value']}": display for display in manager["Displays"]}
    published = dict(graph.probe.get_publisher_names_and_types_by_node("visualizer", "/car"))
    assert set(named) == {name for name in published if "markers" in name}
    for name, display in named.items():
        (publisher,) = graph.probe.get_publishers_info_by_topic(name)
        assert publisher.topic_type.endswith(display["Class"].split("/")[1])
        durability = display["Topic"]["Durability Policy"].upper().replace(" ", "_")
        assert publisher.qos_profile.durability.name == durability
    goals = [tool["Topic"]["Value"] for tool in manager["Tools"] if "Topic" in tool]
    assert goals == [RoleTopics(DEFAULT_ROLE).goal.name]
