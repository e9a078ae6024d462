"""Pictures of a sweep: a line for each group of episodes, a panel for each figure."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmm_smpc_ros.evaluation.sweep import published
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import OUTCOMES, Groups, values

COLOURS = {"smpc": "#0072b2", "smpc_ol": "#e69f00", "smpc_bl": "#009e73"}
_OTHER_COLOUR = "#cc79a7"
_METRICS = published.METRICS | {"time_lost": "time lost (s)"}


def metrics_picture(groups: Groups, paper: Mapping[tuple[str, ...], Mapping[str, float]]) -> bytes:
    """A PNG of every episode's metrics, with their means and, where it has them, the paper's."""
    figure, panels = _panels(groups, list(_METRICS.values()), columns=3)
    for panel, metric in zip(panels, _METRICS):
        for line, (key, rows) in enumerate(groups.items()):
            if numbers := values(rows, metric):
                spread = line + np.linspace(-0.25, 0.25, len(numbers) + 2)[1:-1]
                colour, alpha = _colour(rows[0]), max(0.15, 0.8 - len(numbers) / 500)
                panel.scatter(numbers, spread, s=14, color=colour, alpha=alpha, linewidths=0)
                panel.plot(np.mean(numbers), line, "k|", markersize=13)
            if metric in paper.get(key, ()):
                panel.plot(paper[key][metric], line, "kx")
    legend = "● an episode     | their mean"
    if paper:
        legend += "     × the paper's Table I"
    return png(figure, legend)


def outcomes_picture(groups: Groups) -> bytes:
    """A PNG of the rates of contact and arrival."""
    figure, panels = _panels(groups, [f"{name} (%)" for name in OUTCOMES], columns=4)
    for panel, outcome in zip(panels, OUTCOMES.values()):
        for line, rows in enumerate(groups.values()):
            if (rate := outcome(rows)).total:
                colour = _colour(rows[0])
                panel.plot(rate.interval, [line, line], color=colour)
                panel.plot(rate.percent, line, "o", color=colour)
    return png(figure, "Rates with their 95 % Wilson intervals")


def _colour(row: Row) -> str:
    return COLOURS.get(row["policy"], _OTHER_COLOUR)


def _panels(groups: Groups, titles: Sequence[str], columns: int) -> tuple[Figure, list[Axes]]:
    rows = len(titles) // columns
    figure = Figure(figsize=(12, 0.4 + rows * (0.8 + 0.24 * len(groups))), layout="constrained")
    panels = list(np.ravel(figure.subplots(rows, columns, sharey=True)))
    for panel, title in zip(panels, titles):
        panel.set_title(title, fontsize=10)
        panel.set_yticks(range(len(groups)), ["  ".join(key) for key in groups])
        panel.set_ylim(len(groups) - 0.5, -0.5)
        panel.ticklabel_format(axis="x", useOffset=False)
        panel.grid(axis="x", alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def png(figure: Figure, caption: str) -> bytes:
    """A figure as a PNG, with a caption below it."""
    figure.supxlabel(caption, fontsize=10)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()
