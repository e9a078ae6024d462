"""The one description of the node graph, from which every way of launching it follows."""

import os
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
OPTIONAL = (*STAGES, "visualizer", "recorder", "simulator")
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
    """The stack, and the `simulator` or `player` that starts to feed it once it is up."""
    processes = stack(parameters, bag=bag, leave_out=leave_out)
    if source in leave_out:
        return processes
    awaited = tuple(process.name for process in processes)
    own = {**_checked(parameters), **options, "wait_for": awaited}
    return [*processes, Process(source, own, leads=True)]


def environment() -> dict[str, str]:
    """The variables that a node's process needs, but for those that the user has set."""
    defaults = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        # The matrices are small: more threads only add latency, and make results vary.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "MKL_NUM_THREADS": "1",
    }
    if os.environ.get("ROS_DISTRO") == "humble":
        defaults["ROS_LOCALHOST_ONLY"] = "1"
    return {name: value for name, value in defaults.items() if name not in os.environ}


def _checked(parameters: Mapping[str, Any]) -> dict[str, Any]:
    values = Config().updated(parameters).values()
    return {name: values[name] for name in parameters}
