"""A prediction, resampled to the planner's steps and stacked for compiled code."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world.mixture import Prediction


class Forecast(NamedTuple):
    """The Q modes of all T targets, at the times of steps 0..N."""

    first: Ints
    """(T + 1,): target t has the modes `first[t]` up to `first[t + 1]`."""
    probabilities: Floats
    """(Q,)."""
    half_sizes: Floats
    """(Q, 2): half the length and the width."""
    means: Floats
    """(Q, N + 1, 2)."""
    covariances: Floats
    """(Q, N + 1, 2, 2)."""
    headings: Floats
    """(Q, N + 1)."""

    def modes_of(self, target: int) -> slice:
        """Where one target's modes lie."""
        return slice(self.first[target], self.first[target + 1])

    def target_of(self, mode: int) -> int:
        """Whose mode it is."""
        return int(self.first.searchsorted(mode, side="right")) - 1

    def take(self, modes: Ints) -> "Forecast":
        """Some modes, each as a target of its own."""
        return Forecast(np.arange(len(modes) + 1), *(field[modes] for field in self[1:]))


def resample(prediction: Prediction, times: Floats) -> Forecast:
    """The prediction at absolute `times`. Past its end, modes go straight on and keep widening.

    Raises InputError for a mixture that is not finite there: it would seem to block nothing.
    """
    mixtures = prediction.mixtures
    first = np.array([0, *accumulate(len(mixture.probabilities) for mixture in mixtures)])
    shape = (first[-1], len(times))
    forecast = Forecast(
        first,
        np.empty(shape[0]),
        np.empty((shape[0], 2)),
        np.empty((*shape, 2)),
        np.empty((*shape, 2, 2)),
        np.empty(shape),
    )
    steps = np.maximum(times - prediction.time, 0.0) / prediction.dt
    for index, mixture in enumerate(mixtures):
        target = mixture.target
        usable = _fill_in(
            forecast,
            index,
            (float(target.x), float(target.y), float(target.yaw)),
            (float(target.length), float(target.width)),
            np.array(mixture.probabilities, np.float64),
            np.array(mixture.means, np.float64, order="C"),
            np.array(mixture.covariances, np.float64, order="C"),
            np.array(mixture.headings, np.float64, order="C"),
            steps,
        )
        if not usable:
            raise InputError(f"mixture of {target.id}", "is not finite, or has no probability")
    return forecast


@compiled(error_model="numpy")
def _fill_in(
    forecast: Forecast,
    target: int,
    pose: tuple[float, float, float],
    size: tuple[float, float],
    probabilities: Floats,
    means: Floats,
    covariances: Floats,
    headings: Floats,
    steps: Floats,
) -> bool:
    """Write a target's modes at fractional `steps`, and say whether they are usable.

    Step 0 is the target's `pose`, as sure as step 1.
    """
    first, end = forecast.first[target], forecast.first[target + 1]
    new_means, new_headings = forecast.means[first:end], forecast.headings[first:end]
    new_covariances, count, total = forecast.covariances[first:end], means.shape[1], 0.0
    for probability in probabilities:
        total += probability
    for j, probability in enumerate(probabilities):
        forecast.probabilities[first + j] = probability / total
        for axis, length in enumerate(size):
            forecast.half_sizes[first + j, axis] = length / 2
        for k in range(len(steps)):
            # Entry i holds step i + 1, so `after` is the entry that follows this time.
            after = min(int(steps[k]), count - 1)
            before, share = max(after - 1, 0), steps[k] - after
            within, widening = min(share, 1.0), max(steps[k] / count, 1.0) ** 2
            for row in range(2):
                start = means[j, before, row] if after else pose[row]
                new_means[j, k, row] = start + share * (means[j, after, row] - start)
                for column in range(2):
                    start = covariances[j, before, row, column]
                    change = covariances[j, after, row, column] - start
                    new_covariances[j, k, row, column] = widening * (start + within * change)
            start = headings[j, before] if after else pose[2]
            turn = (headings[j, after] - start + math.pi) % math.tau - math.pi
            new_headings[j, k] = start + within * turn
    return total > 0 and math.isfinite(
        total + new_means.sum() + new_covariances.sum() + new_headings.sum()
    )
