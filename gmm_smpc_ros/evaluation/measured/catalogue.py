"""The sweeps behind docs/results.md, and the tables that each puts there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.evaluation.measured.equal_safety import equal_safety, pooled_saving
from gmm_smpc_ros.evaluation.sweep.comparison import MISSED
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import (
    arrived_untouched,
    count,
    grouped,
    mean_text,
    values,
)
from gmm_smpc_ros.evaluation.sweep.suite import Suite
from gmm_smpc_ros.evaluation.sweep.table import Table

Tables = Callable[[Suite, list[Row]], list[Table]]

_RECORDINGS = "$INTERACTION/recorded_trackfiles/*/vehicle_tracks_001.csv"
_COUNTS = {
    "with a failure": MISSED,
    "conflicts": "conflict",
    "contacts": "collided",
    "at fault": "at_fault",
    "arrived": "reached_goal",
    "off road": "off_road",
    "guard intervened": "guard_interventions",
}
_MEANS = {
    "time lost (s)": "time_lost",
    "feasible (%)": "feasible_percent",
    "SOCP overrules the search (%)": "overruled_percent",
    "median tick (ms)": "tick_ms_median",
}


def _first(suite: Suite, rows: list[Row]) -> list[Table]:
    """The suite's own first table."""
    return suite.tables(rows)[:1]


def _totals(_: Suite, rows: list[Row], averaged: dict[str, str] = _MEANS) -> list[Table]:
    """A line of counts and means for each policy, in the columns that the episodes have."""
    counts, means = ({k: c for k, c in of.items() if values(rows, c)} for of in (_COUNTS, averaged))
    lines = [
        [
            *(policy, str(len(own))),
            *(str(count(own, column)) for column in counts.values()),
            *(mean_text(own, column) for column in means.values()),
        ]
        for (policy,), own in grouped(rows, ["policy"]).items()
    ]
    return [Table("Totals", ["policy", "episodes", *counts, *means], lines)]


def _first_and_totals(suite: Suite, rows: list[Row]) -> list[Table]:
    return _first(suite, rows) + _totals(suite, rows)


def _overall(suite: Suite, rows: list[Row]) -> list[Table]:
    """Of the suite's first table, the lines for all episodes."""
    table = suite.tables(rows)[0]
    return [table._replace(rows=[line for line in table.rows if line[0] == "all"])]


def _paper(suite: Suite, rows: list[Row]) -> list[Table]:
    """The means beside the paper's, and the counts alone, since the means would repeat those."""
    means = suite.tables(rows)[0]._replace(picture=None)
    return [means, *_totals(suite, rows, {})]


def _sumo(suite: Suite, rows: list[Row]) -> list[Table]:
    """For each kind of drivers, the line for all junctions."""
    tables = [table for table in suite.tables(rows) if table.title.endswith("drivers")]
    lines = [[table.title.removeprefix("SUMO: "), *table.rows[-1][1:]] for table in tables]
    return [Table("", ["among", *tables[0].header[1:]], lines, tables[0].note)]


def _bounds(suite: Suite, rows: list[Row]) -> list[Table]:
    """The time lost over all kinds of encounter."""
    return [table for table in suite.tables(rows) if "time lost (s)" in table.header][-1:]


def _frontier(suite: Suite, rows: list[Row]) -> list[Table]:
    own = suite.tables(rows)
    violated = next(table for table in own if "Violated" in table.title)
    lines = [line[2:] for line in violated.rows if line[1] == "smpc"]
    risk = Table("Violated constraints of smpc", violated.header[2:], lines, violated.note)
    return [equal_safety(rows)._replace(picture=own[0].picture), risk]


def _occlusions(suite: Suite, rows: list[Row]) -> list[Table]:
    """The outcomes over all families, the price of caution, and `smpc` against `smpc_ol`."""
    return _overall(suite, rows) + suite.tables(rows)[1:3]


def _outcome(rows: list[Row]) -> str:
    fine = len(rows) - count(rows, MISSED)
    return f"{fine:,} of {len(rows):,} drives have no failure"


def _beside(prefix: str, who: str) -> Callable[[list[Row]], str]:
    def headline(rows: list[Row]) -> str:
        own, theirs = (
            f"{count(rows, each + 'reached_goal')} arrive and "
            f"{count(rows, each + 'collided')} have a contact"
            for each in ("", prefix)
        )
        return f"{own}. With {who}, {theirs}"

    return headline


def _beside_humans(rows: list[Row]) -> str:
    ratios = values(rows, "human_time_ratio")
    median = f", in a median of {np.median(ratios):.2f} times the human's time" if ratios else ""
    return f"{arrived_untouched(rows).hits} of {len(rows)} arrive without a contact{median}"


def _hidden(rows: list[Row]) -> str:
    hidden = [row for row in rows if row["version"] == "hidden"]
    own, theirs = ([row for row in hidden if row["policy"] == p] for p in ("smpc", "smpc_ol"))
    return (
        f"`smpc` touches the hidden road user in {count(own, 'hit_hidden')} of {len(own)} "
        f"encounters, and `smpc_ol` in {count(theirs, 'hit_hidden')}"
    )


def _accepted(rows: list[Row]) -> str:
    return f"The official checker accepts {count(rows, 'accepted')} of {len(rows)} solutions"


@dataclass(frozen=True)
class Measurement:
    """One sweep whose figures are stored."""

    command: str
    """What follows `gmm-smpc evaluate`. `$NAME` is a variable of `make results`."""
    episodes: int | None
    tables: Tables
    headline: Callable[[list[Row]], str] = _outcome
    """For the README."""
    short: int = 0
    """How many of its first episodes `make check-driving` drives."""


MEASUREMENTS = {
    "streets": Measurement("streets --seed 1", 300, _first_and_totals, short=20),
    "highway-env": Measurement(
        "highway-env --seed 1", 300, _first, _beside("idm_", "its own driver"), short=9
    ),
    "interaction-reactive": Measurement(
        f"{_RECORDINGS} --set reactive_traffic=true --seed 0",
        200,
        _overall,
        _beside_humans,
        short=12,
    ),
    "interaction-recorded": Measurement(f"{_RECORDINGS} --seed 0", 200, _overall, _beside_humans),
    "occlusions": Measurement("occlusions --seed 1", 300, _occlusions, _hidden),
    "hazards": Measurement("hazards --seed 23", 1000, _totals, short=48),
    "random": Measurement("random --seed 104 --policy smpc", 2000, _totals, short=30),
    "sumo": Measurement("sumo --seed 32", 600, _sumo, _beside("sumo_", "SUMO's driver"), short=12),
    "paper": Measurement("paper", None, _paper),
    "published": Measurement("paper --set formulation=paper", None, _totals),
    "commonroad": Measurement(
        "$COMMONROAD --policy smpc --checker $CHECKER", None, _first, _accepted
    ),
    "equal-safety": Measurement(
        "frontier --seed 2 --set oracle=none", 120, _frontier, pooled_saving
    ),
    "intent": Measurement("intent --seed 2", 180, _bounds),
}
