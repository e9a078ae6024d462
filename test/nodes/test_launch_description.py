"""The launch files, and what our interpreter tells them to start."""

import ast
import lzma
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from support.surface import RELEASE

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.nodes import graph, process
from gmm_smpc_ros.nodes.launch_description import Request, answer
from gmm_smpc_ros.parameters.plugins import Plugin

ROOT = Path(__file__).resolve().parents[2]
LAUNCH = ROOT / "launch"


def declared(file):
    """The arguments in a file's table. It is parsed, since `launch` comes only with ROS."""
    nodes = (getattr(node, "value", None) for node in ast.parse(file.read_text()).body)
    return ast.literal_eval(next(node for node in nodes if isinstance(node, ast.Dict)))


def ask(source, scratch, outer=None, **given):
    arguments = declared(LAUNCH / "stack.py") | declared(LAUNCH / f"{source}.launch.py")
    defaults = {name: default for name, (default, _) in arguments.items()}
    return answer(Request(source, defaults | given, str(ROOT), scratch, **outer or {}))


def commands(answered):
    return {program["name"]: program["command"] for program in answered["programs"]}


@pytest.mark.parametrize("file", sorted(LAUNCH.glob("*.py")), ids=lambda file: file.name)
def test_a_launch_file_imports_only_the_standard_library_and_launch(file):
    imported = set()
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == {"launch"}


def test_the_description_of_leave_out_names_every_optional_node():
    _, description = declared(LAUNCH / "stack.py")["leave_out"]
    assert description.partition(": ")[2].split(", ") == list(graph.OPTIONAL)


def test_the_simulator_leads_the_nodes_that_are_not_left_out(tmp_path):
    answered = ask("simulator", tmp_path, leave_out="prediction,visualizer", record="somewhere")
    started = [(program["name"], program["leads"]) for program in answered["programs"]]
    stages = ["reference", "smpc", "low_level_controller", "recorder"]
    assert started == [*((name, False) for name in stages), ("simulator", True)]


def test_a_node_s_command_line_gives_it_its_parameters_and_its_plugin(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/examples")
    monkeypatch.setattr(process, "main", lambda *arguments: arguments)
    (file := tmp_path / "mine.yaml").write_text("epsilon: 1e-2\nmap_frame: 'true'")
    outer = {"outer_namespace": "/fleet", "remappings": [["odometry", "odom"]]}
    given = {"params_file": str(file), "policy": "pursuit:Pursuit", "namespace": "one"}
    python, _, _, name, *words = commands(ask("simulator", tmp_path, outer, **given))["smpc"]
    _, ros_arguments, parameters = process.from_command_line(name, words)
    assert python == sys.executable
    assert (parameters["epsilon"], parameters["map_frame"]) == (0.01, "true")
    assert isinstance(parameters["policy"], Plugin)
    assert ros_arguments[-4:] == ["-r", "__ns:=/fleet/one", "-r", "odometry:=odom"]


def test_a_wrong_name_is_refused_before_any_node_starts(tmp_path):
    with pytest.raises(InputError, match="there is no module absent"):
        ask("simulator", tmp_path, predictor="absent:Mine")


def test_a_killed_recorders_bag_is_played_in_real_time_by_our_player(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "main", lambda *arguments: arguments[-1])
    (killed := tmp_path / "killed").mkdir()
    (killed / "bag.mcap").write_bytes(lzma.decompress((RELEASE / "bag.mcap.xz").read_bytes()))
    *_, player = ask("replay", tmp_path, bag=str(killed), loop="true")["programs"]
    parameters = process.from_command_line("player", player["command"][4:])
    assert player["leads"] and parameters["realtime"] and parameters["loop"]
    assert set(graph.STAGES) <= set(parameters["wait_for"])


def test_a_sandbox_starts_with_rviz_and_rviz_outlasts_a_drive(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "main", lambda *arguments: arguments[-1])
    monkeypatch.setattr(shutil, "which", lambda name: name)
    answered = ask("sandbox", tmp_path)
    options = process.from_command_line("simulator", commands(answered)["simulator"][4:])
    assert options["scenario"].startswith("sandbox") and "rviz2" in commands(answered)
    programs = ask("simulator", tmp_path, rviz="true")["programs"]
    assert [one["name"] for one in programs if one["stays"]] == ["visualizer", "rviz2"]
    assert not any(one["stays"] for one in ask("simulator", tmp_path)["programs"])


def test_carla_includes_the_bridge_or_says_that_it_is_not_sourced(tmp_path, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    with pytest.raises(InputError, match="carla_ros_bridge is in no sourced workspace"):
        ask("carla", tmp_path)
    for package in ("carla_ros_bridge", "carla_spawn_objects", "carla_waypoint_publisher"):
        (tmp_path / "share" / package).mkdir(parents=True)
    bridge, spawner, _ = ask("carla", tmp_path)["includes"]
    assert bridge["arguments"]["synchronous_mode_wait_for_vehicle_control_command"] == "True"
    assert Path(spawner["arguments"]["objects_definition_file"]).is_file()

    (tmp_path / "mine.yaml").write_text("carla_role: taxi")
    bridge, spawner, _ = ask("carla", tmp_path, params_file=str(tmp_path / "mine.yaml"))["includes"]
    assert bridge["arguments"]["ego_vehicle_role_name"] == '["taxi", "hero1"]'
    assert '"id": "taxi"' in Path(spawner["arguments"]["objects_definition_file"]).read_text()


def test_the_simulator_launch_file_starts_those_programs():
    pytest.importorskip("launch.actions", reason="launch comes only with a ROS 2 installation")
    from launch import LaunchContext
    from launch.actions import ExecuteProcess

    file = runpy.run_path(str(LAUNCH / "simulator.launch.py"))
    context = LaunchContext()
    context.launch_configurations.update(leave_out="prediction,visualizer", python=sys.executable)
    *_, actions = [one.visit(context) for one in file["generate_launch_description"]().entities]
    assert sum(isinstance(action, ExecuteProcess) for action in actions) == 4
