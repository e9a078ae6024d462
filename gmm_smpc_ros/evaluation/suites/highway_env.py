"""The suite `highway-env`: the ego beside that simulator's own driver, from the same seeds."""

from dataclasses import replace

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job, Row
from gmm_smpc_ros.evaluation.sweep.statistics import count, grouped, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses, usual_tables
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.formats.extras import require_extra
from gmm_smpc_ros.simulation.highway import PLACES

_NAME = "highway-env"
_SEEDS = 1_000_000
"""Of highway-env's seeds, each value of the parameter `seed` has so many."""
_COUNTED = {"arrived": "reached_goal", "contacts": "collided", "at fault": "at_fault"}
_NOTE = (
    "Each pair is the ego / highway-env's IDMVehicle. Counts are of episodes, which end with the "
    "arrival, with a crash or after 40 s. Seconds are means over the episodes in which both arrive."
)


def _jobs(request: Request) -> list[Job]:
    require_extra("highway_env", _NAME, f"evaluate {_NAME}")
    places = list(PLACES)
    jobs = [
        replace(job, labels={"place": place})
        for job in drawn_jobs(_NAME, request, _drive)
        if request.family.lower() in (place := places[int(job.start) % len(places)])
    ]
    if not jobs:
        cause = f"is in no place of the first {request.episodes} episodes"
        raise InputError("--family", f"{request.family!r} {cause}", ", ".join(places))
    return jobs


def _drive(job: Job) -> Row:
    from gmm_smpc_ros.evaluation.highway import drive, own_drive

    place = job.labels["place"]
    seed = _SEEDS * int(job.source.rpartition(":")[2]) + int(job.start) // len(PLACES)
    _, figures = drive(place, seed, job.parameters, job.episode)
    theirs = own_drive(place, seed)
    return figures | {f"idm_{name}": theirs[name] for name in (*_COUNTED.values(), "duration")}


def _tables(rows: list[Row]) -> list[Table]:
    groups = grouped(rows, ["place"]) | {("all",): rows}
    lines = [[place, str(len(own)), *_pairs(own)] for (place,), own in groups.items()]
    beside = Table(_NAME, ["place", "episodes", *_COUNTED, "seconds"], lines, _NOTE)
    return [beside, *usual_tables(_NAME, rows, ["place"]), misses(_NAME, rows, by=["place"])]


def _pairs(rows: list[Row]) -> list[str]:
    both = [row for row in rows if row["reached_goal"] and row["idm_reached_goal"]]
    times = (f"{np.mean(values(both, name)):.1f}" for name in ("duration", "idm_duration"))
    counts = (f"{count(rows, name)} / {count(rows, f'idm_{name}')}" for name in _COUNTED.values())
    return [*counts, " / ".join(times) if both else "-"]


SUITES = (Suite(_NAME, _jobs, _tables, episodes=300, options=("family",)),)
