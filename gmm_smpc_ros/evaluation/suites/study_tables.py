"""The tables of the studies: each variant beside `smpc` in the same encounters, and its risk."""

from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import grouped, mean_text, ratio_interval, values
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.parameters.planner import PlannerParameters

BY = ("predictor", "variant", "epsilon")
"""The columns that tell a study's variants apart."""

_USUAL = f"{PlannerParameters().epsilon:g}"
_NOTE = (
    "The exact posterior and being told the truth are bounds that no real car has. Intervals are "
    "at 95 %. The last column is the share of this row's lost time that the row marked - saves, "
    "paired by encounter. Closest approach (between bodies) and braking are means over the "
    "encounters in which the target gets in the way."
)
_RISK_NOTE = (
    "Of the feasible plans that the target held back, the share in whose horizon it came within "
    "the clearance: of the ego as driven, and as that plan alone would have driven it. Intervals "
    "are at 95 %, over episodes."
)


def comparisons(rows: Sequence[Row]) -> list[Table]:
    """A table for each kind of encounter and for all, and the violations."""
    driven = [row for row in rows if "in_the_way" in row]
    kinds = grouped(driven, ["kind"])
    if len(kinds) > 1:
        kinds["all kinds",] = driven
    return [*(_time_lost(kind, own) for (kind,), own in kinds.items()), _violations(driven)]


def in_the_way(rows: Sequence[Row]) -> list[Row]:
    """The encounters in which the target takes the course that meets the ego."""
    return [row for row in rows if row.get("in_the_way")]


def _time_lost(kind: str, rows: Sequence[Row]) -> Table:
    groups, lines = grouped(rows, BY), []
    for key, own in groups.items():
        # The first variant with this predictor, at the usual ε where that was run.
        alike = (other for other in groups if other[0] == key[0])
        first = min(alike, key=lambda other: other[2] != _USUAL)
        met, spared = in_the_way(own), [row for row in own if not row["in_the_way"]]
        lines.append(
            [
                *key,
                *(mean_text(part, "time_lost") for part in (own, met, spared)),
                *(mean_text(met, column) for column in ("closest_approach", "peak_braking")),
                str(sum(values(own, "collided"))),
                "-" if key == first else _saved(groups[first], own),
            ]
        )
    header = [
        *(*BY, "time lost (s)", "if in the way", "if not", "closest approach (m)"),
        *("hardest braking (m/s²)", "contacts", "saved (%)"),
    ]
    count = len({row["start"] for row in rows})
    return Table(f"{kind.capitalize()}: {count} encounters", header, lines, _NOTE)


def _saved(first: Sequence[Row], other: Sequence[Row]) -> str:
    own, theirs = ({r["start"]: r["time_lost"] for r in rows} for rows in (first, other))
    pairs = [(own.get(start), lost) for start, lost in theirs.items()]
    both = np.array([pair for pair in pairs if None not in pair]).reshape(-1, 2)
    return percent_text(both[:, 1] - both[:, 0], both[:, 1])


def _violations(rows: Sequence[Row]) -> Table:
    lines = []
    for key, own in grouped(rows, BY).items():
        held = np.array(values(own, "held_plans"))
        counts = (np.array(values(own, f"violated_as_{how}")) for how in ("driven", "planned"))
        lines.append([*key, str(held.sum()), *(percent_text(count, held) for count in counts)])
    header = [*BY, "plans", "as driven (%)", "as planned (%)"]
    return Table("Violated constraints", header, lines, _RISK_NOTE)


def percent_text(parts: np.ndarray, wholes: np.ndarray) -> str:
    """The ratio of two sums over the same episodes, with its interval."""
    if len(wholes) < 2 or wholes.sum() <= 0:
        return "undefined"
    return "{:.1f} ± {:.1f}".format(*(100 * each for each in ratio_interval(parts, wholes)))
