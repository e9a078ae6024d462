"""Merges a target's modes into as few groups as the policy tree has leaves.

Only the tree sees the groups. Each mode keeps its own constraints, in its group's branch.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled


class Groups(NamedTuple):
    """G groups of J modes. A group's leader is its likeliest mode."""

    kept: Ints
    """(G,): the leaders, in their order."""
    probabilities: Floats
    """(G,)."""
    parting: Ints
    """(G, G): the step from which every mode of one group differs from every mode of the other."""
    leaders: Ints
    """(J,): that of each mode's group."""
    shares: Floats
    """(J,): each mode's probability, given its group."""


@compiled
def merge_modes(probabilities: Floats, means: Floats, parting: Ints, most: int) -> Groups:
    """At most `most` groups, from (J, T, 2) means and the (J, J) steps at which the modes part.

    The two groups that part last are merged first, since the policy gains least from telling
    them apart. Among equals, the two whose means end nearest to each other are.
    """
    count = len(probabilities)
    leaders, totals, parting = np.arange(count), probabilities.copy(), parting.copy()
    for _ in range(count - most):
        a, b, latest, nearest = 0, 0, -1, math.inf
        for i, j in np.ndindex(count, count):
            if j < i and leaders[i] == i and leaders[j] == j:
                dx, dy = means[i, -1, 0] - means[j, -1, 0], means[i, -1, 1] - means[j, -1, 1]
                step, gap = int(parting[i, j]), math.hypot(dx, dy)
                if step > latest or (step == latest and gap < nearest):
                    a, b, latest, nearest = j, i, step, gap
        if probabilities[b] > probabilities[a]:
            a, b = b, a
        totals[a] += totals[b]
        for j in range(count):
            parting[a, j] = parting[j, a] = max(parting[a, j], parting[b, j])
            leaders[j] = a if leaders[j] == b else leaders[j]

    kept, shares = np.empty(min(count, most), np.int64), np.ones(count)
    sums, between, found = np.empty(len(kept)), np.empty((len(kept), len(kept)), np.int64), 0
    for j, leader in enumerate(leaders):
        if totals[leader] > 0:
            shares[j] = probabilities[j] / totals[leader]
        if leader == j:
            kept[found], sums[found] = j, totals[j]
            found += 1
    for g, h in np.ndindex(between.shape):
        between[g, h] = parting[kept[g], kept[h]]
    return Groups(kept, sums, between, leaders, shares)
