"""The whole stack in closed loop: the paper's episodes, ordinary driving, and faults of the car."""

from dataclasses import replace

import numpy as np
import pytest
from support.driving import DT, scenario_from

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.formats.scenario import PAPER_SCENARIOS
from gmm_smpc_ros.parameters import Config

MANOEUVRES = {
    "follows a slower leader": """
        ego: {from: west, distance: 40, speed: 10, goal_distance: 15}
        targets: [{from: west, distance: 20, speed: 5}]""",
    "stops behind a leader, and pulls away after it": """
        ego: {from: west, distance: 40, speed: 8, goal_distance: 12}
        targets:
          - {from: west, distance: 25, speed: 8, behaviour: scripted,
             speeds: [[2, 0], [5, 0], [9, 8]]}""",
    "joins a queue": """
        ego: {from: west, distance: 55, speed: 9, goal_distance: 12}
        targets:
          - {from: west, distance: 15, behaviour: scripted, speeds: [[3, 0], [7, 8]]}
          - {from: west, distance: 22, cruise_speed: 9}""",
    "waits for a gap in oncoming traffic": """
        ego: {from: west, turn: left, distance: 22, speed: 6, goal_distance: 18}
        targets:
          - {from: east, distance: 25, speed: 10}
          - {from: east, distance: 41, speed: 10}
          - {from: east, distance: 57, speed: 10}""",
    "lets a pedestrian cross": """
        ego: {from: west, distance: 45, speed: 9, goal_distance: 12}
        targets: [{kind: pedestrian, path: [[-14, -7], [-14, 9]], speed: 1.5}]""",
    "starts off centre and askew": """
        ego: {from: west, lane: 1, distance: 20, speed: 6, offset: 1.2, yaw_offset: 0.15}""",
    "starts standing inside the junction": """
        ego: {from: west, turn: left, distance: 6, goal_distance: 18}
        targets: [{from: east, distance: 35, speed: 10}]""",
    "crosses a busy T": """
        junction: {arms: [west, east, south], lanes: 1}
        ego: {from: south, turn: left, distance: 25, speed: 6, goal_distance: 15}
        targets: [{from: west, distance: 35, speed: 9}, {from: east, distance: 45, speed: 9}]""",
}


def drive(text, **parameters):
    """With the quicker predictor, unless told otherwise: faults of the car do not depend on it."""
    settings = {"cruise_speed": 10, "predictor": "lanes", **parameters}
    scenario = scenario_from(text) if isinstance(text, str) else text
    return run_episode(scenario, Config().updated(settings))


def assert_arrives(log):
    metrics = compute_metrics(log)
    assert metrics["reached_goal"]
    assert not metrics["collided"]
    assert not metrics["off_road"]
    return metrics


def egos(log, field):
    return np.array([getattr(tick.scene.ego, field) for tick in log.ticks])


def plans(log):
    return [tick.plan for tick in log.ticks[:-1]]


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize("name", PAPER_SCENARIOS)
def test_the_papers_episodes(name, start):
    assert_arrives(run_episode(*prepare_episode(f"{name}:{start}", {})))


def test_it_does_not_shy_from_a_car_that_ends_its_turn_in_the_next_lane():
    metrics = compute_metrics(run_episode(*prepare_episode("right_vs_left:0", {})))
    assert metrics["lateral_acceleration_ratio"] < 1


@pytest.mark.parametrize("title", MANOEUVRES)
def test_ordinary_driving(title):
    log = drive(MANOEUVRES[title], predictor=Config().prediction.predictor)
    assert assert_arrives(log)["deviation"] < 1.5


def test_the_busy_junction():
    assert_arrives(run_episode(*prepare_episode("busy_junction", {})))


def test_westbound_with_a_yaw_that_flips_keeps_the_wheel_straight():
    scenario = scenario_from("ego: {from: east, distance: 20, speed: 10, goal_distance: 20}")
    route = scenario.route + [0, 1e-3] * (-1.0) ** np.arange(len(scenario.route))[:, None]
    log = drive(replace(scenario, route=route, ego=replace(scenario.ego, yaw=3.14)))
    assert egos(log, "yaw").min() < -3.1
    assert egos(log, "yaw").max() > 3.1
    assert max(abs(tick.pedals.steer) for tick in log.ticks[:-1]) < 0.01


@pytest.mark.parametrize("turn", ["left", "right"])
def test_weak_steering_still_keeps_the_lane(turn):
    text = f"ego: {{from: west, turn: {turn}, distance: 20, speed: 6, goal_distance: 20}}"
    assert assert_arrives(drive(text, steering_effect=0.7))["deviation"] < 0.5


def test_the_gap_to_a_parked_car_is_from_bumper_to_bumper():
    log = drive("""
        ego: {from: west, distance: 49, speed: 5}
        targets: [{from: west, distance: 29, length: 12, kind: obstacle}]
        time_limit: 7""")
    gap = (-29 - 12 / 2) - (egos(log, "x")[-1] + 4.6 / 2)
    planner = log.config.planner
    assert egos(log, "speed")[-1] < 0.2
    assert gap == pytest.approx(planner.clearance + planner.standstill_gap, abs=1)


def test_rolling_backwards_is_stopped_first():
    log = drive("ego: {from: west, distance: 0, speed: -1, goal_distance: 12}")
    assert egos(log, "speed")[0] == -1
    assert (log.ticks[0].pedals.throttle, log.ticks[0].pedals.brake > 0) == (0, True)
    assert egos(log, "x").min() > -0.3
    assert_arrives(log)


def test_no_race_after_a_dead_throttle():
    log = drive(
        "ego: {from: west, distance: 10, goal_distance: 25}", dead_throttle=2, cruise_speed=6
    )
    speeds = egos(log, "speed")
    assert speeds[:40].max() == 0
    assert speeds.max() < 6.3
    assert np.diff(speeds).max() / DT < 2.5
    assert_arrives(log)


def test_repeated_route_points_change_nothing():
    scenario = scenario_from(
        "ego: {from: west, turn: left, distance: 12, speed: 5, goal_distance: 15}"
    )
    repeated = drive(replace(scenario, route=np.repeat(scenario.route, 3, axis=0)))
    assert_arrives(repeated)
    assert egos(repeated, "y") == pytest.approx(egos(drive(scenario), "y"))


@pytest.mark.parametrize("points", [0, 1])
def test_a_route_too_short_to_drive_holds_the_car_with_a_message(points, caplog):
    scenario = scenario_from("{ego: {from: west, speed: 3}, time_limit: 2}")
    log = drive(replace(scenario, route=scenario.route[:points]))
    assert "route" in caplog.text
    assert egos(log, "speed")[-1] == 0
    assert compute_metrics(log)["feasible_percent"] == 0


def test_from_speed_zero_and_reference_speed_zero_it_solves_and_pulls_away():
    log = drive("ego: {from: west, distance: 0, goal_distance: 12}")
    assert log.reference.states[0, 3] == pytest.approx(0, abs=0.01)
    assert assert_arrives(log)["feasible_percent"] == 100
    assert egos(log, "speed")[40] > 1


def test_an_obstacle_on_top_of_the_ego_brings_braking_a_status_and_recovery():
    log = drive("""
        ego: {from: west, distance: 20, speed: 5, goal_distance: 12}
        targets: [{from: west, distance: 16, kind: obstacle, appears: 0.5, vanishes: 2}]""")
    during = plans(log)[11:20]  # from its second sighting
    assert all(not plan.status.feasible and plan.detail for plan in during)
    assert egos(log, "speed")[39] < 0.5
    assert all(plan.status.feasible for plan in plans(log)[50:])
    metrics = compute_metrics(log)
    assert (metrics["reached_goal"], metrics["contact_cause"]) == (True, "appeared_on_ego")
