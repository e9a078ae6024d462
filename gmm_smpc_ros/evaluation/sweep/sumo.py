"""The figures of the suite `sumo`: the ego beside SUMO's own driver, in the same traffic."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gmm_smpc_ros.evaluation.sweep.job import Row
from gmm_smpc_ros.evaluation.sweep.statistics import grouped, values

HARD_BRAKING = 3.0
"""The m/s² from which braking is no longer comfortable."""

NOTE = (
    "Each pair is the ego / SUMO's driver. Counts are of episodes. Seconds are means over the "
    "episodes in which both arrive. Forced braking is the hardest, in an episode, of a driver with "
    f"priority in front of whom the ego went; it is hard from {HARD_BRAKING:g} m/s². Caused "
    "braking leaves out what that driver also does when the ego is not there, as for its own turn."
)
_COUNTED = {
    "arrived": "reached_goal",
    "contacts": "collided",
    "at fault": "at_fault",
    "red lights": "red_lights_run",
    "missed stops": "missed_stops",
}
HEADER = [
    *("junction", "episodes", *_COUNTED, "seconds", "ratio"),
    *("forced braking: mean (m/s²)", "most", "hard"),
    *("caused braking: mean (m/s²)", "most", "hard"),
]


def comparisons(rows: Sequence[Row]) -> Iterator[tuple[str, list[list[str]]]]:
    """For attentive drivers, and for those who ignore the ego: a line for each junction."""
    for (drivers,), own in grouped([row for row in rows if "junction" in row], ["drivers"]).items():
        groups = grouped(own, ["junction"]) | {("all",): own}
        yield drivers, [[junction, *_line(part)] for (junction,), part in groups.items()]


def rules_broken(row: Row) -> list[str]:
    """What makes a drive a miss, beyond contacts and its arrival."""
    faults = {"red_lights_run": "ran a red light", "missed_stops": "missed a stop"}
    return [what for column, what in faults.items() if row[column]]


def _line(rows: list[Row]) -> list[str]:
    def pair(
        part: list[Row], column: str, figure: Callable[[list[float]], float], form: str
    ) -> str:
        both = (values(part, name) for name in (column, f"sumo_{column}"))
        return " / ".join(format(figure(each), form) if each else "-" for each in both)

    arrived = [row for row in rows if row["reached_goal"] and row["sumo_reached_goal"]]
    own, peer = (sum(values(arrived, name)) for name in ("duration", "sumo_duration"))
    return [
        str(len(rows)),
        *(pair(rows, column, np.count_nonzero, "d") for column in _COUNTED.values()),
        pair(arrived, "duration", np.mean, ".1f"),
        f"{own / peer:.2f}" if peer else "-",
        *(
            pair(rows, column, figure, form)
            for column in ("forced_braking", "caused_braking")
            for figure, form in ((np.mean, ".2f"), (max, ".1f"), (_count_hard, "d"))
        ),
    ]


def _count_hard(braking: list[float]) -> int:
    return sum(each >= HARD_BRAKING for each in braking)
