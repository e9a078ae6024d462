"""The predictors that are scored: the stack's two, a baseline, and MultiPath without its map."""

import numpy as np

from gmm_smpc_ros.evaluation.prediction.scoring import Factory
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.lanes import LanesModel
from gmm_smpc_ros.prediction.model import Traffic
from gmm_smpc_ros.prediction.modes import STEPS, TIMES, XX, YY, Modes, X
from gmm_smpc_ros.prediction.multipath.model import MultiPathModel
from gmm_smpc_ros.prediction.multipath.weights import chosen_network
from gmm_smpc_ros.prediction.predictor import Predictor
from gmm_smpc_ros.world.lane_map import LaneMap


class ConstantVelocity:
    """Straight on at the present speed, give or take 1 m/s² along and 0.5 m/s² across."""

    def predict(self, traffic: Traffic, targets: list[int]) -> list[Modes]:
        """One mode for each target."""
        steps = np.zeros((len(targets), 1, STEPS, 6))
        steps[:, 0, :, X] = np.outer([traffic.vehicles[i].speed for i in targets], TIMES)
        steps[..., XX] = (0.1 + 1.0 * TIMES**2 / 2) ** 2
        steps[..., YY] = (0.1 + 0.5 * TIMES**2 / 2) ** 2
        return [Modes(np.ones(1), mode) for mode in steps]


def contenders(parameters: PredictionParameters, ablations: bool = False) -> dict[str, Factory]:
    """By name. The `ablations` hide the raster from MultiPath, and then the whole map."""
    network = chosen_network(parameters)
    chosen: dict[str, Factory] = {
        "multipath": lambda lanes: Predictor(MultiPathModel(network, lanes), parameters),
        "lanes": lambda lanes: Predictor(LanesModel(lanes), parameters),
        "constant_velocity": lambda _: Predictor(ConstantVelocity(), parameters),
    }
    if ablations:
        chosen["multipath_blank_raster"] = lambda lanes: Predictor(
            MultiPathModel(network, lanes, blank_raster=True), parameters
        )
        chosen["multipath_no_map"] = lambda _: Predictor(
            MultiPathModel(network, LaneMap()), parameters
        )
    return chosen
