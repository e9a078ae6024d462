"""`gmm-smpc compare`: the paired differences between sweeps."""

import argparse
import logging
from pathlib import Path

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.comparison import Comparison, changed_episodes
from gmm_smpc_ros.evaluation.sweep.episodes_file import NAME, read_episodes
from gmm_smpc_ros.evaluation.sweep.results import summary_text, write_comparison

_logger = logging.getLogger(__name__)
_MOST_CHANGES = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="output folders of evaluate; the first is the baseline",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write the table and its plot to this folder"
    )
    parser.add_argument("--metrics", metavar="A,B", help=f"the columns of {NAME} to compare")


def main(args: argparse.Namespace) -> int:
    """Print the table and the episodes that changed, and write them with the plot."""
    sweeps = dict(zip(_names(args.folders), map(read_episodes, args.folders)))
    metrics = [name.strip() for name in (args.metrics or "").split(",") if name.strip()]
    comparison = Comparison(sweeps, metrics)
    if len(sweeps) > 1 and not any(map(comparison.pairs, comparison.variants)):
        _logger.warning("No episode is in two of these sweeps, so nothing can be paired.")
    changed = changed_episodes(comparison)
    if (more := len(changed.rows) - _MOST_CHANGES) > 0:
        changed = changed._replace(rows=changed.rows[:_MOST_CHANGES], note=f"And {more} more.")
    if args.out:
        if (args.out / NAME).exists():
            raise InputError(args.out, "--out", "holds a sweep, whose report would be replaced")
        write_comparison(comparison, changed, output_folder(args.out))
        _logger.info("Report: %s", args.out / "report.html")
    print(summary_text([comparison.table(), changed]), end="")
    return 0


def _names(folders: list[Path]) -> list[str]:
    """The shortest ends of the paths that tell them apart."""
    paths = [folder.resolve().parts for folder in folders]
    for length in range(1, max(map(len, paths)) + 1):
        names = [str(Path(*parts[-length:])) for parts in paths]
        if len(set(names)) == len(names):
            return names
    raise InputError("DIR", "names the same folder twice")
