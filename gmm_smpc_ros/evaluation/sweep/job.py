"""One episode of a sweep, and the row of episodes.csv that it gives."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.plugins.reads import files_read

Row = dict[str, Any]

READ = "files_read"
"""The key of a result under which the journal keeps the files that its plug-ins read."""
LEADING_COLUMNS = (
    *("scenario", "policy", "start", "reached_goal", "collided", "time_ratio"),
    *("lateral_acceleration_ratio", "jerk_long", "jerk_lat", "deviation", "min_distance"),
    *("feasible_percent", "solve_ms"),
)

# Solvers are shared within a process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


def simulate(job: "Job") -> EpisodeLog:
    """Drive a job in the built-in simulator, as `gmm-smpc run` does."""
    return run_episode(*prepare_episode(job.episode, job.parameters))


def _usual_metrics(job: "Job") -> Row:
    return compute_metrics(simulate(job))


@dataclass(frozen=True)
class Job:
    """A scenario at one start, and all that the user or the suite set for it."""

    scenario: str
    """Its name in tables."""
    source: str
    """A built-in name, a kind of draw with its seed (`random:SEED`), or an absolute path."""
    start: int | str
    """The number of a start or a draw, or the id of a recorded driver."""
    parameters: Mapping[str, Any]
    labels: Mapping[str, str] = field(default_factory=dict)
    """Further columns of its row."""
    drive: Callable[["Job"], Row] = field(default=_usual_metrics)
    """Gives its metrics as JSON values. It is a module's own function, which a worker imports."""
    files: tuple[str, ...] = ()
    """Files that decide its result, beside `source` and those that the parameters name."""

    @property
    def episode(self) -> str:
        """What to give `gmm-smpc run` to drive it again."""
        return f"{self.source}:{self.start}"

    def row(self, result: Row) -> Row:
        """Its row, from what `run_job` or `failure` gave."""
        names = {"scenario": self.scenario, "policy": self.parameters["policy"]}
        result = {key: value for key, value in result.items() if key != READ}
        return {**names, "start": self.start, **result, **self.labels, "episode": self.episode}


def run_job(job: Job) -> Row:
    """The episode's metrics, or the failure that ended it."""
    try:
        with _ONE_AT_A_TIME:
            result = job.drive(job)
            read = files_read(job.parameters.values())
            return (result | {READ: read}) if read else result
    except InputError as error:
        return failure(str(error))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def failure(reason: str) -> Row:
    """The result of an episode that could not be run to its end."""
    return {"reached_goal": False, "error": " ".join(reason.split())}
