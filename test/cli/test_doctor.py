import subprocess
import sys
from pathlib import Path

import pytest

from gmm_smpc_ros.cli import doctor
from gmm_smpc_ros.cli.main import main

ROOT = Path(__file__).resolve().parents[2]


def test_this_installation_is_sound(capsys):
    assert main(["doctor"]) == 0
    screen = capsys.readouterr().out
    assert "ok    messages" in screen
    assert "works, and keeps to localhost" in screen


def test_it_runs_on_an_interpreter_without_any_library_and_says_what_to_install():
    command = [sys.executable, "-S", "-E", "-m", "gmm_smpc_ros", "doctor"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "")
    assert "WRONG libraries" in done.stdout
    assert "WRONG ROS 2" in done.stdout
    assert "pip install 'casadi" in done.stdout


def test_a_middleware_that_is_not_there_is_found_out(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_absent")
    assert doctor._discovery().state == "WRONG"


def test_the_wheels_beside_a_sourced_ros_are_wrong(monkeypatch):
    if not doctor._version("ros-rclpy"):
        pytest.skip("needs the ROS wheels")
    monkeypatch.setenv("ROS_DISTRO", "humble")
    finding = next(doctor._ros())
    assert finding.state == "WRONG"
    assert {"uninstall", "ros-rclpy"} <= set(finding.remedy.split())
    assert "rosbags" not in finding.remedy


def test_the_remedy_for_a_bridge_of_another_version_mends_it(tmp_path, monkeypatch):
    pytest.importorskip("carla", reason="needs the carla extra")
    (bridge := tmp_path / "carla_ros_bridge").mkdir()
    (bridge / "__init__.py").touch()
    (bridge / "CARLA_VERSION").write_text("0.9.13\n")
    monkeypatch.syspath_prepend(tmp_path)
    finding = next(doctor._carla())
    assert (finding.state, "demands the client 0.9.13" in finding.detail) == ("WRONG", True)
    subprocess.run(finding.remedy, shell=True, check=True)
    assert next(doctor._carla()).state == "ok"
