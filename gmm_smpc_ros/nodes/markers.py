"""A picture as RViz markers.

Lines become flat triangles. RViz turns a line marker to the camera only when it arrives, so a line
would fade as the camera turns.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.drawing.shapes import LAYERS, Label, Shape
from gmm_smpc_ros.nodes import shapes

BODY = 1.4
"""The height of a road user in metres."""

_COLOURS = THEMES["dark"]
_LAYER_STEP, _INK_STEP = 0.03, 0.004
"""Metres between layers, and between the inks of one layer, by which RViz tells what is on top."""
_HEIGHTS = {layer: _LAYER_STEP * index for index, layer in enumerate(LAYERS)}
_HEIGHTS["headings"] = BODY + _LAYER_STEP
_LABELS = 3.5
"""Metres above the road, so that a label's last line does not sink into it."""
_PARALLAX = 1.0
"""Metres by which that height makes a label seem further north, in the first view."""


def of_shapes(drawn: Iterable[Shape]) -> Iterator[Marker]:
    """A marker for each box and ellipse, and one for all else of a layer and an ink."""
    flat: dict[tuple[str, str], list[Shape]] = defaultdict(list)
    for shape in drawn:
        if shape.form in ("box", "ellipse"):
            yield _solid(shape)
        else:
            flat[shape.layer, shape.ink].append(shape)
    inks: Counter[str] = Counter()
    for (layer, ink), group in flat.items():
        inks[layer] += 1
        # Relative to one of the points, since RViz draws in single precision.
        x, y = next((shape.points[0].tolist() for shape in group if len(shape.points)), (0, 0))
        if points := [point for shape in group for point in _triangles(shape, complex(x, y))]:
            pose = x, y, _HEIGHTS[layer] - _LAYER_STEP + _INK_STEP * inks[layer], 0
            colour = _COLOURS[ink], group[0].alpha
            marker = shapes.solid(layer, Marker.TRIANGLE_LIST, pose, (1, 1, 1), *colour)
            # Without a colour for each point, RViz shades a surface: dark from a low camera.
            marker.points, marker.colors = points, [marker.color] * len(points)
            yield marker


def of_labels(labels: Iterable[Label]) -> Iterator[Marker]:
    """A marker for each row. Empty lines keep the rows apart, from any side."""
    for label in labels:
        x, y = label.point.tolist()
        place = x, y - _PARALLAX, _LABELS
        for above, (text, ink) in enumerate(label.rows):
            words = "\n" * above + text + "\n" * (len(label.rows) - 1 - above)
            yield shapes.text(label.layer, words, place, _COLOURS[ink])


def _solid(shape: Shape) -> Marker:
    ((x, y),), (length, width, yaw) = shape.points.tolist(), shape.size
    if shape.form == "box":
        kind, z, height = Marker.CUBE, BODY / 2, BODY
    else:
        kind, z, height = Marker.CYLINDER, _HEIGHTS[shape.layer], shapes.THIN
    size = length, width, height
    return shapes.solid(shape.layer, kind, (x, y, z, yaw), size, _COLOURS[shape.ink], shape.alpha)


def _triangles(shape: Shape, origin: complex) -> list[Point]:
    """Anticlockwise, so that they face upwards. Points are complex numbers here."""
    points = [complex(x, y) - origin for x, y in shape.points.tolist()]
    if shape.form == "triangles":
        return [Point(x=point.real, y=point.imag) for point in points]
    if shape.form == "polygon":
        first, *rest = (Point(x=point.real, y=point.imag) for point in points)
        return [corner for pair in pairwise(rest) for corner in (first, *pair)]
    parts = zip(points[::2], points[1::2]) if shape.form == "dashes" else [points]
    return [corner for part in parts for corner in _ribbon(part, shape.size[0])]


def _ribbon(points: Iterable[complex], width: float) -> list[Point]:
    kept: list[complex] = []
    for point in points:
        if not kept or abs(point - kept[-1]) > shapes.THIN:
            kept.append(point)
    ways = [(end - start) / abs(end - start) for start, end in pairwise(kept)]
    edges = []
    for point, before, after in zip(kept, ways[:1] + ways, ways + ways[-1:]):
        # A mitre, which is cut short in a sharp bend.
        left = 1j * width * (before + after) / max(abs(before + after) ** 2, 2.0)
        edges.append([Point(x=side.real, y=side.imag) for side in (point + left, point - left)])
    return [corner for (a, b), (c, d) in pairwise(edges) for corner in (a, b, d, a, d, c)]
