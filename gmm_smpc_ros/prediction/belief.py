"""How likely each of a target's intentions is, from tick to tick."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.modes import Modes, intentions_of
from gmm_smpc_ros.world import intentions

_TIME = intentions.COUNT
"""A belief holds each intention's probability, and then its time."""
_SETTLING = 0.3
"""Seconds: the time constant with which a belief follows the model. Noise changes faster."""


def new_belief() -> Floats:
    """For a target of which nothing is known."""
    return np.append(np.zeros(intentions.COUNT), -math.inf)


@compiled
def weigh(modes: Modes, belief: Floats, time: float) -> Modes:
    """Bring a belief up to `time`, in place, and return the modes with its probabilities."""
    labels, totals = intentions_of(modes.steps), np.zeros(intentions.COUNT)
    for j, label in enumerate(labels):
        totals[label] += modes.probabilities[j]
    kept, whole = math.exp(min(belief[_TIME] - time, -1e-6) / _SETTLING), 0.0
    for i, total in enumerate(totals):
        belief[i] = kept * belief[i] + (1 - kept) * total / totals.sum() if total else 0.0
        whole += belief[i]
    for i in range(intentions.COUNT):
        belief[i] /= whole
    belief[_TIME] = time
    weights = modes.probabilities.copy()
    for j, label in enumerate(labels):
        weights[j] *= belief[label] / max(totals[label], 1e-300)
    return Modes(weights, modes.steps)
