"""Drives in CARLA through carla-ros-bridge. A scenario ends the launch when it is over."""

from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description import LaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from gmm_smpc_ros.nodes.carla import graph
from gmm_smpc_ros.nodes.launch_description import Choices, describe, share

ARGUMENTS = {
    "scenario": (
        "left_vs_straight",
        "One of the paper's three, with :0 to :3 for its start; none drives to the goals you send",
    ),
    "bridge": ("true", "Also start the bridge, carla_spawn_objects and carla_waypoint_publisher"),
    "host": ("localhost", "The CARLA server's host"),
    "port": ("2000", "The CARLA server's port"),
    "town": ("Town05", "The map that the bridge loads; the scenarios need Town05"),
    "spawn_file": ("", "JSON for carla_spawn_objects; empty takes the scenario's in config/carla"),
}


def include(package: str, **arguments: str) -> GroupAction:
    """A package's launch file of its own name, in a scope that keeps its arguments apart."""
    path = f"{get_package_share_directory(package)}/{package}.launch.py"
    source = PythonLaunchDescriptionSource(path)
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])


def build(choices: Choices) -> list[Any]:
    given = choices.arguments
    scenario = "" if given["scenario"] == "none" else given["scenario"]
    nodes = graph.processes(
        scenario, choices.parameters, bag=choices.bag, leave_out=choices.leave_out
    )
    if not choices.flag("bridge"):
        return nodes
    # Loading a town takes longer than the bridge's default time-out of 2 s.
    server = {"host": given["host"], "port": given["port"], "timeout": "60"}
    spawn_file = given["spawn_file"] or str(share(graph.spawn_file(scenario)))
    role = nodes[-1].parameters["carla_role"]  # the adapter comes last
    return [
        include(
            "carla_ros_bridge",
            town=given["town"],
            synchronous_mode="True",
            synchronous_mode_wait_for_vehicle_control_command="True",
            fixed_delta_seconds="0.05",
            **server,
        ),
        include("carla_spawn_objects", objects_definition_file=spawn_file),
        include("carla_waypoint_publisher", role_name=role, **server),
        *nodes,
    ]


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
