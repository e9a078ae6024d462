"""The package's public surface as plain data, to compare with that of a release."""

import argparse
import ast
import enum
import importlib
import inspect
import pkgutil
from pathlib import Path

import yaml

RELEASES = [Path(__file__).resolve().parents[1] / "promises" / c for c in ("afa4d16", "8134e12")]
"""For each release, the files that it wrote or documented. They are never edited."""
RELEASE = RELEASES[0]


def resolve(name):
    """The object with this dotted name within the package."""
    return pkgutil.resolve_name(f"gmm_smpc_ros.{name}")


def describe(thing):
    """An enumeration's value, or a callable's arguments: `a`, `b=` if optional, `*c` by keyword."""
    if isinstance(thing, enum.Enum):
        return thing.value
    if not callable(thing) or isinstance(thing, enum.EnumMeta):
        return None
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(thing).parameters.values()
    ]


def flags(command):
    """A command's flags and positional arguments: whether each is required, and its choices."""
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"gmm_smpc_ros.cli.{command}").add_arguments(parser)
    return {
        name: {"required": action.required, "choices": list(action.choices or ())}
        for action in parser._actions
        for name in action.option_strings or [action.dest]
    }


def launch_arguments(file):
    """The names that a launch file takes. It is parsed, since importing it needs launch."""
    common = file.with_name("stack.py")
    tables = (
        node.value
        for source in (file, common)
        for node in ast.parse(source.read_text()).body
        if isinstance(getattr(node, "value", None), ast.Dict)
    )
    return sorted({key.value for table in tables for key in table.keys if key})


def released(release, part):
    """One part of what a release offered and answered."""
    return yaml.safe_load((release / "surface.yaml").read_text())[part]
