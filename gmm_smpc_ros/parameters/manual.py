"""Writes config/default.yaml and the tables of docs/parameters.md: `make generated`."""

import json
import textwrap
from pathlib import Path
from typing import Any

import yaml

from gmm_smpc_ros.parameters import Config, operation
from gmm_smpc_ros.parameters.declaration import Declaration, Section, declarations

MARK = "<!-- What follows is written by `make generated`. -->\n"

_CONFIG_HEAD = """\
# Every parameter at its default, written by `make generated`.
# Copy it for `--config` or `params_file:=`, and keep only what you change: whatever a file names
# beats the scenario's own value, such as its cruise_speed.
/**:
  ros__parameters:
"""
_NODE_OPTIONS: dict[str, type[Section]] = {
    "simulator": operation.SimulatorOptions,
    "player": operation.PlayerOptions,
    "recorder": operation.RecorderOptions,
    "carla_adapter": operation.CarlaAdapterOptions,
}


def generated_files(root: Path) -> dict[Path, str]:
    """The text that each generated file of a checkout should have."""
    page = root / "docs" / "parameters.md"
    introduction = page.read_text("utf-8").partition(MARK)[0]
    return {root / "config" / "default.yaml": _config(), page: introduction + MARK + _tables()}


def _config() -> str:
    lines = []
    for name, section in Config().sections().items():
        lines += ["", f"# ----- {name} -----"]
        for one in declarations(type(section)):
            notes = "; ".join(filter(None, [one.unit, one.range, "live" if one.live else ""]))
            comment = one.description + (f" ({notes})" if notes else "")
            lines += textwrap.wrap(comment, 96, initial_indent="# ", subsequent_indent="# ")
            lines.append(f"{one.name}: {_literal(one.default)}")
    return _CONFIG_HEAD + textwrap.indent("\n".join(lines[1:]), "    ") + "\n"


def _tables() -> str:
    shared = [_table(name.capitalize(), type(one)) for name, one in Config().sections().items()]
    own = [_table(f"The `{name}` node alone", one) for name, one in _NODE_OPTIONS.items()]
    return "".join(shared + own)


def _table(title: str, section: type[Section]) -> str:
    head = "| Name | Default | Unit | Range | Live | Meaning |\n|---|---|---|---|---|---|\n"
    return f"\n## {title}\n\n{head}" + "".join(map(_row, declarations(section)))


def _row(one: Declaration) -> str:
    cells = [f"`{one.name}`", f"`{_literal(one.default)}`", one.unit, one.range]
    cells += ["yes" if one.live else "", one.description]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def _literal(value: Any) -> str:
    if isinstance(value, str) or value == ():
        # ROS cannot read an empty list, and our lists may be given as text.
        return json.dumps(value or "")
    return yaml.safe_dump([value], default_flow_style=True, width=1000).strip()[1:-1]


if __name__ == "__main__":
    for path, text in generated_files(Path()).items():
        path.write_text(text, "utf-8")
