"""The Vysochanskij-Petunin bound on entering a keep-out ellipse. For numbers and symbols alike."""

from typing import Any

import numpy as np

from gmm_smpc_ros.arrays import Floats


def moments(x: Any, y: Any, xx: Any, xy: Any, yy: Any) -> tuple[Any, Any]:
    """Mean m and variance s² of `q = |z|² - 1`, for Gaussian z with this mean and covariance.

    z is the ego's position relative to the target, in units of the ellipse's semi-axes.
    """
    mean = x * x + y * y + xx + yy - 1
    variance = 2 * (xx * xx + 2 * xy * xy + yy * yy) + 4 * (
        xx * x * x + 2 * xy * x * y + yy * y * y
    )
    return mean, variance


def least_ratio(risk: Floats) -> Floats:
    """The least m/s for which `(4/9) s² / (s² + m²) ≤ risk`, and for which that bound is valid."""
    return np.asarray(np.sqrt(np.maximum(4 / (9 * risk) - 1, 5 / 3)))
