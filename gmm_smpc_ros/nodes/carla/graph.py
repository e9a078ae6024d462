"""The node graph for CARLA. It needs no ROS."""

import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE, read_json
from gmm_smpc_ros.nodes import graph
from gmm_smpc_ros.nodes.carla.staging import TARGET_ROLE, paper_scenario

DEFAULT_ROLE = "ego_vehicle"
DEFAULTS = {"carla_role": DEFAULT_ROLE, "tick_timeout": 0.6, "startup_timeout": 0.6}
"""The bridge waits 1 s for a command, and the adapter may hold a tick back for 0.3 s of that."""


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


def ego_roles(scenario: str, role: str) -> list[str]:
    """The vehicles that we command. The bridge waits for a command from each that it is told of."""
    if scenario and role == TARGET_ROLE:
        raise InputError("carla_role", f"should not be {role}, which is the scenario's other car")
    return [role, TARGET_ROLE] if scenario else [role]


def spawn_file_for(role: str, source: Path, folder: Path) -> Path:
    """A copy of a spawn file in `folder`, in which the ego has the name `role`.

    The ego is the vehicle of that name, or else the one named `ego_vehicle`.
    """
    content = read_json(source, MEGABYTE)
    entries = content.get("objects") if isinstance(content, dict) else None
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(source, "objects", "should be a list of objects")
    egos = [entry for name in (role, DEFAULT_ROLE) for entry in entries if entry.get("id") == name]
    if not egos:
        raise InputError(source, "objects", f"has no vehicle with the id {role}; see carla_role")
    egos[0]["id"] = role
    (copy := folder / "objects.json").write_text(json.dumps(content))
    return copy


def share_folder(package: str) -> Path | None:
    """That of a package in the sourced workspaces, if it is in one."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = (Path(prefix, "share", package) for prefix in prefixes)
    return next((folder for folder in folders if folder.is_dir()), None)
