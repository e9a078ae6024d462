"""The few flat shapes of which every picture is made. All lengths are metres in the map frame."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Floats

Form = Literal["line", "dashes", "polygon", "triangles", "box", "ellipse"]

LAYERS = (
    *("lanes", "markings", "crosswalks", "stop_lines", "shadows", "buildings", "goal"),
    *("reference", "lights", "hidden_users"),
    *("other_modes", "mode_ellipses", "branch_ellipses", "leaders", "modes", "regions"),
    *("branches", "branching_point", "vehicles", "headings"),
)
"""From the bottom upwards, so that no path or ellipse covers a car. RViz's namespaces, too."""


class Shape(NamedTuple):
    """One shape in one ink. Within a layer, later shapes lie on earlier ones."""

    form: Form
    layer: str
    ink: str
    points: Floats
    """(n, 2). Dashes take two each, triangles three, a box or an ellipse one.
    A polygon is convex."""
    size: tuple[float, ...] = ()
    """The width of a line or of dashes. The length, width and yaw of a box or an ellipse."""
    alpha: float = 1.0


class Row(NamedTuple):
    """One line of a label."""

    text: str
    ink: str


class Label(NamedTuple):
    """Lines of text about something. `layout` finds a free place for them."""

    layer: str
    subject: str
    """An id, by which the label keeps its place from tick to tick."""
    point: Floats
    """Where the subject is. Once the label is laid out, its own centre."""
    rows: tuple[Row, ...]


class Picture(NamedTuple):
    """All that changes from tick to tick. The most important label comes first."""

    shapes: list[Shape]
    labels: list[Label]


def in_layers(shapes: list[Shape]) -> list[Shape]:
    """The shapes in the order in which to paint them."""
    return sorted(shapes, key=lambda shape: LAYERS.index(shape.layer))


def solid(
    form: Form, layer: str, ink: str, centre: ArrayLike, *size: float, alpha: float = 1.0
) -> Shape:
    """A box or an ellipse of a length, a width and a yaw."""
    return Shape(form, layer, ink, np.array([centre], dtype=float), size, alpha)


def arrow_head(layer: str, ink: str, base: Floats, yaw: float, width: float) -> Shape:
    """An arrow's head, as long as it is wide."""
    (x, y), cos, sin = base.tolist(), width * math.cos(yaw), width * math.sin(yaw)
    points = [(x + cos, y + sin), (x - sin / 2, y + cos / 2), (x + sin / 2, y - cos / 2)]
    return Shape("polygon", layer, ink, np.array(points))


def left_of(yaws: ArrayLike) -> Floats:
    """(..., 2): unit vectors to the left of these headings."""
    return np.stack([-np.sin(yaws), np.cos(yaws)], axis=-1)


def strokes(shape: Shape) -> Iterator[Floats]:
    """The unbroken parts of a line or of dashes."""
    yield from shape.points.reshape(-1, 2, 2) if shape.form == "dashes" else [shape.points]
