"""Takes routes as bytes. rclpy would need seconds to make a long one's poses into objects."""

import struct
from collections.abc import Callable

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.formats.topics import ROUTE
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos

_POSE_BYTES = 7 * 8


def subscribe_to_routes(node: StackNode, callback: Callable[[int, Floats | None], None]) -> None:
    """As `StackNode.subscribe` does for other topics."""

    def receive(data: bytes) -> None:
        stamp, frame, points = _unpack(data)
        try:
            if frame != (wanted := node.config.operation.map_frame):
                raise InputError("frame_id", f"should be {wanted!r}, not {frame!r:.60}")
            if not np.isfinite(points).all():
                raise InputError("position", "should be finite")
        except InputError as error:
            node.health.warn(f"{ROUTE.name}: {error}")
            callback(stamp, None)
        else:
            callback(stamp, points)

    profile = qos(ROUTE, 1 if node.config.operation.realtime else 10)
    guarded = node.guarded(receive)
    node.create_subscription(message_class(ROUTE), ROUTE.name, guarded, profile, raw=True)


def _unpack(data: bytes) -> tuple[int, str, Floats]:
    """The stamp, the frame and the (n, 2) points of a nav_msgs/Path in CDR."""
    order, body = "<" if data[1] & 1 else ">", memoryview(data)[4:]
    number, position = struct.Struct(order + "I"), struct.Struct(order + "dd")
    seconds, nanoseconds, length = struct.unpack_from(order + "iII", body)
    frame = bytes(body[12 : 11 + length]).decode(errors="replace")
    at = (12 + length + 3) & ~3
    (count,), at, points = number.unpack_from(body, at), at + 4, []
    for _ in range(count):
        at = (at + 12 + number.unpack_from(body, at + 8)[0] + 7) & ~7  # past the pose's own header
        points.append(position.unpack_from(body, at))
        at += _POSE_BYTES
    return seconds * SECOND + nanoseconds, frame, np.array(points, dtype=float).reshape(-1, 2)
