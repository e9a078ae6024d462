"""Runs one node as a process: `python -m gmm_smpc_ros.nodes.process NODE [OPTIONS]`."""

import argparse
import gc
import importlib
import json
import logging
import os
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.nodes.environment import node_environment
from gmm_smpc_ros.nodes.graph import NODES, READY, Process
from gmm_smpc_ros.nodes.ros_parameters import to_ros
from gmm_smpc_ros.parameters.plugins import Plugin, from_flag

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_SHUTDOWN_SECONDS = 3
_BACKGROUND_NICENESS = 10


def command(process: Process) -> list[str]:
    """The command line that runs a node in a new interpreter. ROS's arguments may follow."""
    code = {key: value for key, value in process.parameters.items() if isinstance(value, Plugin)}
    plain = {key: value for key, value in process.parameters.items() if key not in code}
    flags = (f"--{key}={value}" for key, value in code.items())
    return [sys.executable, "-m", __name__, process.name, "--parameters", json.dumps(plain), *flags]


def from_command_line(name: str, words: list[str]) -> int:
    """Run a node with the options that `command` writes, and any after `--ros-args`."""
    parser = argparse.ArgumentParser(prog=name, epilog="ROS's own arguments follow --ros-args.")
    parser.add_argument("--parameters", type=json.loads, default={}, metavar="JSON")
    for stage in ("predictor", "policy"):
        parser.add_argument(f"--{stage}", type=from_flag, metavar="MODULE:NAME")
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    options = vars(parser.parse_known_args(words[:split])[0])  # ROS also takes a bare old:=new
    parameters = options.pop("parameters") | {k: v for k, v in options.items() if v}
    logging.basicConfig(format="%(message)s")
    logging.getLogger("gmm_smpc_ros").setLevel(logging.INFO)
    return main(name, [name, *words], parameters)


def main(
    name: str, ros_arguments: list[str] | None = None, parameters: Mapping[str, Any] | None = None
) -> int:
    """Run a node until it finishes or is told to stop: 0, or 2 for bad parameters or files."""
    # Until the node is up there is nothing to save, and a compilation should not hold up Ctrl-C.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    gc.disable()  # loading libraries makes many objects, and hardly any garbage
    os.environ.update(node_environment())
    # Only now, because these read the environment as they load.
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.parameter import Parameter
    from rclpy.signals import SignalHandlerOptions

    # rclpy's own handlers would end the context under a running callback.
    rclpy.init(args=ros_arguments, signal_handler_options=SignalHandlerOptions.NO)
    overrides = [Parameter(key, value=to_ros(value)) for key, value in (parameters or {}).items()]
    try:
        node = node_class(name)(parameter_overrides=overrides)
    except InputError as error:
        print(f"gmm-smpc: {error}", file=sys.stderr)
        rclpy.shutdown()
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    _prepare(node)
    try:
        while not node.finished:
            executor.spin_once(timeout_sec=0.1)
    finally:
        status = _close(node)
    # Now and then Fast DDS spins for ever in here, holding the GIL; SIGALRM ends even that.
    signal.alarm(_SHUTDOWN_SECONDS)
    node.destroy_node()
    rclpy.shutdown()
    # Unloading torch and Numba would take longer than all the rest of the shutdown.
    sys.stderr.flush()
    os._exit(status)


def node_class(name: str) -> Any:
    """The class of a node, by its name in the graph."""
    module, _, class_name = NODES[name].partition(":")
    return getattr(importlib.import_module(f"gmm_smpc_ros.nodes.{module}"), class_name)


def _close(node: Any) -> int:
    """Let a node finish its files: 0, or 2 if it could not."""
    try:
        node.close()
    except InputError as error:
        print(f"gmm-smpc: {error}", file=sys.stderr)
        return 2
    return 0


def _prepare(node: Any) -> None:
    """Go from loading to running: from now on a stop signal lets the node finish its files."""
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: setattr(node, "finished", True))
    if node.BACKGROUND and node.config.operation.realtime:
        _stand_back()
    # A full collection over the libraries' objects would take longer than a tick.
    gc.freeze()
    gc.enable()
    node.health.publish()
    node.get_logger().info(READY)


def _stand_back() -> None:
    """Let the nodes between odometry and pedals go first. Linux sets this thread by thread."""
    for thread in (int(task.name) for task in Path("/proc/self/task").iterdir()):
        with suppress(OSError):  # The thread has ended, or is lower already.
            # A batch thread that wakes does not push another off its core.
            os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))
            os.setpriority(os.PRIO_PROCESS, thread, _BACKGROUND_NICENESS)


if __name__ == "__main__":
    sys.exit(from_command_line(sys.argv[1], sys.argv[2:]))
