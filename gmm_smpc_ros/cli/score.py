"""`gmm-smpc score`: grade the predictors."""

import argparse
import json
from functools import partial
from pathlib import Path

from tqdm import tqdm

from gmm_smpc_ros.cli.options import output_folder
from gmm_smpc_ros.cli.traffic_options import add_traffic_options, chosen_traffic, within
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.prediction.contenders import contenders
from gmm_smpc_ros.evaluation.prediction.own import Scored
from gmm_smpc_ros.evaluation.prediction.plot import plot_calibration
from gmm_smpc_ros.evaluation.prediction.scoring import score
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import from_flag
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.plugins import check_plugins
from gmm_smpc_ros.prediction.modes import DT, STEPS
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.simulation.generated.clips import Purpose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add_traffic_options(parser, layouts=12, required=True)
    parser.add_argument("--out", type=Path, metavar="DIR", help="write calibration.png here")
    parser.add_argument(
        "--horizon",
        type=within(DT, DT * STEPS),
        default=2.0,
        metavar="S",
        help="seconds ahead (default: 2)",
    )
    parser.add_argument(
        "--map-check",
        action="store_true",
        help="score turns only, and MultiPath also with a blank raster and with no map",
    )
    parser.add_argument(
        "--every",
        type=within(PAST_DT, 10.0),
        default=PAST_DT,
        metavar="S",
        help="seconds between two samples of a vehicle; more is quicker (default: %(default)s)",
    )
    parser.add_argument(
        "--max-modes",
        type=within(1, 16),
        default=PredictionParameters().max_modes,
        metavar="N",
        help="the most modes of each prediction (default: %(default)s)",
    )
    parser.add_argument("--predictor", metavar="MODULE:NAME", help="your own, scored beside ours")
    parser.add_argument(
        "--weights",
        default="",
        metavar="FILE",
        help="MultiPath weights (default: the shipped ones)",
    )


def main(args: argparse.Namespace) -> int:
    """Print one JSON object, by predictor."""
    if abs(args.horizon / DT - round(args.horizon / DT)) > 1e-6:
        raise InputError("--horizon", f"should be a multiple of {DT} s, not {args.horizon}")
    parameters = PredictionParameters(multipath_weights=args.weights, max_modes=args.max_modes)
    predictors = contenders(parameters, ablations=args.map_check)
    if args.predictor:
        chosen = {**dict(parameters), "predictor": from_flag(args.predictor)}
        config = Config().updated(chosen, "command line")
        check_plugins(config)
        predictors.setdefault(args.predictor, partial(Scored, config, args.horizon))
    folder = args.out and output_folder(args.out)
    clips = [clip for group in chosen_traffic(args, Purpose.SCORING) for clip in group]
    shown = tqdm(clips, "scoring", disable=None)
    scores = score(shown, predictors, args.horizon, args.map_check, args.every)
    print(json.dumps({name: result.summary() for name, result in scores.items()}))
    if folder:
        plot_calibration(scores, args.horizon, folder / "calibration.png")
    return 0
