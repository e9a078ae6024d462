"""One episode of a sweep, and the row of episodes.csv that it gives."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.sumo_driver import sumo_metrics
from gmm_smpc_ros.evaluation.violations import violation_metrics
from gmm_smpc_ros.formats.sumo.configuration import SumoScenario
from gmm_smpc_ros.simulation.encounters import Encounter, is_conflict
from gmm_smpc_ros.simulation.hazards.draw import Hazard
from gmm_smpc_ros.simulation.intent.draw import IntentEncounter
from gmm_smpc_ros.simulation.scenario import Scenario

Row = dict[str, Any]

LEADING_COLUMNS = (
    *("scenario", "policy", "start", "reached_goal", "collided", "time_ratio"),
    *("lateral_acceleration_ratio", "jerk_long", "jerk_lat", "deviation", "min_distance"),
    *("feasible_percent", "solve_ms"),
)

# Solvers are shared within a process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """A scenario at one start, and all that the user or the suite set for it."""

    scenario: str
    """Its name in tables."""
    source: str
    """A built-in name, a kind of draw with its seed (`random:SEED`), or an absolute path."""
    start: int
    parameters: Mapping[str, Any]
    labels: Mapping[str, str] = field(default_factory=dict)
    """Further columns of its row."""

    @property
    def episode(self) -> str:
        """What to give `gmm-smpc run` to drive it again."""
        return f"{self.source}:{self.start}"

    def row(self, result: Row) -> Row:
        """Its row, from what `run_job` or `failure` gave."""
        names = {"scenario": self.scenario, "policy": self.parameters["policy"]}
        return {**names, "start": self.start, **result, **self.labels, "episode": self.episode}


def run_job(job: Job) -> Row:
    """The episode's metrics, or the failure that ended it."""
    try:
        with _ONE_AT_A_TIME:
            scenario, config = prepare_episode(job.episode, job.parameters)
            log = run_episode(scenario, config)
            result = compute_metrics(log)
            if isinstance(scenario, IntentEncounter):
                result |= violation_metrics(log)
            if isinstance(scenario, SumoScenario):
                result |= sumo_metrics(scenario, log)
            return result | _drawn(scenario)
    except InputError as error:
        return failure(str(error))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def failure(reason: str) -> Row:
    """The result of an episode that could not be run to its end."""
    return {"reached_goal": False, "error": " ".join(reason.split())}


def _drawn(scenario: Scenario) -> Row:
    """What was drawn for a seeded scenario."""
    if isinstance(scenario, Hazard):
        speed = round(scenario.staging.speed, 2)
        return {"conflict": scenario.is_real, "speed": speed, "left_out": scenario.left_out}
    if isinstance(scenario, IntentEncounter):
        course = scenario.driver.course
        return {"course": course.name, "in_the_way": course is scenario.courses[0]}
    if isinstance(scenario, Encounter):
        names = ("behaviour", "ego_movement", "target_movement", "left_out")
        return {"conflict": is_conflict(scenario)} | {key: getattr(scenario, key) for key in names}
    return {}
