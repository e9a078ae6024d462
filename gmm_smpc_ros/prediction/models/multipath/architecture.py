"""The network's sizes, which its PyTorch form, its NumPy form and its weight files share."""

import numpy as np

from gmm_smpc_ros.prediction.models.multipath.inputs import GUIDE_FEATURES, STATIONS, TRACK_FEATURES
from gmm_smpc_ros.prediction.models.multipath.raster import CHANNELS, COLUMNS, ROWS
from gmm_smpc_ros.prediction.modes import STEPS, TIMES

ANCHORS = 16
WIDTH = 256
BLOCKS = 3
NORM_EPSILON = 1e-5
KNOTS = (0.2, 0.6, 1.2, 2.0, 3.0, 4.0, 5.0)
"""Seconds. Outputs are linear between these, which keeps the tracks smooth."""
BASIS = np.array([np.interp(TIMES, KNOTS, knot) for knot in np.eye(len(KNOTS))], np.float32)
"""(knots, T): interpolates from the knots to the steps."""
SIGMAS = np.array([0.05 + 0.2 * TIMES**1.3, 0.05 + 0.1 * np.sqrt(TIMES)], np.float32)
"""(2, T): the standard deviations along and across that the offsets scale."""

_LAYERS = {
    "scene.0": (32, CHANNELS, 4, 4),
    "scene.2": (32, 32, 3, 3),
    "scene.4": (32, 32, 3, 3),
    "scene.7": (64, 32 * (ROWS // 8) * (COLUMNS // 8)),
    "track.0": (128, TRACK_FEATURES),
    "context": (WIDTH, 64 + 128),
    **{f"blocks.{i}": (WIDTH, WIDTH) for i in range(BLOCKS)},
    "norm": (WIDTH,),
    "logits": (ANCHORS, WIDTH),
    "offsets": ((ANCHORS + 1) * 5 * len(KNOTS), WIDTH),
}
SHAPES: dict[str, tuple[int, ...]] = {
    "anchors": (ANCHORS, STEPS, 2),
    "calibration": (STEPS, 2),
    "strip.weight": (WIDTH, STATIONS * CHANNELS),
    "guide.weight": (WIDTH, GUIDE_FEATURES),
    **{f"{name}.weight": shape for name, shape in _LAYERS.items()},
    **{f"{name}.bias": shape[:1] for name, shape in _LAYERS.items()},
}
"""Of each tensor in a weight file."""
