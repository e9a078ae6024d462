"""The suite `streets`: town streets and junctions, with several ordinary things at a time."""

from typing import cast

import numpy as np

from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.street_metrics import CLOSE, FAILURES, HARD
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import Rate, count, grouped, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses, outcomes, usual_faults
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.simulation.generators.streets.draw import Street

_TITLE = "Streets"
_HEADER = [
    *("episodes", "without a failure", *(name.replace("_", " ") for name in FAILURES)),
    *("at fault", "time ratio"),
]


def _drive(job: Job) -> Row:
    log = simulate(job)
    street = cast(Street, log.scenario)
    drawn = {"place": street.place, "things": " ".join(street.things), "left_out": street.left_out}
    return compute_metrics(log) | drawn


def _faults(row: Row) -> list[str]:
    words = {
        "standing": "stands for good",
        "crawling": f"crawls ({row['allowed_time']:.0f} s allowed)",
        "close_pass": f"passes a person at {row['gap_to_people'] or 0:.2f} m",
        "hard_braking": f"brakes at {row['sustained_braking']:.1f} m/s²",
        "broken_rule": "runs a red light" if row["red_lights_run"] else "misses a stop",
    }
    own = [words[name] for name in row["failures"].split() if name in words]
    return usual_faults(row, must_arrive=False) + own


def _tables(rows: list[Row]) -> list[Table]:
    driven = [row for row in rows if "error" not in row]
    places = dict(sorted(grouped(driven, ["place"]).items())) | {("all",): rows}
    things = sorted({thing for row in driven for thing in row["things"].split()})
    by_thing = [[t, *_line([row for row in driven if t in row["things"].split()])] for t in things]
    forced = sum(braking > HARD for braking in values(rows, "oncoming_braking"))
    note = (
        f"Counts are of episodes, and one may have several failures. A close pass is within "
        f"{CLOSE:g} m of a person, and hard braking is over {HARD:g} m/s². The time ratio is the "
        "median, over the arrivals, of the ego's time to the careful driver's. Episodes in which "
        f"an oncoming driver brakes hard for the ego: {forced}. Draws left out because the careful "
        f"driver does not get through: {sum(values(rows, 'left_out'))}."
    )
    by_place = [[place, *_line(own)] for (place,), own in places.items()]
    described = [row | {"with": f"{row.get('place', '')}: {row.get('things', '')}"} for row in rows]
    return [
        Table(f"{_TITLE}: failures", ["place", *_HEADER], by_place, note),
        Table(f"{_TITLE}: failures by thing", ["streets with", *_HEADER], by_thing),
        outcomes(_TITLE, rows),
        misses(_TITLE, described, _faults, ("with",)),
    ]


def _line(rows: list[Row]) -> list[str]:
    failures = [row["failures"].split() for row in rows if "error" not in row]
    ratios = [row["duration"] / row["careful_time"] for row in rows if row["reached_goal"]]
    return [
        str(len(rows)),
        str(Rate(failures.count([]), len(rows))),
        *(str(sum(name in own for own in failures)) for name in FAILURES),
        str(count(rows, "at_fault")),
        f"{np.median(ratios):.2f}" if ratios else "-",
    ]


def _jobs(request: Request) -> list[Job]:
    return drawn_jobs("streets", request, _drive)


SUITES = (Suite("streets", _jobs, _tables, _faults, episodes=100),)
