"""The prediction stage: scenes in, one Gaussian mixture for each road user out."""

from typing import NamedTuple, Protocol

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.prediction.history import History
from gmm_smpc_ros.prediction.kinematic import extrapolate
from gmm_smpc_ros.prediction.modes import DT, Modes, reduce_modes, to_mixture
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

MOTORISED = frozenset({Kind.CAR, Kind.TRUCK, Kind.MOTORCYCLE})
_REVERSING = -0.8
"""m/s. Anything slower backwards is taken for noise on a standstill."""


class Traffic(NamedTuple):
    """Everyone in a scene, the ego included."""

    vehicles: tuple[Vehicle, ...]
    pasts: Floats
    """(n, PAST_STEPS, 5), as `History.pasts` gives them."""
    sizes: Floats
    """(n, 2): length and width."""


class Model(Protocol):
    """Predicts motor vehicles that drive forwards."""

    def predict(self, traffic: Traffic, targets: list[int]) -> list[Modes]:
        """Any number of modes for each of `targets`, which index `traffic`."""


class Predictor:
    """Keeps the tracks' history, asks a model, and reduces its answer to a few modes."""

    def __init__(self, model: Model, max_modes: int) -> None:
        self._model = model
        self._max_modes = max_modes
        self._history = History()

    def step(self, scene: Scene) -> Prediction:
        """One mixture for each of `scene.others`, in their order. The ego is context."""
        self._history.update(scene)
        vehicles = scene.vehicles
        sizes = np.array([(v.length, v.width) for v in vehicles], dtype=float).reshape(-1, 2)
        traffic = Traffic(vehicles, self._history.pasts(vehicles), sizes)
        others = range(len(vehicles) - len(scene.others), len(vehicles))
        driven = [i for i in others if is_driven(vehicles[i])]
        predicted = dict(zip(driven, self._model.predict(traffic, driven))) if driven else {}
        mixtures = []
        for i in others:
            modes = predicted.get(i) or extrapolate(vehicles[i].kind, traffic.pasts[i])
            mixtures.append(to_mixture(vehicles[i], reduce_modes(modes, self._max_modes)))
        return Prediction(scene.time, DT, tuple(mixtures))


def is_driven(vehicle: Vehicle) -> bool:
    """Whether a model predicts it. The motion of all others is extrapolated."""
    return vehicle.kind in MOTORISED and vehicle.speed > _REVERSING


def make_predictor(config: Config, lane_map: LaneMap) -> Predictor:
    """The predictor that the parameters choose, for a map that may be empty."""
    from gmm_smpc_ros.prediction.lanes import LanesModel

    return Predictor(LanesModel(lane_map), config.prediction.max_modes)
