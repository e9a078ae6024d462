"""Drives in CARLA through carla-ros-bridge. A scenario ends the launch when it is over."""

import runpy
from pathlib import Path

from launch.launch_description import LaunchDescription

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


def generate_launch_description() -> LaunchDescription:
    stack = runpy.run_path(str(Path(__file__).with_name("stack.py")))
    return stack["describe"]("carla", ARGUMENTS)
