import json
import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import scenario_from

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


def lateral(speed, steer):
    return speed**2 * math.sin(math.atan(math.tan(steer) / 2)) / 1.4


def drive(ticks=163, bulge=0.6):
    """From x = -30 at 8 m/s, beside a reference at 10 m/s, to the goal at x = 35."""
    times = np.arange(13.0)
    states = np.column_stack([10 * times - 30, 0 * times - 1.75, 0 * times, 0 * times + 10])
    # The sharp turn lies beyond the goal, so it must not count.
    inputs = np.column_stack([0 * times, np.where(times < 10, 0.02, 0.4)])
    log = []
    for k in range(ticks + 1):
        ego = Vehicle("ego", 0.4 * k - 30, -1.75 + (bulge if k == 20 else 0), 0, 8)
        status = Status.RELAXED if k < 10 else Status.FEASIBLE if k < 20 else Status.OPTIMAL
        control = Control(0.1 * (k % 2), -0.04 * (k % 2), 8)
        plan = Plan(k / 20, status, control, solve_seconds=0.002, tick_seconds=0.003)
        scene = Scene(k / 20, ego, (Vehicle("car", 10, 2.25, 0, 0),))
        log.append(Tick(scene, plan=plan if k < ticks else None))
    reference = Reference(times, states, inputs, 0 * inputs)
    return EpisodeLog(scenario_from("ego: {from: west}"), Config(), reference, tuple(log))


def test_figures_worked_out_by_hand():
    expected = {
        "time_ratio": 1.25,
        "time_lost": 65 / 8 - 6.5,
        "lateral_acceleration_ratio": lateral(8, 0.04) / lateral(10, 0.02),
        "jerk_long": 0.1 * 20,
        "jerk_lat": lateral(8, 0.04) * 20,
        "deviation": 0.6,
        "min_distance": 4.0,
        "feasible_percent": 100 * 153 / 163,
        "solve_ms": 2,
        "tick_ms_median": 3,
        "tick_ms_p99": 3,
    }
    metrics = compute_metrics(drive())
    assert {key: metrics[key] for key in expected} == pytest.approx(expected, abs=2e-3)
    assert metrics["reached_goal"]
    assert not metrics["collided"]
    assert not metrics["off_road"]


def test_a_drive_that_stops_short_has_no_time_ratio_and_a_fair_deviation():
    metrics = compute_metrics(drive(ticks=50))
    assert (metrics["reached_goal"], metrics["time_ratio"]) == (False, None)
    assert metrics["deviation"] == pytest.approx(0.6)


def test_leaving_the_road():
    metrics = compute_metrics(drive(bulge=-6))
    assert metrics["off_road"]
    assert metrics["off_road_distance"] == pytest.approx(1.75 + 6 + 1.85 / 2 - 7)


def test_being_in_the_goal_too_early_is_no_arrival():
    log = drive()
    late = replace(log.scenario, goal=replace(log.scenario.goal, not_before=20))
    assert not compute_metrics(replace(log, scenario=late))["reached_goal"]


@pytest.mark.parametrize("log", [drive(ticks=0), drive(ticks=1), replace(drive(), reference=None)])
def test_what_is_undefined_is_null(log):
    assert json.loads(json.dumps(compute_metrics(log), allow_nan=False))["time_ratio"] is None
