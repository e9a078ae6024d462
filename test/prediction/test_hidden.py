"""Who is added to a prediction, where the scene says what is visible."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.plugins import predictor_for
from gmm_smpc_ros.simulation.junction import Junction
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

LIMIT = 10.0
FROM_SOUTH = Vehicle("ego", 1.75, -15.0, 1.5708, 5.0)
FROM_WEST = Vehicle("ego", -15.0, -1.75, 0.0, 5.0)


def predictor(**junction):
    """A user's, which predicts nobody. The main road runs from west to east."""
    lane_map = Junction(lanes=1, speed_limit=LIMIT, **{"control": "give_way", **junction}).lane_map
    nobody = SimpleNamespace(step=lambda scene: Prediction(scene.time, 0.1, ()))
    return predictor_for(Config(), lane_map, nobody)


def hidden(stage, west, time=0.0, ego=FROM_SOUTH, others=()):
    """With a view that ends so many metres to the west."""
    scene = Scene(time, ego, others, visible=shapely.box(-west, -500, 500, 500))
    return stage.step(scene).mixtures


def front(mixtures):
    return max(each.target.x + each.target.length / 2 for each in mixtures)


def test_a_driver_with_priority_may_come_from_the_edge_of_the_view_at_the_limit():
    mixtures = hidden(predictor(), west=20)
    assert mixtures and all(each.hidden and 0 < each.existence < 0.5 for each in mixtures)
    assert -20 <= front(mixtures) < -19
    for each in mixtures:
        assert each.means[0, 9] == pytest.approx(np.add(each.target.position, (LIMIT, 0)), abs=0.01)


def test_nobody_is_added_in_full_view_or_without_any_word_of_it():
    assert not hidden(predictor(), west=500)
    assert not predictor().step(Scene(0.0, FROM_SOUTH, ())).mixtures


def test_nobody_is_feared_who_would_have_to_give_way():
    scene = Scene(0.0, FROM_WEST, (), visible=shapely.box(-500, -8, 500, 8))
    assert not predictor().step(scene).mixtures
    assert predictor(control=None).step(scene).mixtures


def test_what_was_seen_empty_fills_at_the_speed_limit():
    stage = predictor()
    hidden(stage, west=60)
    fronts = [front(hidden(stage, west=20, time=tick / 20)) for tick in range(1, 101)]
    assert fronts[39] == pytest.approx(-60 + 2 * LIMIT, abs=0.6)
    assert fronts[-1] == pytest.approx(-20, abs=0.6)


def test_a_car_that_drives_into_a_shadow_is_not_forgotten():
    stage = predictor()
    hidden(stage, west=500, others=(Vehicle("car", -40.0, -1.75, 0.0, LIMIT),))
    assert front(hidden(stage, west=20, time=0.05)) == pytest.approx(-39.5, abs=1)


def test_nobody_comes_through_a_queue():
    assert not hidden(predictor(), west=20, others=(Vehicle("car", -15.0, -1.75, 0.0, 0.0),))


def test_someone_behind_a_parked_car_is_unlikely():
    parked = Vehicle("parked", -8.0, -4.5, 0.0, 0.0, kind=Kind.OBSTACLE)
    visible = shapely.box(-500, -500, 500, 500) - shapely.box(-5.7, -6, 0, -3.6)
    (one,) = predictor().step(Scene(0.0, FROM_WEST, (parked,), visible=visible)).mixtures
    assert one.target.kind is Kind.PEDESTRIAN and one.existence <= 0.01
    assert one.means[0, -1, 1] > 0
