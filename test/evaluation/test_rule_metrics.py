from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.rule_metrics import caused_braking, rule_metrics
from gmm_smpc_ros.simulation.junction import Junction, Movement
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

JUNCTION = Junction(lanes=1, speed_limit=10)
TIMES = np.arange(0, 10, 0.05)
AT_THE_LINE = 80 - 2.3  # Where a car's centre is when its front is at the end of its arm.
LIGHT = StopLine("south_straight_0", 0, LineKind.LIGHT, "1")
STOP = StopLine("south_straight_0", 0, LineKind.STOP)
GIVE_WAY = replace(STOP, kind=LineKind.GIVE_WAY, gives_way_to=("east_straight_0",))


def track(name, arm, turn, start, speeds):
    """`speeds` are (time, speed) pairs."""
    path, speed = JUNCTION.path(Movement(arm, 0, turn)), np.interp(TIMES, *zip(*speeds))
    distances = start + 0.05 * np.cumsum(speed)
    return [placed(Vehicle(name, 0, 0, 0, v), path, s, 0.0) for s, v in zip(distances, speed)]


def figures(lines, turn="straight", speeds=((0, 8),), start=60, others=(), light=None):
    egos = track("ego", "south", turn, start, speeds)
    scenes = [
        Scene(time, ego, tuple(rest), {"1": light(time)} if light else {})
        for time, ego, *rest in zip(TIMES, egos, *others)
    ]
    return rule_metrics(scenes, LaneMap(JUNCTION.lane_map, Rules(tuple(lines))))


@pytest.mark.parametrize(("red_from", "runs"), [(2.0, 1), (2.5, 0)])
def test_a_light_is_run_if_it_is_red_when_the_front_crosses(red_from, runs):
    def light(time):
        return SignalState.RED if time >= red_from else SignalState.AMBER

    assert figures([LIGHT], light=light)["red_lights_run"] == runs


def test_the_light_of_another_turn_does_not_count():
    assert figures([LIGHT], "right", light=lambda _: SignalState.RED)["red_lights_run"] == 0


@pytest.mark.parametrize(("short", "least", "missed"), [(1, 0, 0), (1, 0.5, 1), (8, 0, 1)])
def test_a_stop_is_a_standstill_just_before_the_line(short, least, missed):
    speeds = ((0, 4), (2, least), (2.5, least), (5, 6))
    result = figures([STOP], speeds=speeds, start=AT_THE_LINE - short - 4)
    assert result["missed_stops"] == missed


@pytest.mark.parametrize(("state", "missed"), [(SignalState.GREEN, 0), (SignalState.OFF, 1)])
def test_a_sign_holds_only_while_the_light_is_out(state, missed):
    assert figures([LIGHT, STOP], light=lambda _: state)["missed_stops"] == missed


def test_time_over_the_limit_counts_beyond_the_tolerance():
    speeds = ((0, 10.5), (1, 10.5), (1.01, 12), (3, 12), (3.01, 10.5))
    assert figures([], speeds=speeds, start=20)["over_limit_time"] == pytest.approx(2, abs=0.06)


@pytest.mark.parametrize(
    ("turn", "start", "braking"),
    [("straight", 40, 3), ("straight", 0, 0), ("right", 40, 0), ("straight", 66, 0)],
    ids=["cut off", "far away", "turns off", "goes first"],
)
def test_braking_counts_if_the_ego_went_in_front_of_the_driver(turn, start, braking):
    other = track("car", "east", turn, start, ((0, 10), (2.5, 10), (4, 5.5)))
    assert figures([GIVE_WAY], others=[other])["forced_braking"] == pytest.approx(braking)


CUT_OFF = ((0, 10), (2.5, 10), (4, 5.5))


def test_a_driver_who_comes_into_sight_after_the_line_counts():
    egos = track("ego", "south", "straight", 60, ((0, 8),))
    others = track("car", "east", "straight", 40, CUT_OFF)
    scenes = [Scene(t, ego, (car,) * int(t > 2.6)) for t, ego, car in zip(TIMES, egos, others)]
    lane_map = LaneMap(JUNCTION.lane_map, Rules((GIVE_WAY,)))
    assert rule_metrics(scenes, lane_map)["forced_braking"] == pytest.approx(3)


def test_braking_after_the_ego_has_left_the_lane_does_not_count():
    late = track("car", "east", "straight", 25, ((0, 10), (5.5, 10), (7, 5.5)))
    assert figures([GIVE_WAY], others=[late])["forced_braking"] == 0


def test_braking_for_a_queue_does_not_count():
    cars = (
        track("car", "east", "straight", 40, CUT_OFF),
        track("q", "east", "straight", 84, [(0, 0)]),
    )
    assert figures([GIVE_WAY], others=cars)["forced_braking"] == 0


@pytest.mark.parametrize(("state", "braking"), [(SignalState.GREEN, 3), (SignalState.RED, 0)])
def test_braking_for_its_own_light_does_not_count(state, braking):
    lines = [GIVE_WAY, replace(LIGHT, lane="east_straight_0")]
    other = track("car", "east", "straight", 40, CUT_OFF)
    result = figures(lines, others=[other], light=lambda _: state)
    assert result["forced_braking"] == pytest.approx(braking)


@pytest.mark.parametrize(
    ("alone", "braking"),
    [([(0, 10)], 3), (CUT_OFF, 0), (None, 3)],
    ids=["would have driven on", "brakes anyway", "would not have been there"],
)
def test_braking_is_caused_unless_the_driver_does_the_same_without_the_ego(alone, braking):
    egos = track("ego", "south", "straight", 60, ((0, 8),))
    others = track("car", "east", "straight", 40, CUT_OFF)
    scenes = [Scene(time, ego, (car,)) for time, ego, car in zip(TIMES, egos, others)]
    tracks = {"car": track("car", "east", "straight", 40, alone)} if alone else {}
    lane_map = LaneMap(JUNCTION.lane_map, Rules((GIVE_WAY,)))
    assert caused_braking(scenes, lane_map, None, lambda _: tracks) == pytest.approx(braking)
