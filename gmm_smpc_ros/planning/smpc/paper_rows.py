"""The paper's chance constraints: limits on speed and inputs, and a half-plane for each mode."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.solvers.problem import Rows

_AT_THE_MEAN = 1e-6


def paper_rows(
    limits: Floats,
    planes: Sequence[Floats],
    observed: Sequence[int],
    modes: Ints,
    horizon: int,
    epsilon: float,
) -> Rows:
    """All rows, from the (3, 2) limits on speed, acceleration and steering, and `half_planes`.

    `modes` (S, T) are those of the `observed` targets.
    """
    scenarios = len(modes)
    others = [own for index, own in enumerate(planes) if index not in observed]
    unseen = np.concatenate([np.zeros((0, horizon, 4)), *others])
    count = scenarios * horizon * (6 + len(observed) + len(unseen)) - 6 * (scenarios - 1)
    rows = Rows(
        scenario=np.empty(count, dtype=np.int64),
        step=np.empty(count, dtype=np.int64),
        state=np.zeros((count, 4)),
        input=np.zeros((count, 2)),
        previous_input=np.zeros((count, 2)),
        signal=np.zeros((count, 2 * len(observed))),
        spread=np.zeros(count),
        bound=np.empty(count),
        quantile=np.full(count, -NormalDist().inv_cdf(epsilon)),
        penalty=np.full(count, np.inf),
    )
    row = _fill_limits(rows, limits, scenarios, horizon)
    for slot, index in enumerate(observed):
        row = _fill_planes(rows, row, planes[index][modes[:, slot]], np.arange(scenarios), slot)
    for scenario in range(scenarios if others else 0):
        row = _fill_planes(rows, row, unseen, np.full(len(unseen), scenario), -1)
    return rows


@compiled(error_model="numpy")
def half_planes(
    states: Floats,
    origin: Floats,
    means: Floats,
    covariances: Floats,
    headings: Floats,
    semi_axes: Floats,
) -> Floats:
    """The tangents to a target's keep-out ellipses at P_ca, (J, N, 4).

    Each is a unit normal n, the least `n · (P - origin)`, and the target's deviation along n.
    """
    planes = np.empty((means.shape[0], means.shape[1], 4))
    for j, k in np.ndindex(headings.shape):
        cos, sin, mean = math.cos(headings[j, k]), math.sin(headings[j, k]), means[j, k]
        # P_ca is undefined for a reference through the mean. The side on which the ego is now
        # decides then, and failing that the target's rear.
        along, across = -1.0, 0.0
        for point in (origin, states[k + 1]):
            dx, dy = point[0] - mean[0], point[1] - mean[1]
            u, v = (cos * dx + sin * dy) / semi_axes[0], (cos * dy - sin * dx) / semi_axes[1]
            radius = math.hypot(u, v)
            if radius > _AT_THE_MEAN:
                along, across = u / radius, v / radius
        u, v = along / semi_axes[0], across / semi_axes[1]
        support = 1 / math.hypot(u, v)
        x, y = support * (cos * u - sin * v), support * (sin * u + cos * v)
        own, out = covariances[j, k], planes[j, k]
        out[0], out[1] = x, y
        out[2] = x * (mean[0] - origin[0]) + y * (mean[1] - origin[1]) + support
        out[3] = math.sqrt(x * x * own[0, 0] + 2 * x * y * own[0, 1] + y * y * own[1, 1])
    return planes


@compiled
def _fill_limits(rows: Rows, limits: Floats, scenarios: int, horizon: int) -> int:
    row = 0
    for s in range(scenarios):
        # The first input is the same in every scenario, and so is the speed that it leads to.
        for k in range(min(s, 1), horizon):
            for quantity, side in np.ndindex(3, 2):
                sign = 1.0 - 2 * side
                rows.scenario[row], rows.step[row] = s, k
                rows.bound[row] = sign * limits[quantity, side]
                if quantity == 0:
                    rows.state[row, 3] = sign
                else:
                    rows.input[row, quantity - 1] = sign
                row += 1
    return row


@compiled
def _fill_planes(rows: Rows, row: int, planes: Floats, scenarios: Ints, slot: int) -> int:
    """Rows for (n, N, 4) planes of the target at `slot` in the signal, or at -1 if unobserved."""
    for i, k in np.ndindex(planes.shape[:2]):
        rows.scenario[row], rows.step[row], rows.bound[row] = scenarios[i], k, planes[i, k, 2]
        for axis in range(2):
            rows.state[row, axis] = planes[i, k, axis]
            if slot >= 0:
                rows.signal[row, 2 * slot + axis] = -planes[i, k, axis]
        if slot < 0:
            rows.spread[row] = planes[i, k, 3]
        row += 1
    return row
