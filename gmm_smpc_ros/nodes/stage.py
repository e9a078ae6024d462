"""The node around a stage: it gathers a tick's inputs, and answers the tick once."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes.base import Alarm, StackNode
from gmm_smpc_ros.nodes.ticks import Arrival, Inbox, Input, Latched, Timeline
from gmm_smpc_ros.world.vehicle import Vehicle

T = TypeVar("T")
U = TypeVar("U")


class StageNode(StackNode, Generic[T]):
    """Each message on the topic that it follows is a tick.

    A tick is answered as soon as nothing is `missing`, or once the wait for that has run out. If
    the next tick comes first, its source is not waiting: that one is answered at once instead.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._timeline = Timeline(self.max_age)
        self._inboxes: list[Inbox[Any]] = []
        self._pending: tuple[int, T] | None = None
        """The stamp and the content of the tick that is waiting for its inputs."""
        self._skipped: int | None = None
        """The stamp of the last tick, if its message was bad."""
        self._reply: tuple[Topic[Any], Any] | None = None
        self._deadline = Alarm(self, self._answer)
        self._wait_ends = 0.0
        """The wall time at which the pending tick is answered, whatever is missing."""
        self.health.values["ticks"] = 0

    def missing(self, stamp: int) -> list[Input]:
        """The inputs for which this tick should still wait."""
        raise NotImplementedError

    def answer(self, stamp: int, value: T) -> None:
        """Run the stage on what there is."""
        raise NotImplementedError

    def skip(self, stamp: int) -> None:
        """Called instead of `answer` for a tick whose message is bad."""

    def restart(self) -> None:
        """Called when time has jumped back."""

    def waiting_for(self) -> list[str]:
        return [one.name for one in self.missing(self._pending[0])] if self._pending else []

    def follow(self, topic: Topic[T]) -> None:
        """Start to take ticks. Call it last: a node that listens to odometry counts as ready."""
        self.subscribe(topics.VEHICLE_INFO, self._on_vehicle_info)
        self.subscribe(topic, lambda stamp, value: self._on_tick(topic, stamp, value))

    def inbox(self, topic: Topic[U], *, optional: bool = False) -> Inbox[U]:
        """Subscribe to a topic that has a message for each tick."""
        inbox: Inbox[U] = Inbox(topic.name, self.max_age, optional=optional)
        self._inboxes.append(inbox)
        self.gather(topic, inbox.put)
        return inbox

    def latched(self, topic: Topic[U]) -> Latched[U]:
        """Subscribe to a topic whose last message holds."""
        latched: Latched[U] = Latched(topic.name)
        self.gather(topic, latched.put)
        return latched

    def gather(self, topic: Topic[U], put: Callable[[int, U | None], None]) -> None:
        """Subscribe to a topic for which a tick may be waiting."""

        def receive(stamp: int, value: U | None) -> None:
            put(stamp, value)
            if self._pending:
                self._wait_for(self.missing(self._pending[0]))

        self.subscribe(topic, receive)

    def expects(self, one: Input) -> bool:
        """Whether to wait for an input: for an optional one, only in lock-step and if it is sent.

        A source that advertises it before its odometry is known to do so by the first tick.
        """
        if not one.optional:
            return True
        if one.silent or self.config.operation.realtime:
            return False
        return one.heard or self.count_publishers(self.resolve_topic_name(one.name)) > 0

    def take(self, inbox: Inbox[U], stamp: int) -> U | None:
        """The newest message that came since the last tick. Stale ones are reported."""
        fresh, fault = inbox.advance(stamp)
        if fault:
            self.health.warn(fault)
        return fresh

    def reply(self, topic: Topic[Any], message: Any) -> None:
        """Publish a tick's answer. It is sent again if the tick is, for a peer that was late."""
        self._reply = topic, message
        self.publish(topic, message)

    def sized(self, ego: Vehicle) -> Vehicle:
        """The ego with its size, which odometry does not tell."""
        return replace(ego, length=self.config.vehicle.length, width=self.config.vehicle.width)

    def _on_tick(self, topic: Topic[T], stamp: int, value: T | None) -> None:
        if value is None:
            self._on_bad_tick(stamp)
            return
        arrival = self._timeline.admit(stamp)
        if arrival is Arrival.STALE:
            self.health.warn(f"{topic.name}: stamp: is stale")
            return
        if arrival is Arrival.REPEAT:
            self._repeat()
            return
        overtaken = self._pending is not None and arrival is Arrival.NEXT
        if arrival is Arrival.RESTART:
            self.get_logger().info("time has jumped back; starting afresh")
            for inbox in self._inboxes:
                inbox.restart()
            self.restart()
        self._pending, self._reply, self._skipped = (stamp, value), None, None
        self._wait_ends = math.inf
        self._wait_for([] if overtaken else self.missing(stamp))

    def _wait_for(self, missing: list[Input]) -> None:
        """Answer now, or as late as these inputs deserve. A tick's wait never grows."""
        if not missing:
            self._answer()
            return
        patience = max(one.patience(self.config.operation) for one in missing)
        if (end := time.monotonic() + patience) < self._wait_ends:
            self._wait_ends = end
            self._deadline.set(patience)

    def _on_bad_tick(self, stamp: int) -> None:
        if stamp == self._skipped:
            self._repeat()
        elif self._timeline.last is None or stamp > self._timeline.last:
            self._pending, self._reply, self._skipped = None, None, stamp
            self._deadline.cancel()
            self.skip(stamp)

    def _repeat(self) -> None:
        if self._reply:
            self.publish(*self._reply)

    def _answer(self) -> None:
        if self._pending is None:
            return
        self.stamp, value = self._pending
        self._pending = None
        self._deadline.cancel()
        missing = self.missing(self.stamp)
        for one in missing:
            one.give_up()
        self.health.values["ticks"] += 1
        self.answer(self.stamp, value)
        for one in missing:
            self.health.warn(f"{one.name}: did not arrive in time")

    def _on_vehicle_info(self, _: int, info: dict[str, float] | None) -> None:
        if not info:
            return
        changes: dict[str, Any] = dict(info)
        if limit := changes.pop("max_steer", None):
            low, high = self.config.vehicle.steering_limits
            changes["steering_limits"] = max(low, -limit), min(high, limit)
        config = self.config.updated(changes, topics.VEHICLE_INFO.name)
        if config != self.config:
            self.config = config
            self.reconfigure()
