"""Runs the stack on the inputs in a bag, with the parameters that the bag was driven with."""

import runpy
from pathlib import Path

from launch.launch_description import LaunchDescription

ARGUMENTS = {
    "bag": (None, "The bag: a rosbag2 folder, or an .mcap or .db3 file"),
    "realtime": ("true", "true follows the wall clock; false plays in lock-step"),
    "loop": ("false", "Play the bag again and again"),
}


def generate_launch_description() -> LaunchDescription:
    stack = runpy.run_path(str(Path(__file__).with_name("stack.py")))
    return stack["describe"]("replay", ARGUMENTS)
