"""Tries ROS for `gmm-smpc doctor`, in a process that may hang or crash: `messages` or `discovery`.

It says nothing if all is well. It never looks beyond this machine.
"""

import importlib
import os
import sys
import time

from gmm_smpc_ros.nodes.environment import DISCOVERY, node_environment

_PATIENCE = 10.0
"""Seconds for two nodes to find each other. They need well under one."""


def messages() -> None:
    """Serialise one message of each of our topics."""
    from rclpy.serialization import serialize_message

    from gmm_smpc_ros.formats.topics import RECORDED

    for topic in RECORDED:
        package, _, name = topic.type.split("/")
        serialize_message(getattr(importlib.import_module(f"{package}.msg"), name)())


def discovery() -> None:
    """Let two nodes, each a participant of its own, pass a message on a free domain."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from std_msgs.msg import Empty

    from gmm_smpc_ros.nodes.launcher import free_domain

    with free_domain() as domain:
        contexts = rclpy.Context(), rclpy.Context()
        for context in contexts:
            arguments = ["--ros-args", "--disable-external-lib-logs"]
            rclpy.init(args=arguments, context=context, domain_id=domain)
        talker, listener = (rclpy.create_node("doctor", context=one) for one in contexts)
        heard: list[Empty] = []
        publisher = talker.create_publisher(Empty, "doctor", 1)
        listener.create_subscription(Empty, "doctor", heard.append, 1)
        executor = SingleThreadedExecutor(context=contexts[1])
        executor.add_node(listener)
        deadline = time.monotonic() + _PATIENCE
        while not heard and time.monotonic() < deadline:
            publisher.publish(Empty())
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        for context in contexts:
            context.shutdown()
    if not heard:
        raise TimeoutError("two nodes on this machine did not find each other")


if __name__ == "__main__":
    os.environ[DISCOVERY] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.update(node_environment())
    {"messages": messages, "discovery": discovery}[sys.argv[1]]()
