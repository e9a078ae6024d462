"""Our parameters as ROS parameters, which are typed more narrowly. Needs no ROS itself."""

import array
import json
from collections.abc import Mapping
from typing import Any

from gmm_smpc_ros.formats.text import parse_yaml


def to_ros(value: Any) -> Any:
    """A value that ROS can hold. An empty or nested list, which it cannot, becomes JSON text."""
    if not isinstance(value, tuple | list):
        return value
    if len({type(item) for item in value}) == 1 and isinstance(value[0], int | float | str):
        return list(value)
    return json.dumps(value)


def from_ros(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `to_ros`, by name. It also takes what ROS makes of `[]`: no value."""
    return {name: _restored(name, value, defaults.get(name)) for name, value in values.items()}


def _restored(name: str, value: Any, default: Any) -> Any:
    if isinstance(value, array.array):
        return value.tolist()
    if isinstance(default, tuple):
        if value is None:
            return ()
        if isinstance(value, str) and value.startswith("["):
            return parse_yaml(value, name)
    return value
