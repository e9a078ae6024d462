"""The node around a stage: it gathers a tick's inputs, and answers the tick once."""

import math
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.odometry import from_odometry
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes.base import Alarm, StackNode
from gmm_smpc_ros.nodes.freshness import Freshness
from gmm_smpc_ros.nodes.ticks import Arrival, Inbox, Input, Latched, Timeline
from gmm_smpc_ros.world.vehicle import Vehicle

T = TypeVar("T")
U = TypeVar("U")

_WATCH_PERIOD = 0.025
"""Wall seconds between the checks for stale inputs: half a tick."""


class StageNode(StackNode, Generic[T]):
    """Each message on the topic that it follows is a tick.

    A tick is answered as soon as nothing is `missing`, or once the wait for that has run out. If
    the next tick comes first, its source is not waiting: that one is answered at once instead.

    In real time, an input that has a message for each tick is `stale` once it brings no news. The
    node then names it in its diagnostics, and answers in a way that stops the car.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._timeline = Timeline(self.max_age)
        self._inboxes: list[Inbox[Any]] = []
        self._pending: tuple[int, T] | None = None
        """The stamp and the content of the tick that is waiting for its inputs."""
        self._skipped: int | None = None
        """The stamp of the last tick, if its message was bad."""
        self._replies: dict[Topic[Any], Any] = {}
        self._deadline = Alarm(self, self._answer)
        self._wait_ends = 0.0
        """The wall time at which the pending tick is answered, whatever is missing."""
        self._freshness: dict[str, Freshness] = {}
        self._suspected = False
        self.resumes = False
        """In real time, whether this tick follows a gap or a jump. It waits as in lock-step."""
        self._arrived_at = 0.0
        self._judged_at: float | None = None
        """While such a tick is answered, when it came: its own wait makes no input stale."""
        self.health.values["ticks"] = 0

    def missing(self, stamp: int) -> list[Input]:
        """The inputs for which this tick should still wait."""
        raise NotImplementedError

    def answer(self, stamp: int, value: T) -> None:
        """Run the stage on what there is."""
        raise NotImplementedError

    def skip(self, stamp: int) -> None:
        """Called instead of `answer` for a tick whose message is bad."""

    def while_stale(self, fault: str) -> None:
        """Called again and again while the topic that it follows is stale."""

    def restart(self) -> None:
        """Called when time has jumped back."""

    def stale(self, *names: str) -> str:
        """Why one of these inputs, or of all, is stale; empty if none is, and in lock-step."""
        if not self.config.operation.realtime:
            return ""
        now = self._judged_at or time.monotonic()
        faults = (self._freshness[name].fault(now) for name in names or self._freshness)
        return next(filter(None, faults), "")

    def expect_ticks(self) -> None:
        """Let the ticks go stale from now on, even if no second one ever comes."""
        self._freshness[self._followed].watch(time.monotonic())

    def waiting_for(self) -> list[str]:
        return [one.name for one in self.missing(self._pending[0])] if self._pending else []

    def follow(self, topic: Topic[T]) -> None:
        """Start to take ticks. Call it last: a node that listens to odometry counts as ready."""
        self._followed = topic.name
        self._watch(topic)
        if self.config.operation.realtime:
            self.every(_WATCH_PERIOD, self._check_inputs)
        self.subscribe(topics.VEHICLE_INFO, self._on_vehicle_info)
        self.subscribe(topic, lambda stamp, value: self._on_tick(topic, stamp, value))

    def inbox(self, topic: Topic[U], *, optional: bool = False) -> Inbox[U]:
        """Subscribe to a topic that has a message for each tick."""
        inbox: Inbox[U] = Inbox(topic.name, self.max_age, optional=optional)
        self._inboxes.append(inbox)
        freshness = self._watch(topic)

        def put(stamp: int, value: U | None) -> None:
            freshness.note(stamp, value, time.monotonic())
            inbox.put(stamp, value)

        self.gather(topic, put)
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
        if self.config.operation.realtime:
            return self.resumes and one.heard  # it may be back too, and a moment behind
        if one.silent:
            return False
        return one.heard or self.count_publishers(self.resolve_topic_name(one.name)) > 0

    def awaits(self, inbox: Inbox[Any], stamp: int) -> list[Input]:
        """The inbox, if this tick should still wait for it."""
        return [inbox] if not inbox.has(stamp) and self.expects(inbox) else []

    def take(self, inbox: Inbox[U], stamp: int) -> U | None:
        """The newest message that came since the last tick. Stale ones are reported."""
        fresh, fault = inbox.advance(stamp)
        if fault:
            self.health.warn(fault)
        return fresh

    def reply(self, topic: Topic[Any], message: Any) -> None:
        """Publish a tick's answer. It is sent again if the tick is, for a peer that was late."""
        self._replies[topic] = message
        self.publish(topic, message)

    def sized(self, ego: Vehicle) -> Vehicle:
        """The ego's centre and size, from what odometry says."""
        return from_odometry(ego, self.config.vehicle)

    def _watch(self, topic: Topic[Any]) -> Freshness:
        timeouts = self.config.controller.command_timeout, self.config.operation.max_message_age
        self._freshness[topic.name] = Freshness(topic.name, *timeouts)
        return self._freshness[topic.name]

    def _check_inputs(self) -> None:
        """After a stall of this node, messages are waiting. So one check alone proves nothing."""
        faults = [fault for name in self._freshness if (fault := self.stale(name))]
        confirmed, self._suspected = self._suspected, bool(faults)
        for fault in faults if confirmed else ():
            self.health.error(fault)
        if confirmed and (fault := self.stale(self._followed)):
            self.while_stale(fault)

    def _on_tick(self, topic: Topic[T], stamp: int, value: T | None) -> None:
        was_stale, last = bool(self.stale(topic.name)), self._timeline.last
        arrival = None if value is None else self._timeline.admit(stamp)
        usable = None if arrival is Arrival.STALE else value
        self._freshness[topic.name].note(stamp, usable, time.monotonic())
        if value is None:
            self._on_bad_tick(stamp)
            return
        if arrival is Arrival.STALE:
            self.health.warn(f"{topic.name}: stamp: is stale")
            return
        if arrival is Arrival.REPEAT:
            self._repeat()
            return
        if self.stale(topic.name):  # its stamps go on, but its content is frozen
            self.skip(stamp)
            return
        realtime, self._arrived_at = self.config.operation.realtime, time.monotonic()
        leaps = realtime and last is not None and stamp - last > self.max_age
        overtaken = bool(self._pending) and arrival is Arrival.NEXT and (self.resumes or not leaps)
        self.resumes = was_stale or leaps or (realtime and arrival is Arrival.RESTART)
        if arrival is Arrival.RESTART:
            self.get_logger().info("time has jumped back; starting afresh")
            for inbox in self._inboxes:
                inbox.restart()
            for freshness in self._freshness.values():
                freshness.restart(self._arrived_at)
            self.restart()
        self._pending, self._replies, self._skipped = (stamp, value), {}, None
        self._wait_ends = math.inf
        self._wait_for([] if overtaken else self.missing(stamp))

    def _wait_for(self, missing: list[Input]) -> None:
        """Answer now, or as late as these inputs deserve. A tick's wait never grows."""
        if not missing:
            self._answer()
            return
        operation = self.config.operation
        # A source that steps, loops or seeks holds such a tick. One that runs on overtakes it.
        least = operation.tick_timeout if self.resumes else 0.0
        patience = max(least, *(one.patience(operation) for one in missing))
        if (end := time.monotonic() + patience) < self._wait_ends:
            self._wait_ends = end
            self._deadline.set(patience)

    def _on_bad_tick(self, stamp: int) -> None:
        if stamp == self._skipped:
            self._repeat()
        elif self._timeline.last is None or stamp > self._timeline.last:
            self._pending, self._replies, self._skipped = None, {}, stamp
            self._deadline.cancel()
            self.skip(stamp)

    def _repeat(self) -> None:
        for topic, message in self._replies.items():
            self.publish(topic, message)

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
        self._judged_at = self._arrived_at if self.resumes else None
        try:
            self.answer(self.stamp, value)
        finally:
            self._judged_at = None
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
