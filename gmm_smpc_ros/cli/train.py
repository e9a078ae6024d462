"""`gmm-smpc train`: fit the MultiPath predictor."""

import argparse
import json
from pathlib import Path

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.cli.traffic_options import add_traffic_options, chosen_traffic, within
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.models.multipath.weights import SHIPPED, load_weights
from gmm_smpc_ros.prediction.training.loop import CHECKPOINT, WEIGHTS, Settings, train
from gmm_smpc_ros.simulation.generated.clips import Purpose

_FROM_SCRATCH = Settings(steps=10_000, seed=0, learning_rate=2e-3)
_FINE_TUNING = Settings(steps=1000, seed=0, learning_rate=2e-4)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_traffic_options(parser, layouts=1500, required=False)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out/multipath"),
        metavar="DIR",
        help=f"for {WEIGHTS} and a checkpoint, from which the same command resumes "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--fine-tune", metavar="FILE", help="start from these weights, or from `shipped` ones"
    )
    parser.add_argument(
        "--steps",
        type=within(1, 10**8),
        metavar="N",
        help=f"default: {_FROM_SCRATCH.steps}; fine-tuning: {_FINE_TUNING.steps}",
    )
    parser.add_argument(
        "--learning-rate",
        type=within(1e-8, 1.0),
        metavar="RATE",
        help=f"default: {_FROM_SCRATCH.learning_rate}; fine-tuning: {_FINE_TUNING.learning_rate}",
    )


def main(args: argparse.Namespace) -> int:
    """Train, and print a summary as JSON."""
    start, usual = None, _FROM_SCRATCH
    if args.fine_tune is not None:
        start = load_weights(SHIPPED if args.fine_tune == "shipped" else Path(args.fine_tune))
        usual = _FINE_TUNING
    settings = Settings(
        args.steps or usual.steps, args.seed, args.learning_rate or usual.learning_rate
    )
    folder = output_folder(args.out)
    if (folder / WEIGHTS).exists() and not (folder / CHECKPOINT).exists():
        raise InputError(folder / WEIGHTS, "--out", "would be overwritten; choose another folder")
    summary = train(chosen_traffic(args, Purpose.TRAINING), settings, folder, start)
    print(json.dumps({"weights": str(folder / WEIGHTS), **summary}))
    return 0
