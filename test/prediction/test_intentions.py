"""Modes as intentions: of a car that may give way, and of people beside a road."""

import math

import numpy as np
import pytest
from support.crossroads import crossroads, predict

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.calibration import RADIUS
from gmm_smpc_ros.prediction.models.lines import find_lines
from gmm_smpc_ros.prediction.models.roads import pack
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, Rules, StopLine
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

either = pytest.mark.parametrize("name", ["lanes", "multipath"])
WAY = np.exp(0.7j)
EDGE = -1.75
"""Along WAY: where the crossing lane begins."""


def lane(name, *points, successors=()):
    turned = WAY * np.array(points)
    return Lane(name, Polyline(np.column_stack([turned.real, turned.imag])), 3.5, successors)


CROSSING = LaneMap([lane("own", -150, 150), lane("other", -150j, 150j)])


def drive(name, speed, braking, goes_at=math.inf, lane_map=CROSSING, seconds=7):
    """Mixtures at 20 Hz. From 1 s on, the car brakes for a stop 1 m before EDGE."""
    predictor = make_predictor(Config().updated({"predictor": name}), lane_map)
    distance, mixtures = EDGE - 1 - 2.3 - speed**2 / (2 * (braking or 2)) - speed, []
    for time in np.arange(20 * seconds) / 20:
        place = distance * WAY
        car = Vehicle("car", place.real, place.imag, 0.7, speed)
        mixtures += predictor.step(Scene(time, None, (car,))).mixtures
        following = max(speed + (2 if time >= goes_at else -braking * (time >= 1)) / 20, 0)
        distance, speed = distance + (speed + following) / 40, following
    return mixtures


def stops(mixture):
    return np.array([name.startswith(("stopping", "standing")) for name in mixture.intentions])


def stopping(mixture):
    return mixture.probabilities @ stops(mixture)


@either
@pytest.mark.parametrize(("speed", "braking"), [(7, 1.8), (11, 2.8)])
def test_a_car_that_gives_way_is_soon_believed_and_stays_behind_its_line(name, speed, braking):
    mixtures = drive(name, speed, braking)
    assert min(map(stopping, mixtures[45:])) > 0.85
    assert stopping(mixtures[-1]) > 0.97 and mixtures[-1].intentions[0] == "standing"
    along = np.array([WAY.real, WAY.imag])
    for mixture in mixtures[45:]:
        sigmas = np.sqrt(along @ mixture.covariances[0] @ along)
        assert (mixture.means[0] @ along + RADIUS * sigmas).max() + 2.3 < EDGE
    assert not any(stops(mixture).all() for mixture in mixtures[20:80] if name == "multipath")


@either
def test_a_car_that_keeps_its_speed_is_not_expected_to_stop(name):
    assert max(map(stopping, drive(name, 9, 0, seconds=4)[20:])) < 0.3


@either
def test_a_change_of_mind_shows_within_a_second_but_not_in_one_tick(name):
    chances = [stopping(mixture) for mixture in drive(name, 9, 2.3, goes_at=3, seconds=5)]
    assert chances[60] > 0.9 and chances[80] < 0.15
    assert np.diff(chances).min() > -0.25


def test_braking_that_a_turn_needs_too_is_not_taken_for_giving_way():
    bend = -9 + 7 * (1j - 1j * np.exp(1j * np.linspace(0, np.pi / 2, 20)))
    fork = [lane("in", -150, -9, successors=("on", "turn")), lane("on", -9, 150)]
    lanes = LaneMap([*fork, lane("turn", *bend, -2 + 150j), CROSSING["other"]])
    sure, unsure = (drive("multipath", 11, 2, lane_map=m, seconds=3)[-1] for m in (CROSSING, lanes))
    assert stopping(unsure) < 0.8 < 0.9 < stopping(sure)


def meeting(rival_at, pace=0.0, noise=0.0):
    """Mixtures of a car that rolls up to a give-way line, and one that comes from `rival_at` m."""
    predictor, rng = make_predictor(Config(), GIVE_WAY), np.random.default_rng(0)
    mixtures = []
    for time in np.arange(60) / 20:
        place, other = (EDGE - 3.3 + pace * (time - 5)) * WAY, (8 * time - rival_at) * 1j * WAY
        x, y, speed = rng.normal((place.real, place.imag, pace), noise)
        rival = Vehicle("ego", other.real, other.imag, 0.7 + math.pi / 2, 8)
        mixtures += predictor.step(Scene(time, rival, (Vehicle("car", x, y, 0.7, speed),))).mixtures
    return mixtures


GIVE_WAY = LaneMap(CROSSING, Rules((StopLine("own", 147, LineKind.GIVE_WAY, "", ("other",)),)))


def test_a_car_is_expected_to_slow_for_one_that_has_priority():
    near, far = (meeting(distance, pace=5.0)[-1] for distance in (52, 145))
    moved = [
        m.probabilities @ abs((m.means[:, -1] - m.target.position) @ (1, 1j)) for m in (near, far)
    ]
    assert moved[0] < moved[1] - 1


def test_sensor_noise_does_not_swing_a_waiting_car_between_staying_and_going():
    chances = [stopping(mixture) for mixture in meeting(140, noise=0.1)[30:]]
    assert np.ptp(chances) < 0.3


def test_lines_lie_before_a_lane_that_crosses_askew_and_where_the_map_has_them():
    lanes = [lane("own", -50, 50), lane("other", *(np.exp(1j) * np.array([-50, 50])))]
    lane_map = LaneMap(lanes, Rules((StopLine("own", 40, LineKind.STOP),)))
    lines = find_lines(lane_map, pack(lane_map))
    own = lines[np.isclose(lines[:, 2], WAY.real)]
    places = np.unique((own[:, :2] @ (1, 1j) / WAY).round(3))
    assert places == pytest.approx([-10, -1.75 / math.sin(1) - 0.5], abs=1e-2)


def person(y, yaw, speed, kind=Kind.PEDESTRIAN):
    """Beside the eastbound lane of the crossroads, whose edge is at y = -1.75."""
    user = Vehicle("person", -50, y, yaw, speed, 0.5, 0.5, kind)
    (mixture,) = predict("lanes", crossroads(), [Scene(0, None, (user,))])
    return dict(zip(mixture.intentions, zip(mixture.probabilities, mixture.means[:, -1])))


def test_someone_on_the_pavement_carries_on_and_may_stop_or_cross():
    modes = person(-3, 0, 1.4)
    assert modes.keys() == {"carrying on", "stopping", "crossing"}
    assert modes["carrying on"][0] > 0.95
    assert modes["crossing"][1][1] > 3


@pytest.mark.parametrize(("kind", "speed"), [(Kind.PEDESTRIAN, 1.4), (Kind.BICYCLE, 4)])
def test_someone_who_heads_for_the_road_may_stop_at_its_edge(kind, speed):
    (_, goes), (chance, waits) = person(-2.25 - 2 * speed, math.pi / 2, speed, kind).values()
    assert goes[1] > 0
    assert chance > 0.2 and waits[1] == pytest.approx(-2.25, abs=0.05)


def test_someone_who_stands_at_the_kerb_may_set_off():
    assert list(person(-2.5, math.pi / 2, 0)) == ["standing", "setting off"]
