"""Draws a bag's drive as the `visualizer` would, but on the bag's clock, into a copy of the bag."""

import heapq
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message

from gmm_smpc_ros.formats.bag import Bag
from gmm_smpc_ros.formats.bag.files import Stored
from gmm_smpc_ros.formats.bag.repair import write_copy
from gmm_smpc_ros.formats.bag.storage import Contents
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.bag.writer import channel_of
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.painter import Painter
from gmm_smpc_ros.nodes.visualizer import OUTPUTS, TRANSFORMS, transforms

_PERIOD = 0.09 * SECOND
"""Between pictures, at least: every other tick, as RViz gets them from the live node."""


def add_markers(source: Path, copy: Path) -> int:
    """Write the bag's messages, the markers and the ego's transform; give the number of all."""
    bag = Bag(source, Painter.INPUTS)
    replaced = {f"/{topic.name}" for topic in OUTPUTS if topic is not TRANSFORMS}
    kept = Contents(bag.path, lambda name, _: name not in replaced)
    return write_copy(heapq.merge(kept, _pictures(bag), key=lambda one: one.log_time), copy)


def _pictures(bag: Bag) -> Iterator[Stored]:
    """In no namespace, whichever the stack had: that is where a viewer looks first."""
    painter, painted_at = Painter(bag.config), -math.inf
    channels = {topic: channel_of(topic, "") for topic in OUTPUTS}
    for log_time, messages in itertools.groupby(bag.by_tick(Painter.INPUTS), lambda one: one[0]):
        for _, topic, stamp, value in messages:
            painter.take(topic, stamp, value)
        ego = painter.ego
        if ego is None or log_time - painted_at < _PERIOD:
            continue
        painted_at = log_time
        header = encode.header(painter.stamp, bag.config.operation.map_frame)
        # ROS's wheels lack tf2_msgs, so the array around the transform is made without it.
        store: Any = typestore()
        moved = map(serialize_message, transforms(header, ego))
        frames = [store.deserialize_cdr(one, "geometry_msgs/msg/TransformStamped") for one in moved]
        array = store.serialize_cdr(store.types[TRANSFORMS.type](frames), TRANSFORMS.type)
        yield Stored(channels[TRANSFORMS], log_time, bytes(array))
        for topic, markers in painter.paint(log_time / SECOND):
            yield Stored(channels[topic], log_time, serialize_message(markers))
