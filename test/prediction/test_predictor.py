"""What the planner may rely on, from either predictor."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.crossroads import FORK, LEFT, STRAIGHT, approach, car_on, crossroads, predict

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

either = pytest.mark.parametrize("name", ["lanes", "multipath"])
AT_2_S, AT_4_S = 9, 19


def off_path(path, points):
    return max(abs(path.project(point)[1]) for point in points)


def expected_position(mixture, step):
    return mixture.probabilities @ mixture.means[:, step]


@either
@pytest.mark.parametrize("mapped", [True, False])
def test_any_crowd_gets_valid_mixtures_in_its_own_order(name, mapped):
    rng = np.random.default_rng(1)
    predictor = make_predictor(
        Config().updated({"predictor": name}), crossroads() if mapped else LaneMap()
    )
    for tick in range(8):
        others = tuple(
            Vehicle(
                str(i),
                *rng.normal(0, (15, 3, 1)),
                speed=rng.choice([0, -0.3, -3, 5, 14, 70]),
                length=rng.uniform(0.5, 20),
                kind=list(Kind)[i % 6],
            )
            for i in rng.permutation(20)[: 2 * tick]
        )
        prediction = predictor.step(Scene(tick / 20, car_on(STRAIGHT, 190, 5, "ego"), others))
        targets = [mixture.target for mixture in prediction.mixtures]
        assert [(v.x, v.y) for v in targets[: len(others)]] == [(v.x, v.y) for v in others]
        assert len({v.id for v in targets}) == len(targets)
        for mixture in prediction.mixtures:
            modes = len(mixture.probabilities)
            assert 1 <= modes <= 3
            assert mixture.probabilities.sum() == pytest.approx(1)
            assert (np.diff(mixture.probabilities) <= 0).all()
            assert mixture.means.shape == (modes, 25, 2)
            assert np.isfinite(mixture.means).all() and np.isfinite(mixture.headings).all()
            assert np.linalg.eigvalsh(mixture.covariances).min() > 1e-5


@either
def test_before_a_fork_both_ways_are_kept_and_follow_their_lanes(name):
    (mixture,) = predict(name, crossroads(), approach(STRAIGHT, FORK - 12, 7.0))
    assert any(m[-1, 0] > 16 and off_path(STRAIGHT, m) < 0.3 for m in mixture.means)
    assert any(m[-1, 1] > 5 and off_path(LEFT, m) < 0.6 for m in mixture.means)


@either
@pytest.mark.parametrize("path", [STRAIGHT, LEFT], ids=["straight", "left"])
def test_past_the_fork_the_way_taken_has_the_probability(name, path):
    (mixture,) = predict(name, crossroads(), approach(path, FORK + 7, 6.0))
    assert mixture.probabilities @ [off_path(path, m) < 1 for m in mixture.means] > 0.9


@either
def test_lane_keeping_is_narrow_and_starts_at_the_car(name):
    (mixture,) = predict(name, crossroads(), approach(STRAIGHT, 60, 10.0))
    assert np.sqrt(mixture.covariances[:, AT_4_S, 1, 1]).max() < 0.4
    assert np.abs(mixture.means[:, 0] - STRAIGHT.at(62)).max() < 0.15
    assert np.sqrt(mixture.covariances[:, 0].max()) < 0.2


@either
def test_braking_is_carried_on_but_never_into_reverse(name):
    (mixture,) = predict(name, crossroads(), approach(STRAIGHT, FORK - 12, 6.0, -2.5))
    assert expected_position(mixture, AT_2_S)[0] < -12 + 0.8 * 6 * 2
    assert np.diff(mixture.means[..., 0]).min() > -0.05


@either
def test_the_likeliest_mode_stops_for_an_ego_that_stands_in_its_lane(name):
    free = approach(STRAIGHT, 60, 8.0)
    blocked = [replace(scene, ego=car_on(STRAIGHT, 85, 0.0, "ego")) for scene in free]
    ends = [
        predict(name, crossroads(), scenes)[0].means[0, AT_4_S, 0] for scenes in (free, blocked)
    ]
    assert ends[1] < STRAIGHT.at(85 - 3)[0] < ends[0]


@either
def test_a_standing_car_may_stay_or_pull_away_and_keeps_its_heading(name):
    car = Vehicle("car", -3.0, 0.2, 0.1, -0.05)
    (mixture,) = predict(name, crossroads(), [Scene(t / 20, None, (car,)) for t in range(31)])
    moved = np.linalg.norm(mixture.means[:, AT_4_S] - car.position, axis=1)
    assert moved.min() < 0.5 and moved.max() > 2
    assert np.abs(mixture.headings[moved.argmin()] - 0.1).max() < 0.05
    assert mixture.means[..., 0].min() > car.x - 0.01


@either
@pytest.mark.parametrize("times", [[0.0], [0.0, 0.03, 0.4, 0.45, 1.3]], ids=["new", "uneven"])
def test_without_a_map_the_motion_is_carried_on(name, times):
    (mixture,) = predict(name, LaneMap(), approach(STRAIGHT, FORK, 10.0, times=times))
    assert np.linalg.norm(expected_position(mixture, AT_2_S) - (20, 0)) < 2


@either
def test_other_kinds_are_extrapolated(name):
    users = (
        Vehicle("parked", -20, 0, 0.3, 0.2, kind=Kind.OBSTACLE),
        Vehicle("walker", -10, -2, math.pi / 2, 1.5, kind=Kind.PEDESTRIAN),
        Vehicle("reversing", -40, 0, 0, -2),
    )
    parked, walker, reversing = predict(name, crossroads(), [Scene(0, None, users)])
    assert (parked.means == (-20, 0)).all() and parked.covariances.max() < 1e-3
    assert walker.means[0, AT_2_S] == pytest.approx((-10, 1))
    assert reversing.means[0, AT_2_S] == pytest.approx((-44, 0))
    assert reversing.headings == pytest.approx(0)


@either
@pytest.mark.parametrize("mapped", [True, False])
@pytest.mark.parametrize(("speed", "braking"), [(12, 6), (25, 8), (35, 9)])
def test_an_emergency_stop_is_predicted_within_a_third_of_a_second(name, mapped, speed, braking):
    scenes = []
    for time in np.arange(27) / 20:
        late = max(time - 1, 0)
        car = car_on(STRAIGHT, speed * time - braking * late**2 / 2, speed - braking * late)
        scenes.append(Scene(time, None, (car,)))
    (mixture,) = predict(name, crossroads() if mapped else LaneMap(), scenes)
    stop = STRAIGHT.at(speed + speed**2 / (2 * braking))
    assert mixture.means[0, AT_4_S] == pytest.approx(stop, abs=1.5)


@either
def test_a_tracker_whose_speeds_swing_both_ways_is_believed_only_once_braking_lasts(name):
    def stopping(swing, seconds):
        """At 3 s, after braking for `seconds`, beside cars whose speeds have such glitches."""
        scenes = []
        for time in np.arange(61) / 20:
            late = max(time - 3 + seconds, 0)
            car = car_on(STRAIGHT, 20 * time - 3 * late**2, 20 - 6 * late)
            glitch = swing * max(1 - abs(time % 1.5 - 0.75) / 0.2, 0)
            others = (Vehicle(str(y), 20 * time, y, 0, 20 + glitch) for y in range(90, 130, 10))
            scenes.append(Scene(time, None, (car, *others)))
        mixture = predict(name, crossroads(), scenes)[0]
        return mixture.probabilities @ [each.startswith("stop") for each in mixture.intentions]

    assert stopping(0.0, 0.3) > 0.7 and stopping(1.5, 0.3) < 0.3 and stopping(1.5, 0.8) > 0.7


@either
@pytest.mark.parametrize("y", [1.9, 0.0, -5.0], ids=["on the line", "wrong way", "off the road"])
def test_a_car_that_is_out_of_its_lane_is_not_expected_to_return(name, y):
    scenes = [Scene(t, None, (Vehicle("car", -30 - 12 * t, y, math.pi, 12),)) for t in (0, 0.5, 1)]
    (mixture,) = predict(name, crossroads(), scenes)
    assert mixture.means[0, AT_4_S] == pytest.approx((-90, y), abs=0.5)


@either
def test_a_car_that_begins_to_reverse_is_predicted_backwards(name):
    cars = [(t, Vehicle("car", -50 - t**2 / 2, 0, 0, -t)) for t in np.arange(11) / 20]
    (mixture,) = predict(name, crossroads(), [Scene(t, None, (car,)) for t, car in cars])
    assert mixture.target.speed == -0.5
    assert expected_position(mixture, AT_2_S)[0] < -51


def test_someone_who_sets_off_is_expected_to_reach_a_walking_pace():
    scenes = []
    for time in np.arange(26) / 20:
        late = max(time - 1, 0)
        walker = Vehicle("walker", -50, late**2 - 3, math.pi / 2, 2 * late, kind=Kind.PEDESTRIAN)
        scenes.append(Scene(time, None, (walker,)))
    (mixture,) = predict("lanes", crossroads(), scenes)
    assert mixture.means[0, AT_2_S] == pytest.approx((-50, -0.3), abs=0.2)


@either
def test_the_spread_grows_while_a_target_coasts(name):
    seen = approach(STRAIGHT, 60, 10.0)
    gaps = [[], [Scene(1.8, None, ())], [Scene(1.8, None, ()), Scene(2.2, None, ())]]
    mixtures = [predict(name, crossroads(), seen + gap)[0] for gap in gaps]
    sizes = [np.trace(mixture.covariances[0, 4]) for mixture in mixtures]
    assert 1.2 * sizes[0] < sizes[1] < sizes[2] / 1.2


@either
def test_far_coordinates_and_whole_turns_of_yaw_change_nothing(name):
    shift, scenes = np.array([4e6, -7e6]), approach(LEFT, FORK + 2.3, 6.0, -0.5)
    moved = [
        Scene(
            1e9 + scene.time,
            None,
            (replace(v, x=v.x + shift[0], y=v.y + shift[1], yaw=v.yaw + math.tau * (i % 3 - 1)),),
        )
        for i, scene in enumerate(scenes)
        for v in scene.others
    ]
    (near,), (far,) = predict(name, crossroads(), scenes), predict(name, crossroads(shift), moved)
    assert far.means - shift == pytest.approx(near.means, abs=2e-3)
    assert far.covariances == pytest.approx(near.covariances, rel=1e-2, abs=1e-3)
    assert far.headings == pytest.approx(near.headings, abs=1e-3)
    assert far.probabilities == pytest.approx(near.probabilities, abs=1e-3)


@either
def test_a_second_lap_equals_the_first(name):
    lap = approach(LEFT, FORK - 3, 6.0, -1.0)
    (first,), (second,) = (
        predict(name, crossroads(), lap[:9]),
        predict(name, crossroads(), lap + lap[:9]),
    )
    assert np.array_equal(first.means, second.means)


def test_driving_does_not_load_torch():
    code = """
import sys
import gmm_smpc_ros.agent
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import LaneMap
make_predictor(Config(), LaneMap())
sys.exit("torch" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
