"""The prediction stage: scenes in, one Gaussian mixture for each road user out."""

import math
from collections.abc import Container

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.prediction import PredictionParameters
from gmm_smpc_ros.prediction.calibration import MOVING, Calibration
from gmm_smpc_ros.prediction.history import direction
from gmm_smpc_ros.prediction.kinematic import extrapolate
from gmm_smpc_ros.prediction.lanes import LanesModel
from gmm_smpc_ros.prediction.model import MOTORISED, Model, Traffic
from gmm_smpc_ros.prediction.modes import DT, coasting_growth, reduce_modes, to_mixture, widen
from gmm_smpc_ros.prediction.tracker import Tracker
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Scene


class Predictor:
    """Keeps the tracks, asks a model, and reduces its answer to a few modes."""

    def __init__(self, model: Model, parameters: PredictionParameters) -> None:
        self._model = model
        self._parameters = parameters
        self._tracker = Tracker(parameters.coast_time)
        self._time = -math.inf
        self.calibration = Calibration()

    def step(self, scene: Scene, only: Container[str] | None = None) -> Prediction:
        """One mixture for each of `scene.others`, in their order, and then for those that coast.

        With `only`, just for these ids. The ego, and anyone left out, is context.
        """
        traffic = self._tracker.update(scene)
        if scene.time < self._time:
            self.calibration = Calibration()
        self._time = scene.time
        vehicles, first = traffic.vehicles, int(scene.ego is not None)
        others = [i for i in range(first, len(vehicles)) if only is None or vehicles[i].id in only]
        driven = [i for i in others if _is_driven(traffic, i)]
        predicted = dict(zip(driven, self._model.predict(traffic, driven))) if driven else {}
        mixtures = {}
        for i in others:
            modes = predicted.get(i) or extrapolate(vehicles[i].kind, traffic.pasts[i])
            modes = reduce_modes(modes, self._parameters.max_modes)
            if i in predicted:
                widen(modes.steps, self.calibration.factors)
            if traffic.unseen[i]:
                widen(modes.steps, coasting_growth(traffic.unseen[i]))
            mixtures[i] = to_mixture(vehicles[i], modes)
        if self._parameters.adaptive_calibration and self.calibration.is_due(scene.time):
            seen = {v.id: v for v, unseen in zip(vehicles, traffic.unseen) if not unseen}
            moving = [i for i in driven if vehicles[i].speed > MOVING and not traffic.unseen[i]]
            self.calibration.review(scene.time, seen, [mixtures[i] for i in moving])
        return Prediction(scene.time, DT, tuple(mixtures.values()))


def _is_driven(traffic: Traffic, target: int) -> bool:
    """Whether a model predicts it. The motion of all others is extrapolated."""
    return traffic.vehicles[target].kind in MOTORISED and direction(traffic.pasts[target]) >= 0


def make_predictor(config: Config, lane_map: LaneMap) -> Predictor:
    """The predictor that the parameters choose, for a map that may be empty."""
    parameters = config.prediction
    if parameters.predictor == "lanes":
        return Predictor(LanesModel(lane_map), parameters)
    # Imported here, so that the `lanes` predictor runs without loading torch.
    from gmm_smpc_ros.prediction.multipath.model import MultiPathModel
    from gmm_smpc_ros.prediction.multipath.weights import chosen_network

    return Predictor(MultiPathModel(chosen_network(parameters), lane_map), parameters)
