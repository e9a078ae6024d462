"""`gmm-smpc bench`: time the solver beside its peers, and the stages around it."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from gmm_smpc_ros.cli.options import add_parameter_options, chosen_parameters, output_folder
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.bench import closed_loop, contest, growth, scaling, stack, stress
from gmm_smpc_ros.evaluation.bench.table import Settings
from gmm_smpc_ros.formats.writing import write_text

_USUAL = (contest.problems, closed_loop.ticks, growth.growth, closed_loop.planner)
_OTHERS = (
    *(contest.soft, scaling.scaling, stack.startup, stack.predictor, stack.latency),
    *(closed_loop.memory, stress.stress, closed_loop.warm),
)
PARTS = {part.__name__: part for part in (*_USUAL, *_OTHERS)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "parts",
        nargs="*",
        default=[part.__name__ for part in _USUAL],
        metavar="PART",
        help=f"any of {', '.join(PARTS)}; default: the first {len(_USUAL)}",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the tables and the plots")
    parser.add_argument(
        "--count", type=int, metavar="N", help="how many problems, episodes or ticks a part takes"
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=Settings.patience,
        metavar="SECONDS",
        help="a peer slower than this is spared the problems that follow; default: %(default)s",
    )
    add_parameter_options(parser)


def main(args: argparse.Namespace) -> int:
    """Print each part's tables as Markdown. 1 if an answer was wrong."""
    for name in args.parts:
        if name not in PARTS:
            raise InputError("PART", f"should be one of {', '.join(PARTS)}, not {name!r}")
    if args.count is not None and args.count < 1:
        raise InputError("--count", "should be at least 1")
    if not args.patience >= 0:
        raise InputError("--patience", "should be at least 0")
    parameters = chosen_parameters(args)
    settings = Settings(parameters, args.count, args.patience, args.out and output_folder(args.out))
    faults = 0
    for name in args.parts:
        with threadpool_limits(1):
            tables = PARTS[name](settings)
        text = "\n".join(table.markdown() for table in tables)
        print(text, flush=True)
        if settings.folder:
            write_text(settings.folder / f"{name}.md", text)
        faults += sum(table.faults for table in tables)
    return int(faults > 0)
