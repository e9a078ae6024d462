"""The tables that sum a sweep up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.evaluation.motion import SPEEDING
from gmm_smpc_ros.evaluation.sweep import comparison, published, sumo
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import OUTCOMES, grouped, mean_text, rate, values
from gmm_smpc_ros.evaluation.sweep.studies import STUDIES
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.simulation.hazards.draw import family_of

_MOST_MISSES = 40


class Section(NamedTuple):
    """Episodes that are compared with each other, and the columns that tell their groups apart."""

    title: str
    rows: list[Row]
    by: tuple[str, ...]
    """The last is what is compared: `policy`, or the ablation's `without`."""
    beside_paper: bool = False


def sections(suite: str, rows: list[Row]) -> list[Section]:
    """How a suite's episodes are grouped."""
    if suite == "paper":
        return [Section("The paper's scenarios", rows, ("scenario", "policy"), beside_paper=True)]
    if suite in STUDIES:
        return [Section("Late intentions", rows, comparison.BY)]
    if suite != "ablation":
        titles = {"random": "Random encounters", "hazards": "Hazards", "sumo": "SUMO"}
        return [Section(titles.get(suite, suite), rows, ("policy",))]
    random = [row for row in rows if row["scenario"].startswith("random:")]
    paper = [row for row in rows if not row["scenario"].startswith("random:")]
    parts = {"The paper's scenarios": paper, "Random encounters": random}
    return [Section(title, part, ("without",)) for title, part in parts.items() if part]


def tables(section: Section) -> list[Table]:
    """The metrics, the outcomes and, where they apply, the draws and the misses."""
    if section.by == comparison.BY:
        found = comparison.comparisons(section.rows)
    else:
        found = [make(section) for make in (_metrics, _outcomes, _encounters, _families)]
    return [table for table in (*found, *_beside_sumo(section), _misses(section)) if table.rows]


def _metrics(section: Section) -> Table:
    lines = []
    for key, rows in grouped(section.rows, section.by).items():
        lines.append([*key, *(_mean(rows, metric) for metric in published.METRICS)])
        if section.beside_paper and key in published.TABLE:
            scenario, policy = key
            figures = published.TABLE[scenario, policy].values()
            lines.append([scenario, f"{policy} (paper)", *(f"{value:.3f}" for value in figures)])
    header = [*section.by, *published.METRICS.values()]
    note = published.CREDIT if section.beside_paper else ""
    return Table(f"{section.title}: mean metrics", header, lines, note)


def _outcomes(section: Section) -> Table:
    by, outcomes = section.by[-1:], dict(OUTCOMES)
    if values(section.rows, "solved"):
        outcomes["solved"] = lambda rows: rate(rows, "solved")
    lines = [
        [
            *key,
            *(str(outcome(rows)) for outcome in outcomes.values()),
            mean_text(rows, "time_lost"),
            str(rate(rows, "off_road").hits),
            str(_count(rows, "guard_interventions")),
            str(sum("error" in row for row in rows)),
        ]
        for key, rows in grouped(section.rows, by).items()
    ]
    header = [*by, *outcomes, "time lost (s)", "off road", "guard intervened", "failed to run"]
    note = "Intervals are at 95 %: Wilson's for rates, Student's for the time lost by arrivals."
    return Table(f"{section.title}: outcomes", header, lines, note)


def _encounters(section: Section) -> Table:
    """By the target's behaviour: how many are conflicts, and each policy's collisions."""
    drawn = sorted(
        (row for row in section.rows if "behaviour" in row), key=lambda r: r["behaviour"]
    )
    policies = list(grouped(section.rows, ["policy"])) if section.by == ("policy",) else []
    lines = []
    for (behaviour,), rows in (grouped(drawn, ["behaviour"]) | {("all",): drawn}).items():
        by_policy = grouped(rows, ["policy"])
        hits = (str(rate(by_policy.get(policy, []), "collided").hits) for policy in policies)
        lines.append([behaviour, str(rate(_distinct(rows), "conflict")), *hits])
    header = ["target", "conflicts", *(f"{policy} collided" for (policy,) in policies)]
    note = (
        "In a conflict, an ego that ignores the target is hit. Draws left out because no braking "
        f"avoids contact: {sum(values(_distinct(drawn), 'left_out'))}."
    )
    return Table(f"{section.title}: conflicts", header, lines if drawn else [], note)


def _families(section: Section) -> Table:
    """For each family of hazards, and for all: in how many episodes each thing happened."""
    drawn = [row for row in section.rows if "family" in row]
    counted = {
        "conflicts": "conflict",
        "contacts": "collided",
        "at fault": "at_fault",
        "off road": "off_road",
        "speeding": "speeding_time",
        "guard": "guard_interventions",
        "arrived": "reached_goal",
    }
    lines = [
        [
            title,
            str(len(rows)),
            str(sum(bool(_what_went_wrong(row)) for row in rows)),
            *(str(_count(rows, column)) for column in counted.values()),
            f"{sum(values(rows, 'speeding_time')):.2f}",
            f"{max(values(rows, 'peak_braking'), default=0.0):.1f}",
        ]
        for (title,), rows in (grouped(drawn, ["family"]) | {("all",): drawn}).items()
    ]
    header = ["family", "episodes", "missed", *counted, "speeding (s)", "hardest braking (m/s²)"]
    note = (
        "Counts are of episodes. In a conflict, an ego that ignores everyone is hit. Speeding is "
        f"more than {SPEEDING:g} m/s over the cruising speed, with no threat behind. Draws left "
        f"out because the rule's driver does not get by: {sum(values(drawn, 'left_out'))}."
    )
    return Table(f"{section.title}: families", header, lines if drawn else [], note)


def _beside_sumo(section: Section) -> list[Table]:
    return [
        Table(f"{section.title}: {drivers} drivers", sumo.HEADER, lines, sumo.NOTE)
        for drivers, lines in sumo.comparisons(section.rows)
    ]


def _misses(section: Section) -> Table:
    by = section.by if section.by == comparison.BY else section.by[-1:]
    lines = [
        [f"{row['scenario']}:{row['start']}", *(row[label] for label in by), what]
        for row in section.rows
        if (what := _what_went_wrong(row))
    ]
    # No single column of episodes.csv says that a hazard was missed, so all of those are named.
    most = len(lines) if "family" in section.rows[0] else _MOST_MISSES
    more = len(lines) - most
    note = f"{more} more are in episodes.csv." if more > 0 else ""
    return Table(f"{section.title}: misses", ["episode", *by, "what"], lines[:most], note)


def _what_went_wrong(row: Row) -> str:
    if "error" in row:
        return f"failed to run: {row['error']}"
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
    if "junction" in row:
        faults += sumo.rules_broken(row)
    family = family_of(row["start"]) if "family" in row else None
    if not row["reached_goal"] and (family is None or family.must_arrive):
        faults.append(f"not at the goal after {row['duration']:g} s")
    if family is None:
        return "; ".join(faults)
    if row["speeding_time"]:
        faults.append(f"{row['peak_overspeed']:.1f} m/s over the cruising speed")
    over = ((metric, most) for metric, most in family.limits.items() if row[metric] > most)
    faults += [f"{metric} is {row[metric]:.2f}, over {most:g}" for metric, most in over]
    return f"{family.title}: {'; '.join(faults)}" if faults else ""


def _count(rows: Sequence[Row], column: str) -> int:
    """The episodes in which a column is true, or above zero."""
    return sum(map(bool, values(rows, column)))


def _distinct(rows: Sequence[Row]) -> list[Row]:
    """One row for each encounter, however many times it was driven."""
    return list({row["episode"]: row for row in rows}.values())


def _mean(rows: Sequence[Row], column: str) -> str:
    numbers = values(rows, column)
    return f"{np.mean(numbers):.3f}" if numbers else "-"
