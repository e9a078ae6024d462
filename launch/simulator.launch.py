"""Drives a scenario in the built-in simulator, and ends with it."""

from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.launch_description import describe

ARGUMENTS = {
    "scenario": ("left_vs_straight", "A built-in name, a YAML file or a CommonRoad file"),
}


def build(choices):
    name, chosen = choices.arguments["scenario"], choices.parameters
    scenario, _ = prepare_episode(name, chosen)
    parameters = {**scenario.parameters, **chosen}
    return graph.driven_by(
        "simulator", {"scenario": name}, parameters, bag=choices.bag, leave_out=choices.leave_out
    )


def generate_launch_description():
    return describe(ARGUMENTS, build)
