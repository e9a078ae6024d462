import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from rclpy.serialization import serialize_message
from support.pictures import episode
from support.ros import Graph, header
from visualization_msgs.msg import Marker

from gmm_smpc_ros import msg
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode, labels, road_markers, shapes, visualizer
from gmm_smpc_ros.nodes.carla.bridge import RoleTopics
from gmm_smpc_ros.nodes.carla.graph import DEFAULT_ROLE
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.plan import Region, Side
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Vehicle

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


def places(marker):
    origin = marker.pose.position
    return np.array([(origin.x + p.x, origin.y + p.y, origin.z + p.z) for p in marker.points])


def test_time_is_height_for_modes_branches_and_what_the_plan_waits_for(graph):
    tick = LOG.ticks[10]
    times, low = np.array([1.0, 2.0]), np.array([10.0, 10.0])
    region = Region("a car", times, low, np.array([14, np.inf]), 0.7, Side.BEHIND, binding=True)
    plan = replace(tick.plan, regions=(region,), waiting_for="yield to target")
    graph.send(topics.REFERENCE, encode.reference(header(0), LOG.reference))
    graph.send(topics.REGIONS, encode.regions(header(10), plan))
    send_tick(graph, 10, tick)
    scene = await_scene(graph, lambda s: {"modes", "branches", "regions"} <= set(s))
    for line in (*scene["modes"], *scene["branches"]):
        assert places(line)[:, 2] == pytest.approx(1.4 + 2 * 0.2 * np.arange(11))
    sheet = places(scene["regions"][0])
    assert sheet.min(axis=0) == pytest.approx((tick.scene.ego.x + 10, 0, 3.4))
    assert sheet.max(axis=0) == pytest.approx((tick.scene.ego.x + 18, 0, 5.4))
    assert [label.text for label in scene["waiting_for"]] == ["yield to target", "target"]


def test_rules_are_painted_and_a_light_shows_its_state_until_that_is_stale(graph):
    light = StopLine("east", 20.0, LineKind.LIGHT, "a")
    rules = Rules((light,), (Crosswalk("zebra", shapely.box(22, -2, 25, 2)),))
    road = LaneMap(LOG.scenario.lane_map, rules)
    graph.listen(visualizer.LANES)
    graph.send(topics.RULES, encode.rules(header(0), road))
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), road))
    graph.send(topics.SIGNALS, encode.signals(header(0), {"a": SignalState.GREEN}))
    send_tick(graph, 0, LOG.ticks[0])
    lamp = await_scene(graph, lambda s: "lights" in s)["lights"][0]
    assert (lamp.pose.position.x, lamp.color.g > 2 * lamp.color.r) == (20, True)
    painted = graph.spin_until(lambda: shown(graph, visualizer.LANES))
    assert places(painted["stop_lines"][0])[:, :2].tolist() == [[20, -1.75], [20, 1.75]]
    assert len(painted["crosswalks"][0].points) == 8
    send_tick(graph, 40, LOG.ticks[0])
    await_scene(graph, lambda s: s["lights"][0].color != lamp.color)


def test_labels_in_one_place_are_stacked_and_a_lone_one_stays():
    spots = [(0, 0, 5), (0, 0, 5), (0.1, 0, 5.5), (40, -40, 5)]
    texts = (shapes.text("any", "50%", np.array(spot, dtype=float), "#ffffff") for spot in spots)
    *stacked, lone = (marker.pose.position.z for marker in labels.kept_apart(texts, 0.0))
    assert (stacked[0], lone) == (5, 5)
    assert np.diff(stacked).min() * math.cos(labels.VIEW_PITCH) > 1


def test_the_view_follows_the_frame_that_is_published_from_where_the_labels_expect():
    view = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]["Views"]["Current"]
    moved = visualizer.transform(header(3), Vehicle("ego", 700.0, -90.0, math.pi, 0.0))
    assert (moved.header.frame_id, moved.child_frame_id) == ("map", view["Target Frame"])
    shift, turn = moved.transform.translation, moved.transform.rotation
    assert (shift.x, shift.y, turn.z, turn.w) == pytest.approx((700, -90, 1, 0))
    assert (view["Yaw"], view["Pitch"]) == (labels.VIEW_YAW, labels.VIEW_PITCH)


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
    array = shapes.replacing(road_markers.lanes(LaneMap()), "map")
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
