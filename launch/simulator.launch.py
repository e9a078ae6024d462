"""Drives a scenario in the built-in simulator, and ends with it."""

import runpy
from pathlib import Path

from launch.launch_description import LaunchDescription

ARGUMENTS = {
    "scenario": ("left_vs_straight", "A built-in name, a YAML file or a CommonRoad file"),
}


def generate_launch_description() -> LaunchDescription:
    stack = runpy.run_path(str(Path(__file__).with_name("stack.py")))
    return stack["describe"]("simulator", ARGUMENTS)
