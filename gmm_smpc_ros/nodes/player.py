"""The `player` node: feeds a bag's inputs to the stack, in lock-step or in real time."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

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
from gmm_smpc_ros.nodes.paced import PacedSource
from gmm_smpc_ros.nodes.player_services import offer_rosbag2_services
from gmm_smpc_ros.nodes.ros_parameters import to_ros
from gmm_smpc_ros.nodes.ticks import Arrival, Timeline
from gmm_smpc_ros.parameters.declaration import declarations
from gmm_smpc_ros.parameters.operation import PlayerOptions
from gmm_smpc_ros.world.lane_map import LaneMap

_SETTLE_SECONDS = 0.3
"""The pause after a route, a map or a parameter change, so that it is in before its tick."""
_PROGRESS_PERIOD = 5 * SECOND


class _Tick(NamedTuple):
    key: TickKey
    odometry: Entry
    objects: Entry
    visible: Entry | None


class PlayerNode(PacedSource):
    """Plays each odometry with its objects, and the changes that were made before it.

    In real time it waits only for the answer to a first tick: of the bag, of a loop, or of a seek.
    """

    ROLE = "player"
    OPTIONS = PlayerOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self.rate = 1.0
        """In real time, the bag's seconds in each of the wall clock."""
        self._ticks = self._read_ticks()
        self._signals = self._bag.signals(tick.key for tick in self._ticks)
        self._sent: dict[Topic[Any], Entry] = {}
        self._setters: dict[str, Any] = {
            node: self.create_client(SetParametersAtomically, f"{node}/set_parameters_atomically")
            for node in {change.node for change in self._bag.changes} & set(STAGES)
        }
        self._settled = Alarm(self, self._send_tick)
        self._begun = False
        self._cue(0)
        offer_rosbag2_services(self)

    @cached_property
    def _bag(self) -> Bag:
        return Bag(Path(self.options.bag), (*topics.INPUTS, *topics.OPTIONAL_INPUTS))

    def offers(self) -> tuple[Topic[Any], ...]:
        return tuple(topic for topic in topics.OPTIONAL_INPUTS if self._bag.entries(topic))

    def begin(self) -> None:
        self.get_logger().info(f"playing {len(self._ticks)} ticks")
        if not self._bag.entries(topics.LANE_MAP):
            self.health.warn("the bag has no lane_map; playing an empty one")
            self.publish(topics.LANE_MAP, encode.lane_map(self.header(0), LaneMap()))
        self._begun = True
        self.advance()

    def next_tick(self) -> None:
        if self._next == len(self._ticks) and self.options.loop:
            self._cue(0)
        if self._next == len(self._ticks):
            self.finish()
        elif self._send_changes(self._ticks[self._next].odometry) and self._waits():
            self._settled.set(_SETTLE_SECONDS)
        else:
            self._send_tick()

    def seek(self, log_time: int) -> None:
        """Go on from the first tick at or after a time of the bag, and send it even in a pause."""
        index = bisect_left(self._ticks, log_time, key=lambda tick: tick.odometry.log_time)
        index = min(index, len(self._ticks) - 1)
        # The stages would take a short step back for a stale message.
        while index and 0 <= self.stamp - self._ticks[index].key.stamp <= 2 * self.max_age:
            index -= 1
        self._cue(index)
        if self._begun:
            self._settled.cancel()
            self.interrupt()

    def on_line(self, line: str) -> None:
        try:
            self.seek(self._ticks[0].odometry.log_time + round(float(line) * SECOND))
        except (ValueError, OverflowError):  # it is no number of seconds
            super().on_line(line)

    def _read_ticks(self) -> list[_Tick]:
        """Each odometry with the objects of its stamp; in real time, with the newest up to it.

        Those are left out that the stages would call stale.
        """
        objects, areas = self._newest(topics.OBJECTS), self._newest(topics.VISIBLE)
        timeline, ticks = Timeline(self.max_age), []
        for key, odometry in self._bag.ticks(topics.ODOMETRY).items():
            seen = objects(key)
            if seen and seen.stamp != key.stamp and not self.config.operation.realtime:
                continue
            if seen and timeline.admit(key.stamp) is not Arrival.STALE:
                ticks.append(_Tick(key, odometry, seen, areas(key)))
        if not ticks:
            cause = "has no message with objects of the same stamp"
            raise InputError(self._bag.path, "odometry", cause)
        return ticks

    def _newest(self, topic: Topic[Any]) -> Callable[[TickKey], Entry | None]:
        """Finds a topic's newest message up to a tick."""
        entries = self._bag.ticks(topic)
        stamps = sorted({key.stamp for key in entries})

        def up_to(key: TickKey) -> Entry | None:
            older = bisect_right(stamps, key.stamp)
            return entries.get(key._replace(stamp=stamps[older - 1])) if older else None

        return up_to

    def _cue(self, index: int) -> None:
        """Make a tick the next, and a first one. All that comes before it will be sent with it."""
        bag = self._bag
        self._next, self._first = index, True
        inputs = (*self.offers(), *topics.INPUTS)
        self._latched = {topic: deque(bag.entries(topic)) for topic in inputs if topic.latched}
        changes = [change for change in bag.changes if change.node in STAGES]
        initial = bag.config.values()
        undone = [
            Change(-1, one.node, {name: initial[name] for name in one.values if name in initial})
            for one in (changes if self._begun else ())
        ]
        self._changes = deque([*undone, *changes])

    def _waits(self) -> bool:
        """Whether the next tick's answer is awaited."""
        jumps_back = self._ticks[self._next].key.stamp < self.stamp
        return self._first or jumps_back or self.paused or not self.config.operation.realtime

    def _send_tick(self) -> None:
        (key, odometry, *sensed), wait = self._ticks[self._next], self._waits()
        if self._first or key.stamp // _PROGRESS_PERIOD != self.stamp // _PROGRESS_PERIOD:
            self.get_logger().info(f"t = {key.stamp / SECOND:.2f} s")
        before = self._ticks[self._next - 1]
        sent = () if self._first else (before.objects, before.visible)
        self._next, self._first = self._next + 1, False
        objects, visible = (one.fetch() if one and one not in sent else None for one in sensed)
        signals = self._signals[key]
        self.send(key.stamp, odometry.fetch(), objects, wait=wait, signals=signals, visible=visible)
        if not wait:
            following = self._ticks[min(self._next, len(self._ticks) - 1)].odometry
            gap = following.stamp - odometry.stamp
            if not 0 <= gap <= self.max_age:  # the stamps jump, so the log must tell
                gap = following.log_time - odometry.log_time
            self.keep_time(gap / SECOND / self.rate)

    def _send_changes(self, tick: Entry) -> bool:
        """Send what holds at a tick, and has not been sent; say whether there was any."""
        sent = False
        for topic, entries in self._latched.items():
            # The first was there for its stamp, however late it was logged.
            holds = entries.popleft() if self._first and entries else None
            while entries and self._is_due(entries[0], tick):
                holds = entries.popleft()
            if holds and holds is not self._sent.get(topic):
                self._sent[topic], sent = holds, True
                self.publish(topic, holds.fetch())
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
