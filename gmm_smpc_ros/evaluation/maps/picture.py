"""A map from above, in the coordinates that a scenario file uses."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.maps.checks import Finding
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.rules import LineKind

_INCHES = 15.0
_MOST_LABELS = 2000
"""Each takes some milliseconds to draw."""
_LINES = {
    LineKind.GIVE_WAY: ("give way", "#e69f00"),
    LineKind.STOP: ("stop", "#d7191c"),
    LineKind.ALL_WAY_STOP: ("all-way stop", "#8b0045"),
    LineKind.LIGHT: ("light", "#008a3e"),
}
_INK, _NO_LIMIT, _CROSSWALK, _FINDING = "#333333", "#d9d9d9", "#6a3d9a", "#e7008a"


def draw_map(
    lane_map: LaneMap, found: Sequence[Finding], title: str, view: Sequence[float] | None = None
) -> dict[str, bytes]:
    """The picture as a `png` and as an `svg`. `view` is the x, y and radius of a part of it."""
    points = np.vstack([lane.centre.points for lane in lane_map])
    low, high = points.min(axis=0) - 8, points.max(axis=0) + 8
    if view:
        low, high = np.subtract(view[:2], view[2]), np.add(view[:2], view[2])
    size = np.maximum(high - low, (high - low).max() / 4)
    low, high, inches = (low + high - size) / 2, (low + high + size) / 2, _INCHES / size.max()
    figure = Figure(
        figsize=(max(size[0] * inches, 9) + 1, size[1] * inches + 1.6), layout="constrained"
    )
    axes, window = figure.subplots(), shapely.box(*low, *high)
    lanes = [lane for lane in lane_map if window.intersects(lane.outline)]
    metre = 72 * inches  # In points.
    legend = [
        *_draw_lanes(axes, lanes, metre),
        *_draw_rules(axes, lane_map, lanes, metre),
        *_draw_findings(axes, lanes, found),
    ]
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="x (m)", ylabel="y (m)", axisbelow=True)
    axes.set_title(title, parse_math=False)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=20 * size[0] / size.max(), axis="x")
    axes.locator_params(nbins=20 * size[1] / size.max(), axis="y")
    axes.grid(color="#e8e8e8")
    figure.legend(handles=legend, loc="outside lower center", ncols=6, frameon=False)
    pictures = {"png": io.BytesIO(), "svg": io.BytesIO()}
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name may be in any script.
        for kind, content in pictures.items():
            figure.savefig(content, format=kind, dpi=130)
            figure.set_layout_engine("none")
    return {kind: content.getvalue() for kind, content in pictures.items()}


def _draw_lanes(axes: Axes, lanes: list[Lane], metre: float) -> list[Any]:
    """Surfaces by their limit, the highest on top, with their markings, arrows and ids."""
    lanes = sorted(lanes, key=lambda lane: max(lane.heights, default=0.0))
    limits = sorted({_km_h(lane) for lane in lanes} - {math.inf})
    shades = colormaps["turbo"](np.linspace(0.12, 0.88, len(limits)))[:, :3] * 0.45 + 0.55
    colours = {**dict(zip(limits, map(tuple, shades))), math.inf: to_rgb(_NO_LIMIT)}
    edges = [(_edge(lane, 1), _edge(lane, -1)) for lane in lanes]
    surfaces = [np.vstack([left, right[::-1]]) for left, right in edges]
    fills = [colours[_km_h(lane)] for lane in lanes]
    axes.add_collection(PolyCollection(surfaces, facecolors=fills, edgecolors="none"))
    sides = [
        side
        for lane, pair in zip(lanes, edges)
        for side in zip(pair, (lane.may_cross_left, lane.may_cross_right))
    ]
    for crossable, colour in ((False, "#777777"), (True, "white")):
        lines = [edge for edge, may_cross in sides if may_cross == crossable]
        width = min(0.12 * metre, 1.0) * (1 + crossable)
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width))
    spacing, arrows = max(60 / metre, 8.0), []
    for lane in lanes:
        count = max(round(lane.centre.length / spacing), lane.centre.length > spacing / 8)
        for along in (np.arange(count) + 0.6) / max(count, 1) * lane.centre.length:
            shape = np.array([-0.8 + 0.5j, 0.6, -0.8 - 0.5j]) * np.clip(1, 3 / metre, 8 / metre)
            arrows.append(_placed(shape, lane.centre.at(along), float(lane.centre.heading(along))))
        if len(lanes) <= _MOST_LABELS and metre > 1.25:  # No font is smaller than a point.
            _label(axes, lane.centre.at(0.3 * lane.centre.length), lane.id, min(0.8 * metre, 8))
    axes.add_collection(PolyCollection(arrows, facecolors=_INK, edgecolors="none", zorder=2))
    shown = sorted({_km_h(lane) for lane in lanes})
    names = {limit: f"{limit:g} km/h" if limit < math.inf else "no limit" for limit in shown}
    return [Patch(color=colours[limit], label=name) for limit, name in names.items()][:18]


def _draw_rules(axes: Axes, lane_map: LaneMap, lanes: list[Lane], metre: float) -> list[Any]:
    legend: list[Any] = []
    lines = [line for lane in lanes for line in lane_map.rules.lines_on(lane.id)]
    for kind, (name, colour) in _LINES.items():
        bars, labels = [], {}
        for line in (line for line in lines if line.kind is kind):
            point, heading = lane_map.pose(line.lane, line.distance)
            bars.append(
                _placed(np.array([0.5j, -0.5j]) * lane_map[line.lane].width, point, heading)
            )
            labels[line.signal, round(point[0] / 15), round(point[1] / 15)] = point, heading
        axes.add_collection(LineCollection(bars, colors=colour, linewidths=2.5, zorder=3))
        for (signal, *_), (point, heading) in list(labels.items())[:_MOST_LABELS]:
            if signal:
                behind = _placed(np.array([-2 - 12 / metre]), point, heading)[0]
                _label(axes, behind, signal, 7, color=colour, weight="bold")
        legend += [Line2D([], [], color=colour, lw=2.5, label=name)] * bool(bars)
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": _CROSSWALK, "hatch": "////"}
    outlines = [shapely.get_coordinates(one.outline.exterior) for one in lane_map.rules.crosswalks]
    axes.add_collection(PolyCollection(outlines, zorder=2, **style))
    return legend + [Patch(label="crosswalk", **style)] * bool(outlines)


def _draw_findings(axes: Axes, lanes: list[Lane], found: Sequence[Finding]) -> list[Any]:
    legend = []
    if ends := [lane.centre.points[-1] for lane in lanes if not lane.successors]:
        legend += axes.plot(*np.transpose(ends), "x", color="black", ms=5, label="the way ends")
    if places := [finding.place for finding in found]:
        label = "looks wrong; see map.txt"
        legend += axes.plot(
            *np.transpose(places), "o", mec=_FINDING, mfc="none", ms=13, label=label
        )
    return legend


def _label(axes: Axes, point: Floats, text: str, size: float, **style: Any) -> None:
    style |= {"ha": "center", "va": "center", "clip_on": True, "in_layout": False, "zorder": 4}
    axes.text(point[0], point[1], f"{text:.40}", size=size, parse_math=False, **style)


def _km_h(lane: Lane) -> float:
    return round(3.6 * lane.speed_limit, 0)


def _edge(lane: Lane, side: int) -> Floats:
    heading = lane.centre.heading(lane.centre.distances)
    normals = np.column_stack([-np.sin(heading), np.cos(heading)])
    return np.asarray(lane.centre.points + side * lane.width / 2 * normals)


def _placed(shape: Any, point: Floats, heading: float) -> Floats:
    """Complex points in a lane's own frame, as (n, 2) points on the map."""
    turned = shape * np.exp(1j * heading)
    return np.asarray(point + np.column_stack([turned.real, turned.imag]))
