"""Groups of episodes, and their rates and means with 95 % confidence intervals."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from gmm_smpc_ros.evaluation.sweep.job import Row

Groups = dict[tuple[str, ...], list[Row]]


class Rate(NamedTuple):
    """So many of so many episodes."""

    hits: int
    total: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's score interval, in per cent."""
        low, high = stats.binomtest(self.hits, self.total).proportion_ci(method="wilson")
        return 100 * low, 100 * high

    @property
    def percent(self) -> float:
        """The rate itself."""
        return 100 * self.hits / self.total

    def __str__(self) -> str:
        if not self.total:
            return "-"
        low, high = self.interval
        return f"{self.hits}/{self.total} = {self.percent:.1f} % [{low:.1f}, {high:.1f}]"


class Estimate(NamedTuple):
    """A figure and the ends of its interval, which are NaN for a single episode."""

    value: float
    low: float
    high: float

    @property
    def has_interval(self) -> bool:
        """Whether there were enough episodes for one."""
        return not math.isnan(self.low)


def rate(rows: Iterable[Row], column: str) -> Rate:
    """How often a column is true, among the rows that have it."""
    known = values(rows, column)
    return Rate(int(sum(known)), len(known))


def count(rows: Iterable[Row], column: str) -> int:
    """The episodes in which a column is true, above zero, or not empty."""
    return sum(map(bool, values(rows, column)))


def arrived_untouched(rows: Sequence[Row]) -> Rate:
    """How many episodes ended at the goal without any contact. A failed one did not."""
    return Rate(sum(row["reached_goal"] and not row["collided"] for row in rows), len(rows))


OUTCOMES: dict[str, Callable[[Sequence[Row]], Rate]] = {
    "collided": lambda rows: rate(rows, "collided"),
    "at fault": lambda rows: rate(rows, "at_fault"),
    "arrived": lambda rows: rate(rows, "reached_goal"),
    "arrived untouched": arrived_untouched,
}


def values(rows: Iterable[Row], column: str) -> list[float]:
    """A column, without the rows in which it is undefined."""
    return [row[column] for row in rows if row.get(column) is not None]


def mean_interval(numbers: Sequence[float]) -> tuple[float, float]:
    """The mean of two or more numbers, and the half-width of Student's interval around it."""
    error = np.std(numbers, ddof=1) / math.sqrt(len(numbers))
    return float(np.mean(numbers)), float(stats.t.ppf(0.975, len(numbers) - 1) * error)


def mean_estimate(numbers: Sequence[float]) -> Estimate | None:
    """The mean of any count of numbers; None if there are none."""
    if len(numbers) < 2:
        return Estimate(numbers[0], math.nan, math.nan) if numbers else None
    mean, half = mean_interval(numbers)
    return Estimate(mean, mean - half, mean + half)


def paired_rate(changes: Sequence[float]) -> Estimate | None:
    """The difference of two rates in per cent, from each episode's change: -1, 0 or 1.

    The interval is Agresti and Min's (2005), which adds half an episode to each of the four
    outcomes. Student's would have no width where no episode changed.
    """
    if not changes:
        return None
    up, down, total = changes.count(1) + 0.5, changes.count(-1) + 0.5, len(changes) + 2
    centre = (up - down) / total
    half = float(stats.norm.ppf(0.975)) * math.sqrt(up + down - total * centre**2) / total
    value = sum(changes) / len(changes)
    return Estimate(100 * value, 100 * max(centre - half, -1), 100 * min(centre + half, 1))


def ratio_interval(parts: np.ndarray, wholes: np.ndarray) -> tuple[float, float]:
    """The ratio of two sums over the same episodes, and its half-width by the delta method."""
    ratio = float(parts.sum() / wholes.sum())
    return ratio, mean_interval(parts - ratio * wholes)[1] / float(wholes.mean())


def mean_text(rows: Iterable[Row], column: str) -> str:
    """A column's mean, with its interval where there is one."""
    numbers = values(rows, column)
    if len(numbers) < 2:
        return f"{numbers[0]:.3f}" if numbers else "-"
    return "{:.2f} ± {:.2f}".format(*mean_interval(numbers))


def grouped(rows: Iterable[Row], columns: Sequence[str]) -> Groups:
    """The rows by their values in some columns, in order of appearance."""
    groups: Groups = {}
    for row in rows:
        groups.setdefault(tuple(str(row[column]) for column in columns), []).append(row)
    return groups
