"""`gmm-smpc run`: one episode in one process."""

import argparse
import json
import logging
from pathlib import Path

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from gmm_smpc_ros.cli.options import add_parameter_options, chosen_parameters, output_folder
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.outputs import write_outputs
from gmm_smpc_ros.formats.scenario import built_in_names
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.solvers.background import compiling_solver

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        help=f"{', '.join(built_in_names())}, a YAML or CommonRoad file, a track file with --ego, "
        "or random:SEED:NUMBER; NAME:2 picks the start numbered 2",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results")
    add_parameter_options(parser)


def main(args: argparse.Namespace) -> int:
    """Drive, write the outputs, and print the metrics."""
    scenario, config = prepare_episode(args.scenario, chosen_parameters(args))
    folder = output_folder(args.out)
    if config.operation.failure_dir:
        output_folder(Path(config.operation.failure_dir), "failure_dir")
    layout = "{desc}: {n:.1f} s driven [{elapsed}]"
    with (
        compiling_solver(lambda: Planner(config).warm_up()),
        logging_redirect_tqdm(),
        tqdm(desc=scenario.name, bar_format=layout, disable=None) as progress,
    ):
        log = run_episode(scenario, config, lambda _: progress.update(1 / RATE))
    print(json.dumps(write_outputs(log, folder), indent=2))
    _logger.info("Report: %s", folder / "report.html")
    return 0
