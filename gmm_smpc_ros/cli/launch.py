"""`gmm-smpc launch`: one episode on the node graph, with one process for each node."""

import argparse
import json
import logging
import tempfile
from pathlib import Path

from gmm_smpc_ros.cli import run, sandbox
from gmm_smpc_ros.cli.options import add_leave_out_option, chosen_parameters, output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.evaluation.latency import latency_breakdown
from gmm_smpc_ros.evaluation.outputs import write_outputs
from gmm_smpc_ros.evaluation.recorded_episode import read_episode
from gmm_smpc_ros.evaluation.silences import unanswered_ticks
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.bag.writer import set_aside
from gmm_smpc_ros.formats.scenario.sandbox import is_sandbox
from gmm_smpc_ros.formats.trace import Event, read_traces
from gmm_smpc_ros.formats.writing import write_text
from gmm_smpc_ros.nodes.graph import driven_by
from gmm_smpc_ros.nodes.launcher import GraphFailed, run_graph
from gmm_smpc_ros.parameters.plugins import in_scenario
from gmm_smpc_ros.solvers.background import compiling_solver

_logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    run.add_arguments(parser)
    parser.add_argument(
        "--realtime", action="store_true", help="follow the wall clock, and write latency.json"
    )
    add_leave_out_option(parser)


def main(args: argparse.Namespace) -> int:
    """Drive, write the bag and the outputs, and print the metrics. A failed node gives 1."""
    chosen = chosen_parameters(args) | ({"realtime": True} if args.realtime else {})
    if is_sandbox(args.scenario):
        return sandbox.play(args, chosen)
    scenario, config = prepare_episode(args.scenario, chosen)
    if config.simulator.oracle != "none":
        raise InputError("launch", "oracle", "goes only with run and evaluate")
    if config.operation.trace_dir:  # the nodes write there only as they end
        output_folder(Path(config.operation.trace_dir), "trace_dir")
    folder = output_folder(args.out)
    bag = folder / "bag"
    set_aside(bag)
    with tempfile.TemporaryDirectory() as scratch:
        parameters = {**scenario.parameters, **in_scenario(chosen, scenario.name)}
        traces = Path(config.operation.trace_dir or scratch)
        if config.operation.realtime:
            parameters["trace_dir"] = str(traces)
        options = {"scenario": args.scenario}
        processes = driven_by("simulator", options, parameters, bag=bag, leave_out=args.leave_out)
        try:
            with compiling_solver():
                dead = run_graph(processes, started=bag.exists)
        except GraphFailed as failure:
            return failure.status
        finally:
            if bag.exists():
                _logger.info("Bag: %s", bag)
        if config.operation.realtime:
            # Any trace of a node that died is from an earlier run.
            survivors = [process.name for process in processes if process.name not in dead]
            _write_latency(read_traces(traces, survivors), folder / "latency.json")
    log = read_episode(bag, scenario, config)
    print(json.dumps(write_outputs(log, folder), indent=2))
    hung = unanswered_ticks(log)
    for node, ticks in hung.items():
        _logger.error("%s: did not answer %d of %d ticks", node, len(ticks), len(log.ticks) - 1)
    if unreferenced := Bag(bag, [topics.REFERENCE]).first(topics.REFERENCE) is None:
        _logger.error("reference: did not answer the route")
    _logger.info("Report: %s", folder / "report.html")
    return 1 if dead or hung or unreferenced else 0


def _write_latency(traces: dict[str, list[Event]], path: Path) -> None:
    breakdown = latency_breakdown(traces)
    write_text(path, json.dumps(breakdown, indent=2) + "\n")
    _logger.info("%-24s%8s%8s%8s", "Latency in ms", "median", "p99", "max")
    for name, span in breakdown.items():
        _logger.info(
            "%-24s%8.2f%8.2f%8.2f", name, span["median_ms"], span["p99_ms"], span["max_ms"]
        )
