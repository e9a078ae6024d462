"""The `visualizer` node: the stack's topics in, RViz markers and the ego's transform out."""

import functools
import importlib.util
import time
from typing import Any

from geometry_msgs.msg import Pose, TransformStamped
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos
from gmm_smpc_ros.nodes.painter import LANES, REFERENCE, SCENE, Painter, view_centre
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

TRANSFORMS: Topic[Any] = Topic("tf", "tf2_msgs/msg/TFMessage")
"""Relative, so that the egos of several stacks do not share one frame."""
VIEW_FRAME = "ego_view"
OUTPUTS = (LANES, REFERENCE, SCENE, TRANSFORMS)

_PERIOD = 0.1
"""Wall seconds between pictures. Ticks in between are not drawn, so that none piles up."""


def transforms(header: Header, ego: Vehicle) -> list[TransformStamped]:
    """The frame `ego`, and the frame ahead of it that RViz's camera follows."""
    x, y = view_centre(ego).tolist()
    ahead = ego.at(x, y, ego.yaw, ego.speed)
    return [transform(header, ego), transform(header, ahead, VIEW_FRAME)]


def transform(header: Header, ego: Vehicle, frame: str = EGO_ID) -> TransformStamped:
    """From the map to a frame that lies on the road below the car's centre."""
    message, pose = TransformStamped(header=header, child_frame_id=frame), Pose()
    encode.set_pose(pose, ego.x, ego.y, 0.0, ego.yaw)
    shift = message.transform.translation
    shift.x, shift.y, message.transform.rotation = (
        pose.position.x,
        pose.position.y,
        pose.orientation,
    )
    return message


class VisualizerNode(StackNode):
    """Sends what a `Painter` draws. The last picture stays in RViz when the drive ends."""

    ROLE = "visualizer"
    SECTIONS = ("vehicle",)
    BACKGROUND = True

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._canvases = {
            topic: self.create_publisher(message_class(topic), topic.name, qos(topic, 1))
            for topic in (LANES, REFERENCE, SCENE)
        }
        self._painter = Painter(self.config)
        self._sent: dict[Topic[Any], tuple[MarkerArray, bytes]] = {}
        # ROS's wheels have neither tf2_msgs nor anything that would read a transform.
        self._has_tf = importlib.util.find_spec("tf2_msgs") is not None
        if self._has_tf:
            self.advertise(TRANSFORMS)
        self.every(_PERIOD, self._draw)
        for topic in Painter.INPUTS:
            self.subscribe(topic, functools.partial(self._painter.take, topic))

    def _draw(self) -> None:
        self.stamp = self._painter.stamp
        watched = self._canvases[SCENE].get_subscription_count() > 0
        arrays = self._painter.paint(time.monotonic(), scene=watched)
        # With the picture, and not with each tick, so that the camera keeps step with the car.
        if self._has_tf and (ego := self._painter.ego):
            moved = transforms(self.header(self.stamp), ego)
            self.publish(TRANSFORMS, message_class(TRANSFORMS)(transforms=moved))
        for topic, array in arrays:
            # To serialise the road again would cost more than all else.
            if topic not in self._sent or self._sent[topic][0] is not array:
                self._sent[topic] = array, serialize_message(array)
            self._canvases[topic].publish(self._sent[topic][1])
