"""The suite `hazards`: short drives, each with the right result of its family."""

from dataclasses import replace
from typing import cast

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.motion import SPEEDING
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import count, grouped, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_faults, usual_tables, what_failed
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.simulation.generators.hazards.draw import Hazard, family_of

_TITLE = "Hazards"
_COUNTED = {
    "conflicts": "conflict",
    "contacts": "collided",
    "at fault": "at_fault",
    "off road": "off_road",
    "speeding": "speeding_time",
    "guard": "guard_interventions",
    "arrived": "reached_goal",
}


def _jobs(request: Request) -> list[Job]:
    """Of the first hazards, those whose family has the user's words in its title."""
    jobs = [
        replace(job, labels={"family": title})
        for job in drawn_jobs("hazard", request, _drive)
        if request.family.lower() in (title := family_of(int(job.start)).title).lower()
    ]
    if not jobs:
        cause = f"{request.family!r} is in no title of the first {request.episodes} hazards"
        raise InputError("--family", cause)
    return jobs


def _drive(job: Job) -> Row:
    log = simulate(job)
    drawn = cast(Hazard, log.scenario)
    speed = round(drawn.staging.speed, 2)
    columns = {"conflict": drawn.is_real, "speed": speed, "left_out": drawn.left_out}
    return compute_metrics(log) | columns


def _faults(row: Row) -> list[str]:
    family = family_of(row["start"])
    faults = usual_faults(row, must_arrive=family.must_arrive)
    if row["speeding_time"]:
        faults.append(f"{row['peak_overspeed']:.1f} m/s over the cruising speed")
    over = ((metric, most) for metric, most in family.limits.items() if row[metric] > most)
    return faults + [f"{metric} is {row[metric]:.2f}, over {most:g}" for metric, most in over]


def _tables(rows: list[Row]) -> list[Table]:
    # No single column of episodes.csv says that a hazard was missed, so all of those are named.
    missed = misses(_TITLE, rows, _faults, ("policy", "family"), most=len(rows))
    return [*usual_tables(_TITLE, rows), families(rows), missed]


def families(rows: list[Row]) -> Table:
    """For each family of hazards, and for all: in how many episodes each thing happened."""
    lines = [
        [
            title,
            str(len(own)),
            str(sum(bool(what_failed(row, _faults)) for row in own)),
            *(str(count(own, column)) for column in _COUNTED.values()),
            f"{sum(values(own, 'speeding_time')):.2f}",
            f"{max(values(own, 'peak_braking'), default=0.0):.1f}",
        ]
        for (title,), own in (grouped(rows, ["family"]) | {("all",): rows}).items()
    ]
    header = ["family", "episodes", "missed", *_COUNTED, "speeding (s)", "hardest braking (m/s²)"]
    note = (
        "Counts are of episodes. In a conflict, an ego that ignores everyone is hit. Speeding is "
        f"more than {SPEEDING:g} m/s over the cruising speed, with no threat behind. Draws left "
        f"out because the rule's driver does not get by: {sum(values(rows, 'left_out'))}."
    )
    return Table(f"{_TITLE}: families", header, lines, note)


SUITES = (Suite("hazards", _jobs, _tables, _faults, episodes=100, options=("family",)),)
