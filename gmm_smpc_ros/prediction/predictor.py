"""The prediction stage: scenes in, one Gaussian mixture for each road user out."""

from collections.abc import Container

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.history import History
from gmm_smpc_ros.prediction.kinematic import extrapolate
from gmm_smpc_ros.prediction.lanes import LanesModel
from gmm_smpc_ros.prediction.model import MOTORISED, REVERSING, Model, Traffic
from gmm_smpc_ros.prediction.modes import DT, reduce_modes, to_mixture
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Scene, Vehicle


class Predictor:
    """Keeps the tracks' history, asks a model, and reduces its answer to a few modes."""

    def __init__(self, model: Model, max_modes: int) -> None:
        self._model = model
        self._max_modes = max_modes
        self._history = History()

    def step(self, scene: Scene, only: Container[str] | None = None) -> Prediction:
        """One mixture for each of `scene.others`, in their order, or for `only` these ids.

        The ego, and anyone left out, is context.
        """
        self._history.update(scene)
        vehicles = scene.vehicles
        sizes = np.array([(v.length, v.width) for v in vehicles], dtype=float).reshape(-1, 2)
        traffic = Traffic(vehicles, self._history.pasts(vehicles), sizes)
        first = len(vehicles) - len(scene.others)
        others = [i for i in range(first, len(vehicles)) if only is None or vehicles[i].id in only]
        driven = [i for i in others if _is_driven(vehicles[i])]
        predicted = dict(zip(driven, self._model.predict(traffic, driven))) if driven else {}
        mixtures = []
        for i in others:
            modes = predicted.get(i) or extrapolate(vehicles[i].kind, traffic.pasts[i])
            mixtures.append(to_mixture(vehicles[i], reduce_modes(modes, self._max_modes)))
        return Prediction(scene.time, DT, tuple(mixtures))


def _is_driven(vehicle: Vehicle) -> bool:
    """Whether a model predicts it. The motion of all others is extrapolated."""
    return vehicle.kind in MOTORISED and vehicle.speed > REVERSING


def make_predictor(config: Config, lane_map: LaneMap) -> Predictor:
    """The predictor that the parameters choose, for a map that may be empty."""
    parameters = config.prediction
    if parameters.predictor == "lanes":
        return Predictor(LanesModel(lane_map), parameters.max_modes)
    # Imported here, so that the `lanes` predictor runs without loading torch.
    from gmm_smpc_ros.prediction.multipath.model import MultiPathModel
    from gmm_smpc_ros.prediction.multipath.weights import chosen_network

    return Predictor(MultiPathModel(chosen_network(parameters), lane_map), parameters.max_modes)
