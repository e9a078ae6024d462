"""The left and the right border of a lanelet. Each is one way, or several that join up."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.lanelet2.file import OsmFile, Relation, Way
from gmm_smpc_ros.world.polyline import Polyline


class Part(NamedTuple):
    """A way, in a lane's direction of travel."""

    way: Way
    backwards: bool

    @property
    def key(self) -> tuple[str, bool]:
        """The same for neighbours that run the same way."""
        return self.way.id, self.backwards


class Border:
    """Ways end to end, in a lane's direction of travel."""

    def __init__(self, parts: list[Part]) -> None:
        self.parts = parts
        steps = [(way, -1 if backwards else 1) for way, backwards in parts]
        self.nodes = [node for way, step in steps for node in way.nodes[::step]]
        self._points = np.vstack([way.points[::step] for way, step in steps])
        self._heights = np.concatenate([way.heights[::step] for way, step in steps])
        self.line = Polyline(self._points)

    def reversed(self) -> "Border":
        """For the other direction."""
        return Border([Part(way, not backwards) for way, backwards in self.parts[::-1]])

    def height(self, shares: Floats) -> Floats:
        """The heights at these shares of its length."""
        return np.asarray(np.interp(shares * self._along[-1], self._along, self._heights))

    @cached_property
    def _along(self) -> Floats:
        return np.cumsum(np.hypot(*np.diff(self._points, axis=0, prepend=self._points[:1]).T))


def read_borders(file: OsmFile, lanelet: Relation) -> tuple[Border, Border]:
    """A way may be drawn in either direction: traffic runs so that `left` is on its left."""
    borders = []
    for side in ("left", "right"):
        try:
            names = dict.fromkeys(lanelet.ids(side, "way"))
            borders.append(Border(_joined([file.way(name) for name in names])))
        except ValueError as error:
            raise ValueError(f"{side}: {error}") from None
    left, right = borders
    a, b = left.line.points[[0, -1]], right.line.points[[0, -1]]
    if np.hypot(*(a - b).T).sum() > np.hypot(*(a - b[::-1]).T).sum():
        right = right.reversed()
    x, y = (np.vstack([right.line.points, left.line.points[::-1]]) - a[0]).T
    anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
    return (left, right) if anticlockwise else (left.reversed(), right.reversed())


def _joined(ways: list[Way]) -> list[Part]:
    """Ways in any order and direction, as one line."""
    if not ways:
        raise ValueError("has no way")
    leaving = defaultdict(list)
    for way in ways:
        leaving[way.nodes[0]].append(Part(way, False))
        leaving[way.nodes[-1]].append(Part(way, True))
    node = min(leaving, key=lambda end: len(leaving[end]))
    chain: dict[Way, Part] = {}
    while part := next((part for part in leaving[node] if part.way not in chain), None):
        chain[part.way] = part
        node = part.way.nodes[0 if part.backwards else -1]
    if len(chain) < len(ways):
        raise ValueError(f"ways {', '.join(way.id for way in ways):.80} do not join end to end")
    return list(chain.values())
