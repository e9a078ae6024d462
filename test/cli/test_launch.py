"""`launch` and `replay` as users run them: one process for each node."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from support.ros import TICK, as_sqlite3

from gmm_smpc_ros.cli.main import main
from gmm_smpc_ros.formats.bag import read_recording
from gmm_smpc_ros.formats.trace import Event, write_trace

QUICK = ["--predictor", "lanes", "--leave-out", "visualizer"]


@contextmanager
def command(*words):
    """The running command, in a session of its own, which must be empty when it has ended."""
    variables = {name: value for name, value in os.environ.items() if name != "ROS_DOMAIN_ID"}
    process = subprocess.Popen(
        [sys.executable, "-m", "gmm_smpc_ros", *map(str, words)],
        env=variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        yield process
        assert members(process) == {}
    finally:
        for member in members(process).values():
            member.kill()


def members(process):
    """The live processes of a command's session; a node's key is its name."""
    found = {}
    for member in psutil.process_iter():
        with suppress(psutil.Error, ProcessLookupError):
            if os.getsid(member.pid) == process.pid and (words := member.cmdline()):
                found[" ".join(words).split()[-1]] = member
    return found


def complete(*words):
    """The command's result and its log."""
    with command(*words) as process:
        result, log = process.communicate(timeout=300)
    assert process.returncode == 0, log
    return json.loads(result), log


def await_progress(process, text):
    assert any(text in line for line in process.stderr)


def tracks(folder):
    with (folder / "tracks.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(r["t"], r["id"]) for r in rows], np.array([(r["x"], r["y"]) for r in rows], float)


@pytest.fixture(scope="module")
def launched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("launch")
    noise = ["--set", "sensor_position_noise=0.02", "--seed", "3"]
    return folder, noise, *complete("launch", "left_vs_straight", "--out", folder, *noise)


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("interrupted")
    with command("launch", "left_vs_straight", "--out", folder, *QUICK) as process:
        await_progress(process, "t =  1.00 s")
        os.killpg(process.pid, signal.SIGINT)
        _, log = process.communicate(timeout=60)
    return folder / "bag", process.returncode, log


def test_launch_drives_to_the_goal_and_leaves_its_files(launched):
    folder, _, metrics, log = launched
    assert metrics["reached_goal"]
    assert not metrics["collided"]
    assert json.loads((folder / "metrics.json").read_text()) == metrics
    assert (folder / "report.html").stat().st_size > 10_000
    assert (folder / "bag" / "metadata.yaml").exists()
    assert "t =  1.00 s" in log


def test_launch_and_run_agree_to_a_centimetre(launched, tmp_path, capsys):
    folder, options, metrics, _ = launched
    assert main(["run", "left_vs_straight", "--out", str(tmp_path), *options]) == 0
    (rows, points), (expected_rows, expected_points) = tracks(folder), tracks(tmp_path)
    assert rows == expected_rows
    assert np.hypot(*(points - expected_points).T).max() < 0.01
    expected = json.loads(capsys.readouterr().out)
    untimed = {key: value for key, value in expected.items() if "_ms" not in key}
    assert {key: metrics[key] for key in untimed} == pytest.approx(untimed, abs=1e-3)


def test_a_replay_reproduces_the_commands(launched, tmp_path):
    folder, _, metrics, _ = launched
    result, _ = complete("replay", folder / "bag", "--out", tmp_path)
    assert result["ticks"] == round(20 * metrics["duration"])
    assert result["max_command_difference"] < 1e-6


def test_ctrl_c_leaves_a_whole_bag_and_no_process(interrupted, caplog):
    bag, status, log = interrupted
    assert status == 130
    assert "Traceback" not in log
    assert len(read_recording(bag).scenes) >= 20
    assert "cut short" not in caplog.text


def test_a_replay_of_sqlite3_with_another_policy_shows_a_difference(interrupted, tmp_path):
    bag = as_sqlite3(interrupted[0], tmp_path / "sqlite")
    result, _ = complete("replay", bag, "--out", tmp_path, "--policy", "smpc_ol")
    assert result["max_command_difference"] > 1e-3
    assert len((tmp_path / "commands.csv").read_text().splitlines()) > 5 * result["ticks"] > 90


def test_a_bag_cut_short_by_a_kill_is_replayed_as_far_as_it_goes(tmp_path):
    with command("launch", "left_vs_straight", "--out", tmp_path, *QUICK) as process:
        await_progress(process, "t =  2.00 s")
        members(process)["recorder"].kill()
        _, log = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "the recorder node has died" in log
    result, log = complete("replay", tmp_path / "bag", "--out", tmp_path)
    assert "cut short" in log
    assert result["ticks"] > 5
    assert result["max_command_difference"] < 1e-6


def test_in_real_time_the_drive_outlasts_a_killed_planner(tmp_path):
    scenario = tmp_path / "road.yaml"
    scenario.write_text("{ego: {from: west, distance: 60, speed: 5}, time_limit: 4.5}")
    options = ["--realtime", "--set", "cruise_speed=5", "--set", f"trace_dir={tmp_path}", *QUICK]
    # An earlier run has left its files where the traces go.
    (tmp_path / "tracks.csv").write_text("t,id\n0,ego\n")
    write_trace(tmp_path, "smpc", [Event("received", "odometry", TICK, 0.0)])
    with command("launch", scenario, "--out", tmp_path, *options) as process:
        await_progress(process, "t =  1.00 s")
        began = time.monotonic()
        members(process)["smpc"].kill()
        _, log = process.communicate(timeout=60)
    assert time.monotonic() - began > 2, "real time cannot be faster than the clock"
    assert process.returncode == 1
    assert "the smpc node has died" in log
    assert read_recording(tmp_path).scenes[-1].ego.speed == pytest.approx(0, abs=1e-6)
    latency = json.loads((tmp_path / "latency.json").read_text())
    assert latency["odometry_to_pedals"]["ticks"] > 20
    assert "odometry_to_smpc" not in latency


def test_a_planner_that_hangs_for_most_of_a_drive_gives_status_1(tmp_path):
    scenario = tmp_path / "road.yaml"
    scenario.write_text("{ego: {from: west, distance: 60, speed: 5}, time_limit: 4.5}")
    with command("launch", scenario, "--out", tmp_path, "--realtime", *QUICK) as process:
        await_progress(process, "t =  1.00 s")
        (planner := members(process)["smpc"]).suspend()
        await_progress(process, "t =  4.00 s")
        planner.resume()
        _, log = process.communicate(timeout=120)
    assert process.returncode == 1
    assert "smpc: did not answer" in log


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["launch", "nowhere"], "nowhere: scenario"),
        (["launch", "left_vs_left", "--set", "epsilon=0.5"], "epsilon"),
        (["launch", "left_vs_left", "--leave-out", "planner"], "--leave-out"),
        (["launch", "left_vs_left", "--set", f"trace_dir={__file__}"], "trace_dir: cannot be"),
        (["launch", "sandbox:nowhere"], "nowhere: scenario"),
        (["replay", "nowhere"], "nowhere: bag: does not exist"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_anything_starts(tmp_path, capsys, words, fault):
    assert main([*words, "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert fault in line
    assert not (tmp_path / "out").exists()
