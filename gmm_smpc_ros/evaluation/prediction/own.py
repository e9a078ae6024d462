"""Lets `gmm-smpc score` grade a user's predictor, whatever its time step."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.plugins import predictor_for
from gmm_smpc_ros.prediction.modes import DT
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Scene


class Scored:
    """The predictor that `config` chooses, at steps of DT up to the `horizon` in seconds."""

    def __init__(self, config: Config, horizon: float, lane_map: LaneMap) -> None:
        self._name, self._predictor = config.plugins.predictor, predictor_for(config, lane_map)
        self._times = DT * np.arange(1, round(horizon / DT) + 1)

    def step(self, scene: Scene, only: Container[str]) -> Prediction:
        """A mixture for `only` these ids. None may be missing, since all share their samples."""
        prediction = self._predictor.step(scene)
        found = {mixture.target.id: mixture for mixture in prediction.mixtures}
        wanted = [other.id for other in scene.others if other.id in only]
        if absent := [name for name in wanted if name not in found]:
            raise InputError(self._name, "mixtures", f"lack {absent[0]}, which is to be scored")
        mixtures = tuple(self._resampled(found[name], prediction.dt) for name in wanted)
        return Prediction(scene.time, DT, mixtures)

    def _resampled(self, mixture: Mixture, dt: float) -> Mixture:
        known = dt * np.arange(mixture.means.shape[1] + 1)
        if known[-1] < self._times[-1] - 1e-6:
            cause = f"reach {known[-1]:g} s, and --horizon is {self._times[-1]:g} s"
            raise InputError(self._name, "means", cause)
        # (new steps, known steps): linear interpolation, which keeps covariances definite.
        weights = np.array([np.interp(self._times, known, one) for one in np.eye(len(known))]).T

        def between(now: Floats, ahead: Floats) -> Floats:
            start = np.broadcast_to(now, ahead[:, :1].shape)
            return np.einsum("nk,jk...->jn...", weights, np.concatenate([start, ahead], axis=1))

        return replace(
            mixture,
            means=between(mixture.target.position, mixture.means),
            covariances=between(mixture.covariances[:, :1], mixture.covariances),
            headings=between(mixture.headings[:, :1], np.unwrap(mixture.headings)),
        )
