"""The user's own predictor or planner, by name. Only a flag or a launch argument can give one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gmm_smpc_ros.errors import InputError

_SCENARIO = ":scenario="


class Plugin(str):
    """`module:name:key=value:…`, as the value of `predictor` or `policy`.

    The path of stored predictions may stand in the place of `module:name`. No file, message or ROS
    parameter is ever read into this type, so none of them can name code.
    """

    @property
    def name(self) -> str:
        """What comes before the arguments."""
        return self._parts()[0]

    @property
    def is_stored(self) -> bool:
        """Whether the name is that of a file or a folder of predictions."""
        return self.name.lower().endswith((".csv", "/"))

    @property
    def arguments(self) -> list[tuple[str, str]]:
        """Each key with its value, as they were typed. The scenario is not among them."""
        return [(key, value) for key, _, value in (p.partition("=") for p in self._parts()[1:])]

    @property
    def scenario(self) -> str:
        """The last argument, `scenario`. Its value is the rest of the text, whatever that holds."""
        return self.partition(_SCENARIO)[2]

    def _parts(self) -> list[str]:
        return re.split(r":(?=\w+=)", self.partition(_SCENARIO)[0])


@dataclass(frozen=True)
class Plugins:
    """What runs in the place of the stage that the parameter of the same name chooses."""

    predictor: Plugin | None = None
    policy: Plugin | None = None

    def named(self) -> dict[str, Any]:
        """Those that are set."""
        return {key: value for key, value in vars(self).items() if value is not None}


def from_flag(text: str) -> str:
    """The value of `--predictor` or `--policy`: a `Plugin` if it has a colon, or is a path."""
    plugin = Plugin(text)
    if plugin.is_stored:
        return plugin
    if ":" not in text:
        return text
    module, _, name = plugin.name.partition(":")
    if module.endswith(".py") or not all(map(str.isidentifier, (*module.split("."), name))):
        example = "such as mine:Predictor for mine.py, and then any :key=value"
        raise InputError(text, f"should be module:name, {example}")
    keys = [key for key, _ in plugin.arguments]
    if repeated := next((key for key in keys if keys.count(key) > 1), None):
        raise InputError(text, repeated, "is given twice")
    return plugin


def in_scenario(parameters: Mapping[str, Any], scenario: str) -> dict[str, Any]:
    """The same parameters, in which each plug-in has a scenario's name, if it had none."""
    told = {
        key: Plugin(f"{value}{_SCENARIO}{scenario}")
        for key, value in parameters.items()
        if isinstance(value, Plugin) and not value.scenario
    }
    return {**parameters, **told}
