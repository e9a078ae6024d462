"""Starts the graph's processes without launch_ros, watches them, and leaves none behind."""

import ctypes
import importlib
import logging
import multiprocessing
import os
import random
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from multiprocessing.process import BaseProcess
from pathlib import Path

from setproctitle import setproctitle

from gmm_smpc_ros.nodes.graph import STAGES, Process
from gmm_smpc_ros.nodes.process import main

_STOP_SECONDS = 10.0
_DOMAINS = range(1, 102)
"""The ids whose ports lie below those that Linux hands out."""
_PR_SET_PDEATHSIG = 1

_logger = logging.getLogger(__name__)


class GraphFailed(Exception):
    """The run could not go on. The cause has been logged."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status
        """For the command: 2 if a node refused its input or could not write, and 1 otherwise."""


def run_graph(processes: Sequence[Process], started: Callable[[], bool]) -> list[str]:
    """Run until the leading node ends, and return the names of any that died or hung.

    Once the run has `started` it outlasts the death of a node, so that the car is seen to brake.
    The graph takes a domain of its own, unless ROS_DOMAIN_ID is set, or a stage is left out: the
    user's node in its place must be able to find the others.
    """
    complete = set(STAGES) <= {process.name for process in processes}
    with ExitStack() as cleanup:
        variables = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **os.environ}
        if complete and "ROS_DOMAIN_ID" not in variables:
            variables["ROS_DOMAIN_ID"] = str(cleanup.enter_context(free_domain()))
        domain = variables.get("ROS_DOMAIN_ID", 0)
        _logger.info("Starting %d nodes with ROS_DOMAIN_ID=%s", len(processes), domain)
        # What every node needs is loaded once, before the forks.
        importlib.import_module("gmm_smpc_ros.nodes.stage")
        children: dict[str, BaseProcess] = {}
        cleanup.enter_context(_signals(signal.default_int_handler))  # SIGTERM acts as Ctrl-C
        leader = next(process.name for process in processes if process.leads)
        try:
            for process in processes:
                children[process.name] = _start(process, variables)
            dead = _watch(children, leader, started)
        finally:
            hung = _stop(children)
        if any(child.exitcode == 2 for child in children.values()):
            raise GraphFailed(2)  # one could not finish its files, and has said why
        return dead + hung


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


def _start(process: Process, variables: dict[str, str]) -> BaseProcess:
    # A fork has the libraries loaded already; new interpreters would each take a second or two.
    child = multiprocessing.get_context("fork").Process(target=_become, args=(process, variables))
    child.start()
    return child


def _become(process: Process, variables: dict[str, str]) -> None:
    """Turn a fork of the launcher into a node."""
    # Should the launcher be killed, the kernel tells the node to stop.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
    os.dup2(2, 1)  # standard output is for the results
    os.environ["SPT_NOENV"] = "1"  # the title may not overwrite /proc/PID/environ
    setproctitle(f"gmm-smpc {process.name}")
    os.environ.update(variables)
    sys.exit(main(process.name, ["--ros-args", "--disable-external-lib-logs"], process.parameters))


def _watch(children: dict[str, BaseProcess], leader: str, started: Callable[[], bool]) -> list[str]:
    dead: list[str] = []
    under_way = False
    while True:
        time.sleep(0.1)
        if not under_way and (under_way := started()):
            _logger.info("Under way after %.1f s", _age())
        statuses = {name: child.exitcode for name, child in children.items()}
        # SIGALRM is how a node that has finished its work ends a shutdown that hangs.
        if statuses[leader] in (0, -signal.SIGALRM):
            return dead
        for name, status in statuses.items():
            if name in dead or status is None:
                continue
            if status == 2:  # the node has refused its input, and said why
                raise GraphFailed(2)
            _logger.error("gmm-smpc: the %s node has died, with status %d", name, status)
            if name in (leader, "recorder") or not under_way:
                raise GraphFailed(1)
            dead.append(name)


def _age() -> float:
    """Seconds since this process began, the interpreter's own start included."""
    after_name = Path("/proc/self/stat").read_text().rpartition(")")[2]
    began = int(after_name.split()[19])  # `starttime` in proc(5): clock ticks since the boot
    return time.clock_gettime(time.CLOCK_BOOTTIME) - began / os.sysconf("SC_CLK_TCK")


def _stop(children: dict[str, BaseProcess]) -> list[str]:
    """End all nodes, and name those that had to be killed."""
    # A second Ctrl-C must not abandon the nodes. The recorder waits for the last messages itself.
    with _signals(signal.SIG_IGN):
        for child in children.values():
            child.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        for child in children.values():
            child.join(max(deadline - time.monotonic(), 0))
        hung = [name for name, child in children.items() if child.is_alive()]
        for name in hung:
            _logger.error("gmm-smpc: the %s node hangs, and is killed", name)
            children[name].kill()
            children[name].join()
        return hung


@contextmanager
def _signals(handler: "signal._HANDLER") -> Iterator[None]:
    previous = {one: signal.signal(one, handler) for one in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
