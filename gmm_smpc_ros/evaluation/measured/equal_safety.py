"""Does feedback save time at equal safety? Each `smpc_ol` meets an `smpc` that is no less safe."""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import count, grouped, ratio_interval, values
from gmm_smpc_ros.evaluation.sweep.table import Table

_NOTE = (
    "Each line of smpc_ol is matched with the quickest smpc that has no more contacts, no fewer "
    "arrivals and no closer approach. The saving is a share of smpc_ol's lost time, paired by "
    "encounter. The closest approach is between bodies, as a mean over the encounters in which "
    "someone gets in the way. The match is chosen on these same encounters."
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

    def is_as_safe_as(self, other: "Setting") -> bool:
        """Not to arrive is no way to be safe."""
        arrives = len(self.lost) >= len(other.lost)
        return arrives and self.contacts <= other.contacts and self.approach >= other.approach


def equal_safety(rows: list[Row]) -> Table:
    """A line for each policy and ε. Those of `smpc_ol` say what `smpc` saves against them."""
    feedback, open_loop = _settings(rows, "smpc"), _settings(rows, "smpc_ol")
    lines = [[*_cells("smpc", own), "", ""] for own in feedback]
    for own in open_loop:
        twin = next((other for other in feedback if other.epsilon == own.epsilon), None)
        match = _match(own, feedback)
        matched = (
            f"{_text(_saving(match, own))} at ε = {match.epsilon}" if match else "none as safe"
        )
        lines.append([*_cells("smpc_ol", own), _text(_saving(twin, own)) if twin else "-", matched])
    header = [
        *("policy", "ε", "arrived", "contacts", "closest approach (m)", "time lost (s)"),
        *("smpc saves at equal ε", "at equal safety"),
    ]
    return Table("Equal safety", header, lines, _NOTE)


def least_saving(rows: list[Row]) -> str:
    """The least favourable match, in a sentence."""
    feedback, open_loop = _settings(rows, "smpc"), _settings(rows, "smpc_ol")
    matches = ((_match(own, feedback), own) for own in open_loop)
    savings = [saving for match, own in matches if match and (saving := _saving(match, own))]
    if not savings:
        return "No tested ε makes `smpc` as safe as the open-loop `smpc_ol`"
    share, half = min(savings)
    return (
        f"`smpc` loses {_text((abs(share), half))} {'less' if share >= 0 else 'more'} time than "
        f"the open-loop `smpc_ol`, in the least favourable of {len(savings)} matched settings"
    )


def _settings(rows: list[Row], policy: str) -> list[Setting]:
    driven = [row for row in rows if row["policy"] == policy and "error" not in row]
    return [
        Setting(
            epsilon,
            {row["episode"]: row["time_lost"] for row in own if row["time_lost"] is not None},
            count(own, "collided"),
            _mean(values([row for row in own if row["in_the_way"]], "closest_approach")),
        )
        for (epsilon,), own in grouped(driven, ["epsilon"]).items()
    ]


def _match(open_loop: Setting, feedback: list[Setting]) -> Setting | None:
    safe = (own for own in feedback if own.is_as_safe_as(open_loop))
    return min(safe, key=lambda own: own.mean_lost, default=None)


def _saving(own: Setting, other: Setting) -> tuple[float, float] | None:
    """The share of the other's lost time, and the half-width of its interval."""
    both = np.array([(own.lost[key], lost) for key, lost in other.lost.items() if key in own.lost])
    if len(both) < 2 or both[:, 1].sum() <= 0:
        return None
    return ratio_interval(both[:, 1] - both[:, 0], both[:, 1])


def _cells(policy: str, own: Setting) -> list[str]:
    counts = (str(len(own.lost)), str(own.contacts))
    return [policy, own.epsilon, *counts, f"{own.approach:.2f}", f"{own.mean_lost:.2f}"]


def _text(saving: tuple[float, float] | None) -> str:
    return f"{100 * saving[0]:.0f} ± {100 * saving[1]:.0f} %" if saving else "undefined"


def _mean(numbers: list[float]) -> float:
    return float(np.mean(numbers)) if numbers else np.nan
