from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import pictures

from gmm_smpc_ros.drawing import scene, words
from gmm_smpc_ros.drawing.layout import Layout, View
from gmm_smpc_ros.drawing.road import Road
from gmm_smpc_ros.drawing.shapes import in_layers
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Region, Side
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

EGO = Vehicle("ego", 0, 0, 0, 8)
VIEW = View(64, 52, 1.6)


def moment(others, branched, ego=EGO, **changes):
    prediction = Prediction(0, pictures.DT, tuple(map(pictures.mixture, others)))
    plan = replace(pictures.plan(0, ego, branched), **changes)
    return scene.Moment(ego, others, prediction, plan, path=Polyline([(-9, 0), (99, 0)]))


def cars(count):
    return [Vehicle(f"car_{n}", 9.0 + 6 * n, 9.0, np.pi, 6.0) for n in range(count)]


def layer(picture, name, form=None):
    return [one for one in picture.shapes if one.layer == name and form in (None, one.form)]


def test_only_those_who_hold_the_car_back_stand_out_however_far_they_are():
    picture = scene.draw(moment(cars(30), "car_29", waiting_for="yield to car_2, turning left"))
    inks = [body.ink for body in layer(picture, "vehicles")]
    assert inks == ["ego", "other", "other", "alarm", *["other"] * 26, "focus"]
    assert [label.subject for label in picture.labels] == ["", "car_2", "car_29"]
    assert [row.text for row in picture.labels[0].rows[:2]] == [
        "yield to car_2, turning left",
        "watching car_29",
    ]
    coloured = [one for one in layer(picture, "modes", "dashes") if one.ink.startswith("mode")]
    assert len(coloured) == 2 and all(one.points[0, 0] > 170 for one in coloured)


def test_a_likelier_mode_is_bolder_and_lies_below():
    likely, unlikely = layer(scene.draw(moment(cars(1), "car_0")), "modes", "dashes")
    assert likely.size[0] > 1.5 * unlikely.size[0]


@pytest.mark.parametrize("count", [2, 3, 9])
def test_branches_that_coincide_do_not_hide_each_other_and_nothing_covers_the_ego(count):
    same = tuple(pictures.branch(EGO, n % 2, 1 / count, range(10)) for n in range(count))
    picture = scene.draw(moment(cars(1), "car_0", branches=same))
    lines = layer(picture, "branches", "line")
    ribbons = [shapely.LineString(one.points).buffer(one.size[0] / 2) for one in lines]
    assert len(ribbons) == count
    assert shapely.union_all(ribbons).area == pytest.approx(shapely.area(ribbons).sum())
    assert picture.labels[0].rows[0].text == "in every case: keep speed"
    order = [shape.layer for shape in in_layers(picture.shapes)]
    assert set(order[order.index("vehicles") :]) == {"vehicles", "headings"}


def test_a_bar_stands_where_the_nose_must_wait():
    low, times = np.array([12.0, 10.0]), np.array([1.0, 2.0])
    region = Region("stop at red light 7", times, low, low + np.inf, 1.0, Side.BEHIND, True)
    others = [Vehicle("7", 20, 9, 0, 0)]
    picture = scene.draw(moment(others, "", regions=(region,), waiting_for=region.reason))
    (bar,) = layer(picture, "regions")
    assert bar.points[:, 0] - bar.size[0] / 2 == pytest.approx(10 + EGO.length / 2)
    assert [body.ink for body in layer(picture, "vehicles")] == ["ego", "other"]


def test_a_wait_for_a_gap_shows_who_comes():
    others = [
        Vehicle("van", 15, 0, 0, 0, kind=Kind.OBSTACLE),
        Vehicle("gone", -8, 3.5, np.pi, 8),
        Vehicle("coming", 40, 3.5, np.pi, 8),
    ]
    waiting = moment(others, "", targets=(), waiting_for="wait for a gap to pass van")
    assert scene.focus(waiting) == ["van", "coming"]


@pytest.mark.parametrize(
    ("reason", "expected"),
    [
        ("yield to a, turning left", "a"),
        ("yield to a, crossing", "a"),
        ("yield to crossing, crossing", "crossing"),
        ("follow a b", "a b"),
        ("braking for b, 3.0 m ahead", "b"),
        ("stop at the stop sign", None),
    ],
)
def test_a_reason_names_one_road_user_whatever_the_others_are_called(reason, expected):
    others = [
        replace(EGO, id=name) for name in ("turning", "crossing", "b", "a", "a b", "stop", "")
    ]
    assert words.named_in(reason, others) == expected


@pytest.mark.parametrize(
    ("speeds", "expected"),
    [
        ([0, 0, 0, 0], "wait"),
        ([0, 0, 0, 2], "wait, then go"),
        ([0, 1, 2, 3], "set off"),
        ([5, 3, 1, 0], "stop"),
        ([2, 0, 1, 2], "stop, then go"),
        ([8, 4.04, 5, 9], "slow to 4.0 m/s"),
        ([8, 8, 8.2, 8], "keep speed"),
    ],
)
def test_what_a_branch_does_is_said(speeds, expected):
    assert words.action(np.array(speeds, dtype=float)) == expected


def test_labels_are_in_view_and_cover_neither_each_other_nor_the_ego():
    random, layout = np.random.default_rng(0), Layout(VIEW)
    screen = shapely.box(-32, -26, 32, 26)
    for _ in range(60):
        places = random.uniform(-70, 70, (8, 3)) * random.uniform(0.1, 1)
        others = [Vehicle(f"car_{n}" * (1 + 4 * (n == 1)), *at, 5) for n, at in enumerate(places)]
        ego = replace(EGO, x=random.uniform(-20, 20), y=random.uniform(-15, 15))
        picture = scene.draw(moment(others, "car_0", ego, waiting_for=f"yield to {others[1].id}"))
        boxes = [shapely.Polygon(corners(ego))]
        for label in layout.step(picture, np.zeros(2)).labels:
            half = np.array(VIEW.extent(label)) / 2
            boxes.append(shapely.box(*label.point - half, *label.point + half))
        assert len(boxes) == 4 and shapely.contains(screen, boxes).all()
        assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())


def test_a_label_keeps_its_place_while_its_subject_moves_a_little():
    layout = Layout(VIEW)
    moments = [moment([replace(cars(1)[0], x=20 - 0.3 * k)], "car_0") for k in range(10)]
    placed = [layout.step(scene.draw(one), np.zeros(2)).labels[1].point for one in moments]
    assert np.ptp(placed, axis=0).max() == 0


def test_a_junction_is_a_surface_with_markings_on_its_arms_only():
    lane_map = load_scenario("busy_junction").lane_map
    drawn = Road(lane_map)
    lanes = [shapely.LineString(s.points).buffer(s.size[0] / 2) for s in layer(drawn, "lanes")]
    assert shapely.union_all(lanes).contains(shapely.union_all([lane.outline for lane in lane_map]))
    markings = shapely.union_all([shapely.LineString(s.points) for s in layer(drawn, "markings")])
    assert not markings.intersects(shapely.box(-7.5, -7.5, 7.5, 7.5))
    across = markings.intersection(shapely.LineString([(-40, -20), (-40, 20)]))
    assert sorted(shapely.get_coordinates(across)[:, 1]) == pytest.approx([-7, -3.5, 0, 3.5, 7])


def test_shadows_cover_what_is_out_of_sight_and_show_who_may_be_there():
    near, far = cars(2)
    ghost = replace(pictures.mixture(replace(far, id="ghost")), existence=0.1, hidden=True)
    visible = shapely.box(-20, -20, 12, 20).difference(shapely.box(-9, -9, -5, -5))
    known = moment([near, far], "car_0", waiting_for="yield to ghost")
    prediction = replace(known.prediction, mixtures=(*known.prediction.mixtures, ghost))
    picture = scene.draw(replace(known, prediction=prediction, visible=visible))
    (veil,) = layer(picture, "shadows")
    shadow = shapely.union_all(shapely.polygons(veil.points.reshape(-1, 3, 2)))
    assert shapely.box(-50, -50, 50, 50).difference(shadow).equals(visible)
    assert [body.alpha < 1 for body in layer(picture, "vehicles")] == [False, False, True]
    assert [outline.ink for outline in layer(picture, "hidden_users")] == ["alarm"]
    assert [row.text for row in picture.labels[-1].rows[:2]] == ["ghost", "90 % not there"]
