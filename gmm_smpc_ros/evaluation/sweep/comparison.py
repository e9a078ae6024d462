"""Variants of the same episodes side by side: their means, and their paired differences."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import (
    Estimate,
    grouped,
    mean_estimate,
    paired_rate,
    rate,
    values,
)
from gmm_smpc_ros.evaluation.sweep.table import Table
from gmm_smpc_ros.evaluation.sweep.variants import VARIED

MISSED = "missed"
"""The column that says what went wrong in an episode. The first releases did not write it."""

_SWEEP = "sweep"
_SUITES_OWN = ("policy", "without", "predictor", "variant", "epsilon")
_TITLES = {
    "no_failure": "no failure (%)",
    "collided": "contact (%)",
    "reached_goal": "arrived (%)",
    "time_lost": "time lost (s)",
    "duration": "duration (s)",
    "min_distance": "min. distance (m)",
    "peak_braking": "peak braking (m/s²)",
    "jerk_long": "jerk long (m/s³)",
    "feasible_percent": "feasible (%)",
}
_NOTE = (
    "Intervals are at 95 %: Wilson's for rates, and Student's for means. A line such as 2 - 1 is "
    "the mean difference over the episodes that both variants have, with Agresti and Min's "
    "interval for rates. An episode counts only in the figures that it has: without an arrival, "
    "it has no time lost."
)


class Variant(NamedTuple):
    """One way of driving the episodes."""

    key: tuple[str, ...]
    episodes: dict[str, Row]
    """By `scenario:start`."""
    against: int | None
    """The index of the variant with which it is paired."""


class Comparison:
    """The variants in some sweeps, each paired with the first.

    Across sweeps, a variant is paired with the one of the first sweep that has its settings.
    """

    def __init__(self, sweeps: Mapping[str, list[Row]], metrics: Sequence[str] = ()) -> None:
        rows = [_completed(row, name) for name, own in sweeps.items() for row in own]
        self.columns = _telling_columns(rows)
        """Those that tell the variants apart."""
        groups = grouped([dict.fromkeys(self.columns, "") | row for row in rows], self.columns)
        self.variants: list[Variant] = []
        for key, own in groups.items():
            episodes = {f"{row['scenario']}:{row['start']}": row for row in own}
            if len(episodes) < len(own):
                raise InputError(own[0][_SWEEP], "has the same episode twice in one variant")
            self.variants.append(Variant(key, episodes, self._partner(key)))
        self.metrics = list(metrics) or _usual_metrics(sweeps, rows)
        for metric in self.metrics:
            found = values(rows, metric)
            if not found or any(isinstance(value, str) for value in found):
                raise InputError("episodes.csv", metric, "is no column of numbers")
        self._rates = {m for m in self.metrics if isinstance(values(rows, m)[0], bool)}

    def title(self, metric: str) -> str:
        """A figure's name, with its unit."""
        return _TITLES.get(metric, metric + " (%)" * (metric in self._rates))

    def mean(self, variant: Variant, metric: str) -> Estimate | None:
        """A variant's own figure."""
        rows = variant.episodes.values()
        if metric in self._rates:
            found = rate(rows, metric)
            return Estimate(found.percent, *found.interval) if found.total else None
        return mean_estimate(values(rows, metric))

    def difference(self, variant: Variant, metric: str) -> Estimate | None:
        """By how much its figure is above its partner's, episode by episode."""
        pairs = [(own.get(metric), other.get(metric)) for _, own, other in self.pairs(variant)]
        changes = [own - other for own, other in pairs if own is not None and other is not None]
        return paired_rate(changes) if metric in self._rates else mean_estimate(changes)

    def pairs(self, variant: Variant) -> list[tuple[str, Row, Row]]:
        """Each episode that its partner has too: the name, its own row, and the partner's."""
        others = {} if variant.against is None else self.variants[variant.against].episodes
        return [
            (name, row, others[name]) for name, row in variant.episodes.items() if name in others
        ]

    def table(self) -> Table:
        """A line of means for each variant, and below it a line of differences."""
        lines = []
        for number, variant in enumerate(self.variants, 1):
            means = (self._cell(self.mean(variant, m), m, "") for m in self.metrics)
            lines.append([str(number), *variant.key, str(len(variant.episodes)), *means])
            if variant.against is not None:
                names = f"{number} - {variant.against + 1}", *[""] * len(self.columns)
                changes = (self._cell(self.difference(variant, m), m, "+") for m in self.metrics)
                lines.append([*names, str(len(self.pairs(variant))), *changes])
        header = ["variant", *self.columns, "episodes", *map(self.title, self.metrics)]
        return Table("Means and paired differences", header, lines, _NOTE)

    def _cell(self, estimate: Estimate | None, metric: str, sign: str) -> str:
        if estimate is None:
            return "-"
        value, low, high = estimate
        if metric in self._rates:
            return f"{value:{sign}.1f} [{low:{sign}.1f}, {high:{sign}.1f}]"
        return f"{value:{sign}.2f}" + (f" ± {high - value:.2f}" if estimate.has_interval else "")

    def _partner(self, key: tuple[str, ...]) -> int | None:
        if not self.variants:
            return None
        across = self.columns[0] == _SWEEP
        alike = (n for n, other in enumerate(self.variants) if across and other.key[1:] == key[1:])
        return next(alike, 0)


def changed_episodes(comparison: Comparison, seconds: float = 2.0) -> Table:
    """The episodes that fail in only one of two paired variants, or are quicker by `seconds`."""
    found = []
    for number, variant in enumerate(comparison.variants, 1):
        for name, own, other in comparison.pairs(variant):
            now, before = _outcome(own, other), _outcome(other, own)
            if bool(now) != bool(before):
                change = "worse" if now else "better"
            elif not now and abs(slower := _seconds(own) - _seconds(other)) >= seconds:
                change = "slower" if slower > 0 else "quicker"
                now, before = (f"{_seconds(row):.1f} s" for row in (own, other))
            else:
                continue
            found.append([change, name, str(number), before or "no failure", now or "no failure"])
    found.sort(key=lambda line: ("worse", "better", "slower", "quicker").index(line[0]))
    return Table("Episodes that changed", ["change", "episode", "variant", "before", "now"], found)


def _seconds(row: Row) -> float:
    return float(row.get("duration") or 0.0)


def _outcome(row: Row, partner: Row) -> str:
    """What went wrong, by the same measure as in its partner's row."""
    if MISSED in row and MISSED in partner:
        return str(row[MISSED] or "")
    return "contact" if row.get("collided") else "" if row["reached_goal"] else "not at the goal"


def _completed(row: Row, sweep: str) -> Row:
    return {**row, _SWEEP: sweep, "no_failure": not row[MISSED] if MISSED in row else None}


def _telling_columns(rows: list[Row]) -> list[str]:
    """Of the sweep's name, what was varied and a suite's own variants, each that tells more."""
    varied = (name for row in rows for name in (row.get(VARIED) or "").split())
    columns: list[str] = []
    count = 1
    for column in dict.fromkeys([_SWEEP, *varied, *_SUITES_OWN]):
        keys = {tuple(row.get(name) for name in (*columns, column)) for row in rows}
        if len(keys) > count:
            columns, count = [*columns, column], len(keys)
    return columns or ["policy"]


def _usual_metrics(sweeps: Mapping[str, list[Row]], rows: list[Row]) -> list[str]:
    present = [metric for metric in _TITLES if values(rows, metric)]
    needless = ["duration"] * ("time_lost" in present)
    needless += ["no_failure"] * any(MISSED not in own[0] for own in sweeps.values())
    return [metric for metric in present if metric not in needless]
