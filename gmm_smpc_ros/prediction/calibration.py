"""Calibration that follows the traffic: past predictions against what then happened.

This is adaptive conformal inference in the form that tracks the quantile itself. Each miss of the
95 % ellipses widens the spreads by a step, and each hit narrows them by a nineteenth of it.
"""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.modes import DT, STEPS, TIMES
from gmm_smpc_ros.prediction.residuals import residual, squared_distance, step_at
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.vehicle import Vehicle

MISS_RATE = 0.05
RADIUS = math.sqrt(-2 * math.log(MISS_RATE))
"""Of the 95 % ellipse, in standard deviations."""
HORIZONS = np.arange(1.0, 6.0)
"""Seconds ahead. Each has factors of its own, and the steps between are interpolated."""
MOVING = 1.0
"""m/s. Slower targets are easy to predict, and would hide the misses of the others."""

_PERIOD = 0.5
"""Seconds between reviews. Errors that are closer in time tell nothing new."""
_GAIN, _PRIOR, _MEMORY = 12.0, 40.0, 400.0
"""A miss adds GAIN / (PRIOR + n) to the factors' logarithms, after n ≤ MEMORY comparisons."""
_FEW = 2.0
"""With so many targets the gain is halved. One driver's surprise says little of the traffic."""
_MAX_FACTOR = 6.0


class _Issued(NamedTuple):
    time: float
    mixtures: list[Mixture]
    logs: Floats
    """The logarithms of the factors that they were made with."""


class Calibration:
    """Factors on the spreads along and across. They never narrow what the model says."""

    def __init__(self) -> None:
        self.factors = np.ones((STEPS, 2))
        """On each step's standard deviations, along and across its heading."""
        self._logs = np.zeros((len(HORIZONS), 2))
        self._counts = np.zeros(len(HORIZONS))
        self._covered = np.zeros(len(HORIZONS))
        self._issued: deque[_Issued] = deque()
        self.summary = self._summarise()
        """For `/diagnostics`."""

    def coverage(self, horizon: float) -> float | None:
        """The recent share of positions inside a 95 % ellipse, as issued `horizon` s before."""
        k = _nearest(horizon)
        return float(self._covered[k]) if self._counts[k] else None

    def is_due(self, time: float) -> bool:
        """Whether it is time for a review."""
        return not self._issued or time - self._issued[-1].time > _PERIOD - 1e-3

    def review(self, time: float, seen: Mapping[str, Vehicle], mixtures: list[Mixture]) -> None:
        """Judge the earlier mixtures by who is `seen` now, and keep the new `mixtures`."""
        while self._issued and time - self._issued[0].time > HORIZONS[-1] + 1e-3:
            self._issued.popleft()
        logs = self._logs.copy()
        for issued in self._issued:
            self._judge(issued, time - issued.time, seen)
        self._issued.append(_Issued(time, mixtures, logs))
        for k in range(1, len(HORIZONS)):
            if not self._counts[k]:  # Until its own errors are known, it follows the shorter one.
                self._logs[k] = self._logs[k - 1]
        # A driver who strays sideways in one second has not come back in two.
        self._logs[:, 1] = np.maximum.accumulate(self._logs[:, 1])
        self.factors = np.exp([np.interp(TIMES, HORIZONS, logs) for logs in self._logs.T]).T.copy()
        self.summary = self._summarise()

    def _summarise(self) -> dict[str, str]:
        values = {}
        for horizon in (2, 4):
            share, (along, across) = self.coverage(horizon), self.factors[round(horizon / DT) - 1]
            values[f"coverage_95_at_{horizon}s"] = "unknown" if share is None else f"{share:.3f}"
            values[f"widening_at_{horizon}s"] = f"{along:.2f} along, {across:.2f} across"
        return values

    def _judge(self, issued: _Issued, age: float, seen: Mapping[str, Vehicle]) -> None:
        k, targets = _nearest(age), len(issued.mixtures)
        for mixture in issued.mixtures:
            if (now := seen.get(mixture.target.id)) is None:
                continue
            modes = mixture.means, mixture.covariances, mixture.headings
            # The factors have moved since. Judged as issued, one fault would be mended many times.
            growth = np.exp(self._logs[k] - issued.logs[k])
            hit, blame = _compare(*modes, age, float(now.x), float(now.y), growth)
            self._counts[k] = min(self._counts[k] + 1, _MEMORY)
            self._covered[k] += (hit - self._covered[k]) / self._counts[k]
            step = _GAIN / (_PRIOR + self._counts[k]) * targets / (targets + _FEW)
            moved = self._logs[k] + step * (blame - MISS_RATE / 2)
            self._logs[k] = np.minimum(np.maximum(moved, 0.0), math.log(_MAX_FACTOR))


def _nearest(horizon: float) -> int:
    """The index among HORIZONS. Halves go up."""
    return min(max(math.ceil(horizon - 1.25), 0), len(HORIZONS) - 1)


@compiled
def _compare(
    means: Floats,
    covariances: Floats,
    headings: Floats,
    age: float,
    x: float,
    y: float,
    growth: Floats,
) -> tuple[bool, Floats]:
    """Whether a position is in some mode's ellipse, and the blame for a miss after `growth`.

    The blame is shared by the errors along and across the nearest mode. It is 0 for a hit.
    """
    t = step_at(age)
    hit, least, blame = False, math.inf, np.zeros(2)
    for j in range(len(means)):
        dx, dy, xx, xy, yy = residual(means[j], covariances[j], age, x, y)
        hit |= squared_distance(dx, dy, xx, xy, yy) <= RADIUS**2
        c, s = math.cos(headings[j, t]), math.sin(headings[j, t])
        along, across = (c * dx + s * dy) / growth[0], (c * dy - s * dx) / growth[1]
        squared = squared_distance(c * along - s * across, s * along + c * across, xx, xy, yy)
        if squared < least:
            least = squared
            blame[0] = along**2 / (c * c * xx + 2 * c * s * xy + s * s * yy)
            blame[1] = across**2 / (s * s * xx - 2 * c * s * xy + c * c * yy)
    return hit, blame / blame.sum() if least > RADIUS**2 else np.zeros(2)
