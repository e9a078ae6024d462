"""Dynamic programming on a lattice of distance and offset: on which side of each body to pass."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.paths.obstacles import Spans

_LEVEL = 0.1
"""Metres between offsets."""
_STEEPEST = 10
"""Levels from one station to the next: about 35°, as when a car pulls out from a standstill."""
_PER_SLOPE, _PER_SHORTFALL = 0.2, 2000.0
"""Costs, beside that of 1 for a station at 1 m from the lane's middle: of a step by one level, and
of a station at 1 m less than a body's gap. Both grow with the square."""


@compiled
def search_lattice(
    start: float,
    bounds: Floats,
    lane: Floats,
    prices: Floats,
    spans: Spans,
    gaps: Floats,
    blocks: Bools,
) -> tuple[Floats, int]:
    """The offsets (n,) of the cheapest way, and the station at which all ways end, or n.

    It keeps within the `bounds` (2, n), and pays `prices` (2, n) outside the `lane` (2, n).
    `gaps` (O, 2) are the least and the wanted gap to each body. The least is only wanted too,
    unless the body `blocks`.
    """
    n = bounds.shape[1]
    lowest = min(math.floor(bounds[0].min() / _LEVEL), round(start / _LEVEL))
    count = max(math.ceil(bounds[1].max() / _LEVEL), round(start / _LEVEL)) - lowest + 1
    costs, origins = np.full((n, count), np.inf), np.zeros((n, count), np.int64)
    costs[0, round(start / _LEVEL) - lowest] = 0.0
    own, reached = np.empty(count), n
    for i in range(1, n):
        low = math.ceil(bounds[0, i] / _LEVEL - 0.5) - lowest
        high = math.floor(bounds[1, i] / _LEVEL + 0.5) - lowest + 1
        for k in range(low, high):
            offset = (k + lowest) * _LEVEL
            own[k] = offset**2 + prices[0, i] * (offset < lane[0, i] - _LEVEL / 2)
            own[k] += prices[1, i] * (offset > lane[1, i] + _LEVEL / 2)
        for o in range(len(gaps)):
            for k in range(low, high if spans.first[o] <= i < spans.end[o] else low):
                offset = (k + lowest) * _LEVEL
                gap = max(spans.edges[o, i, 0] - offset, offset - spans.edges[o, i, 1])
                own[k] += _PER_SHORTFALL * max(gaps[o, 1] - gap, 0.0) ** 2
                own[k] = math.inf if blocks[o] and gap < gaps[o, 0] else own[k]
        least = math.inf
        for k in range(low, high):
            for j in range(max(k - _STEEPEST, 0), min(k + _STEEPEST + 1, count)):
                cost = costs[i - 1, j] + _PER_SLOPE * (k - j) ** 2 + own[k]
                if cost < costs[i, k]:
                    costs[i, k], origins[i, k] = cost, j
            least = min(least, costs[i, k])
        if least == math.inf:
            reached = i
            break
    offsets, k = np.zeros(n), 0
    for j in range(count):
        k = j if costs[reached - 1, j] < costs[reached - 1, k] else k
    for i in range(reached - 1, -1, -1):
        offsets[i], k = (k + lowest) * _LEVEL, origins[i, k]
    return offsets, reached
