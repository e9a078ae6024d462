"""RViz's basic shapes. The name of each is its namespace, which can be switched off there."""

from collections.abc import Iterable, Sequence

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.nodes import encode

GREY, DARK_GREY, WHITE = "#c5cfdc", "#6b7686", "#ffffff"
THIN = 0.02
"""The least extent of a shape: RViz warns of a scale of 0."""
_TEXT_HEIGHT = 1.0


def replacing(markers: Iterable[Marker], frame: str, lifetime: int = 0) -> MarkerArray:
    """An array that replaces all that its topic showed. It fades after `lifetime` seconds, if any.

    The stamp is 0, which RViz takes as "now", whatever clock it runs on.
    """
    header = Header(frame_id=frame)
    array = [Marker(header=header, action=Marker.DELETEALL)]
    for number, marker in enumerate(markers):
        marker.header, marker.id, marker.lifetime.sec = header, number, lifetime
        array.append(marker)
    return MarkerArray(markers=array)


def lifted(points: ArrayLike, heights: ArrayLike) -> Floats:
    """(..., 3) from (..., 2) points, and one height or one for each."""
    flat = np.asarray(points, dtype=float)
    return np.concatenate([flat, np.broadcast_to(heights, flat.shape[:-1])[..., None]], axis=-1)


def segments(points: Floats) -> Floats:
    """A strip of points as a line list takes it: both ends of each segment."""
    return np.repeat(points, 2, axis=0)[1:-1]


def text(name: str, words: str, place: Floats, colour: str) -> Marker:
    """Words that face the camera, centred on x, y, z."""
    marker = solid(name, Marker.TEXT_VIEW_FACING, (*place, 0), (0, 0, _TEXT_HEIGHT), colour)
    marker.text, marker.scale.x, marker.scale.y = words, 0.0, 0.0
    return marker


def line(
    name: str,
    points: Floats,
    colour: str,
    width: float,
    kind: int = Marker.LINE_STRIP,
    alpha: float = 1.0,
) -> Marker:
    """A line strip or a line list through (n, 3) points."""
    marker = solid(name, kind, (*points[0], 0), (width, 0, 0), colour, alpha)
    marker.scale.y = marker.scale.z = 0.0
    # Relative to the first point, since RViz draws in single precision.
    marker.points = [Point(x=x, y=y, z=z) for x, y, z in (points - points[0]).tolist()]
    return marker


def solid(
    name: str, kind: int, pose: Sequence[float], size: ArrayLike, colour: str, alpha: float = 1.0
) -> Marker:
    """A cube, a sphere or a cylinder. Its `pose` is x, y, z and yaw."""
    marker = Marker(ns=name, type=kind, action=Marker.ADD)
    encode.set_pose(marker.pose, *pose)
    marker.scale.x, marker.scale.y, marker.scale.z = np.maximum(size, THIN).tolist()
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=float(alpha))
    return marker
