"""The page of a figure or a video: a panel for each drive and time, and the speeds below them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing import words
from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.drawing.layout import View, camera_track
from gmm_smpc_ros.evaluation.render.panel import Panel
from gmm_smpc_ros.evaluation.storyboard import Storyboard

VIEW = View(64.0, 52.0, 1.6)
DPI = 100
_PANEL = 6.0
"""Inches of width for each panel."""
_TITLE, _PLOT, _GAP = 0.4, 1.3, 0.12
"""Inches for a panel's title, for the plot of speeds, and between panels."""
_MOST_COLUMNS = 3
_LINES = [(ink, dashes) for dashes in ("-", "--", ":") for ink in ("ego", "text", "mode_3")]
"""How the plot tells the drives apart."""
MAX_DRIVES = len(_LINES)


class Sheet:
    """Shows each drive at `instants` times at once."""

    def __init__(
        self, boards: Sequence[Storyboard], titles: Sequence[str], theme: str, instants: int = 1
    ) -> None:
        self._boards, self._colours = boards, THEMES[theme]
        self._tracks = [
            camera_track(board.times, board.egos[:, :2], board.pictures) for board in boards
        ]
        count = len(boards) * instants
        side_by_side = len(boards) > 1 and instants > 1
        columns = len(boards) if side_by_side else 2 if count == 4 else min(count, _MOST_COLUMNS)
        height = _PANEL * VIEW.height / VIEW.width
        self._size = (
            columns * (_PANEL + _GAP) + _GAP,
            math.ceil(count / columns) * (height + _TITLE) + _PLOT,
        )
        self.figure = Figure(self._size, DPI, facecolor=self._colours["page"])
        self._panels, self._clocks = [], []
        self.moving: list[Artist] = []
        """All that `show` changes."""
        for number in range(count):
            (row, column), drive = divmod(number, columns), number % len(boards)
            left = column * (_PANEL + _GAP) + _GAP
            top = self._size[1] - row * (height + _TITLE) - _TITLE
            axes = self._axes(left, top - height, _PANEL, height)
            self._panels.append(Panel(axes, boards[drive].road, VIEW, self._colours))
            self.moving.append(axes)
            title = words.line(titles[drive])
            style: dict[str, Any] = {"transform": axes.transAxes, "fontsize": 13, "va": "bottom"}
            colour = self._colours[_LINES[drive][0]]
            axes.text(0, 1.02, title, color=colour, weight="bold", **style)
            quiet = self._colours["quiet"]
            self._clocks.append(axes.text(1, 1.02, "", color=quiet, ha="right", **style))
        plot = self._plot_speeds(titles)
        self._cursors = [plot.axvline(0, c=self._colours["quiet"], lw=1) for _ in range(instants)]
        self.moving += self._cursors

    def show(self, times: Sequence[float]) -> None:
        """Paint the drives at these times. One that has ended stays at its last tick."""
        panels = zip(self._panels, self._clocks)
        for time, cursor in zip(times, self._cursors):
            cursor.set_xdata([time, time])
            ticks = [max(int(b.times.searchsorted(time + 1e-6)) - 1, 0) for b in self._boards]
            for board, tick, centre, (panel, clock) in zip(
                self._boards, ticks, self._centres(ticks), panels
            ):
                panel.show(board.pictures[tick], centre)
                ended = "ended at " if tick == len(board.times) - 1 else ""
                clock.set_text(f"{ended}{board.times[tick]:.1f} s")

    def _centres(self, ticks: list[int]) -> Floats:
        """Drives of one scenario share a camera while they can, so that a lead shows."""
        centres = np.array([track[tick] for track, tick in zip(self._tracks, ticks)])
        if len({board.scenario for board in self._boards}) == 1:
            centres[:] = centres.mean(axis=0)
        egos = np.array([board.egos[tick, :2] for board, tick in zip(self._boards, ticks)])
        # In whole pixels, so that the road does not shimmer, and a GIF stays small.
        pixel = VIEW.width / (_PANEL * DPI)
        return np.asarray(np.rint(VIEW.holding(centres, egos) / pixel) * pixel)

    def _axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        x, y = self._size
        return self.figure.add_axes((left / x, bottom / y, width / x, height / y))

    def _plot_speeds(self, titles: Sequence[str]) -> Axes:
        axes, colours = self._axes(0.6, 0.3, self._size[0] - 0.8, _PLOT - 0.45), self._colours
        for board, (ink, dashes) in zip(self._boards, _LINES):
            axes.plot(board.times, board.egos[:, 2], dashes, color=colours[ink], lw=1.8)
        if len(titles) > 1:
            names = [words.line(title) for title in titles]
            style = {
                "frameon": False,
                "labelcolor": "linecolor",
                "fontsize": 9,
                "ncols": len(names),
            }
            axes.legend(axes.get_lines(), names, loc="lower right", borderpad=0, **style)
        axes.set(facecolor="none", xmargin=0)
        axes.set_ylim(bottom=min(0.0, *(board.egos[:, 2].min() for board in self._boards)))
        axes.set_ylabel("speed, m/s", color=colours["quiet"], fontsize=9)
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.tick_params(colors=colours["quiet"], labelsize=9, length=2)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(colours["marking"])
        return axes
