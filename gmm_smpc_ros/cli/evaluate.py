"""`gmm-smpc evaluate`: many episodes, and their tables."""

import argparse
import logging
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

from gmm_smpc_ros.cli.options import add_parameter_options, chosen_parameters, output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep import suites
from gmm_smpc_ros.evaluation.sweep.job import Job
from gmm_smpc_ros.evaluation.sweep.results import write_results
from gmm_smpc_ros.evaluation.sweep.run import run_sweep
from gmm_smpc_ros.evaluation.sweep.studies import STUDIES, study_jobs
from gmm_smpc_ros.evaluation.sweep.workers import run_locally, run_on_cluster
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.planner import RETIRED_PARTS, Part
from gmm_smpc_ros.plugins import check_plugins
from gmm_smpc_ros.prediction.predictor import make_predictor
from gmm_smpc_ros.world.lane_map import LaneMap

_logger = logging.getLogger(__name__)
_DEFAULT_EPISODES = {"random": 100, "hazards": 100, "sumo": 120, "ablation": 20}
_DEFAULT_EPISODES |= dict.fromkeys(STUDIES, 60)
_MAX_EPISODES = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("suite", metavar="SUITE", help=f"{suites.SUITES}, or a folder")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for the results; a rerun resumes"
    )
    parser.add_argument(
        "--episodes",
        type=int,
        metavar="N",
        help="seeded draws; default: "
        + ", ".join(f"{k} {n}" for k, n in _DEFAULT_EPISODES.items()),
    )
    parser.add_argument("--parts", metavar="A,B", help="what ablation switches off; default: each")
    parser.add_argument(
        "--family", metavar="WORDS", help="only the draws with these in their family or kind"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="processes; default: one per core")
    where.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler to run on instead")
    add_parameter_options(parser)
    parser.epilog = "Without --policy, paper, random and a folder run every policy."


def main(args: argparse.Namespace) -> int:
    """Run what is missing, write the results, and print the summary."""
    parameters = chosen_parameters(args)
    jobs = _jobs(args, parameters)
    if args.jobs is not None and args.jobs < 1:
        raise InputError("--jobs", f"should be at least 1, not {args.jobs}")
    # Damaged weights and wrong names are bad input, to be told once and not for every episode.
    config = Config().updated(parameters)
    check_plugins(config)
    if not config.plugins.predictor:
        make_predictor(config, LaneMap())
    folder = output_folder(args.out)
    if args.cluster:
        rows = run_sweep(jobs, folder, partial(run_on_cluster, address=args.cluster))
    else:
        processes = args.jobs or len(os.sched_getaffinity(0))
        rows = run_sweep(jobs, folder, partial(run_locally, processes=processes))
    print(write_results(args.suite, rows, parameters, folder), end="")
    _logger.info("Report: %s", folder / "report.html")
    return 0


def _jobs(args: argparse.Namespace, parameters: Mapping[str, Any]) -> list[Job]:
    if args.parts is not None and args.suite != "ablation":
        raise InputError("--parts", "goes only with the suite ablation")
    if args.family is not None and args.suite not in ("hazards", *STUDIES):
        raise InputError("--family", f"goes only with the suites hazards, {', '.join(STUDIES)}")
    if args.suite in STUDIES:
        return study_jobs(args.suite, parameters, _episodes(args, least=1), args.family or "")
    if args.suite == "hazards":
        return suites.hazard_jobs(parameters, _episodes(args, least=1), args.family or "")
    if args.suite == "sumo":
        return suites.sumo_jobs(parameters, _episodes(args, least=1))
    if args.suite == "random":
        return suites.random_jobs(parameters, _episodes(args, least=1))
    if args.suite == "ablation":
        chosen = Config().updated({"without": args.parts or ()}, "--parts").planner.without
        every = [part for part in get_args(Part) if part not in RETIRED_PARTS]
        return suites.ablation_jobs(parameters, _episodes(args, least=0), chosen or every)
    if args.episodes is not None:
        raise InputError("--episodes", f"goes only with the suites {', '.join(_DEFAULT_EPISODES)}")
    if args.suite == "paper":
        return suites.paper_jobs(parameters)
    return suites.folder_jobs(parameters, Path(args.suite))


def _episodes(args: argparse.Namespace, least: int) -> int:
    count: int = _DEFAULT_EPISODES[args.suite] if args.episodes is None else args.episodes
    if not least <= count <= _MAX_EPISODES:
        raise InputError("--episodes", f"should be from {least} to {_MAX_EPISODES}, not {count}")
    return count
