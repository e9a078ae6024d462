"""Does feedback save time at equal safety? Each `smpc_ol` meets an `smpc` that is no less safe."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.evaluation.suites.study_tables import in_the_way, percent_text
from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import count, grouped, values
from gmm_smpc_ros.evaluation.sweep.table import Table

_NOTE = (
    "At equal safety, smpc_ol meets the quickest smpc that has no more contacts, no fewer arrivals "
    "and no closer approach, interpolated between two values of ε. Savings are shares of "
    "smpc_ol's lost time, paired by encounter; their intervals leave out the error of the match. "
    "The closest approach is between bodies, as a mean over the encounters with a conflict."
)


class Setting(NamedTuple):
    """One policy at one ε, over all encounters."""

    epsilon: str
    lost: dict[str, float]
    """Seconds, for each encounter in which it arrives."""
    contacts: int
    approach: float

    @property
    def mean_lost(self) -> float:
        """Seconds."""
        return _mean(list(self.lost.values()))


def equal_safety(rows: list[Row]) -> Table:
    """A line for each policy and ε. Those of `smpc_ol` say what `smpc` saves against them."""
    feedback, open_loop = _settings(rows, "smpc"), _settings(rows, "smpc_ol")
    lines = [[*_cells("smpc", own), "", ""] for own in feedback]
    for own in open_loop:
        twins = [(other, own) for other in feedback if other.epsilon == own.epsilon]
        matched = _matched([own], feedback)
        savings = _saving(twins), _saving(matched) if matched else "none is as safe"
        lines.append([*_cells("smpc_ol", own), *savings])
    header = [
        *("policy", "ε", "arrived", "contacts", "closest approach (m)", "time lost (s)"),
        *("smpc saves at equal ε (%)", "at equal safety (%)"),
    ]
    return Table("Equal safety", header, lines, _NOTE)


def pooled_saving(rows: list[Row]) -> str:
    """The saving over all settings of `smpc_ol` that have a match, in a sentence."""
    if not (pairs := _matched(_settings(rows, "smpc_ol"), _settings(rows, "smpc"))):
        return "No tested ε makes `smpc` as safe as the open-loop `smpc_ol`"
    saving = _saving(pairs)
    how = "more" if saving.startswith("-") else "less"
    return f"`smpc` loses {saving.lstrip('-')} % {how} time than the open-loop `smpc_ol`"


def _settings(rows: list[Row], policy: str) -> list[Setting]:
    driven = [row for row in rows if row["policy"] == policy and "error" not in row]
    return [
        Setting(
            epsilon,
            {row["episode"]: row["time_lost"] for row in own if row["time_lost"] is not None},
            count(own, "collided"),
            _mean(values(in_the_way(own), "closest_approach")),
        )
        for (epsilon,), own in grouped(driven, ["epsilon"]).items()
    ]


def _matched(open_loop: list[Setting], feedback: list[Setting]) -> list[tuple[Setting, Setting]]:
    pairs = []
    for own in open_loop:
        fit = [f for f in feedback if f.contacts <= own.contacts and len(f.lost) >= len(own.lost)]
        fit.sort(key=lambda setting: setting.approach)
        safe = [setting for setting in fit if setting.approach >= own.approach]
        # On a grid of ε alone, smpc would have to be safer than its match, and pay for that.
        safe += [
            _between(near, far, own.approach)
            for near, far in pairwise(fit)
            if near.approach < own.approach < far.approach
        ]
        if safe:
            pairs.append((min(safe, key=lambda setting: setting.mean_lost), own))
    return pairs


def _between(near: Setting, far: Setting, approach: float) -> Setting:
    share = (approach - near.approach) / (far.approach - near.approach)
    lost = {key: t + share * (far.lost[key] - t) for key, t in near.lost.items() if key in far.lost}
    return Setting("", lost, max(near.contacts, far.contacts), approach)


def _saving(pairs: list[tuple[Setting, Setting]]) -> str:
    """Per cent of the second settings' lost time. An encounter is one sample, in all the pairs."""
    sums: dict[str, np.ndarray] = {}
    for own, other in pairs:
        for key in sorted(own.lost.keys() & other.lost.keys()):
            sums[key] = sums.get(key, 0) + np.array([own.lost[key], other.lost[key]])
    ours, theirs = np.reshape(list(sums.values()), (-1, 2)).T
    return percent_text(theirs - ours, theirs)


def _cells(policy: str, own: Setting) -> list[str]:
    counts = (str(len(own.lost)), str(own.contacts))
    return [policy, own.epsilon, *counts, f"{own.approach:.2f}", f"{own.mean_lost:.2f}"]


def _mean(numbers: list[float]) -> float:
    return float(np.mean(numbers)) if numbers else np.nan
