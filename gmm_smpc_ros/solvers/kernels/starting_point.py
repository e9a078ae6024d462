"""Where the interior-point method starts, and where it resumes when rows have joined."""

import math

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels.compiled import kernel
from gmm_smpc_ros.solvers.kernels.interior_point import (
    DUAL,
    HEADROOM,
    LAG,
    SLACK,
    VECTOR,
    VIOLATION,
    Iterate,
)
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put


@kernel
def shortfall(point: Iterate, penalties: Floats, chosen: Ints, compliances: Floats) -> float:
    """About what it will cost to mend the worst row: the scale for `recentre`."""
    worst = 0.0
    for i, row in enumerate(chosen):
        vector = point.cones[VECTOR, i]
        depth = math.sqrt(dot(vector[1:], vector[1:])) - vector[0] - point.soft[VIOLATION, i]
        if depth > 0:
            worst = max(worst, depth * min(depth / compliances[i] ** 2, penalties[row]))
    return worst


@kernel
def recentre(
    point: Iterate,
    penalties: Floats,
    chosen: Ints,
    compliances: Floats,
    centre: float,
    align,
    ratio,
) -> None:
    """Move every cone inside, until its complementarity is about `centre` or more."""
    for i, row in enumerate(chosen):
        slack, dual, lag = point.cones[SLACK, i], point.cones[DUAL, i], point.cones[LAG, i]
        put(slack, 1.0, point.cones[VECTOR, i])
        radius = math.sqrt(dot(slack[1:], slack[1:]))
        room = max(slack[0] + point.soft[VIOLATION, i] - radius, 0.0)
        push = min(centre / (room + ratio * math.sqrt(centre) * compliances[i]), penalties[row] / 2)
        if penalties[row] < math.inf:
            if dual[0] + 2 * push > penalties[row]:
                shrink = 1 - (penalties[row] - 2 * push) / dual[0]
                add(lag, -shrink, dual)
                put(dual, 1 - shrink, dual)
            point.soft[HEADROOM, i] = penalties[row] - dual[0] - push
            point.soft[VIOLATION, i] += centre / point.soft[HEADROOM, i]
        dual[0] += push
        lag[0] += push
        slack[0] = radius + max(room + centre / dual[0], 1e-12 * radius)
        add(dual[1:], -align * push / slack[0], slack[1:])
        add(lag[1:], -align * push / slack[0], slack[1:])
