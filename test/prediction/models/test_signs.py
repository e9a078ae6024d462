"""What a light or a stop sign does to the modes of a car that comes up to it."""

import numpy as np
import pytest
from support.crossroads import crossroads, predict

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

either = pytest.mark.parametrize("name", ["lanes", "multipath"])
WAY = np.array([np.cos(2.1), np.sin(2.1)])
LIGHT = StopLine("own", 150.0, LineKind.LIGHT, "main")
"""At the origin."""
RED, GREEN = {"main": SignalState.RED}, {"main": SignalState.GREEN}


def approach(name, lines, signals, room=40.0, speed=11.0, braking=0.0, ticks=21):
    """Mixtures at 20 Hz, for a car whose bumper starts `room` metres before the origin."""
    lane_map = LaneMap([Lane("own", Polyline([-150 * WAY, 150 * WAY]), 3.5)], Rules(lines))
    predictor, mixtures = make_predictor(Config().updated({"predictor": name}), lane_map), []
    for time in np.arange(ticks) / 20:
        x, y = (speed * time - braking * time**2 / 2 - room - 2.3) * WAY
        car = Vehicle("car", x, y, 2.1, speed - braking * time)
        mixtures += predictor.step(Scene(time, None, (car,), signals)).mixtures
    return mixtures


def running(mixture):
    """The probability that the bumper ends more than a metre over the line."""
    return mixture.probabilities @ (mixture.means[:, -1] @ WAY + 2.3 > 1.0)


@either
@pytest.mark.parametrize("state", [SignalState.RED, SignalState.AMBER])
def test_a_car_that_has_not_begun_to_brake_is_believed_to_stop_but_may_run(name, state):
    mixture = approach(name, (LIGHT,), {"main": state}, room=28.0, speed=8.0)[-1]
    assert 0.01 < running(mixture) < 0.1
    assert mixture.intentions[0] == "stopping"
    assert -4.0 < mixture.means[0, -1] @ WAY + 2.3 <= 0.0


@either
def test_the_later_it_leaves_the_braking_the_more_it_is_believed_to_run(name):
    chances = [running(mixture) for mixture in approach(name, (LIGHT,), RED, ticks=60)]
    # 11 m/s needs 3.5 m/s² with 17 m left, at tick 41, and 5 m/s² with 12 m, at tick 51.
    assert chances[38] < 0.1 < chances[46] < 0.7 and chances[58] > 0.9


@either
def test_a_car_that_brakes_for_it_is_believed_although_it_is_near(name):
    assert max(map(running, approach(name, (LIGHT,), RED, 22.0, 11.0, 2.8, 50)[10:])) < 0.1


@either
@pytest.mark.parametrize("state", ["green", "red_amber", "off", "unknown"])
def test_other_states_hold_nobody(name, state):
    assert running(approach(name, (LIGHT,), {"main": SignalState(state)})[-1]) > 0.8


@either
def test_a_red_light_that_is_out_of_reach_or_behind_holds_nobody(name):
    for room in (90.0, -3.0):
        assert approach(name, (LIGHT,), RED, room)[-1].intentions[0] == "going straight"


def test_a_red_arrow_does_not_hold_a_lane_whose_other_light_is_green():
    lines = tuple(StopLine(lane, 0.0, LineKind.LIGHT, lane) for lane in ("on", "left"))
    lane_map = LaneMap(crossroads(), Rules(lines))

    def stopping(on, left):
        signals = {"on": SignalState(on), "left": SignalState(left)}
        scenes = [Scene(0.0, None, (Vehicle("car", -22, 0, 0, 8),), signals)]
        (mixture,) = predict("lanes", lane_map, scenes)
        return mixture.probabilities @ (mixture.means[:, -1, 0] < 0)

    assert max(stopping("green", "red"), stopping("red", "green")) < 0.3
    assert stopping("red", "red") > 0.9


def test_a_stop_sign_holds_up_to_its_line_unless_its_light_is_green():
    lines = (LIGHT, StopLine("own", 150.0, LineKind.STOP))
    dark = approach("lanes", lines, {"main": SignalState.OFF}, room=28.0, speed=8.0)[-1]
    assert running(dark) < 0.1
    setting_off = approach("lanes", lines, {}, room=2.0, speed=0.0, braking=-1.0, ticks=31)[-1]
    assert running(setting_off) > 0.7
    assert running(approach("lanes", lines, GREEN, room=28.0, speed=8.0)[-1]) > 0.8


def test_the_network_expects_a_car_to_slow_for_a_stop_sign():
    free, signed = (
        approach("multipath", lines, {}, 25.0, 8.0, 0.8)[-1]
        for lines in ((), (StopLine("own", 150.0, LineKind.STOP),))
    )
    ends = [mixture.probabilities @ mixture.means[:, -1] @ WAY for mixture in (free, signed)]
    assert ends[1] < ends[0] - 2
