"""The files in `failure_dir`: the problem of each tick that had no feasible plan."""

from pathlib import Path

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.problem_file import save_problem
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.plan import Plan

MAX_SAVED = 100
"""Ticks saved in one drive, so that a car which is stuck does not fill the disk."""


class FailedTicks:
    """Saves the failed ticks of one drive, for `gmm-smpc solve`."""

    def __init__(self) -> None:
        self._saved = 0

    def save(self, folder: str, plan: Plan, problem: Problem | None) -> Path | None:
        """Save the problem if a folder is named and the plan is not feasible. Returns the file."""
        if not folder or plan.status.feasible or problem is None or self._saved >= MAX_SAVED:
            return None
        self._saved += 1
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot be a folder: {error.strerror}"
            raise InputError(folder, "failure_dir", cause) from None
        path = Path(folder, f"tick_{plan.time:.3f}_{plan.status.value}.json")
        save_problem(path, problem)
        return path
