"""Compiles the structured solver on another core, while the caller compiles everything else."""

import os
import subprocess
import sys
from collections.abc import Iterator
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
def compiling_solver() -> Iterator[None]:
    """Unless the solver is on disk, another process compiles it. A solve waits for that one."""
    if solver_is_compiled() or len(os.sched_getaffinity(0)) < 2:
        yield
        return
    announce("solver")
    # Should it fail, the caller's first solve fails likewise, and tells why.
    command, quiet = [sys.executable, "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as helper:
        try:
            yield
        finally:
            helper.kill()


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


if __name__ == "__main__":
    structured.solve(smallest_problem())
