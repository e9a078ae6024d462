"""The suite `sumo`: the ego beside SUMO's own driver, in the same traffic."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.sumo_driver import sumo_metrics
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import grouped, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_faults, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.formats.sumo.configuration import SumoScenario
from gmm_smpc_ros.formats.sumo.draws import Draw

HARD_BRAKING = 3.0
"""The m/s² from which braking is no longer comfortable."""

NOTE = (
    "Each pair is the ego / SUMO's driver. Counts are of episodes. Seconds are means over the "
    "episodes in which both arrive. Forced braking is the hardest, in an episode, of a driver with "
    f"priority in front of whom the ego went; it is hard from {HARD_BRAKING:g} m/s². Caused "
    "braking leaves out what that driver also does when the ego is not there, as for its own turn."
)
_COUNTED = {
    "arrived": "reached_goal",
    "contacts": "collided",
    "at fault": "at_fault",
    "red lights": "red_lights_run",
    "missed stops": "missed_stops",
}
HEADER = [
    *("junction", "episodes", *_COUNTED, "seconds", "ratio"),
    *("forced braking: mean (m/s²)", "most", "hard"),
    *("caused braking: mean (m/s²)", "most", "hard"),
]


def _jobs(request: Request) -> list[Job]:
    require_extra("libsumo", "sumo", "evaluate sumo")
    jobs = drawn_jobs("sumo", request, _drive)
    return [replace(job, labels=Draw(0, int(job.start)).labels) for job in jobs]


def _drive(job: Job) -> Row:
    log = simulate(job)
    return compute_metrics(log) | sumo_metrics(cast(SumoScenario, log.scenario), log)


def _tables(rows: list[Row]) -> list[Table]:
    beside = [Table(f"SUMO: {who} drivers", HEADER, own, NOTE) for who, own in comparisons(rows)]
    return [*usual_tables("SUMO", rows), *beside, misses("SUMO", rows, _faults)]


def comparisons(rows: Sequence[Row]) -> Iterator[tuple[str, list[list[str]]]]:
    """For attentive drivers, and for those who ignore the ego: a line for each junction."""
    for (drivers,), own in grouped(rows, ["drivers"]).items():
        groups = grouped(own, ["junction"]) | {("all",): own}
        yield drivers, [[junction, *_line(part)] for (junction,), part in groups.items()]


def _faults(row: Row) -> list[str]:
    faults = {"red_lights_run": "ran a red light", "missed_stops": "missed a stop"}
    return usual_faults(row) + [what for column, what in faults.items() if row[column]]


def _line(rows: list[Row]) -> list[str]:
    def pair(
        part: list[Row], column: str, figure: Callable[[list[float]], float], form: str
    ) -> str:
        both = (values(part, name) for name in (column, f"sumo_{column}"))
        return " / ".join(format(figure(each), form) if each else "-" for each in both)

    arrived = [row for row in rows if row["reached_goal"] and row["sumo_reached_goal"]]
    own, peer = (sum(values(arrived, name)) for name in ("duration", "sumo_duration"))
    return [
        str(len(rows)),
        *(pair(rows, column, np.count_nonzero, "d") for column in _COUNTED.values()),
        pair(arrived, "duration", np.mean, ".1f"),
        f"{own / peer:.2f}" if peer else "-",
        *(
            pair(rows, column, figure, form)
            for column in ("forced_braking", "caused_braking")
            for figure, form in ((np.mean, ".2f"), (max, ".1f"), (_count_hard, "d"))
        ),
    ]


def _count_hard(braking: list[float]) -> int:
    return sum(each >= HARD_BRAKING for each in braking)


SUITES = (Suite("sumo", _jobs, _tables, _faults, episodes=120),)
