"""The other road users: their modes over the horizon, and where each is now relative to a path."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.forecast import Forecast, resample
from gmm_smpc_ros.planning.path import EXTENSION, SPACING, project, sample
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.intentions import name_modes
from gmm_smpc_ros.world.mixture import Mixture, Prediction

NOTICING = 0.4
"""Seconds of measurements to which a line is fitted: as long as brakes take to bite. It is the
ego's own reaction time, so it follows no closer than this."""


@dataclass(frozen=True, eq=False)
class Traffic:
    """The T targets of one tick."""

    mixtures: tuple[Mixture, ...]
    dt: float
    """The mixtures' time step."""
    forecast: Forecast
    """At the horizon's samples."""
    speeds: Floats
    """(T,): smoothed; negative for one that reverses."""
    accelerations: Floats
    """(T,): as much as stands out from the noise."""
    yaw_rates: Floats
    """(T,): likewise."""

    def describe(self, target: int, mode: int | None = None) -> str:
        """For people: a target, and what it does in one of the forecast's modes."""
        mixture = self.mixtures[target]
        if mode is None:
            return mixture.target.id
        names = mixture.intentions
        if not names:  # The message does not carry them, and a user's predictor need not.
            means = np.array(mixture.means, np.float64, order="C")
            headings = np.array(mixture.headings, np.float64, order="C")
            names = name_modes(mixture.target, means, headings, self.dt)
        return f"{mixture.target.id}, {names[mode - self.forecast.first[target]]}"


class Places(NamedTuple):
    """Where the T targets are now, in a path's frame. Each field is (T,)."""

    along: Floats
    offset: Floats
    cos: Floats
    """Of the angle from the path's direction to the target's. Likewise `sin`."""
    sin: Floats
    half_along: Floats
    """Half of the body's extent along the path. Likewise `half_across`."""
    half_across: Floats

    def in_lane(self, half_width: float) -> Bools:
        """Whether each is on the strip that a car of this half width sweeps, ahead or behind."""
        return np.abs(self.offset) < self.half_across + half_width


class TrafficWatch:
    """Measures who brakes or turns. A predictor has learnt what is usual, and may be slow to."""

    def __init__(self) -> None:
        self._seen: list[tuple[float, dict[str, tuple[float, float]]]] = []

    def observe(self, prediction: Prediction, times: Floats) -> Traffic:
        """The traffic at the absolute `times`. Raises InputError for an unusable mixture."""
        forecast = resample(prediction, times)
        targets = [mixture.target for mixture in prediction.mixtures]
        self._seen = [
            each for each in self._seen if 0 < prediction.time - each[0] < NOTICING + 1e-6
        ]
        self._seen.append((prediction.time, {each.id: (each.speed, each.yaw) for each in targets}))
        unseen = (math.nan, math.nan)
        pasts = [[then.get(each.id, unseen) for _, then in self._seen] for each in targets]
        measured = np.array(pasts, dtype=np.float64).reshape(len(targets), len(self._seen), 2)
        ages = np.array([time - prediction.time for time, _ in self._seen])
        turns = wrap(measured[..., 1] - measured[:, -1:, 1])
        values, rates = _fit(ages, np.concatenate([measured[..., 0], turns]))
        count = len(targets)
        fitted = values[:count], rates[:count], rates[count:]
        return Traffic(prediction.mixtures, float(prediction.dt), forecast, *fitted)


@compiled
def _fit(times: Floats, series: Floats) -> tuple[Floats, Floats]:
    """The last value of each series by a least-squares line, and its slope less two errors.

    The noise is read from second differences, so that the onset of braking is not taken for it.
    """
    present, rates = np.zeros(len(series)), np.zeros(len(series))
    for row, own in enumerate(series):
        first = len(own)
        while first > 0 and math.isfinite(own[first - 1]):
            first -= 1
        count = len(own) - first
        if count < 4:
            present[row] = own[-1] if count else 0.0
            continue
        middle, mean = times[first:].sum() / count, own[first:].sum() / count
        spread = moment = noise = 0.0
        for i in range(first, len(own)):
            spread += (times[i] - middle) ** 2
            moment += (times[i] - middle) * own[i]
            if i >= first + 2:
                noise += (own[i] - 2 * own[i - 1] + own[i - 2]) ** 2 / (6 * (count - 2))
        slope, error = moment / spread, math.sqrt(noise / spread)
        rates[row] = math.copysign(max(abs(slope) - 2 * error, 0.0), slope)
        leeway = 2 * math.sqrt(noise)
        fitted = mean + slope * (times[-1] - middle)
        present[row] = min(max(fitted, own[-1] - leeway), own[-1] + leeway)
    return present, rates


@compiled
def locate_targets(table: Floats, forecast: Forecast) -> Places:
    """The targets' places at the start of the horizon."""
    found = np.empty((6, len(forecast.first) - 1))
    for target, q in enumerate(forecast.first[:-1]):
        x, y = forecast.means[q, 0, 0], forecast.means[q, 0, 1]
        along, offset = project(table, x, y, -EXTENSION, SPACING * len(table) - EXTENSION)
        turn = forecast.headings[q, 0] - sample(table, along, path.COURSE)
        cos, sin = math.cos(turn), math.sin(turn)
        length, width = forecast.half_sizes[q, 0], forecast.half_sizes[q, 1]
        found[0, target], found[1, target] = along, offset
        found[2, target], found[3, target] = cos, sin
        found[4, target] = length * abs(cos) + width * abs(sin)
        found[5, target] = length * abs(sin) + width * abs(cos)
    return Places(found[0], found[1], found[2], found[3], found[4], found[5])
