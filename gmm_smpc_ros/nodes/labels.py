"""Keeps RViz's labels apart, as they are seen from the view in rviz/gmm_smpc.rviz."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from visualization_msgs.msg import Marker

VIEW_YAW, VIEW_PITCH = 4.4, 0.55
"""Radians, from the ego's heading to the camera. From the side, plans read as a diagram."""

_LETTER, _LINE = 0.6, 1.25
"""The room that a letter and a line take, relative to the text's height."""


def kept_apart(markers: Iterable[Marker], ego_yaw: float) -> Iterator[Marker]:
    """The same markers, with each text raised until it covers no earlier one."""
    cos, sin = math.cos(ego_yaw + VIEW_YAW), math.sin(ego_yaw + VIEW_YAW)
    rightwards = np.array([-sin, cos, 0.0])
    upwards = np.array([-cos, -sin, 1 / math.tan(VIEW_PITCH)]) * math.sin(VIEW_PITCH)
    boxes: list[tuple[float, float, float, float]] = []
    for marker in markers:
        if marker.type == Marker.TEXT_VIEW_FACING:
            position, lines = marker.pose.position, marker.text.split("\n")
            place = np.array([position.x, position.y, position.z])
            across, up = float(rightwards @ place), float(upwards @ place)
            width = _LETTER * marker.scale.z * max(map(len, lines))
            height = _LINE * marker.scale.z * len(lines)
            # From the lowest edge upwards, so that one pass clears them all.
            for bottom, top, left, right in sorted(boxes):
                beside = across + width / 2 <= left or across - width / 2 >= right
                if not beside and bottom - height / 2 < up < top + height / 2:
                    up = top + height / 2
            position.z += (up - float(upwards @ place)) / math.cos(VIEW_PITCH)
            boxes.append((up - height / 2, up + height / 2, across - width / 2, across + width / 2))
        yield marker
