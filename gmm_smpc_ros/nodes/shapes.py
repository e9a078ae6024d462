"""RViz's basic markers. The name of each is its namespace, which can be switched off there."""

import functools
from collections.abc import Iterable, Sequence

from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.nodes import encode

THIN = 0.02
"""The least extent of a shape: RViz warns of a scale of 0."""
TEXT_HEIGHT = 2.0
"""Metres. About 19 pixels in the saved views."""
_SPACE = 0.45
"""The width of a space, relative to the text's height. RViz's own is as wide as an A."""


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


def text(name: str, words: str, place: Sequence[float] | Floats, colour: str) -> Marker:
    """Words that face the camera, centred on x, y, z. RViz's font has only ASCII."""
    marker = solid(name, Marker.TEXT_VIEW_FACING, (*place, 0), (1.0, 1.0, TEXT_HEIGHT), colour)
    marker.text = words.encode("ascii", "backslashreplace").decode()
    marker.scale.x, marker.scale.y = _SPACE * TEXT_HEIGHT, 0.0
    return marker


def solid(
    name: str,
    kind: int,
    pose: Sequence[float],
    size: Iterable[float],
    colour: str,
    alpha: float = 1.0,
) -> Marker:
    """A marker of any kind, in a colour such as "#5cb3ff". Its `pose` is x, y, z and yaw."""
    marker = Marker(ns=name, type=kind, action=Marker.ADD)
    encode.set_pose(marker.pose, *pose)
    scale, paint = marker.scale, marker.color
    scale.x, scale.y, scale.z = (max(float(extent), THIN) for extent in size)
    (paint.r, paint.g, paint.b), paint.a = _channels(colour), float(alpha)
    return marker


@functools.cache
def _channels(colour: str) -> list[float]:
    return [channel / 255 for channel in bytes.fromhex(colour[1:])]
