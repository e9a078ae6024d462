"""What all nodes share: checked parameters, checked messages, and diagnostics."""

import importlib
import json
import time
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.timer import Timer
from std_msgs.msg import Header

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.messages import SECOND, stamp_of, to_stamp
from gmm_smpc_ros.formats.topics import ODOMETRY, SETTINGS, Topic
from gmm_smpc_ros.formats.trace import Event, write_trace
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.health import Health
from gmm_smpc_ros.nodes.ros_parameters import from_ros, to_ros
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.declaration import Section, declarations
from gmm_smpc_ros.validation import validate

T = TypeVar("T")

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
"""How the names of the parameters start that ROS gives every node."""
_FIRST_REMINDER, _REMINDER_PERIOD = 5, 15
"""A wait is logged after so many seconds, and then at this period."""


def message_class(topic: Topic[Any]) -> Any:
    """The rclpy class of a topic's messages."""
    package, _, name = topic.type.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def qos(topic: Topic[Any], depth: int = 10, *, best_effort: bool = False) -> QoSProfile:
    """Reliable unless told otherwise, and transient-local for a latched topic."""
    return QoSProfile(
        depth=depth,
        reliability=ReliabilityPolicy.BEST_EFFORT if best_effort else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE,
    )


class StackNode(Node):
    """A node of this stack. An InputError from its constructor ends its process with status 2."""

    ROLE: ClassVar[str]
    """Its name in the graph, and its default node name."""
    SECTIONS: ClassVar[tuple[str, ...]] = ()
    """The sections of `Config` that it declares as ROS parameters, besides `operation`."""
    OPTIONS: ClassVar[type[Section]] = Section
    """The parameters that only this node has. Their values are in `options`."""
    BACKGROUND: ClassVar[bool] = False
    """No command waits for it, so in real time it yields the processor to the others."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(self.ROLE, **node_options)
        self.finished = False
        """Set it to end the process."""
        self.stamp = 0
        """Of the last tick, in nanoseconds. It stays 0 in a node that follows no ticks."""
        self.health = Health(self)
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._outputs: dict[Topic[Any], Any] = {}
        self._trace: list[Event] = []

        given = self._given_parameters()
        own = {name: given.pop(name) for name in self.OPTIONS.model_fields if name in given}
        self.options: Any = validate(self.OPTIONS, own, self.ROLE)
        # Twice, because `default_parameters` may read the user's parameters.
        self.config = Config().updated(given, self.ROLE)
        self.config = Config().updated({**self.default_parameters(), **given}, self.ROLE)
        self.max_age = to_stamp(self.config.operation.max_message_age)
        """Nanoseconds beyond which a message is stale."""
        self._declare()
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self.advertise(SETTINGS)
        self._publish_settings()
        self._stuck_at, self._stuck_seconds = 0, 0
        self.every(1.0, self._each_second)

    def default_parameters(self) -> dict[str, Any]:
        """Parameters that beat the declared defaults, but not the user's."""
        return {}

    def waiting_for(self) -> list[str]:
        """What holds the node up just now. A wait that lasts is logged."""
        return []

    def reconfigure(self) -> None:
        """Called after `config` has changed."""

    def inspect(self, topic: Topic[Any], message: Any) -> None:
        """Called with each message as it has come, before it is read."""

    def close(self) -> None:
        """Called before the node is destroyed, to finish its files."""
        if self._trace:
            write_trace(Path(self.config.operation.trace_dir), self.ROLE, self._trace)

    def header(self, stamp: int) -> Header:
        """A header in the map frame, for a stamp in nanoseconds."""
        return encode.header(stamp, self.config.operation.map_frame)

    def advertise(self, *topics: Topic[Any]) -> None:
        """Prepare to `publish` on these topics."""
        for topic in topics:
            profile = qos(topic, 1 if topic.latched else 100)
            self._outputs[topic] = self.create_publisher(message_class(topic), topic.name, profile)

    def publish(self, topic: Topic[Any], message: Any) -> None:
        """Send a message, or its serialised bytes."""
        self._add_to_trace("sent", topic, message)
        self._outputs[topic].publish(message)

    def subscribe(self, topic: Topic[T], callback: Callable[[int, T | None], None]) -> None:
        """Call back with each message's stamp and content; a bad one is reported, and gives None.

        In real time only the newest message is kept, so a stall leaves no backlog.
        """

        def receive(message: Any) -> None:
            self._add_to_trace("received", topic, message)
            self.inspect(topic, message)
            value = None
            try:
                value = topic.read(message, self.config.operation.map_frame)
            except InputError as error:
                self.health.warn(f"{topic.name}: {error}")
            callback(stamp_of(message), value)

        depth = 1 if self.config.operation.realtime else 10
        profile = qos(topic, depth, best_effort=topic.sensor)
        self.create_subscription(message_class(topic), topic.name, self.guarded(receive), profile)

    def not_ready(self, names: Iterable[str]) -> list[str]:
        """Those of these nodes that do not listen to odometry yet, which each does last."""
        odometry = self.resolve_topic_name(ODOMETRY.name)
        listeners = {one.node_name for one in self.get_subscriptions_info_by_topic(odometry)}
        return [name for name in names if name not in listeners]

    def every(self, seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer on the wall clock, which runs on while a simulator's clock stands still."""
        return self.create_timer(seconds, self.guarded(callback), clock=self._wall_clock)

    def guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """A callback of at most one argument that reports an exception, and does not die of it."""

        def call(message: Any = None) -> None:
            try:
                callback() if message is None else callback(message)
            except Exception as error:
                self.report_exception(error)

        return call

    def report_exception(self, error: Exception) -> None:
        """Report bad input as it is, and a failure of ours with its place in the code."""
        if isinstance(error, InputError):
            self.health.warn(str(error))
        else:
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.health.error(f"{error!r} at {Path(place.filename).name}:{place.lineno}")

    def _each_second(self) -> None:
        names = self.waiting_for()
        stuck = bool(names) and self._stuck_at == self.stamp
        self._stuck_seconds = self._stuck_seconds + 1 if stuck else 0
        self._stuck_at = self.stamp
        if self._stuck_seconds % _REMINDER_PERIOD == _FIRST_REMINDER:
            self.get_logger().info(f"waiting for {', '.join(names)}")
        self.health.publish()

    def _sections(self) -> list[Section]:
        return [getattr(self.config, name) for name in (*self.SECTIONS, "operation")]

    def _given_parameters(self) -> dict[str, Any]:
        """Those from the command line and from files, whether or not this node declares them."""
        # rclpy's public way to them, automatic declaration, fails on an empty list.
        given = {
            name: parameter.value
            for name, parameter in self._parameter_overrides.items()
            if not name.startswith(_ROS_OWN)
        }
        defaults = {name: field.default for name, field in self.OPTIONS.model_fields.items()}
        return from_ros(given, {**Config().values(), **defaults})

    def _declare(self) -> None:
        for section in (*self._sections(), self.options):
            for declared in declarations(type(section)):
                unit = f" [{declared.unit}]" if declared.unit else ""
                descriptor = ParameterDescriptor(
                    description=declared.description + unit,
                    additional_constraints=declared.range,
                    read_only=not declared.live,
                    # So that 10 does for 10.0. The declaration checks the type.
                    dynamic_typing=True,
                )
                value = to_ros(getattr(section, declared.name))
                self.declare_parameter(declared.name, value, descriptor, ignore_override=True)

    def _on_set_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {one.name: one.value for one in parameters if not one.name.startswith(_ROS_OWN)}
        if changes:
            try:
                self.config = self.config.updated(from_ros(changes, self.config.values()))
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            self.guarded(self.reconfigure)()
            self._publish_settings()
        return SetParametersResult(successful=True)

    def _publish_settings(self) -> None:
        values = json.dumps({key: value for section in self._sections() for key, value in section})
        settings = msg.Settings(header=self.header(self.stamp), node=self.ROLE, values=values)
        self.publish(SETTINGS, settings)

    def _add_to_trace(self, action: str, topic: Topic[Any], message: Any) -> None:
        if self.config.operation.trace_dir and not isinstance(message, bytes):
            self._trace.append(Event(action, topic.name, stamp_of(message), time.monotonic()))


class Alarm:
    """Calls back once, after a wall time that is set anew for each use."""

    def __init__(self, node: StackNode, callback: Callable[[], None]) -> None:
        def ring() -> None:
            self.cancel()
            callback()

        self._timer = node.every(1.0, ring)
        self.cancel()

    def set(self, seconds: float) -> None:
        """Ring in this many seconds, and not at the time set before."""
        self._timer.timer_period_ns = max(round(seconds * SECOND), 1)
        self._timer.reset()

    def cancel(self) -> None:
        """Do not ring."""
        self._timer.cancel()
