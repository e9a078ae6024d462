"""Plots sweeps side by side: `python compare.py PICTURE.png SWEEP_FOLDER...`."""

import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure

METRICS = {
    "duration": "Time to the goal (s)",
    "min_distance": "Least distance (m)",
    "jerk_long": "Longitudinal jerk (m/s³)",
}

picture, *folders = map(Path, sys.argv[1:])
figure = Figure(figsize=(9, 2.8), layout="constrained")
panels = figure.subplots(1, len(METRICS))
for folder in folders:
    with (folder / "episodes.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    for panel, (metric, title) in zip(panels, METRICS.items()):
        panel.plot([float(row.get(metric) or "nan") for row in rows], "o", label=folder.name)
        panel.set(title=title, xlabel="Episode", xticks=range(len(rows)), xmargin=0.3)
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right")
figure.savefig(picture, dpi=110)
