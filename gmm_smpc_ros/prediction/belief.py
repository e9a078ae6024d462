"""How likely each of a target's intentions is, from tick to tick."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.modes import Modes, intentions_of
from gmm_smpc_ros.world import intentions

TIME, YIELDING = intentions.COUNT, intentions.COUNT + 1
"""A belief holds each intention's probability, then its time, and the evidence of giving way."""
_RELEASE = 0.3
"""Seconds in which an intention loses at most 63 % of its probability. It may gain at once."""


def new_belief(time: float) -> Floats:
    """For a target of which nothing is known."""
    belief = np.zeros(YIELDING + 1)
    belief[TIME] = time
    return belief


@compiled
def weigh(modes: Modes, belief: Floats, time: float) -> tuple[Modes, Ints]:
    """Bring a belief up to `time`, in place. Return the reweighted modes and their intentions."""
    labels, totals = intentions_of(modes.steps), np.zeros(intentions.COUNT)
    for j, label in enumerate(labels):
        totals[label] += modes.probabilities[j]
    kept, whole = math.exp((belief[TIME] - time) / _RELEASE), 0.0
    for i, total in enumerate(totals):
        belief[i] = max(total / totals.sum(), kept * belief[i]) if total else 0.0
        whole += belief[i]
    for i in range(intentions.COUNT):
        belief[i] /= whole
    belief[TIME] = time
    weights = modes.probabilities.copy()
    for j, label in enumerate(labels):
        weights[j] *= belief[label] / max(totals[label], 1e-300)
    return Modes(weights, modes.steps), labels
