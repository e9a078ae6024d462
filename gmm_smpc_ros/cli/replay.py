"""`gmm-smpc replay`: live nodes on a bag's inputs, and their commands beside the recorded ones."""

import argparse
import json
import logging
from pathlib import Path

from gmm_smpc_ros.cli.options import (
    add_leave_out_option,
    add_parameter_options,
    chosen_parameters,
    output_folder,
)
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation import replay
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.bag.writer import set_aside
from gmm_smpc_ros.formats.writing import write_csv
from gmm_smpc_ros.nodes.graph import driven_by
from gmm_smpc_ros.nodes.launcher import GraphFailed, run_graph

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "bag", type=Path, metavar="BAG", help="a rosbag2 folder, or an .mcap or .db3 file"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the output folder")
    add_parameter_options(parser)
    add_leave_out_option(parser)


def main(args: argparse.Namespace) -> int:
    """Replay with the bag's parameters but for those given, and print the comparison."""
    chosen = chosen_parameters(args)
    if chosen.get("realtime"):
        raise InputError("realtime", "a replay runs in lock-step; see replay.launch.py instead")
    recorded = Bag(args.bag, (topics.ROUTE, *replay.COMMANDS))
    if not recorded.entries(topics.ROUTE) and "reference" not in args.leave_out:
        raise InputError(recorded.path, topics.ROUTE.name, "has no message")
    if recorded.config.operation.realtime:
        _logger.warning("The bag was recorded in real time, so its commands will differ")
    if chosen.get("trace_dir"):  # the nodes write there only as they end
        output_folder(Path(chosen["trace_dir"]), "trace_dir")
    folder = output_folder(args.out)
    bag = folder / "replayed"
    if recorded.path.resolve().is_relative_to(bag.resolve()):
        raise InputError(args.out, "--out", "would replace the bag that is being replayed")
    set_aside(bag)
    options = {"bag": str(recorded.path.absolute()), "fixed": tuple(chosen)}
    parameters = replay.recorded_parameters(recorded) | chosen
    leave_out = ["visualizer", *args.leave_out]
    processes = driven_by("player", options, parameters, bag=bag, leave_out=leave_out)
    try:
        dead = run_graph(processes, started=bag.exists)
    except GraphFailed as failure:
        return failure.status
    pairs = replay.pair_commands(recorded, Bag(bag, replay.COMMANDS))
    if not pairs:
        _logger.warning("%s: there are no recorded commands to compare with", recorded.path)
    write_csv(folder / "commands.csv", replay.COLUMNS, (pair.row() for pair in pairs))
    print(json.dumps(replay.summarise(pairs)))
    return 1 if dead else 0
