"""The options that `train` and `score` share."""

import argparse
import math
from collections.abc import Callable
from typing import TypeVar

from gmm_smpc_ros.cli.options import add_map_option
from gmm_smpc_ros.formats.traffic_data import GENERATED, read_traffic
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.simulation.generated.clips import Purpose

Number = TypeVar("Number", int, float)


def within(low: Number, high: Number) -> Callable[[str], Number]:
    """An argument type for numbers from `low` to `high`, whole if these are."""

    def parse(text: str) -> Number:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        whole = isinstance(low, int)
        if not low <= value <= high or (whole and not value.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise argparse.ArgumentTypeError(f"should be {kind} from {low} to {high}, not {text!r}")
        return type(low)(value)

    return parse


def add_traffic_options(parser: argparse.ArgumentParser, layouts: int, required: bool) -> None:
    """Add DATA, `--layouts`, `--seed`, `--time-step` and `--map`."""
    parser.add_argument(
        "data",
        nargs="+" if required else "*",
        default=[GENERATED],
        metavar="DATA",
        help="a track file, CommonRoad .xml, a bag, a folder of these, or the word "
        + GENERATED
        + ("" if required else " (the default)"),
    )
    parser.add_argument(
        "--layouts",
        type=within(1, 20_000),
        default=layouts,
        metavar="N",
        help="the number of road layouts in the generated traffic (default: %(default)s)",
    )
    parser.add_argument(
        "--seed", type=within(0, 2**32), default=0, metavar="N", help="the random seed"
    )
    parser.add_argument(
        "--time-step",
        type=within(0.001, 10.0),
        metavar="S",
        help="time step of the CommonRoad files, if they state a wrong one",
    )
    add_map_option(parser)


def chosen_traffic(args: argparse.Namespace, purpose: Purpose) -> list[list[Clip]]:
    """The clips that the options name, grouped by recording or layout."""
    return read_traffic(
        args.data, purpose, args.seed, args.layouts, args.time_step, args.recorded_map or ""
    )
