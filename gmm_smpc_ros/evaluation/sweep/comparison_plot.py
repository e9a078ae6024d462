"""The picture of a comparison: a panel for each figure, and below it the paired differences."""

import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmm_smpc_ros.evaluation.sweep.comparison import Comparison
from gmm_smpc_ros.evaluation.sweep.plots import COLOURS, png
from gmm_smpc_ros.evaluation.sweep.statistics import Estimate

_COLUMNS = 4
_LEVEL_LABELS = 30  # characters that fit side by side below a panel


# A user's folder or plug-in may have a dollar sign in its name.
@matplotlib.rc_context({"text.parse_math": False})
def comparison_picture(comparison: Comparison) -> bytes:
    """A PNG with the first thing that differs along x, and a colour for all the others."""
    count = len(comparison.metrics)
    columns, blocks = min(count, _COLUMNS), math.ceil(count / _COLUMNS)
    figure = Figure(figsize=(max(3.2 * columns, 6.4), 0.8 + 3.9 * blocks), layout="constrained")
    grid = figure.subplots(2 * blocks, columns, squeeze=False, height_ratios=[3, 2] * blocks)
    for n, (above, below) in enumerate(zip(grid[::2].flat, grid[1::2].flat)):
        if n >= count:
            above.remove()
            below.remove()
            continue
        metric = comparison.metrics[n]
        _draw(above, comparison, [comparison.mean(v, metric) for v in comparison.variants])
        _draw(below, comparison, [comparison.difference(v, metric) for v in comparison.variants])
        above.set_title(comparison.title(metric), fontsize=11)
        above.tick_params(labelbottom=False)
        below.axhline(0, color="black", linewidth=0.7)
        below.set_xlabel(comparison.columns[0])
        if n % columns == 0:
            above.set_ylabel("mean")
            below.set_ylabel("paired difference")
    if others := comparison.columns[1:]:
        handles = grid[0, 0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside upper center", ncols=4, title=", ".join(others))
    partners = {variant.against for variant in comparison.variants} - {None}
    first = ", ".join(filter(None, comparison.variants[0].key))
    against = first if len(partners) < 2 else "the same settings in the first sweep"
    return png(figure, f"Bars are 95 % intervals. Differences are from {against}.")


def _draw(panel: Axes, comparison: Comparison, estimates: list[Estimate | None]) -> None:
    keys = [variant.key for variant in comparison.variants]
    places = list(dict.fromkeys(key[0] for key in keys))
    series = list(dict.fromkeys(key[1:] for key in keys))
    shifts = np.linspace(-0.25, 0.25, len(series) + 2)[1:-1]
    known = all(len(rest) == 1 and rest[0] in COLOURS for rest in series)
    # A line between points would suggest values between them, which only numbers have.
    line = "-" if all(map(_is_number, places)) else "none"
    for n, rest in enumerate(series):
        own = [(places.index(k[0]), *e) for k, e in zip(keys, estimates) if e and k[1:] == rest]
        x, value, low, high = np.array(own).reshape(-1, 4).T
        panel.errorbar(
            x + shifts[n],
            value,
            np.maximum([value - low, high - value], 0),
            marker="o",
            markersize=5,
            linestyle=line,
            linewidth=1.2,
            color=COLOURS[rest[0]] if known else f"C{n}",
            label=", ".join(filter(None, rest)) or "-",
        )
    slanted = sum(map(len, places)) > _LEVEL_LABELS
    slant = {"rotation": 25, "ha": "right"} if slanted else {}
    panel.set_xticks(range(len(places)), places, **slant)  # type: ignore[arg-type]
    panel.set_xlim(-0.5, len(places) - 0.5)
    panel.ticklabel_format(axis="y", useOffset=False)
    panel.grid(axis="y", alpha=0.3)
    panel.spines[["top", "right"]].set_visible(False)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
