import csv
from dataclasses import replace

import pytest
from support.pictures import episode
from support.shared import shared_data

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.outputs import write_outputs
from gmm_smpc_ros.world.command import Pedals


def test_a_commonroad_drive_keeps_the_files_frame_and_gives_a_solution(tmp_path):
    reader = pytest.importorskip("commonroad.common.file_reader")
    path = min(shared_data("ngsim").glob("*.xml"), key=lambda path: path.stat().st_size)
    scenario, config = prepare_episode(str(path), {"predictor": "lanes"})
    write_outputs(run_episode(replace(scenario, time_limit=0.2), config), tmp_path)
    rows = csv.DictReader((tmp_path / "tracks.csv").read_text().splitlines())
    recorded, _ = reader.CommonRoadFileReader(str(path)).open()
    last = [row for row in rows if row["t"] == "0.2" and row["id"] != "ego"]
    assert last
    for row in last:
        state = recorded.obstacle_by_id(int(row["id"])).state_at_time(2)
        assert [float(row["x"]), float(row["y"])] == pytest.approx(state.position)
    assert "CommonRoadSolution" in (tmp_path / "solution.xml").read_text()


def test_each_tick_s_command_is_written_with_its_status_and_reason(tmp_path):
    log = episode(target_id="=1+1", ticks=3)
    first, *rest = log.ticks
    waiting = replace(first.plan, waiting_for="yield to car")
    first = replace(first, plan=waiting, pedals=Pedals(0, 1, 0), intervention="braking for van")
    write_outputs(replace(log, ticks=(first, *rest)), tmp_path)
    assert (tmp_path / "commands.csv").read_text().splitlines() == [
        "t,speed,acceleration,steer,throttle,brake,status,reason",
        "0.0,8.0,0.5,0.01,0.0,1.0,optimal,guard: braking for van; yield to car",
        "0.05,8.0,0.5,0.01,,,optimal,",
        "0.1,8.0,-7.0,0.0,,,infeasible,'=1+1 is near",
    ]
