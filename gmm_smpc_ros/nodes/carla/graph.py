"""The node graph for CARLA. It needs no ROS."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.carla.staging import paper_scenario

DEFAULT_ROLE = "ego_vehicle"
DEFAULTS = {"carla_role": DEFAULT_ROLE, "tick_timeout": 0.8, "startup_timeout": 0.8}
"""The bridge waits 1 s for a command, so the stack must give up on a tick before that."""


def processes(
    scenario: str,
    parameters: Mapping[str, Any],
    *,
    bag: Path | None = None,
    leave_out: Collection[str] = (),
) -> list[graph.Process]:
    """The stack and the adapter, for one of the paper's scenarios or, if it is empty, for none."""
    chosen = {**DEFAULTS, **(paper_scenario(scenario).parameters if scenario else {}), **parameters}
    options = {"scenario": scenario}
    return graph.driven_by("carla_adapter", options, chosen, bag=bag, leave_out=leave_out)


def spawn_file(scenario: str) -> str:
    """The file for carla_spawn_objects, relative to the package's share folder."""
    return f"config/carla/{scenario.partition(':')[0] or 'ego_only'}.json"


def share_folder(package: str) -> Path | None:
    """That of a package in the sourced workspaces, if it is in one."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = (Path(prefix, "share", package) for prefix in prefixes)
    return next((folder for folder in folders if folder.is_dir()), None)
