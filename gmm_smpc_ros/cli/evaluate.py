"""`gmm-smpc evaluate`: many episodes, and their tables."""

import argparse
import itertools
import logging
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gmm_smpc_ros.cli.options import add_parameter_options, chosen_parameters, output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.official_checker import OfficialChecker
from gmm_smpc_ros.evaluation.suites import all_suites, find_suite, suite_names
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.results import write_results
from gmm_smpc_ros.evaluation.sweep.run import run_sweep
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite
from gmm_smpc_ros.evaluation.sweep.variants import Axes, read_axes, varied_jobs
from gmm_smpc_ros.evaluation.sweep.workers import run_locally, run_on_cluster
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.plugins import check_plugins
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import LaneMap

_logger = logging.getLogger(__name__)
_MAX_EPISODES = 100_000


class Sweep(NamedTuple):
    """What `evaluate` gave."""

    suite: Suite
    rows: list[Row]
    summary: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "suite",
        metavar="SUITE",
        help=f"{', '.join(suite_names())}, a folder of scenarios, or track files",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the output folder; the same command resumes from it",
    )
    parser.add_argument(
        "--episodes",
        type=int,
        metavar="N",
        help="the number of episodes; default: "
        + ", ".join(f"{k} {n}" for k in suite_names() if (n := all_suites()[k].episodes)),
    )
    parser.add_argument(
        "--parts", metavar="A,B", help="the parts that ablation switches off; default: each in turn"
    )
    parser.add_argument(
        "--family",
        metavar="WORDS",
        help="drive only the episodes whose family has these words in its name",
    )
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="drive each episode with each of these values; repeat it for a grid",
    )
    parser.add_argument(
        "--checker",
        metavar="PYTHON",
        help="judge CommonRoad solutions with this interpreter's commonroad-drivability-checker",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes; default: one per core")
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    add_parameter_options(parser)
    parser.epilog = "Without --policy, paper, random and a folder run every policy."


def main(args: argparse.Namespace) -> int:
    """Run what is missing, write the results, and print the summary."""
    print(evaluate(args).summary, end="")
    _logger.info("Report: %s", args.out / "report.html")
    return 0


def evaluate(args: argparse.Namespace) -> Sweep:
    """Run what is missing, and write the results."""
    parameters, axes = chosen_parameters(args), read_axes(args.vary)
    # What is varied beats a parameter file, as any flag does, but no other flag.
    for name in axes.keys() & chosen_parameters(
        argparse.Namespace(**vars(args) | {"config": None})
    ):
        raise InputError("--vary", name, "is also set by another flag")
    if args.jobs is not None and args.jobs < 1:
        raise InputError("--jobs", f"should be at least 1, not {args.jobs}")
    suite = find_suite(args.suite)
    if args.checker and suite.name != "folder":
        raise InputError("--checker", "goes only with a folder of CommonRoad files")
    if checker := OfficialChecker(args.checker) if args.checker else None:
        suite = checker.suite(suite)
    jobs = varied_jobs(suite, _request(suite, args, parameters), axes)
    _check_stages(parameters, axes)
    folder = output_folder(args.out)
    if args.cluster:
        rows = run_sweep(jobs, folder, partial(run_on_cluster, address=args.cluster))
    else:
        processes = args.jobs or len(os.sched_getaffinity(0))
        rows = run_sweep(jobs, folder, partial(run_locally, processes=processes))
    if checker:
        _logger.info("The official checker is judging the solutions.")
        rows = checker.judge(rows)
    return Sweep(suite, rows, write_results(suite, rows, parameters, folder))


def _check_stages(parameters: Mapping[str, Any], axes: Axes) -> None:
    """Damaged weights and wrong names are bad input, to be told once and not for every episode."""
    for values in itertools.product(*(axis.values() for axis in axes.values())):
        config = Config().updated({**parameters, **dict(zip(axes, values))}, "--vary")
        check_plugins(config)
        if not config.plugins.predictor:
            make_predictor(config, LaneMap())


def _request(suite: Suite, args: argparse.Namespace, parameters: Mapping[str, Any]) -> Request:
    def takes(other: Suite, option: str) -> bool:
        return other.episodes is not None if option == "episodes" else option in other.options

    for option in ("episodes", "family", "parts"):
        if getattr(args, option) is not None and not takes(suite, option):
            names = ", ".join(name for name, other in all_suites().items() if takes(other, option))
            raise InputError(f"--{option}", f"goes only with the suites {names}")
    # An ablation has the paper's episodes even without any draw.
    count, least = args.episodes, 0 if suite.name == "ablation" else 1
    if count is not None and not least <= count <= _MAX_EPISODES:
        raise InputError("--episodes", f"should be from {least} to {_MAX_EPISODES}, not {count}")
    count = (suite.episodes or 0) if count is None else count
    return Request(args.suite, parameters, count, args.family or "", args.parts or "")
