"""The calibration plot."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.prediction.scoring import Score


def plot_calibration(scores: Mapping[str, Score], horizon: float, path: Path) -> None:
    """How often the truth is inside some mode's ellipse, against the ellipses' level."""
    figure = Figure(figsize=(5.5, 5.2), dpi=110, layout="constrained")
    axes = figure.subplots()
    levels = np.linspace(0, 0.99, 100)
    axes.plot([0, 1], [0, 1], color="0.6", linestyle="--", label="as stated")
    for name, score in scores.items():
        shares = [score.coverage(level) for level in levels]
        label = f"{name} ({score.coverage(0.95):.1%} at 95%)"
        axes.plot(levels, shares, marker="o", markevery=[95], label=label)
    axes.set(xlim=(0, 1), ylim=(0, 1), title=f"Calibration {horizon:g} s ahead")
    axes.set_xlabel("Probability of each mode's ellipse")
    axes.set_ylabel("Share of true positions inside at least one")
    axes.grid(color="0.92")
    axes.legend(loc="lower right")
    try:
        figure.savefig(path)
    except OSError as error:
        raise InputError(path, f"cannot be written: {error.strerror}") from None
