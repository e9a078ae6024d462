"""The suite `occlusions`: each draw with someone hidden, with nobody there, and in full view."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.suites.study_tables import percent_text
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, simulate
from gmm_smpc_ros.evaluation.sweep.statistics import count, grouped, mean_text, values
from gmm_smpc_ros.evaluation.sweep.suite import Request, Suite, drawn_jobs
from gmm_smpc_ros.evaluation.sweep.summary import misses
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.simulation.generators.occlusions.draw import family_of
from gmm_smpc_ros.simulation.generators.occlusions.families import HIDDEN
from gmm_smpc_ros.world.geometry import all_corners

_TITLE = "Occlusions"
_POLICIES = ("smpc", "smpc_ol")
_VERSIONS = {"hidden": "occlusion", "empty": "occlusion_empty", "clear": "occlusion_clear"}
_YARDSTICKS = {"blind corner": "a stop sign", "child between parked cars": "full visibility"}
"""The families that are also driven in full view, and what that stands for."""

_Pairs = list[tuple[Row, Row]]


def _jobs(request: Request) -> list[Job]:
    """Of the first draws, those whose family has the user's words in its name."""
    jobs = [
        replace(job, labels={"family": family, "version": version})
        for version, kind in _VERSIONS.items()
        for job in drawn_jobs(kind, request, _drive, _POLICIES)
        if request.family.lower() in (family := family_of(int(job.start)))
        and (version != "clear" or family in _YARDSTICKS)
    ]
    if not jobs:
        cause = f"{request.family!r} is in no family of the first {request.episodes} occlusions"
        raise InputError("--family", cause)
    return sorted(jobs, key=lambda job: job.start)


def _drive(job: Job) -> Row:
    log = simulate(job)
    scenes = (tick.scene for tick in log.ticks)
    pairs = [(s.vehicles[0], other) for s in scenes for other in s.others if other.id == HIDDEN]
    bodies = (shapely.polygons(all_corners(each)) for each in zip(*pairs))
    gap = round(float(shapely.distance(*bodies).min()), 6) if pairs else None
    return compute_metrics(log) | {
        "in_the_way": job.labels["version"] == "hidden",
        "closest_approach": gap,
        "hit_hidden": gap == 0,
        "speed": round(log.scenario.ego.speed, 2),
    }


def _tables(rows: list[Row]) -> list[Table]:
    driven = [row for row in rows if "error" not in row]
    blind = [row for row in driven if row["version"] != "clear"]
    missed = misses(_TITLE, rows, by=("policy", "family"))
    return [_outcomes(blind), _caution(driven), _feedback(blind), missed]


def _families(rows: list[Row]) -> dict[str, list[Row]]:
    families = {name: own for (name,), own in grouped(rows, ["family"]).items()}
    return families | ({"all": rows} if len(families) > 1 else {})


def _outcomes(rows: list[Row]) -> Table:
    lines = []
    for family, of_family in _families(rows).items():
        for (policy,), own in grouped(of_family, ["policy"]).items():
            hidden, empty = _version(own, "hidden"), _version(own, "empty")
            hits, gaps = count(own, "hit_hidden"), values(hidden, "closest_approach")
            counts = len(hidden), hits, count(own, "collided") - hits, count(own, "at_fault")
            lines.append(
                [
                    *(family, policy, *map(str, counts)),
                    str(len(own) - count(own, "reached_goal")),
                    f"{min(gaps):.2f}" if gaps else "-",
                    *(mean_text(part, "time_lost") for part in (hidden, empty)),
                ]
            )
    header = [
        *("family", "policy", "draws", "contacts with the hidden", "other contacts", "at fault"),
        *("not arrived", "least gap (m)", "time lost (s)", "with nobody there"),
    ]
    note = (
        "Each draw is driven with the hidden road user and without, and the counts are of both "
        "drives. Time is lost against an empty road in full view. Intervals are at 95 %."
    )
    return Table(f"{_TITLE}: outcomes", header, lines, note)


def _caution(rows: list[Row]) -> Table:
    lines = []
    for (family, policy), own in grouped(rows, ["family", "policy"]).items():
        if pairs := _arrived(_paired(_version(own, "empty"), _version(own, "clear"))):
            blind, clear = _columns(pairs, "duration")
            lines.append(
                [
                    *(family, policy, _YARDSTICKS[family], str(len(pairs))),
                    *(f"{blind.mean():.2f}", f"{clear.mean():.2f}", _mean(blind - clear)),
                    *(f"{(blind - clear).max():.2f}", percent_text(blind - clear, clear)),
                ]
            )
    header = [
        *("family", "policy", "against", "pairs", "time (s)", "its time (s)", "more (s)"),
        *("at most (s)", "more (%)"),
    ]
    note = "The same draws, with nobody there. Pairs are those in which both drives arrive."
    return Table(f"{_TITLE}: the price of caution", header, lines, note)


def _feedback(rows: list[Row]) -> Table:
    lines = []
    for family, own in _families(rows).items():
        sides = ([row for row in own if row["policy"] == policy] for policy in _POLICIES)
        if arrived := _arrived(pairs := _paired(*sides)):
            ours, theirs = _columns(arrived, "time_lost")
            gaps = _columns(pairs, "closest_approach")
            lines.append(
                [
                    *(family, str(len(ours)), f"{ours.mean():.2f}", f"{theirs.mean():.2f}"),
                    percent_text(theirs - ours, theirs),
                    " and ".join(str(count(side, "collided")) for side in zip(*pairs)),
                    _mean(gaps[0] - gaps[1]),
                ]
            )
    header = [
        *("family", "draws", "smpc loses (s)", "smpc_ol loses (s)", "saved (%)", "contacts"),
        "closest approach, smpc - smpc_ol (m)",
    ]
    note = (
        "Paired by draw, with and without the hidden road user. Times are of the drives in which "
        "both arrive, and intervals are over draws. The closest approach is to the hidden road "
        "user, from body to body."
    )
    return Table(f"{_TITLE}: smpc against smpc_ol", header, lines, note)


def _version(rows: Sequence[Row], version: str) -> list[Row]:
    return [row for row in rows if row["version"] == version]


def _paired(first: Sequence[Row], second: Sequence[Row]) -> _Pairs:
    others = {(row["start"], row["in_the_way"]): row for row in second}
    keyed = ((row, (row["start"], row["in_the_way"])) for row in first)
    return [(row, others[key]) for row, key in keyed if key in others]


def _arrived(pairs: _Pairs) -> _Pairs:
    return [pair for pair in pairs if len(values(pair, "time_lost")) == 2]


def _columns(pairs: _Pairs, column: str) -> np.ndarray:
    """(2, n): each side's mean in each draw. The drives of one draw are not independent."""
    draws: dict[int, list[list[float]]] = {}
    for pair in pairs:
        if len(both := values(pair, column)) == 2:
            draws.setdefault(pair[0]["start"], []).append(both)
    return np.array([np.mean(own, axis=0) for own in draws.values()]).reshape(-1, 2).T


def _mean(numbers: np.ndarray) -> str:
    return mean_text(({"": number} for number in numbers), "")


SUITES = (Suite("occlusions", _jobs, _tables, episodes=50, options=("family",)),)
