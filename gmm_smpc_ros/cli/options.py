"""The options that several commands share."""

import argparse
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.config_file import read_parameters
from gmm_smpc_ros.formats.text import parse_yaml
from gmm_smpc_ros.nodes.graph import STAGES
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag

_SHORTHANDS = ("policy", "predictor", "seed", "recorded_time_step", "recorded_ego", "recorded_map")
_LEAST_ROOM = 2**20
"""Bytes. The results of a short drive take about so much."""


def add_parameter_options(parser: argparse.ArgumentParser) -> None:
    """Add `--config`, `--set`, and the flags that are short for one parameter."""
    own = "or your own, as MODULE:NAME"
    parser.add_argument("--policy", metavar="NAME", help=f"smpc (default), smpc_ol, smpc_bl, {own}")
    parser.add_argument("--predictor", metavar="NAME", help=f"multipath (default), lanes, {own}")
    parser.add_argument("--seed", type=int, metavar="N", help="the random seed")
    parser.add_argument(
        "--time-step",
        dest="recorded_time_step",
        type=float,
        metavar="S",
        help="overrides the time step that a CommonRoad file states",
    )
    parser.add_argument(
        "--ego",
        dest="recorded_ego",
        metavar="ID",
        help="in a track file, the recorded driver whose place the ego takes",
    )
    add_map_option(parser)
    parser.add_argument("--config", type=Path, metavar="FILE", help="a YAML file of parameters")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="set a parameter; may be repeated",
    )


def add_map_option(parser: argparse.ArgumentParser) -> None:
    """Add `--map`. Its path is made absolute, for the nodes and workers that get it."""
    parser.add_argument(
        "--map",
        dest="recorded_map",
        type=lambda text: str(Path(text).absolute()),
        metavar="FILE",
        help="the map of a track file (default: found by the data set's layout)",
    )


def add_leave_out_option(parser: argparse.ArgumentParser) -> None:
    """Add `--leave-out`, for the commands that start nodes."""
    parser.add_argument(
        "--leave-out",
        action="append",
        default=[],
        choices=[*STAGES, "visualizer"],
        metavar="NODE",
        help=f"do not start this node: {', '.join(STAGES)} or visualizer",
    )


def chosen_parameters(args: argparse.Namespace) -> dict[str, Any]:
    """The parameters that the user set, validated. Flags beat `--set`, which beats `--config`."""
    layers: list[tuple[object, Mapping[str, Any]]] = []
    if args.config:
        layers.append((args.config, read_parameters(args.config)))
    layers.append(("--set", dict(_assignment(text) for text in args.set)))
    flags = {name: value for name in _SHORTHANDS if (value := getattr(args, name)) is not None}
    stages = {name: from_flag(flags[name]) for name in ("policy", "predictor") if name in flags}
    layers.append(("command line", flags | stages))
    config = Config()
    for source, changes in layers:
        config = config.updated(changes, source)
    return config.chosen(key for _, changes in layers for key in changes)


def output_folder(path: Path, option: str = "--out") -> Path:
    """Create the folder that an option names, and check now that it can be written to."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(path, option, f"cannot be a folder: {error.strerror}") from None
    try:
        with tempfile.TemporaryFile(dir=path) as probe:
            probe.write(bytes(_LEAST_ROOM))
    except OSError as error:
        raise InputError(path, option, f"cannot be written to: {error.strerror}") from None
    return path


def _assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError("--set", text, "should be KEY=VALUE")
    return key.strip(), parse_yaml(value, f"--set {key}") if value.strip() else ""
