"""Parameter files: a plain mapping, or the layout that ROS 2 uses."""

from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import read_yaml


def read_parameters(path: Path) -> dict[str, Any]:
    """The parameters in a file, by name, not yet validated.

    Names are unique across the stack, so the sections of a ROS file are simply merged.
    """
    data = read_yaml(path)
    found: dict[str, Any] = {}
    pending = [{} if data is None else data]
    while pending:
        mapping = pending.pop()
        if not isinstance(mapping, dict):
            raise InputError(path, "should be a mapping of parameter names to values")
        for key, value in mapping.items():
            if isinstance(value, dict):
                pending.append(value)
            elif key == "use_sim_time" or (key == "ros__parameters" and value is None):
                continue  # ROS's own parameter, or a section that is left empty.
            elif key in found and found[key] != value:
                raise InputError(path, key, "is given twice, with different values")
            else:
                found[key] = value
    return found
