"""Real nodes on real DDS, in the test's process and in a domain of their own."""

import time
from collections import defaultdict
from contextlib import ExitStack

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosbags.rosbag2 import Reader, Writer

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.bag.typestore import typestore
from gmm_smpc_ros.formats.messages import stamp_of
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import message_class, qos
from gmm_smpc_ros.nodes.graph import STAGES
from gmm_smpc_ros.nodes.launcher import free_domain
from gmm_smpc_ros.nodes.process import node_class
from gmm_smpc_ros.nodes.ros_parameters import to_ros

TICK = 50_000_000


def header(tick, frame="map"):
    """The header of the tick with this number."""
    return encode.header(tick * TICK, frame)


class Graph:
    """Use as a context manager. `probe` is the test's own node; `heard[topic]` its messages."""

    def __init__(self, namespace=None):
        self.namespace = namespace

    def __enter__(self):
        self._cleanup = ExitStack()
        self.domain = self._cleanup.enter_context(free_domain())
        self.context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self.context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.executor = SingleThreadedExecutor(context=self.context)
        self.nodes = []
        self.heard = defaultdict(list)
        self._publishers = {}
        self.probe = self.add(
            rclpy.create_node("probe", context=self.context, namespace=self.namespace)
        )
        self.listen(topics.DIAGNOSTICS)
        return self

    def __exit__(self, *_):
        for node in self.nodes:
            node.destroy_node()
        self.executor.shutdown()
        self.context.shutdown()
        self._cleanup.close()

    def add(self, node):
        self.nodes.append(node)
        self.executor.add_node(node)
        return node

    def start(self, kind, remaps=(), **parameters):
        overrides = [Parameter(name, value=to_ros(value)) for name, value in parameters.items()]
        options = {"context": self.context, "namespace": self.namespace}
        options["cli_args"] = ["--ros-args", *(word for r in remaps for word in ("-r", r))]
        return self.add(kind(parameter_overrides=overrides, **options))

    def stop(self, node):
        self.executor.remove_node(node)
        self.nodes.remove(node)
        node.destroy_node()

    def listen(self, *wanted):
        for topic in wanted:
            self.probe.create_subscription(
                message_class(topic), topic.name, self.heard[topic].append, qos(topic, 1000)
            )

    def advertise(self, topic, *, best_effort=False):
        profile = qos(topic, 1 if topic.latched else 100, best_effort=best_effort)
        self._publishers[topic] = self.probe.create_publisher(
            message_class(topic), topic.name, profile
        )

    def send(self, topic, message):
        """Publish. Within one process, endpoints are matched as they are created."""
        if topic not in self._publishers:
            self.advertise(topic)
        self._publishers[topic].publish(message)

    def spin_until(self, condition, seconds=60, step=0.02):
        """Run all nodes until `condition()` is true, and return what it gave."""
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting; diagnostics: {self.faults()}"
            self.executor.spin_once(timeout_sec=step)
        return result

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() > end)

    def ticks(self, topic):
        """The numbers of the ticks heard on a topic, in order."""
        return [stamp_of(message) // TICK for message in self.heard[topic]]

    def answer(self, topic, tick):
        """Wait for a topic's message for a tick."""
        self.spin_until(lambda: tick in self.ticks(topic))
        return self.heard[topic][self.ticks(topic).index(tick)]

    def faults(self):
        """Everything but "ok" that was said on /diagnostics, as `node: message`."""
        statuses = (status for array in self.heard[topics.DIAGNOSTICS] for status in array.status)
        parts = ((status.name, part) for status in statuses for part in status.message.split("; "))
        return sorted({f"{name}: {part}" for name, part in parts if part != "ok"})

    def await_fault(self, start):
        """Wait for a fault whose `node: message` starts like this."""
        self.spin_until(lambda: any(fault.startswith(start) for fault in self.faults()))


def start_stages(graph, leave_out=(), **parameters):
    """The stage nodes by name, with the predictor that loads fastest."""
    parameters = {"predictor": "lanes", **parameters}
    names = [name for name in STAGES if name not in leave_out]
    return {name: graph.start(node_class(name), **parameters) for name in names}


def as_sqlite3(bag, path):
    """A copy of a bag in the storage that Humble records by default."""
    with Reader(bag) as reader, Writer(path, version=8) as writer:
        copies = {
            one.id: writer.add_connection(one.topic, one.msgtype, typestore=typestore())
            for one in reader.connections
        }
        for connection, log_time, data in reader.messages():
            writer.write(copies[connection.id], log_time, data)
    return path
