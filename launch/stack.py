"""What the launch files share. Like them, it imports only the standard library and launch.

A packaged `ros2` loads these files on the system's Python, which lacks our libraries. So they find
an interpreter that has them, and ask its `nodes/launch_description.py` what to start.
"""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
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
        "low_level_controller, visualizer, recorder, simulator",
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
    for program in answer["programs"]:
        action = ExecuteProcess(
            name=program["name"],
            cmd=program["command"],
            additional_env=_FRESH,
            output="screen",
            on_exit=Shutdown(reason=f"{program['name']} has ended") if program["leads"] else None,
        )
        awaited = set(program["after"])
        actions.append(_once_ready(awaited, answer["ready"], action) if awaited else action)
    return actions


def _once_ready(absent: set[str], ready: str, action: Any) -> RegisterEventHandler:
    """Starts an action when all of these nodes are up, however long they take to compile."""

    def on_output(event: Any) -> Any:
        name = event.process_name.rpartition("-")[0]  # launch calls a process NAME-NUMBER
        if name not in absent or ready.encode() not in event.text:
            return None
        absent.remove(name)
        return None if absent else action

    return RegisterEventHandler(OnProcessIO(on_stdout=on_output, on_stderr=on_output))
