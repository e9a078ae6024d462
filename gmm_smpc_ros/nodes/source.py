"""What the simulator and the player share: they start when all are up, and wait for answers."""

import time
from collections.abc import Mapping
from typing import Any

from rosgraph_msgs.msg import Clock

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import Alarm, StackNode
from gmm_smpc_ros.nodes.ticks import Inbox
from gmm_smpc_ros.parameters.operation import SourceOptions
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import LineKind, SignalState

_REPEAT_SECONDS = 0.5


def rule_topics(lane_map: LaneMap) -> tuple[Topic[Any], ...]:
    """What a source `offers` on a map: its rules, and signals if it has a light."""
    lights = any(line.kind is LineKind.LIGHT for line in lane_map.rules.lines)
    return (topics.RULES, topics.SIGNALS) if lights else (topics.RULES,)


class SourceNode(StackNode):
    """Sends ticks. One that is not answered is sent again, for nodes that have started late."""

    OPTIONS = SourceOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self.pedals: Inbox[Pedals] = Inbox(topics.PEDALS.name, self.max_age)
        self._awaited: list[tuple[Topic[Any], Any]] = []
        """The messages of the tick whose pedals are awaited, to be sent again."""
        self._created = time.monotonic()
        self._absent: list[str] = []
        self._deadline = Alarm(self, self._give_up)
        self._repeater = Alarm(self, self._repeat)
        self._farewell = Alarm(self, lambda: setattr(self, "finished", True))
        self._clock_output = self.create_publisher(Clock, "/clock", 10)
        self._offered = self.offers()
        # Odometry last: a stage that gets a tick then knows what else to wait for.
        self.advertise(*self._offered, *topics.INPUTS)
        self.subscribe(topics.PEDALS, self.on_pedals)
        self._roll_call = self.every(0.05, self._begin_when_all_are_up)

    def offers(self) -> tuple[Topic[Any], ...]:
        """Those of `topics.OPTIONAL_INPUTS` that it sends. Called before a subclass is set up."""
        return ()

    def begin(self) -> None:
        """Send the first tick."""
        raise NotImplementedError

    def advance(self) -> None:
        """Called when the tick that was sent has been answered, or never will be."""
        raise NotImplementedError

    def waiting_for(self) -> list[str]:
        if self._absent:
            return [f"{', '.join(self._absent)} (the first start compiles for about a minute)"]
        return [topics.PEDALS.name] if self._awaited else []

    def send_map(self, stamp: int, lane_map: LaneMap) -> None:
        """Publish a map, and its rules if they are offered."""
        if topics.RULES in self._offered:
            self.publish(topics.RULES, encode.rules(self.header(stamp), lane_map))
        self.publish(topics.LANE_MAP, encode.lane_map(self.header(stamp), lane_map))

    def send(
        self,
        stamp: int,
        odometry: Any,
        objects: Any,
        *,
        wait: bool,
        signals: Mapping[str, SignalState] | None = None,
        visible: Any = None,
    ) -> None:
        """Publish a tick, and if told to `wait`, call `advance` when its pedals have come.

        The messages may be serialised. `objects` and `visible` are None if there is no new one.
        """
        self.stamp = stamp
        messages: list[tuple[Topic[Any], Any]] = [(topics.ODOMETRY, odometry)]
        if objects is not None:
            messages.append((topics.OBJECTS, objects))
        if visible is not None:
            messages.insert(0, (topics.VISIBLE, visible))
        if topics.SIGNALS in self._offered:
            messages.insert(0, (topics.SIGNALS, encode.signals(self.header(stamp), signals or {})))
        for topic, message in messages:
            self.publish(topic, message)
        self._clock_output.publish(Clock(clock=encode.time(stamp)))
        if wait:
            self._awaited = messages
            # A tick that is awaited is in lock-step, even where the others are in real time.
            lock_step = self.config.operation.model_copy(update={"realtime": False})
            # The controller must have the time to give up on the planner first.
            self._deadline.set(2 * self.pedals.patience(lock_step))
            self._repeater.set(_REPEAT_SECONDS)

    def finish(self) -> None:
        """End the process, once the last messages have had the time to arrive."""
        self._farewell.set(0.1)

    def on_pedals(self, stamp: int, pedals: Pedals | None) -> None:
        """Take a message; None stands for a bad one."""
        self.pedals.put(stamp, pedals)
        if self._awaited and self.pedals.has(self.stamp):
            self.stop_waiting()

    def stop_waiting(self) -> None:
        """Go on to the next tick, whatever becomes of this one."""
        self._awaited = []
        self._deadline.cancel()
        self._repeater.cancel()
        self.advance()

    def _begin_when_all_are_up(self) -> None:
        self._absent = self.not_ready(self.options.wait_for)
        if self._absent:
            if time.monotonic() - self._created < self.config.operation.startup_timeout:
                return
            self.health.warn(f"starting without {', '.join(self._absent)}")
            self._absent = []
        self._roll_call.cancel()
        self.begin()

    def _give_up(self) -> None:
        self.pedals.silent = True
        self.health.error("pedals: did not arrive in time")
        self.stop_waiting()

    def _repeat(self) -> None:
        for topic, message in self._awaited:
            self.publish(topic, message)
        self._repeater.set(_REPEAT_SECONDS)
