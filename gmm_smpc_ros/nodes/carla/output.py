"""Commands to one vehicle in CARLA."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.publisher import Publisher

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos
from gmm_smpc_ros.nodes.carla import bridge
from gmm_smpc_ros.world.command import FULL_BRAKE, Pedals


def _bridge_class(topic: Topic[Any]) -> Any:
    """The class of a bridge topic's messages, which come with the bridge."""
    try:
        return message_class(topic)
    except ImportError:
        remedy = "source the workspace in which carla-ros-bridge is built"
        raise InputError(topic.type, f"is not installed; {remedy}") from None


def listen(node: StackNode, topic: Topic[Any], callback: Callable[[Any], None]) -> None:
    """Subscribe to a bridge topic. The callback gets the message as it is."""
    node.create_subscription(_bridge_class(topic), topic.name, node.guarded(callback), qos(topic))


def talker(node: StackNode, topic: Topic[Any]) -> Publisher:
    """A publisher on a bridge topic."""
    return node.create_publisher(_bridge_class(topic), topic.name, qos(topic))


class CarlaOutput:
    """Sends at most one command for a tick: the bridge would count a second for the next.

    In real time the bridge counts none, and a brake must get through while the ticks stand still.
    """

    def __init__(self, node: StackNode, role: str) -> None:
        self.topics = bridge.RoleTopics(role)
        self.info: Any = None
        """The vehicle's CarlaEgoVehicleInfo, once it has come."""
        self._node = node
        self._answered: int | None = None
        self._command_class = _bridge_class(self.topics.command)
        self._publisher = talker(node, self.topics.command)
        listen(node, self.topics.info, lambda info: setattr(self, "info", info))

    def publish(self, stamp: int, pedals: Pedals, *, engage: bool = False) -> None:
        """Answer a tick. `engage` selects first gear, without which a new car is slow to move."""
        if stamp == self._answered and not self._node.config.operation.realtime:
            return
        self._answered = stamp
        # The bridge hands the numbers to CARLA unchecked.
        if not math.isfinite(pedals.throttle + pedals.brake + pedals.steer):
            pedals = FULL_BRAKE
        limit = bridge.read_max_steer(self.info) if self.info else bridge.USUAL_MAX_STEER
        command = self._command_class(
            header=self._node.header(stamp),
            throttle=min(max(float(pedals.throttle), 0.0), 1.0),
            brake=min(max(float(pedals.brake), 0.0), 1.0),
            steer=bridge.normalised_steer(float(pedals.steer), limit),
            manual_gear_shift=engage,
            gear=int(engage),
        )
        self._publisher.publish(command)

    def close(self) -> None:
        """Leave the car braking, since CARLA holds the last command for ever."""
        self._publisher.publish(self._command_class(brake=1.0))
        self._publisher.wait_for_all_acked(Duration(seconds=0.2))
