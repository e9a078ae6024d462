"""Starts the graph's processes without launch_ros, watches them, and leaves none behind."""

import ctypes
import json
import logging
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gmm_smpc_ros.nodes.graph import Process
from gmm_smpc_ros.nodes.ros_parameters import to_ros

_STOP_SECONDS = 8.0
_DOMAINS = range(1, 102)
"""The ids whose ports lie below those that Linux hands out."""
_PR_SET_PDEATHSIG = 1

_logger = logging.getLogger(__name__)


class GraphFailed(Exception):
    """The run could not go on. The cause has been logged."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status
        """For the command: 2 if a node refused its input, and 1 otherwise."""


def run_graph(
    processes: Sequence[Process], started: Callable[[], bool], *, private: bool = True
) -> list[str]:
    """Run until the leading node ends, and return the names of any that died on the way.

    Once the run has `started` it outlasts the death of a node, so that the car is seen to brake.
    A `private` graph takes a domain of its own, unless ROS_DOMAIN_ID is set.
    """
    with ExitStack() as cleanup:
        variables = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **os.environ}
        if private and "ROS_DOMAIN_ID" not in variables:
            variables["ROS_DOMAIN_ID"] = str(cleanup.enter_context(free_domain()))
        domain = variables.get("ROS_DOMAIN_ID", 0)
        _logger.info("Starting %d nodes with ROS_DOMAIN_ID=%s", len(processes), domain)
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        children: dict[str, subprocess.Popen[bytes]] = {}
        cleanup.enter_context(_signals(signal.default_int_handler))
        cleanup.callback(_stop, children)
        for process in processes:
            children[process.name] = _start(process, folder, variables)
        leader = next(process.name for process in processes if process.leads)
        return _watch(children, leader, started)


@contextmanager
def free_domain() -> Iterator[int]:
    """A ROS domain id that no other run on this machine takes meanwhile."""
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
            try:
                # An abstract name is no file, and is released however its process ends.
                claim.bind(f"\0gmm-smpc-domain-{domain}")
            except OSError:
                continue
            yield domain
            return
    raise OSError("every ROS domain is taken")


def _start(process: Process, folder: Path, variables: dict[str, str]) -> "subprocess.Popen[bytes]":
    file = folder / f"{process.name}.yaml"
    values = {name: to_ros(value) for name, value in process.parameters.items()}
    # JSON is YAML in which every string is quoted, so ROS takes none of them for a number.
    file.write_text(json.dumps({"/**": {"ros__parameters": values}}, ensure_ascii=False), "utf-8")
    arguments = ["--disable-external-lib-logs", *(["--params-file", str(file)] if values else [])]
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        [
            sys.executable,
            "-m",
            "gmm_smpc_ros.nodes.process",
            process.name,
            "--ros-args",
            *arguments,
        ],
        env=variables,
        stdin=subprocess.DEVNULL,
        stdout=2,  # standard output is for the results
        # Should the launcher be killed, the kernel tells the nodes to stop.
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
    )


def _watch(
    children: "dict[str, subprocess.Popen[bytes]]", leader: str, started: Callable[[], bool]
) -> list[str]:
    dead: list[str] = []
    while True:
        time.sleep(0.1)
        # SIGALRM is how a node that has finished its work ends a shutdown that hangs.
        if children[leader].poll() in (0, -signal.SIGALRM):
            return dead
        for name, child in children.items():
            if name in dead or (status := child.poll()) is None:
                continue
            if name == leader and status in (0, -signal.SIGALRM):
                continue
            if status == 2:
                raise GraphFailed(2)
            _logger.error("gmm-smpc: the %s node has died, with status %d", name, status)
            if name in (leader, "recorder") or not started():
                raise GraphFailed(1)
            dead.append(name)


def _stop(children: "dict[str, subprocess.Popen[bytes]]") -> None:
    # A second Ctrl-C must not abandon the nodes. The recorder waits for the last messages itself.
    with _signals(signal.SIG_IGN):
        for child in children.values():
            child.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for child in children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            child.wait()


@contextmanager
def _signals(handler: "signal._HANDLER") -> Iterator[None]:
    previous = {one: signal.signal(one, handler) for one in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
