import logging

import numpy as np
import pytest
from support.tracks import Mover, save_interaction

from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.suites import find_suite
from gmm_smpc_ros.evaluation.sweep.job import run_job
from gmm_smpc_ros.evaluation.sweep.suite import Request
from gmm_smpc_ros.world.vehicle import Scene


def test_both_drives_are_measured_alike(tmp_path):
    leader = Mover("2", ((20.2, 0), (220, 0)))
    path = save_interaction(tmp_path, [Mover("1", ((0, 0), (60, 0))), leader])
    scenario, config = prepare_episode(f"{path}:1", {})
    ticks = []
    for time in np.arange(0, 6, 0.05):  # The ego speeds up from 8 m/s at 1 m/s².
        ego = scenario.ego.at(8 * time + time**2 / 2, 0, 0, 8 + time)
        ticks.append(Tick(Scene(time, ego, (scenario.traffic[0].at(time),))))
    metrics = compute_metrics(EpisodeLog(scenario, config, None, tuple(ticks[:111])))
    arrival = np.sqrt(64 + 2 * 59) - 8
    expected = {
        "human_time": 59 / 8,
        "human_time_ratio": arrival / (59 / 8),
        "human_min_gap": 16,
        "human_min_time_gap": 2,
        "human_rms_acceleration": 0,
        "min_gap": 16 - 5.5**2 / 2,
        "rms_acceleration": 1,
        "rms_jerk": 0,
        "off_road_distance": 0,  # Its rear starts before the lane, as the human's did.
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, abs=0.01)


def jobs(folder, episodes=0, **parameters):
    return find_suite(str(folder)).jobs(Request(str(folder), parameters, episodes))


def test_each_suitable_driver_has_a_job_and_the_others_are_named(tmp_path, caplog):
    cars = [Mover(str(n), begin=3 * n) for n in range(12)]
    save_interaction(tmp_path, [*cars, Mover("parked", ((9, 4), (10, 4)), 0.1)])
    with caplog.at_level(logging.WARNING):
        everyone = [job.start for job in jobs(tmp_path)]
    assert everyone == [car.name for car in cars]
    assert "refused 1 of 13 drivers (parked): each moves forward by less than 2 m" in caplog.text
    few, more, others = (
        [job.start for job in jobs(tmp_path, count, seed=seed)]
        for count, seed in ((3, 0), (6, 0), (6, 1))
    )
    assert few == more[:3]
    assert len({tuple(more), tuple(others), tuple(everyone[:6])}) == 3


def test_a_reactive_follower_stays_further_from_a_slow_ego_and_the_table_counts_the_drive(tmp_path):
    cars = [Mover("1", ((12, 0), (30, 0))), Mover("2", ((0, 0), (70, 0)))]
    path = save_interaction(tmp_path, cars)
    settings = {"recorded_ego": "1", "cruise_speed": 3, "predictor": "lanes"}
    rows = [
        job.row(run_job(job))
        for reactive in (False, True)
        for job in jobs(path, reactive_traffic=reactive, **settings)
    ]
    assert [row["reached_goal"] for row in rows] == [True, True]
    assert rows[0]["min_gap"] < rows[1]["min_gap"]
    outcomes = find_suite(str(path)).tables(rows[1:])[0]
    assert outcomes.rows[-1][:6] == ["all", "1", "1", "1", "0", "0"]
