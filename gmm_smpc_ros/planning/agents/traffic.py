"""The other road users: their modes over the horizon, and where each is now relative to a path."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.forecast import Forecast, resample
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import EXTENSION, SPACING, project, sample
from gmm_smpc_ros.world.intentions import name_modes
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Kind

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

    @cached_property
    def believed(self) -> Bools:
        """(T,): `Mixture.believed`. The others are no bodies, and count only by their modes."""
        return np.array([one.believed for one in self.mixtures], np.bool_)

    @cached_property
    def hidden(self) -> Bools:
        """(Q,): whether a mode is that of a hidden road user."""
        hidden = np.array([one.hidden for one in self.mixtures], np.bool_)
        return hidden.repeat(np.diff(self.forecast.first))

    @cached_property
    def weighted(self) -> Forecast:
        """The forecast, with each mode's probability multiplied by its target's existence."""
        existence = np.repeat(
            [one.existence for one in self.mixtures], np.diff(self.forecast.first)
        )
        return self.forecast._replace(probabilities=self.forecast.probabilities * existence)

    @cached_property
    def vehicles(self) -> Bools:
        """(T,): whether it keeps to the road, as all but pedestrians do."""
        return np.array([one.target.kind is not Kind.PEDESTRIAN for one in self.mixtures], np.bool_)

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

    def in_lane(self, target: int, half_width: float) -> bool:
        """Whether one is on the strip that a car of this half width sweeps, ahead or behind."""
        return bool(abs(self.offset[target]) < self.half_across[target] + half_width)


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
        trends = _trends(ages, measured)
        return Traffic(prediction.mixtures, float(prediction.dt), forecast, *trends)


@compiled
def _trends(times: Floats, measured: Floats) -> tuple[Floats, Floats, Floats]:
    """The speeds, accelerations and yaw rates, from (T, times, 2) speeds and yaws."""
    found, turns = np.empty((3, len(measured))), np.empty(len(times))
    for t, own in enumerate(measured):
        for i in range(len(times)):
            turns[i] = (own[i, 1] - own[-1, 1] + math.pi) % math.tau - math.pi
        found[0, t], found[1, t] = _fit(times, own[:, 0].copy())
        found[2, t] = _fit(times, turns)[1]
    return found[0], found[1], found[2]


@compiled
def _fit(times: Floats, series: Floats) -> tuple[float, float]:
    """The last value of a series by a least-squares line, and its slope less two errors.

    The noise is read from second differences, so that the onset of braking is not taken for it.
    """
    first = len(series)
    while first > 0 and math.isfinite(series[first - 1]):
        first -= 1
    count = len(series) - first
    if count < 4:
        return series[-1] if count else 0.0, 0.0
    middle, mean = times[first:].sum() / count, series[first:].sum() / count
    spread = moment = noise = 0.0
    for i in range(first, len(series)):
        spread += (times[i] - middle) ** 2
        moment += (times[i] - middle) * series[i]
        if i >= first + 2:
            noise += (series[i] - 2 * series[i - 1] + series[i - 2]) ** 2 / (6 * (count - 2))
    slope, error, leeway = moment / spread, math.sqrt(noise / spread), 2 * math.sqrt(noise)
    fitted = mean + slope * (times[-1] - middle)
    present = min(max(fitted, series[-1] - leeway), series[-1] + leeway)
    return present, math.copysign(max(abs(slope) - 2 * error, 0.0), slope)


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
