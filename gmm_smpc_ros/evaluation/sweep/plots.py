"""Pictures of a sweep: a line for each group of episodes, a panel for each figure."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmm_smpc_ros.evaluation.sweep import comparison, published
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import OUTCOMES, Groups, grouped, values
from gmm_smpc_ros.evaluation.sweep.summary import Section

_COLOURS = {"smpc": "#0072b2", "smpc_ol": "#e69f00", "smpc_bl": "#009e73"}
_OTHER_COLOUR = "#cc79a7"
_METRICS = published.METRICS | {"time_lost": "time lost (s)"}
_SAFETY = {
    "epsilon": "risk ε",
    "closest_approach": "closest approach (m)",
    "peak_braking": "hardest braking (m/s²)",
}


def pictures(section: Section) -> list[bytes]:
    """PNGs, one for each of the section's first tables."""
    if section.by == comparison.BY:
        return [frontier_picture(section.rows)]
    return [metrics_picture(section), outcomes_picture(section)]


def frontier_picture(rows: Sequence[Row]) -> bytes:
    """A PNG of the time lost against each measure of safety, with a row for each predictor."""
    predictors, swept = grouped(rows, ["predictor"]), len(grouped(rows, ["epsilon"])) > 1
    columns = dict(list(_SAFETY.items())[not swept :])
    figure = Figure(figsize=(11, 1 + 2.6 * len(predictors)), layout="constrained")
    grid = figure.subplots(len(predictors), len(columns), sharey="row", squeeze=False)
    for panels, ((predictor,), own) in zip(grid, predictors.items()):
        for i, ((variant,), its) in enumerate(grouped(own, ["variant"]).items()):
            parts = [part for part in grouped(its, ["epsilon"]).values() if _has_a_point(part)]
            lost = [float(np.mean(values(part, "time_lost"))) for part in parts]
            met = [comparison.in_the_way(part) for part in parts]
            for panel, column in zip(panels, columns):
                safety = [float(np.mean([float(row[column]) for row in part])) for part in met]
                colour = _COLOURS.get(variant, f"C{2 + i}")
                panel.plot(safety, lost, "o-", color=colour, label=variant)
                for part, point in zip(parts, zip(safety, lost)):
                    mark = part[0]["epsilon"] if swept and column != "epsilon" else ""
                    panel.annotate(mark, point, (4, -10), textcoords="offset points", fontsize=8)
        panels[0].set_ylabel(f"predictor: {predictor}\ntime lost (s)")
        panels[0].set_ylim(bottom=0)
    for panel, title in zip(grid[-1], columns.values()):
        panel.set_xlabel(title)
    for panel in grid.flat:
        panel.grid(alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    caption = "Approach and braking are means over the encounters where the target gets in the way"
    return _png(figure, caption + (", marked with ε" if swept else ""))


def _has_a_point(rows: Sequence[Row]) -> bool:
    return bool(comparison.in_the_way(rows) and values(rows, "time_lost"))


def metrics_picture(section: Section) -> bytes:
    """A PNG of every episode's metrics, with their means and, where it has them, the paper's."""
    groups = grouped(section.rows, section.by)
    figure, panels = _panels(groups, list(_METRICS.values()), columns=3)
    for panel, metric in zip(panels, _METRICS):
        for line, (key, rows) in enumerate(groups.items()):
            if numbers := values(rows, metric):
                spread = line + np.linspace(-0.25, 0.25, len(numbers) + 2)[1:-1]
                colour, alpha = _colour(rows[0]), max(0.15, 0.8 - len(numbers) / 500)
                panel.scatter(numbers, spread, s=14, color=colour, alpha=alpha, linewidths=0)
                panel.plot(np.mean(numbers), line, "k|", markersize=13)
            if section.beside_paper and key in published.TABLE and metric in published.METRICS:
                panel.plot(published.TABLE[key[0], key[1]][metric], line, "kx")
    legend = "● an episode     | their mean"
    if section.beside_paper:
        legend += "     × the paper's Table I"
    return _png(figure, legend)


def outcomes_picture(section: Section) -> bytes:
    """A PNG of the rates of contact and arrival."""
    groups = grouped(section.rows, section.by[-1:])
    figure, panels = _panels(groups, [f"{name} (%)" for name in OUTCOMES], columns=4)
    for panel, outcome in zip(panels, OUTCOMES.values()):
        for line, rows in enumerate(groups.values()):
            if (rate := outcome(rows)).total:
                colour = _colour(rows[0])
                panel.plot(rate.interval, [line, line], color=colour)
                panel.plot(rate.percent, line, "o", color=colour)
    return _png(figure, "Rates with their 95 % Wilson intervals")


def _colour(row: Row) -> str:
    return _COLOURS.get(row["policy"], _OTHER_COLOUR)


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


def _png(figure: Figure, caption: str) -> bytes:
    figure.supxlabel(caption, fontsize=10)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()
