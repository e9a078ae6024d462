"""The visible area, and what a prediction says of hidden road users, on the graph and in bags."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from rclpy.serialization import deserialize_message, serialize_message
from support.ros import TICK, Graph, header, start_stages

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.recorded_episode import read_episode
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.notes import Note, RecentNotes
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.painter import Painter
from gmm_smpc_ros.nodes.player import PlayerNode
from gmm_smpc_ros.nodes.prediction import PredictionNode
from gmm_smpc_ros.nodes.recorder import RecorderNode
from gmm_smpc_ros.nodes.simulator import SimulatorNode
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Vehicle

BLIND_CORNER = """
junction: {lanes: 1, control: give_way}
buildings: [[[5.5, -5.5], [60, -5.5], [60, -60], [5.5, -60]]]
ego: {from: south, distance: 15, speed: 8}
time_limit: 0.2
parameters: {sensor_occlusion: true, predictor: lanes}
"""
SQUARE = [0.0, 0.0, 4.0, 0.0, 4.0, 4.0, 0.0, 4.0]


def commands(graph, source, **options):
    graph.listen(topics.CONTROL)
    start_stages(graph)
    node = graph.start(source, **options)
    graph.spin_until(lambda: node.finished)
    heard = zip(graph.ticks(topics.CONTROL), graph.heard[topics.CONTROL])
    return list({tick: topics.CONTROL.decode(message) for tick, message in heard}.values())


def test_the_graph_and_a_replay_drive_a_blind_corner_as_run_does(tmp_path):
    (file := tmp_path / "corner.yaml").write_text(BLIND_CORNER)
    episode, bag = prepare_episode(str(file), {}), tmp_path / "bag"
    ticks = run_episode(*episode).ticks[:-1]
    with Graph() as graph:
        recorder = graph.start(RecorderNode, bag=str(bag))
        driven = commands(graph, SimulatorNode, scenario=str(file), wait_for=("recorder",))
        recorder.close()
    assert driven[-1].acceleration < -0.1
    for control, tick in zip(driven, ticks, strict=True):
        assert control.acceleration == pytest.approx(tick.plan.control.acceleration, abs=1e-6)
    recorded = read_episode(bag, *episode).ticks[0]
    assert recorded.scene.visible.equals(ticks[0].scene.visible)
    assert {(one.hidden, one.existence < 1) for one in recorded.prediction.mixtures} == {(1, 1)}
    with Graph() as graph:
        assert commands(graph, PlayerNode, bag=str(bag)) == driven


def test_a_visible_area_that_ceases_is_a_fault_and_not_a_clear_view():
    with Graph() as graph:
        graph.listen(topics.PREDICTION)
        graph.start(PredictionNode, predictor="lanes", tick_timeout=0.2)
        graph.send(topics.LANE_MAP, encode.lane_map(header(0), LaneMap()))
        graph.send(topics.VISIBLE, encode.area(header(0), shapely.box(-9, -9, 9, 9)))
        faults = []
        for tick in (0, 10, 11):
            graph.send(topics.ODOMETRY, encode.odometry(header(tick), Vehicle("ego", 0, 0, 0, 0)))
            graph.send(topics.OBJECTS, encode.road_users(header(tick), ()))
            faults.append(graph.answer(topics.PREDICTION, tick).fault)
    assert faults == ["", "", "visible: has no recent area"]


@pytest.mark.parametrize(
    "area",
    [
        shapely.Polygon(),
        shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2)) | shapely.box(20, 0, 21, 1),
    ],
)
def test_an_area_keeps_its_parts_and_holes(area):
    message = deserialize_message(serialize_message(encode.area(header(0), area)), msg.Area)
    assert topics.VISIBLE.read(message, "map").equals(area)


@pytest.mark.parametrize(
    ("ring", "fault"),
    [
        ({"corners": SQUARE, "hole": True}, "should start with an outline"),
        ({"corners": SQUARE[:4]}, "corners: should hold 3 x 2 numbers"),
        ({"corners": [*SQUARE[:-1], math.nan]}, "finite"),
        ({"corners": [*SQUARE[:4], *SQUARE[6:], *SQUARE[4:6]]}, "Self-intersection"),
        ({"corners": SQUARE * 30_000}, "at most 100000 corners"),
    ],
)
def test_a_bad_area_is_refused(ring, fault):
    with pytest.raises(InputError, match=fault):
        topics.VISIBLE.read(msg.Area(header=header(0), rings=[msg.Ring(**ring)]), "map")


def test_a_hidden_user_stays_hidden_when_the_notes_are_a_tick_ahead_or_behind():
    arrays = np.ones(1), np.zeros((1, 1, 2)), np.eye(2)[None, None], np.zeros((1, 1))
    ghost = Mixture(Vehicle("ghost", 0, 0, 0, 0), *arrays)
    prediction = Prediction(0, 0.2, (ghost, replace(ghost, target=Vehicle("car", 0, 0, 0, 0))))
    recent = RecentNotes(10 * TICK)
    recent.put(0, {"ghost": Note(0.1, True, ()), "car": Note(0.3, False, ())})
    recent.put(3 * TICK, {"car": Note(0.9, False, ())})
    assert [one.existence for one in recent.on(2 * TICK, prediction).mixtures] == [0.1, 0.9]
    assert [one.existence for one in recent.on(20 * TICK, prediction).mixtures] == [1, 1]


def test_rviz_shows_buildings_and_shadows_with_their_faces_up():
    painter, house = Painter(Config()), shapely.box(5, 5, 9, 8)
    painter.take(topics.ODOMETRY, 0, Vehicle("ego", 0, 0, 0, 0))
    painter.take(topics.BUILDINGS, 0, house)
    painter.take(topics.VISIBLE, 0, shapely.box(-200, -200, 200, 200).difference(house))
    markers = {one.ns: one for _, array in painter.paint(0.0) for one in array.markers}
    for marker in (markers["buildings"], markers["shadows"]):
        origin = marker.pose.position
        points = [(origin.x + point.x, origin.y + point.y) for point in marker.points]
        triangles = shapely.polygons(np.reshape(points, (-1, 3, 2)))
        assert shapely.union_all(triangles).equals(house)
        assert all(triangle.exterior.is_ccw for triangle in triangles)
    assert markers["shadows"].color.a < markers["buildings"].color.a
