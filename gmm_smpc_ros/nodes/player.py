"""The `player` node: feeds a bag's inputs to the stack in lock-step."""

from collections import deque
from functools import cached_property
from pathlib import Path
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag import Bag, Change, Entry, TickKey
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import Alarm
from gmm_smpc_ros.nodes.graph import STAGES
from gmm_smpc_ros.nodes.ros_parameters import to_ros
from gmm_smpc_ros.nodes.source import SourceNode
from gmm_smpc_ros.nodes.ticks import Arrival, Timeline
from gmm_smpc_ros.parameters.declaration import declarations
from gmm_smpc_ros.parameters.operation import PlayerOptions
from gmm_smpc_ros.world.lane_map import LaneMap

_SETTLE_SECONDS = 0.3
"""The pause after a route, a map or a parameter change, so that it is in before its tick."""
_PROGRESS_PERIOD = 5 * SECOND


class PlayerNode(SourceNode):
    """Plays each odometry that has objects of its stamp, and the changes made before it."""

    ROLE = "player"
    OPTIONS = PlayerOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        bag = self._bag
        self._ticks = self._read_ticks(bag)
        self._signals = bag.signals(key for key, _, _ in self._ticks)
        inputs = (*self.offers(), *topics.INPUTS)
        self._latched = {topic: deque(bag.entries(topic)) for topic in inputs if topic.latched}
        for entries in self._latched.values():
            if entries:  # the first was there for its stamp, however late it was logged
                entries[0] = entries[0]._replace(log_time=0)
        self._changes = deque(change for change in bag.changes if change.node in STAGES)
        self._setters: dict[str, Any] = {
            node: self.create_client(SetParametersAtomically, f"{node}/set_parameters_atomically")
            for node in {change.node for change in self._changes}
        }
        self._pause = Alarm(self, self._send_tick)

    @cached_property
    def _bag(self) -> Bag:
        return Bag(Path(self.options.bag), (*topics.INPUTS, *topics.OPTIONAL_INPUTS))

    def offers(self) -> tuple[Topic[Any], ...]:
        return tuple(topic for topic in topics.OPTIONAL_INPUTS if self._bag.entries(topic))

    def begin(self) -> None:
        self.get_logger().info(f"playing {len(self._ticks)} ticks")
        if not self._latched[topics.LANE_MAP]:
            self.health.warn("the bag has no lane_map; playing an empty one")
            self.publish(topics.LANE_MAP, encode.lane_map(self.header(0), LaneMap()))
        self.advance()

    def advance(self) -> None:
        self.pedals.advance(self.stamp)
        if not self._ticks:
            self.finish()
        elif self._send_changes(self._ticks[0][1]):
            self._pause.set(_SETTLE_SECONDS)
        else:
            self._send_tick()

    def _read_ticks(self, bag: Bag) -> deque[tuple[TickKey, Entry, Entry]]:
        """Each tick's odometry and objects, except those that the stages would call stale."""
        objects = bag.ticks(topics.OBJECTS)
        timeline = Timeline(self.max_age)
        ticks = deque(
            (key, odometry, objects[key])
            for key, odometry in bag.ticks(topics.ODOMETRY).items()
            if key in objects and timeline.admit(key.stamp) is not Arrival.STALE
        )
        if not ticks:
            raise InputError(bag.path, "odometry", "has no message with objects of the same stamp")
        return ticks

    def _send_tick(self) -> None:
        key, odometry, objects = self._ticks.popleft()
        if odometry.stamp // _PROGRESS_PERIOD != self.stamp // _PROGRESS_PERIOD:
            self.get_logger().info(f"t = {odometry.stamp / SECOND:.2f} s")
        self.send(
            odometry.stamp, odometry.fetch(), objects.fetch(), wait=True, signals=self._signals[key]
        )

    def _send_changes(self, tick: Entry) -> bool:
        """Send all that came before a tick; say whether there was any."""
        sent = False
        for topic, entries in self._latched.items():
            while entries and self._is_due(entries[0], tick):
                self.publish(topic, entries.popleft().fetch())
                sent = True
        while self._changes and self._changes[0].stamp < tick.stamp:
            self._set_parameters(self._changes.popleft())
            sent = True
        return sent

    @staticmethod
    def _is_due(entry: Entry, tick: Entry) -> bool:
        return entry.log_time <= tick.log_time or entry.stamp == tick.stamp

    def _set_parameters(self, change: Change) -> None:
        sections = (self.config.reference, self.config.planner, self.config.controller)
        live = {one.name for section in sections for one in declarations(type(section)) if one.live}
        parameters = [
            Parameter(name, value=to_ros(value)).to_parameter_msg()
            for name, value in change.values.items()
            if name in live and name not in self.options.fixed
        ]
        if parameters:
            request = SetParametersAtomically.Request(parameters=parameters)
            self._setters[change.node].call_async(request)
