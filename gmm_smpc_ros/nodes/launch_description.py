"""What the files in launch/ share. It needs launch_ros, which `gmm-smpc launch` does not."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnProcessIO
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.environment import node_environment
from gmm_smpc_ros.nodes.ros_parameters import to_ros
from gmm_smpc_ros.parameters import Config

PACKAGE = "gmm_smpc_ros"

Arguments = Mapping[str, tuple[str | None, str]]
"""The default and the description of each launch argument. Without a default it is required."""

COMMON: Arguments = {
    "policy": ("", "smpc, smpc_ol or smpc_bl; empty keeps the parameter as it is"),
    "predictor": ("", "multipath or lanes; empty keeps the parameter as it is"),
    "realtime": ("", "true follows the wall clock, false runs in lock-step; empty as above"),
    "params_file": ("", "A YAML file of parameters, such as a copy of config/default.yaml"),
    "namespace": ("", "The namespace of all nodes and topics"),
    "rviz": ("false", "Start RViz"),
    "record": ("", "A folder to which a bag is written; empty records nothing"),
    "leave_out": ("", f"Nodes not to start, separated by commas: {', '.join(graph.OPTIONAL)}"),
}


@dataclass(frozen=True)
class Choices:
    """The values of the launch arguments."""

    arguments: Mapping[str, str]

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that the user set. The arguments beat the file."""
        file = self.arguments["params_file"]
        chosen = read_parameters(Path(file).expanduser()) if file else {}
        Config().updated(chosen, file)  # only to check them, so that an error names the file
        shorthands = ("policy", "predictor", "realtime")
        return chosen | {name: self.arguments[name] for name in shorthands if self.arguments[name]}

    @property
    def bag(self) -> Path | None:
        """Where to record."""
        return Path(self.arguments["record"]).expanduser() if self.arguments["record"] else None

    @property
    def leave_out(self) -> list[str]:
        """The nodes not to start."""
        return self.arguments["leave_out"].replace(",", " ").split()

    def flag(self, name: str) -> bool:
        """An argument that is true or false."""
        text = self.arguments[name].lower()
        if text not in ("true", "false", "1", "0"):
            raise InputError(name, f"should be true or false, not {text!r}")
        return text in ("true", "1")


def describe(own: Arguments, build: Callable[[Choices], Iterable[Any]]) -> LaunchDescription:
    """A launch file with its `own` arguments and the common ones.

    `build` returns the `graph.Process`es to start, and any other launch actions.
    """
    arguments = {**own, **{name: COMMON[name] for name in COMMON if name not in own}}

    def start(context: LaunchContext) -> list[Any]:
        choices = Choices({name: context.launch_configurations[name] for name in arguments})
        namespace = choices.arguments["namespace"]
        actions = [
            _node(item, namespace) if isinstance(item, graph.Process) else item
            for item in build(choices)
        ]
        return [*actions, *_rviz(namespace)] if choices.flag("rviz") else actions

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    variables = [SetEnvironmentVariable(*item) for item in node_environment().items()]
    return LaunchDescription([*declared, *variables, OpaqueFunction(function=start)])


def once_ready(processes: Iterable[graph.Process], action: Any) -> RegisterEventHandler:
    """Starts an action when all of these nodes are up, however long they take to compile."""
    absent = {process.name for process in processes}

    def on_output(event: Any) -> Any:
        name = event.process_name.rpartition("-")[0]  # launch calls a process NAME-NUMBER
        if name not in absent or graph.READY.encode() not in event.text:
            return None
        absent.remove(name)
        return None if absent else action

    return RegisterEventHandler(OnProcessIO(on_stdout=on_output, on_stderr=on_output))


def share(relative: str) -> Path:
    """An installed file of launch/, config/ or rviz/."""
    return Path(get_package_share_directory(PACKAGE), relative)


def _node(process: graph.Process, namespace: str) -> Node:
    return Node(
        package=PACKAGE,
        executable=process.name,
        name=process.name,
        namespace=namespace or None,
        parameters=[{name: to_ros(value) for name, value in process.parameters.items()}],
        output="screen",
        on_exit=Shutdown(reason=f"{process.name} has finished") if process.leads else None,
    )


def _rviz(namespace: str) -> list[Node]:
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(share("rviz/gmm_smpc.rviz"))],
        parameters=[{"use_sim_time": True}],
    )
    # RViz takes a fixed frame that occurs in no transform for a missing one.
    anchor = Node(
        package="tf2_ros",
        executable="static_transform_publisher",
        namespace=namespace or None,
        arguments=["--frame-id", "map", "--child-frame-id", "map_origin"],
    )
    return [rviz, anchor]
