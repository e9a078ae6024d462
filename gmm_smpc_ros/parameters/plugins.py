"""The user's own predictor or planner, by name. Only a flag or a launch argument can give one."""

from dataclasses import dataclass
from typing import Any

from gmm_smpc_ros.errors import InputError


class Plugin(str):
    """`module:name`, as the value of `predictor` or `policy`.

    No file, message or ROS parameter is ever read into this type, so none of them can name code.
    """


@dataclass(frozen=True)
class Plugins:
    """What runs in the place of the stage that the parameter of the same name chooses."""

    predictor: Plugin | None = None
    policy: Plugin | None = None

    def named(self) -> dict[str, Any]:
        """Those that are set."""
        return {key: value for key, value in vars(self).items() if value is not None}


def from_flag(text: str) -> str:
    """The value of `--predictor` or `--policy`: a `Plugin` if it has a colon."""
    module, colon, name = text.partition(":")
    if not colon:
        return text
    if not all(part.isidentifier() for part in (*module.split("."), name)) or module.endswith(
        ".py"
    ):
        raise InputError(text, "should be module:name, such as mine:Predictor for mine.py")
    return Plugin(text)
