"""Drives a scenario in the built-in simulator, and ends with it."""

from launch.launch_description import LaunchDescription

from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.launch_description import Choices, describe

ARGUMENTS = {
    "scenario": ("left_vs_straight", "A built-in name, a YAML file or a CommonRoad file"),
}


def build(choices: Choices) -> list[graph.Process]:
    name, chosen = choices.arguments["scenario"], choices.parameters
    scenario, _ = prepare_episode(name, chosen)
    parameters = {**scenario.parameters, **chosen}
    return graph.driven_by(
        "simulator", {"scenario": name}, parameters, bag=choices.bag, leave_out=choices.leave_out
    )


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, build)
