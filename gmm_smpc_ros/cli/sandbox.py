"""`gmm-smpc launch sandbox`: the node graph on a drive that only Ctrl-C ends."""

import argparse
import logging
from typing import Any

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.formats.bag.writer import set_aside
from gmm_smpc_ros.nodes.launch_description import simulated
from gmm_smpc_ros.nodes.launcher import GraphFailed, run_graph
from gmm_smpc_ros.solvers.background import compiling_solver

_logger = logging.getLogger(__name__)


def play(args: argparse.Namespace, chosen: dict[str, Any]) -> int:
    """Run and record. A sandbox has no task, so it has no metrics and no report."""
    bag = args.out / "bag"
    processes = simulated(args.scenario, chosen, bag=bag, leave_out=args.leave_out)
    output_folder(args.out)
    set_aside(bag)
    try:
        with compiling_solver():
            return 1 if run_graph(processes, started=bag.exists) else 0
    except GraphFailed as failure:
        return failure.status
    finally:
        if bag.exists():
            _logger.info("Bag: %s", bag)
