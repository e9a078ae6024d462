"""The predictors that are scored: the stack's two, a baseline, and MultiPath without its map."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.evaluation.prediction.scoring import Factory
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.models.lanes import LanesModel
from gmm_smpc_ros.prediction.models.multipath.model import MultiPathModel
from gmm_smpc_ros.prediction.models.multipath.weights import chosen_weights
from gmm_smpc_ros.prediction.modes import DT, STEPS, TIMES, XX, YY, Modes, X, to_mixture
from gmm_smpc_ros.prediction.predictor import Predictor
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Scene


class AsInStack(Predictor):
    """Predicts everyone, as the stack does, and so calibrates itself on everyone."""

    def step(self, scene: Scene, only: Container[str] | None = None) -> Prediction:
        """The mixtures of `only` these ids, as the scene gives them."""
        if only is not None and not (only or self.calibration.is_due(scene.time)):
            return super().step(scene, only)
        pairs = zip(scene.others, super().step(scene).mixtures)
        chosen = (replace(m, target=v) for v, m in pairs if only is None or v.id in only)
        return Prediction(scene.time, DT, tuple(chosen))


class ConstantVelocity:
    """Straight on at the present speed, give or take 1 m/s² along and 0.5 m/s² across."""

    def step(self, scene: Scene, only: Container[str]) -> Prediction:
        """One mode for each of `only`."""
        steps = np.zeros((1, STEPS, 6))
        steps[..., XX] = (0.1 + 1.0 * TIMES**2 / 2) ** 2
        steps[..., YY] = (0.1 + 0.5 * TIMES**2 / 2) ** 2
        mixtures = []
        for other in (other for other in scene.others if other.id in only):
            steps[..., X] = other.speed * TIMES
            mixtures.append(to_mixture(other, Modes(np.ones(1), steps)))
        return Prediction(scene.time, DT, tuple(mixtures))


def contenders(parameters: PredictionParameters, ablations: bool = False) -> dict[str, Factory]:
    """By name. The `ablations` hide the raster from MultiPath, and then the whole map."""
    weights = chosen_weights(parameters)

    def multipath(lanes: LaneMap, blank_raster: bool = False) -> Predictor:
        return AsInStack(MultiPathModel(weights, lanes, blank_raster), lanes, parameters)

    chosen: dict[str, Factory] = {
        "multipath": multipath,
        "lanes": lambda lanes: AsInStack(LanesModel(lanes), lanes, parameters),
        "constant_velocity": lambda _: ConstantVelocity(),
    }
    if ablations:
        chosen["multipath_blank_raster"] = lambda lanes: multipath(lanes, blank_raster=True)
        chosen["multipath_no_map"] = lambda _: multipath(LaneMap())
    return chosen
