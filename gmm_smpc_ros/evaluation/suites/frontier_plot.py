"""The picture of the studies: the time lost against each measure of safety."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gmm_smpc_ros.evaluation.suites.study_tables import in_the_way
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.plots import COLOURS, png
from gmm_smpc_ros.evaluation.sweep.statistics import grouped, values

_SAFETY = {
    "epsilon": "risk ε",
    "closest_approach": "closest approach (m)",
    "peak_braking": "hardest braking (m/s²)",
}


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
            met = [in_the_way(part) for part in parts]
            for panel, column in zip(panels, columns):
                safety = [float(np.mean([float(row[column]) for row in part])) for part in met]
                colour = COLOURS.get(variant, f"C{2 + i}")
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
    return png(figure, caption + (", marked with ε" if swept else ""))


def _has_a_point(rows: Sequence[Row]) -> bool:
    return bool(in_the_way(rows) and values(rows, "time_lost"))
