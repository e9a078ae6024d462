"""The line that drivers take along a route. Where a lane has width to spare, they cut its bends."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.tracking.history import YAW, X, Y, wrap

ORDINARY_WIDTH = 3.5
"""Metres. In a lane no wider than this, the driving line is the centre line."""
_STIFFNESS = 16.0
"""Metres. The line lies about this × the spare width × the curvature inside a short bend."""


@compiled
def straighten(route: Floats, widths: Floats) -> None:
    """Turn a centre line into the driving line, in place.

    Its rows are a metre apart, before and after, and begin with x, y and the heading. The other
    columns keep the value of the nearest old row.
    """
    if widths.max() <= ORDINARY_WIDTH:
        return
    old = route.copy()
    _smooth(old, 1 / (_STIFFNESS * np.maximum(widths - ORDINARY_WIDTH, 1e-3)) ** 2)
    row, along = 0, 0.0
    for point in route:
        while True:
            dx, dy = old[row + 1, X] - old[row, X], old[row + 1, Y] - old[row, Y]
            step = math.sqrt(dx**2 + dy**2) + 1e-9
            if along <= step or row == len(old) - 2:
                break
            row, along = row + 1, along - step
        for column in range(len(point)):
            point[column] = old[row + (2 * along > step), column]
        point[X], point[Y] = old[row, X] + along / step * dx, old[row, Y] + along / step * dy
        along += 1.0
    for k in range(len(route)):
        a, b = route[max(k - 1, 0)], route[min(k + 1, len(route) - 1)]
        route[k, YAW] = a[YAW] + wrap(math.atan2(b[Y] - a[Y], b[X] - a[X]) - a[YAW])


@compiled
def _smooth(points: Floats, weights: Floats) -> None:
    """Whittaker's smoother: the least sum of squared second differences and weighted moves."""
    n = len(points)
    # The normal equations' diagonal, and the two bands above it.
    bands = np.zeros((n, 3))
    for k in range(n):
        bands[k, 0] += weights[k]
        points[k, X], points[k, Y] = weights[k] * points[k, X], weights[k] * points[k, Y]
        if k < n - 2:
            for i, j, value in ((0, 0, 1), (0, 1, -2), (0, 2, 1), (1, 0, 4), (1, 1, -2), (2, 0, 1)):
                bands[k + i, j] += value
    for k in range(n):
        for i in range(1, min(3, n - k)):
            factor = bands[k, i] / bands[k, 0]
            for j in range(i, 3):
                bands[k + i, j - i] -= factor * bands[k, j]
            for column in (X, Y):
                points[k + i, column] -= factor * points[k, column]
    for k in range(n - 1, -1, -1):
        for column in (X, Y):
            for i in range(1, min(3, n - k)):
                points[k, column] -= bands[k, i] * points[k + i, column]
            points[k, column] /= bands[k, 0]
