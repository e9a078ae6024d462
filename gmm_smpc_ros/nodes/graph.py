"""The one description of the node graph, from which every way of launching it follows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config

# Each node's class, as `module:Class` within this folder. CMakeLists.txt reads these lines.
NODES = {
    "simulator": "simulator:SimulatorNode",
    "player": "player:PlayerNode",
    "prediction": "prediction:PredictionNode",
    "reference": "reference:ReferenceNode",
    "smpc": "smpc:SmpcNode",
    "low_level_controller": "low_level_controller:LowLevelControllerNode",
    "recorder": "recorder:RecorderNode",
    "visualizer": "visualizer:VisualizerNode",
    "carla_adapter": "carla.adapter:CarlaAdapterNode",
}
STAGES = ("prediction", "reference", "smpc", "low_level_controller")
"""The nodes that drive the car, whatever the source of their inputs."""
OPTIONAL = (*STAGES, "visualizer", "recorder", "simulator", "player")
"""The nodes that users may leave out, to run their own instead."""
READY = "up and listening"
"""What a node logs once it has loaded and compiled all that it needs."""


@dataclass(frozen=True)
class Process:
    """One node to be started."""

    name: str
    parameters: Mapping[str, Any]
    leads: bool = False
    """The run is over when it ends."""


def stack(
    parameters: Mapping[str, Any], *, bag: Path | None = None, leave_out: Collection[str] = ()
) -> list[Process]:
    """The stages, the visualizer, and a recorder if there is a `bag` to write."""
    for name in leave_out:
        if name not in OPTIONAL:
            raise InputError("leave_out", name, f"should be one of {', '.join(OPTIONAL)}")
    checked = _checked(parameters)
    processes = [Process(name, checked) for name in (*STAGES, "visualizer")]
    if bag is not None:
        processes.append(Process("recorder", {**checked, "bag": str(bag.absolute())}))
    return [process for process in processes if process.name not in leave_out]


def driven_by(
    source: str,
    options: Mapping[str, Any],
    parameters: Mapping[str, Any],
    *,
    bag: Path | None = None,
    leave_out: Collection[str] = (),
) -> list[Process]:
    """The stack and then its `source`, which starts to feed it once it is up.

    That is the `simulator`, the `player` or the `carla_adapter`. It alone gets the `options`.
    """
    processes = stack(parameters, bag=bag, leave_out=leave_out)
    if source in leave_out:
        return processes
    awaited = tuple(process.name for process in processes)
    own = {**_checked(parameters), **options, "wait_for": awaited}
    return [*processes, Process(source, own, leads=True)]


def _checked(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, validated, and each of its declared type."""
    return Config().updated(parameters).chosen(parameters)
