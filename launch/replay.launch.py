"""Runs the stack on the inputs in a bag, with the parameters that the bag was driven with."""

from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, Shutdown
from launch.launch_description import LaunchDescription

from gmm_smpc_ros.evaluation.replay import recorded_parameters
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.launch_description import Choices, describe, once_ready

ARGUMENTS = {
    "bag": (None, "The bag: a rosbag2 folder, or an .mcap or .db3 file"),
    "realtime": ("true", "true plays with `ros2 bag play --clock`; false plays in lock-step"),
    "loop": ("false", "In real time, play the bag again and again"),
}


def build(choices: Choices) -> list[Any]:
    bag = Bag(Path(choices.arguments["bag"]).expanduser(), needed=())
    chosen = choices.parameters
    parameters = recorded_parameters(bag) | chosen
    common = {"bag": choices.bag, "leave_out": choices.leave_out}
    if not choices.flag("realtime"):
        options = {"bag": str(bag.path.absolute()), "fixed": tuple(chosen)}
        return graph.driven_by("player", options, parameters, **common)
    nodes = graph.stack(parameters, **common)
    return [once_ready(nodes, play(bag, choices)), *nodes]


def play(bag: Bag, choices: Choices) -> ExecuteProcess:
    """Plays the inputs alone, from the bag's namespace into ours."""
    namespace = f"/{choices.arguments['namespace'].strip('/')}".rstrip("/")
    names = {f"{bag.namespace}/{t.name}": f"{namespace}/{t.name}" for t in topics.INPUTS}
    command = ["ros2", "bag", "play", str(bag.path), "--clock", "--disable-keyboard-controls"]
    # The delay lets the nodes discover the player before its first message.
    command += ["--delay", "1"]
    if choices.flag("loop"):
        command.append("--loop")
    command += ["--topics", *names, "--remap", *(f"{old}:={new}" for old, new in names.items())]
    return ExecuteProcess(
        cmd=command, output="screen", on_exit=Shutdown(reason="the bag has ended")
    )


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
