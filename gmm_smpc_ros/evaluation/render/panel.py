"""Paints the shapes and labels of one drive on Matplotlib's axes."""

import math
from collections.abc import Mapping
from itertools import groupby

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing.layout import LINE, Layout, View
from gmm_smpc_ros.drawing.shapes import Label, Picture, Shape, in_layers, strokes
from gmm_smpc_ros.world.geometry import rotation

_ANGLES = np.linspace(0, math.tau, 40, endpoint=False)
_OUTLINES = {
    "box": np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2,
    "ellipse": np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / 2,
}
_SCALE_BAR = 10
"""Metres."""


class Panel:
    """One drive from above. Each `show` replaces the last."""

    def __init__(
        self, axes: Axes, road: list[Shape], view: View, colours: Mapping[str, str]
    ) -> None:
        self._axes, self._view, self._colours = axes, view, colours
        self._points_per_metre = 72 * axes.bbox.width / axes.figure.dpi / view.width
        self._layout = Layout(view, road)
        self._road = road
        self._bounds = np.reshape(
            [
                (
                    shape.points.min(axis=0, initial=np.inf),
                    shape.points.max(axis=0, initial=-np.inf),
                )
                for shape in self._road
            ],
            (-1, 2, 2),
        )
        self._artists: list[Artist] = []
        axes.set_axis_off()
        frame = Rectangle((0, 0), 1, 1, fill=False, edgecolor=colours["marking"], lw=0.7)
        frame.set(transform=axes.transAxes, clip_on=False, zorder=2)
        axes.add_artist(frame)

    def show(self, picture: Picture, centre: Floats) -> None:
        """Paint a picture, and the road around `centre`."""
        for artist in self._artists:
            artist.remove()
        half = np.array([self._view.width, self._view.height]) / 2
        (left, bottom), (right, top) = centre - half, centre + half
        self._axes.set(xlim=(left, right), ylim=(bottom, top))
        # With a margin, since a line is wider than its points.
        seen = (self._bounds[:, 0] < centre + 1.5 * half) & (
            self._bounds[:, 1] > centre - 1.5 * half
        )
        road = [shape for shape, keep in zip(self._road, seen.all(axis=1)) if keep]
        shapes, labels = self._layout.step(picture, centre)
        ends = np.array([(left + 2, bottom + 2), (left + 2 + _SCALE_BAR, bottom + 2)])
        shapes = [*in_layers([*road, *shapes]), Shape("line", "leaders", "quiet", ends, (0.15,))]
        self._artists = [
            self._paint(list(run), stroked)
            for stroked, run in groupby(shapes, lambda shape: shape.form in ("line", "dashes"))
        ]
        size = 0.8 * self._view.text
        self._artists.append(self._write(f"{_SCALE_BAR} m", left + 2, bottom + 3.2, "quiet", size))
        for label in labels:
            self._artists += self._label(label)

    def _paint(self, shapes: list[Shape], stroked: bool) -> Artist:
        collection: LineCollection | PathCollection
        if stroked:
            parts = [(part, shape) for shape in shapes for part in strokes(shape)]
            collection = LineCollection(
                [part for part, _ in parts],
                colors=[self._colour(shape) for _, shape in parts],
                linewidths=[shape.size[0] * self._points_per_metre for _, shape in parts],
                capstyle="butt",
                joinstyle="round",
            )
        else:
            colours = [self._colour(shape) for shape in shapes]
            collection = PathCollection(list(map(_outline, shapes)), facecolors=colours, lw=0)
        collection.set(zorder=1, snap=False)
        return self._axes.add_collection(collection, autolim=False)

    def _label(self, label: Label) -> list[Artist]:
        (x, y), (width, height) = label.point, self._view.extent(label)
        size = self._view.text
        return [
            self._write(text, x - width / 2, y + height / 2 - (row + 0.5) * LINE * size, ink, size)
            for row, (text, ink) in enumerate(label.rows)
        ]

    def _write(self, text: str, x: float, y: float, ink: str, metres: float) -> Artist:
        size = metres * self._points_per_metre
        style = {"fontsize": size, "color": self._colours[ink], "va": "center_baseline"}
        return self._axes.text(x, y, text, style, clip_on=True)

    def _colour(self, shape: Shape) -> tuple[float, float, float, float]:
        return to_rgba(self._colours[shape.ink], shape.alpha)


def _outline(shape: Shape) -> Path:
    if shape.form == "triangles":  # As one path, so that no seam shows.
        return Path.make_compound_path_from_polys(shape.points.reshape(-1, 3, 2))
    if shape.form == "polygon":
        return Path(shape.points)
    length, width, yaw = shape.size
    return Path(shape.points + (_OUTLINES[shape.form] * (length, width)) @ rotation(yaw).T)
