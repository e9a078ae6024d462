"""The predictor that plays stored predictions."""

import functools
import logging
import math
import re
from bisect import bisect
from dataclasses import replace
from pathlib import Path

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.prediction_file import StoredMixture, StoredPredictions, read_predictions
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.agents.forecast import resample
from gmm_smpc_ros.plugins.reads import note
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction, headings_along
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_logger = logging.getLogger(__name__)

_SAME_TIME = 1e-3
"""Seconds by which a written time may miss its tick."""


class Playback:
    """Gives each road user its newest stored mixture, moved on to the scene's time."""

    def __init__(
        self, config: Config, lane_map: LaneMap, path: Path, max_age: float = 1, scenario: str = ""
    ) -> None:
        """In a folder, the file is named after the scenario. `max_age` is in seconds."""
        if path.is_dir():
            if not scenario:
                raise InputError(path, "is a folder, so it needs :scenario=NAME here")
            path /= re.sub(r"[^\w.-]", "_", scenario) + ".csv"
        if isinstance(max_age, str | list) or not max_age >= 0:
            raise InputError("max_age", f"should be 0 or more seconds, not {max_age}")
        self._path, self._max_age, self._warned = path, max_age, False
        self._dt, self._stored = _read(path)

    def step(self, scene: Scene) -> Prediction:
        """What was predicted up to now. Later rows are never looked at."""
        mixtures = []
        for other in scene.others:
            own = self._stored.get(other.id, [])
            known = bisect(own, scene.time + _SAME_TIME, key=lambda each: each.time)
            if known and scene.time - own[known - 1].time <= self._max_age + _SAME_TIME:
                mixtures.append(self._now(own[known - 1], other, scene.time))
            elif not self._warned:
                self._warned = True
                _logger.warning(
                    "%s: has no prediction of %s at %g s. Such a road user is extrapolated.",
                    *(self._path, other.id, scene.time),
                )
        return Prediction(scene.time, self._dt, tuple(mixtures))

    def _now(self, stored: StoredMixture, target: Vehicle, time: float) -> Mixture:
        then, probabilities, means, covariances, headings, existence = stored
        if headings is None:
            headings = headings_along(target, means, self._dt)
        mixture = Mixture(target, probabilities, means, covariances, headings, existence=existence)
        if time - then <= _SAME_TIME:
            return mixture
        left = max(means.shape[1] - math.ceil((time - then - _SAME_TIME) / self._dt), 1)
        times = time + self._dt * np.arange(1, left + 1)
        later = resample(Prediction(then, self._dt, (mixture,)), times)
        return replace(
            mixture, means=later.means, covariances=later.covariances, headings=later.headings
        )


def check_stored(path: Path) -> None:
    """Refuse a damaged file, or a folder without any, before anything is driven."""
    if not path.is_dir():
        _read(path)
    elif not any(path.glob("*.csv")):
        raise InputError(path, "holds no stored predictions (.csv)")


def _read(path: Path) -> StoredPredictions:
    return _read_once(path, note(str(path)))


@functools.lru_cache(maxsize=1)
def _read_once(path: Path, stamp: str) -> StoredPredictions:
    """The episodes of a sweep may all play one file."""
    return read_predictions(path)
