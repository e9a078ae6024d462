import math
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
from gmm_smpc_ros.drawing.road import Road
from gmm_smpc_ros.drawing.shapes import Label, Row, Shape
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode, markers, painter, shapes, visualizer
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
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
    # A line marker faces the camera only as it was when the marker came.
    assert marker.type not in (Marker.LINE_STRIP, Marker.LINE_LIST)
    if marker.type == Marker.TEXT_VIEW_FACING:
        assert used == [True, False, True]
        assert marker.text.strip() and marker.text.isascii()
    else:
        assert all(used)
        assert bool(marker.points) == (marker.type == Marker.TRIANGLE_LIST)
        # RViz would otherwise shade it by the camera's angle.
        assert len(marker.colors) == len(marker.points)
        assert all(shapely.is_ccw(triangle.exterior) for triangle in triangles(marker))


def triangles(marker):
    origin = marker.pose.position
    corners = [(origin.x + point.x, origin.y + point.y) for point in marker.points]
    return shapely.polygons(np.reshape(corners, (-1, 3, 2)))


def area(markers):
    return shapely.union_all([triangle for marker in markers for triangle in triangles(marker)])


def text(markers):
    """As it reads on the screen, where the markers of one label lie on each other."""
    return ["".join(parts) for parts in zip(*(marker.text.split("\n") for marker in markers))]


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
    assert text(scene["probabilities"]) == ["target", "70 % going straight", "30 % turning left"]
    assert text(scene["waiting_for"]) == [
        "watching target",
        "if it is going straight: speed up to 9.2 m/s",
        "if it is turning left: slow to 4.4 m/s",
        "now 8.0 m/s, optimal",
    ]
    first, second = (line.color for line in scene["modes"])
    assert first != second
    for name in ("branches", "probabilities", "waiting_for"):
        assert all(colour in [one.color for one in scene[name]] for colour in (first, second))
    ellipse = scene["mode_ellipses"][0].scale
    assert (ellipse.x, ellipse.y) == pytest.approx((2 * 2.448 * 0.5, 2 * 2.448 * 0.25), abs=1e-3)
    flat = [one for name in ("modes", "branches", "mode_ellipses") for one in scene[name]]
    assert max(one.pose.position.z for one in flat) < scene["vehicles"][0].scale.z


def test_a_line_covers_what_its_buffer_does():
    points = 5e6 + np.array([(0, 0), (10, 0), (10, 0), (18, 4), (20, 12)], dtype=float)
    (marker,) = markers.of_shapes([Shape("line", "lanes", "road", points, (3.0,))])
    expected = shapely.LineString(points).buffer(1.5, cap_style="flat", join_style="mitre")
    assert area([marker]).symmetric_difference(expected).area < 1e-4
    assert not list(markers.of_shapes([Shape("line", "branches", "ego", points[1:3], (1.0,))]))


def test_letters_that_rviz_lacks_are_spelt_out():
    label = Label("probabilities", "", np.zeros(2), (Row("Straße <b>", "text"),))
    assert text(markers.of_labels([label])) == ["Stra\\xdfe <b>"]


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
    graph.spin_until(lambda: "crosswalks" in shown(graph, visualizer.LANES))
    painted = shown(graph, visualizer.LANES)
    assert area(painted["stop_lines"]).bounds == pytest.approx((19.8, -1.75, 20.2, 1.75))
    assert len(area(painted["crosswalks"]).geoms) == 4
    send_tick(graph, 40, LOG.ticks[0])
    await_scene(graph, lambda s: s["lights"][0].color != lamp.color)


def test_every_view_follows_the_frame_that_is_published_and_the_first_is_saved():
    views = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]["Views"]
    view = views["Current"]
    assert {**view, "Name": "Follow"} in views["Saved"]
    assert {saved["Target Frame"] for saved in views["Saved"]} == {view["Target Frame"]}
    moved, ahead = visualizer.transforms(header(3), Vehicle("ego", 700.0, -90.0, math.pi, 0.0))
    assert (moved.header.frame_id, moved.child_frame_id) == ("map", "ego")
    assert ahead.child_frame_id == view["Target Frame"]
    assert 670 < ahead.transform.translation.x < 690
    shift, turn = moved.transform.translation, moved.transform.rotation
    assert (shift.x, shift.y, turn.z, turn.w) == pytest.approx((700, -90, 1, 0))
    # The camera stands to the south, and with RViz's 45° it sees all of the labels' view.
    assert math.sin(view["Yaw"]) == pytest.approx(-1)
    near_edge = view["Distance"] * math.sin(math.pi / 8) / math.sin(view["Pitch"] + math.pi / 8)
    assert near_edge > painter.VIEW.height / 2


def test_all_is_sent_again_for_an_rviz_that_was_reset_though_no_tick_comes():
    brush, ego = painter.Painter(Config()), LOG.ticks[0].scene.ego
    brush.take(topics.LANE_MAP, 0, LOG.scenario.lane_map)
    brush.take(topics.REFERENCE, 0, LOG.reference)
    brush.take(topics.ODOMETRY, 0, ego)
    first = dict(brush.paint(0.0))
    assert set(first) == {painter.LANES, painter.REFERENCE, painter.SCENE}
    assert brush.paint(0.5) == []
    assert dict(brush.paint(1.0)) == first


def test_odometry_of_the_rear_axle_is_drawn_at_the_car_s_centre():
    brush = painter.Painter(Config().updated({"odometry_origin": "rear_axle"}))
    brush.take(topics.VEHICLE_INFO, 0, {"l_r": 2.0})
    brush.take(topics.ODOMETRY, 0, Vehicle("ego", 1.0, 0.0, math.pi / 2, 0.0))
    assert brush.ego.position == pytest.approx((1, 2))


def test_a_large_map_is_repeated_seldom_but_soon_after_a_seek_backwards():
    rings = [
        np.exp(1j * np.linspace(0, 6, 200))[:, None].view(float) * r for r in range(90, 190, 9)
    ]
    brush, ego = painter.Painter(Config()), LOG.ticks[0].scene.ego
    lanes = [Lane(str(number), Polyline(ring), 3.5) for number, ring in enumerate(rings)]
    brush.take(topics.LANE_MAP, 0, LaneMap(lanes))
    brush.take(topics.ODOMETRY, 10**10, ego)
    assert [painter.LANES in dict(brush.paint(now)) for now in (0, 1, 2)] == [True, False, False]
    brush.take(topics.ODOMETRY, 0, ego)
    assert painter.LANES in dict(brush.paint(3))


def test_nothing_stale_stays_on_the_screen(graph):
    send_tick(graph, 0, episode(crowd=3).ticks[0])
    await_scene(graph, lambda s: "branches" in s and len(s["vehicles"]) == 5)
    send_tick(graph, 1, LOG.ticks[-2])
    scene = await_scene(graph, lambda s: "branches" not in s and len(s["vehicles"]) == 2)
    assert text(scene["waiting_for"]) == ["plan: brake", "now 8.0 m/s, infeasible"]
    send_tick(graph, 40, LOG.ticks[0], planned=False)
    await_scene(graph, lambda s: set(s) == {"vehicles", "headings"} and len(s["vehicles"]) == 2)


def test_lanes_and_reference_reach_a_late_rviz_and_a_lost_reference_goes(graph):
    graph.send(topics.LANE_MAP, encode.lane_map(header(0), LOG.scenario.lane_map))
    graph.send(topics.REFERENCE, encode.reference(header(0), LOG.reference))
    graph.spin_for(0.2)
    graph.listen(visualizer.LANES, visualizer.REFERENCE)
    graph.spin_until(lambda: shown(graph, visualizer.LANES) and shown(graph, visualizer.REFERENCE))
    surface = area(shown(graph, visualizer.LANES)["lanes"])
    assert surface.bounds == pytest.approx((0, -1.75, 60, 1.75), abs=0.11)
    graph.send(topics.REFERENCE, msg.Reference(header=header(1), fault="no route"))
    graph.spin_until(lambda: not shown(graph, visualizer.REFERENCE))


def test_an_empty_map_only_clears():
    array = shapes.replacing(markers.of_shapes(Road(LaneMap()).shapes), "map")
    assert [marker.action for marker in array.markers] == [Marker.DELETEALL]
    assert serialize_message(array)


def test_the_rviz_file_names_topics_that_exist_with_their_qos(graph):
    manager = yaml.safe_load(RVIZ.read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == graph.node.config.operation.map_frame
    named = {f"/car/{display['Topic']['Value']}": display for display in manager["Displays"]}
    published = dict(graph.probe.get_publisher_names_and_types_by_node("visualizer", "/car"))
    del named["/car/markers/sandbox"]  # the simulator's
    assert set(named) == {name for name in published if "markers" in name}
    for name, display in named.items():
        (publisher,) = graph.probe.get_publishers_info_by_topic(name)
        assert publisher.topic_type.endswith(display["Class"].split("/")[1])
        durability = display["Topic"]["Durability Policy"].upper().replace(" ", "_")
        assert publisher.qos_profile.durability.name == durability
    tools = [tool["Topic"]["Value"] for tool in manager["Tools"] if "Topic" in tool]
    assert tools == ["goal_pose", "initialpose", "clicked_point"]
