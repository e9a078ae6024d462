"""Compiles the structured solver on another core, while the caller compiles everything else."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gmm_smpc_ros.compilation import announce, is_cached
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.kernels import search
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem, Rows, Signal, Tree


def solver_is_compiled() -> bool:
    """Whether a solve would find the kernels on disk."""
    return is_cached(search.search)


@contextmanager
def compiling_solver(*other_jobs: Callable[[], object]) -> Iterator[None]:
    """Unless the solver is on disk, a process compiles it, and one more runs each other job.

    Whoever needs a kernel that one of them is compiling waits for it.
    """
    helpers = []
    try:
        if not solver_is_compiled() and len(os.sched_getaffinity(0)) > 1:
            announce()
            helpers.append(_start(lambda: structured.solve(smallest_problem()), niceness=0))
            # The solver takes longest, so it should keep a core to itself.
            helpers += [_start(job, niceness=5) for job in other_jobs]
        yield
    finally:
        for helper in helpers:
            os.kill(helper, signal.SIGKILL)
            os.waitpid(helper, 0)


def _start(job: Callable[[], object], niceness: int) -> int:
    """Run a job in a silent fork. Should it fail, the caller fails likewise, and tells why."""
    if helper := os.fork():
        return helper
    try:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os.nice(niceness)
        job()
    finally:
        os._exit(0)


def smallest_problem() -> Problem:
    """One step of one state under one row. Its arrays have the types of any other problem's."""

    def ones(dimensions: int) -> np.ndarray:
        return np.ones((1,) * dimensions)

    first = np.zeros(1, dtype=np.int64)
    return Problem(
        Tree(ones(1), np.zeros((1, 1), dtype=np.int64)),
        Dynamics(*map(ones, (1, 1, 4, 4, 3, 2))),
        Signal(*map(ones, (3, 4, 4))),
        Cost(*map(ones, (2, 3, 2, 3, 2, 3))),
        Rows(first, first, *map(ones, (2, 2, 2, 2, 1, 1, 1, 1))),
    )
