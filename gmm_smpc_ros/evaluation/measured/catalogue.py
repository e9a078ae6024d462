"""The sweeps behind docs/results.md, and the tables that each puts there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.evaluation.sweep.comparison import MISSED
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import (
    count,
    grouped,
    mean_text,
    rate,
    values,
)
from gmm_smpc_ros.evaluation.sweep.suite import Suite
from gmm_smpc_ros.evaluation.sweep.table import Table

Tables = Callable[[Suite, list[Row]], list[Table]]

_RECORDINGS = "$INTERACTION/recorded_trackfiles/*/vehicle_tracks_001.csv"


def _own(*indices: int) -> Tables:
    """Some of the suite's own tables."""
    return lambda suite, rows: [t for n, t in enumerate(suite.tables(rows)) if n in indices]


def _titled(*words: str) -> Tables:
    """Those of the suite's own tables that have one of these words in their title."""
    return lambda suite, rows: [t for t in suite.tables(rows) if any(w in t.title for w in words)]


def _totals(*by: str) -> Tables:
    """One table of counts and means, with a line for each value of these columns."""
    counted = {
        "missed": MISSED,
        "at fault": "at_fault",
        "arrived": "reached_goal",
        "off road": "off_road",
        "speeding": "speeding_time",
        "guard": "guard_interventions",
        "conflicts": "conflict",
        "solved": "solved",
    }
    means = {"time lost (s)": "time_lost", "feasible (%)": "feasible_percent"}
    means |= {"jerk long (m/s³)": "jerk_long", "lat. accel. ratio": "lateral_acceleration_ratio"}

    def tables(_: Suite, rows: list[Row]) -> list[Table]:
        # A column that only some of the episodes have would be a count of an unknown total.
        known = {k: c for k, c in counted.items() if 2 * len(values(rows, c)) > len(rows)}
        lines = [
            [
                *key,
                str(rate(own, "collided")),
                *(str(count(own, column)) for column in known.values()),
                *(mean_text(own, column) for column in means.values()),
            ]
            for key, own in grouped(rows, by).items()
        ]
        return [Table("", [*by, "contacts", *known, *means], lines)]

    return tables


def _outcome(rows: list[Row]) -> str:
    fine = len(rows) - count(rows, MISSED)
    return (
        f"{fine:,} of {len(rows):,} episodes have no failure. Contacts: "
        f"{count(rows, 'collided')}, of which {count(rows, 'at_fault')} at the ego's fault"
    )


def _beside(prefix: str, who: str) -> Callable[[list[Row]], str]:
    def headline(rows: list[Row]) -> str:
        both = [row for row in rows if row["reached_goal"] and row.get(f"{prefix}reached_goal")]
        own, theirs = (sum(values(both, f"{each}duration")) for each in ("", prefix))
        arrivals, contacts = (count(rows, prefix + name) for name in ("reached_goal", "collided"))
        ratio = f", in {own / theirs:.2f} times its time" if theirs else ""
        return (
            f"{count(rows, 'reached_goal')} of {len(rows)} arrive, against {arrivals} for "
            f"{who}{ratio}. Contacts: {count(rows, 'collided')}, against {contacts}"
        )

    return headline


def _beside_humans(rows: list[Row]) -> str:
    ratios = values(rows, "human_time_ratio")
    median = f". The median time is {np.median(ratios):.2f} of the human's" if ratios else ""
    return _outcome(rows) + median


def _solved(rows: list[Row]) -> str:
    return f"{count(rows, 'solved')} of {len(rows)} are solved"


@dataclass(frozen=True)
class Measurement:
    """One sweep whose figures are stored."""

    command: str
    """What follows `gmm-smpc evaluate`. `$NAME` is the place of outside data."""
    episodes: int | None
    tables: Tables
    headline: Callable[[list[Row]], str] = _outcome
    """For the README."""
    short: int = 0
    """How many of its first episodes `make check-driving` drives."""


MEASUREMENTS = {
    "streets": Measurement("streets --seed 1", 300, _own(0, 1), short=20),
    "highway-env": Measurement(
        "highway-env --seed 1", 300, _own(0), _beside("idm_", "its own driver"), short=9
    ),
    "interaction-recorded": Measurement(_RECORDINGS, 200, _own(0), _beside_humans),
    "interaction-reactive": Measurement(
        f"{_RECORDINGS} --set reactive_traffic=true", 200, _own(0, 1), _beside_humans, short=12
    ),
    "hazards": Measurement("hazards --seed 23", 1000, _totals("policy"), short=48),
    "hazards-unguarded": Measurement(
        "hazards --seed 23 --set guard=false", 1000, _totals("policy")
    ),
    "paper": Measurement("paper", None, _own(0, 1)),
    "published": Measurement("paper --set formulation=paper", None, _own(0, 1)),
    "random": Measurement("random --seed 104 --policy smpc", 10_000, _totals("policy"), short=30),
    "commonroad": Measurement("$COMMONROAD --policy smpc", None, _totals("policy"), _solved),
    "sumo": Measurement(
        "sumo --seed 32", 600, _titled("drivers"), _beside("sumo_", "SUMO's driver"), short=12
    ),
    "sumo-again": Measurement("sumo --seed 31", 600, _titled("drivers")),
    "intent": Measurement("intent --seed 2", 180, _own(0, 1, 2)),
    "frontier": Measurement("frontier --family crosses --seed 2", 120, _own(0, 1)),
    "feedback": Measurement(
        "feedback --family crosses --seed 2 --set oracle=posterior", 180, _own(0)
    ),
    "risk": Measurement(
        "frontier --family crosses --seed 2 --policy smpc --set without=buffer "
        "--set oracle=posterior",
        180,
        _titled("Violated"),
    ),
    "ablation": Measurement("ablation", 12, _totals("without")),
}
