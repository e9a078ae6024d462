"""How the risk ε is shared among a target's modes."""

import numpy as np
from numba import njit
from scipy.special import ndtri

from gmm_smpc_ros.arrays import Floats, Ints

_WAIVED_SHARE = 0.4
"""The part of ε that modes may use up by being waived altogether."""


def quantiles(risks: Floats) -> Floats:
    """Φ⁻¹(1 - ε_j), and 0 for a waived mode, whose mean is still avoided where that is cheap."""
    return np.asarray(-ndtri(np.minimum(risks, 0.5)))


@njit(cache=True)
def allocate(probabilities: Floats, first: Ints, epsilon: float) -> Floats:
    """A risk ε_j for each mode, so that Σ p_j ε_j ≤ ε for each target.

    The least likely modes are waived (ε_j = 1) while their probabilities sum to a small part of
    ε. The rest take equal parts of what is left, but no more than ε_j = ½, where the constraint
    would stop being convex.
    """
    risks = np.empty(len(probabilities))
    for target in range(len(first) - 1):
        own = first[target] + np.argsort(probabilities[first[target] : first[target + 1]])
        left = epsilon
        for rank, mode in enumerate(own):
            probability = probabilities[mode]
            if left - probability >= (1 - _WAIVED_SHARE) * epsilon:
                risks[mode] = 1.0
            else:
                risks[mode] = min(left / (len(own) - rank) / probability, 0.5)
            left -= probability * risks[mode]
    return risks
