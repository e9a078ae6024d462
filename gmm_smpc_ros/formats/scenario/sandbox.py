"""The names that only the node graph takes: `sandbox`, and `sandbox:SCENARIO`."""

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.scenario import scenario_for
from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.simulation.sandbox.town import figure_of_eight
from gmm_smpc_ros.simulation.scenario import Scenario


def is_sandbox(name: str) -> bool:
    """Whether a scenario's name asks for a drive without an end."""
    return name.partition(":")[0] == "sandbox"


def scenario_to_launch(name: str, simulator: SimulatorParameters) -> Scenario:
    """Any scenario, or the one in which a sandbox is played."""
    if not is_sandbox(name):
        return scenario_for(name, simulator)
    inner = name.partition(":")[2]
    scenario = scenario_for(inner, simulator) if inner else figure_of_eight()
    if scenario.outside:
        raise InputError(inner, "scenario", "has another simulator's traffic, so is no sandbox")
    return scenario
