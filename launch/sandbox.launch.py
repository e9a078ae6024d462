"""A drive without an end, with traffic, to be steered by RViz's tools."""

import runpy
from pathlib import Path

from launch.launch_description import LaunchDescription

ARGUMENTS = {
    "scenario": ("", "A scenario whose map and start to take; empty for the sandbox's own town"),
    "rviz": ("true", "Start RViz"),
}


def generate_launch_description() -> LaunchDescription:
    stack = runpy.run_path(str(Path(__file__).with_name("stack.py")))
    return stack["describe"]("sandbox", ARGUMENTS)
