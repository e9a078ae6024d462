"""What the launch files share. Like them, it imports only the standard library and launch.

A packaged `ros2` loads these files on the system's Python, which lacks our libraries. So they find
an interpreter that has them, and ask its `nodes/launch_description.py` what to start.
"""

import atexit
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

Arguments = Mapping[str, tuple[str | None, str]]
"""The default and the description of each launch argument. Without a default it is required."""

COMMON: Arguments = {
    "policy": ("", "smpc, smpc_ol, smpc_bl, or module:name; empty keeps the parameter as it is"),
    "predictor": ("", "multipath, lanes, or module:name; empty keeps the parameter as it is"),
    "realtime": ("", "true follows the wall clock, false runs in lock-step; empty as above"),
    "params_file": ("", "A YAML file of parameters, such as a copy of config/default.yaml"),
    "namespace": ("", "The namespace of all nodes and topics"),
    "rviz": ("false", "Start RViz"),
    "record": ("", "A folder to which a bag is written; empty records nothing"),
    "leave_out": (
        "",
        "Nodes not to start, separated by commas: prediction, reference, smpc, "
        "low_level_controller, visualizer, recorder, simulator, player",
    ),
    "python": ("", "The interpreter for the nodes; empty finds one that has their libraries"),
}

_FOLDER = Path(__file__).absolute().parent
"""PREFIX/share/gmm_smpc_ros/launch. Links are not followed, for `--symlink-install`."""
_PROBE = """
from importlib.util import find_spec
print(*(name for name in ("gmm_smpc_ros", "rclpy", "numba", "pydantic") if not find_spec(name)))
"""
_FRESH = {"_ROS_WHEELS_BOOTSTRAP_COMPLETE": ""}
"""The ROS wheels skip their set-up where this is inherited from another environment's Python."""


def describe(source: str, own: Arguments) -> LaunchDescription:
    """The launch file for a `source` of ticks, with its `own` arguments and the common ones."""
    arguments = {**own, **{name: COMMON[name] for name in COMMON if name not in own}}

    def start(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        request = {
            "source": source,
            "arguments": {name: given[name] for name in arguments},
            "share": str(_FOLDER.parent),
            # Where launch_ros keeps what an including file has pushed, remapped and set.
            "outer_namespace": given.get("ros_namespace", ""),
            "remappings": given.get("ros_remaps", []),
            "outer_parameters": given.get("global_params", []),
        }
        return _actions(_ask(_interpreter(given["python"]), request))

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _candidates() -> list[str]:
    """Those of a pip installation, the active environment, the colcon build, and `ros2` itself."""
    found = [str(_FOLDER.parent.parent.parent / "bin/python3"), "python3"]
    with suppress(OSError):
        found.append((_FOLDER.parent / "built_with").read_text().strip())
    return [*found, sys.executable]


def _interpreter(chosen: str) -> str:
    names = [str(Path(chosen).expanduser())] if chosen else _candidates()
    tried = []
    for python in dict.fromkeys(filter(None, map(shutil.which, names))):
        probe = subprocess.run(
            [python, "-c", _PROBE], env=os.environ | _FRESH, capture_output=True, text=True
        )
        if probe.returncode == 0 and not probe.stdout.strip():
            return python
        tried.append(f"{python} lacks {', '.join(probe.stdout.split()) or 'a working Python'}")
    raise RuntimeError(
        f"no interpreter can run the nodes ({'; '.join(tried) or f'{chosen} does not exist'}). "
        "Activate the environment of docs/install.md, or give python:=PATH"
    )


def _ask(python: str, request: dict[str, Any]) -> dict[str, Any]:
    scratch = Path(tempfile.mkdtemp(prefix="gmm_smpc_"))
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    command = [python, "-m", "gmm_smpc_ros.nodes.launch_description", str(scratch)]
    text = json.dumps(request, default=str)
    if subprocess.run(command, input=text, env=os.environ | _FRESH, text=True).returncode:
        raise RuntimeError(f"{python} failed; `gmm-smpc doctor` may tell why")
    answer: dict[str, Any] = json.loads((scratch / "answer.json").read_text())
    if "error" in answer:
        raise RuntimeError(answer["error"])
    return answer


def _actions(answer: dict[str, Any]) -> list[Any]:
    actions: list[Any] = [SetEnvironmentVariable(*item) for item in answer["environment"].items()]
    for other in answer["includes"]:
        source = PythonLaunchDescriptionSource(other["file"])
        included = IncludeLaunchDescription(source, launch_arguments=other["arguments"].items())
        actions.append(GroupAction([included]))  # a scope keeps its arguments apart from ours
    return [*actions, *_processes(answer["programs"])]


def _processes(programs: list[dict[str, Any]]) -> list[ExecuteProcess]:
    """They end with the one that leads. But after a whole drive, RViz stays until it is closed."""
    running: dict[str, ExecuteProcess] = {}
    leaders = {program["name"] for program in programs if program["leads"]}
    staying = {program["name"] for program in programs if program["stays"]}

    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        name = next(name for name, action in running.items() if action is event.action)
        del running[name]
        if context.is_shutdown or not leaders or leaders & running.keys():
            return []
        # SIGALRM is how a node that has finished its work ends a shutdown that hangs.
        failed = name in leaders and event.returncode not in (0, -signal.SIGALRM)
        if failed or "rviz2" not in running:
            return [Shutdown(reason=f"{name} has ended")]
        if name not in leaders:
            return []
        others = (action for other, action in running.items() if other not in staying)
        stops = [ShutdownProcess(process_matcher=matches_action(action)) for action in others]
        note = LogInfo(msg="The drive is over. Close RViz, or press Ctrl-C.")
        return [*(EmitEvent(event=stop) for stop in stops), note]

    for program in programs:
        running[program["name"]] = ExecuteProcess(
            name=program["name"],
            cmd=program["command"],
            additional_env=_FRESH,
            output="screen",
            on_exit=on_exit,
        )
    return list(running.values())
