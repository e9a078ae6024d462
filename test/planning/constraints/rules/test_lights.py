from dataclasses import replace

import pytest
from support.driving import scenario_from
from support.rules import drive

from gmm_smpc_ros.evaluation.episode import run_episode
from gmm_smpc_ros.parameters import Config


def at_light(phases, **changes):
    return drive("control: lights", f"lights: {{south: {{phases: {phases}}}}}", **changes)


def test_it_waits_at_the_line_until_green():
    run = at_light("[[red, 6.5], [red_amber, 1], green]")
    assert 7.5 < run.enters < 9.3
    assert -1.5 < run.past[run.times == 7.0] < -1
    assert "stop at red light south" in run.reasons
    assert set(run.waiting_for[(run.times > 5) & (run.times < 6.4)]) == {"stop at red light south"}
    assert run.metrics["peak_braking"] < 3.3


@pytest.mark.parametrize(("green", "stops"), [(1.5, True), (2.5, False)])
def test_at_amber_it_stops_only_if_that_is_comfortable(green, stops):
    run = at_light(f"[[green, {green}], [amber, 3], red]", seconds=7)
    assert run.metrics["red_lights_run"] == 0
    assert run.past.max() < 0.5 if stops else run.speeds.min() > 7.5


@pytest.mark.parametrize("parameters", [{"obey_rules": False}, {"formulation": "paper"}])
def test_the_rules_can_be_switched_off(parameters):
    assert at_light("[red]", distance=20, seconds=4, **parameters).metrics["red_lights_run"] == 1


def test_a_light_that_turns_unknown_is_a_stop_sign():
    run = at_light("[[green, 0.5], unknown]")
    assert run.speeds.min() < 0.1
    assert run.metrics["reached_goal"]


def test_a_red_light_that_is_lost_from_sight_stays_red_for_a_while():
    assert 11 < at_light("[[red, 1], unknown]", distance=4, speed=0, seconds=14).enters < 14


def test_a_light_that_never_had_a_state_is_none_and_gets_one_warning(caplog):
    scenario = scenario_from(
        "junction: {control: lights}\nego: {from: south, distance: 28, speed: 8}"
    )
    config = Config().updated({"predictor": "lanes", "cruise_speed": 8})
    log = run_episode(replace(scenario, signals=(), time_limit=3), config)
    assert min(tick.scene.ego.speed for tick in log.ticks) > 7.5
    assert caplog.text.count("has no state") == 1


@pytest.mark.parametrize(
    ("turn", "green", "stops"),
    [("right", 3.05, True), ("left", 2.75, True), ("left", 3.05, False), ("straight", 2.3, False)],
)
def test_at_amber_it_stops_firmly_if_its_turn_would_make_it_late(turn, green, stops):
    fast = {"distance": 70, "speed": 14, "cruise_speed": 14, "seconds": 8, "turn": turn}
    run = at_light(f"[[green, {green}], [amber, 3], red]", **fast)
    assert run.metrics["red_lights_run"] == 0
    assert (run.past.max() < 0.5) == stops
    assert (3.3 < run.metrics["peak_braking"] < 5.6) == (turn == "right"), "only as hard as needed"
