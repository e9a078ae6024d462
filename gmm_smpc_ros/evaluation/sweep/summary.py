"""The tables that most suites share."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from gmm_smpc_ros.evaluation.sweep import published
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.plots import metrics_picture, outcomes_picture
from gmm_smpc_ros.evaluation.sweep.statistics import (
    OUTCOMES,
    count,
    grouped,
    mean_text,
    rate,
    values,
)
from gmm_smpc_ros.evaluation.sweep.table import Table

Faults = Callable[[Row], list[str]]

_BY_POLICY = ("policy",)


def usual_faults(row: Row, must_arrive: bool = True) -> list[str]:
    """Contacts, leaving the road, a missed goal window, and not arriving."""
    faults = []
    if row["collided"]:
        cause = "at fault" if row["contact_cause"] == "ego" else row["contact_cause"]
        faults.append(f"contact with {row['contact_with']} at {row['contact_time']:g} s ({cause})")
        if row["at_fault"] and row["contact_cause"] != "ego":
            faults.append("at fault in a later contact")
    if row["off_road"]:
        faults.append(f"{row['off_road_distance']:.1f} m off the road")
    if row.get("failed_check"):
        faults.append(f"not solved ({row['failed_check']})")
    if must_arrive and not row["reached_goal"]:
        faults.append(f"not at the goal after {row['duration']:g} s")
    return faults


def what_failed(row: Row, faults: Faults) -> str:
    """All that went wrong in an episode, in one line. Empty if nothing did."""
    return f"failed to run: {row['error']}" if "error" in row else "; ".join(faults(row))


def usual_tables(title: str, rows: list[Row], by: Sequence[str] = _BY_POLICY) -> list[Table]:
    """The mean metrics and the outcomes, with a line for each value of the columns `by`."""
    return [mean_metrics(title, rows, by), outcomes(title, rows, by)]


def mean_metrics(
    title: str,
    rows: list[Row],
    by: Sequence[str] = _BY_POLICY,
    paper: Mapping[tuple[str, ...], Mapping[str, float]] | None = None,
) -> Table:
    """The means of the paper's eight metrics. `paper` has its own figures for some lines."""
    groups, lines, paper = grouped(rows, by), [], paper or {}
    for key, own in groups.items():
        lines.append([*key, *(_mean(own, metric) for metric in published.METRICS)])
        if key in paper:
            figures = (f"{value:.3f}" for value in paper[key].values())
            lines.append([*key[:-1], f"{key[-1]} (paper)", *figures])
    header, picture = [*by, *published.METRICS.values()], partial(metrics_picture, groups, paper)
    return Table(f"{title}: mean metrics", header, lines, picture=picture)


def outcomes(title: str, rows: list[Row], by: Sequence[str] = _BY_POLICY) -> Table:
    """The rates of contact and arrival, and the time lost."""
    groups, rates = grouped(rows, by), dict(OUTCOMES)
    if values(rows, "solved"):
        rates["solved"] = partial(rate, column="solved")
    lines = [
        [
            *key,
            *(str(outcome(own)) for outcome in rates.values()),
            mean_text(own, "time_lost"),
            *(str(count(own, column)) for column in ("off_road", "guard_interventions", "error")),
        ]
        for key, own in groups.items()
    ]
    header = [*by, *rates, "time lost (s)", "off road", "guard intervened", "failed to run"]
    note = "Intervals are at 95 %: Wilson's for rates, Student's for the time lost by arrivals."
    return Table(f"{title}: outcomes", header, lines, note, partial(outcomes_picture, groups))


def misses(
    title: str,
    rows: list[Row],
    faults: Faults = usual_faults,
    by: Sequence[str] = _BY_POLICY,
    most: int = 40,
) -> Table:
    """The first episodes in which something went wrong, and what."""
    lines = [
        [f"{row['scenario']}:{row['start']}", *(str(row[label]) for label in by), what]
        for row in rows
        if (what := what_failed(row, faults))
    ]
    more = len(lines) - most
    note = f"{more} more are in episodes.csv." if more > 0 else ""
    return Table(f"{title}: misses", ["episode", *by, "what"], lines[:most], note)


def _mean(rows: Sequence[Row], column: str) -> str:
    numbers = values(rows, column)
    return f"{np.mean(numbers):.3f}" if numbers else "-"
