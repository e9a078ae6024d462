"""Who may go when: random signals, stop signs and priorities for a layout."""

import numpy as np
from scipy.spatial.distance import cdist

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.models.roads import SPACING
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.simulation.generated.driving import Rules
from gmm_smpc_ros.simulation.generated.layout import Layout

_MEETING = 2.2
"""Metres between two ways at which cars on them would touch."""
_ALL_RED = 2.5
"""Seconds at the end of each phase, in which the junction clears."""


class Regulator:
    """Draws rules for one layout, whose geometry it works out once."""

    def __init__(self, layout: Layout) -> None:
        self._ways = ways = layout.ways
        self._junction = layout.arms > 2
        distances = np.arange(0, max(way.path.length for way in ways) + 2, SPACING)
        self._paths = np.array(
            [np.column_stack([way.path.at(distances), way.path.heading(distances)]) for way in ways]
        )
        self._stop_lines = np.array([way.stop_line for way in ways])
        self._arms = np.array([way.arm for way in ways])
        self._minor = self._arms >= 2
        self._across = np.array([way.turn > 0 for way in ways])
        self._conflicts = self._find_conflicts()

    def draw(self, rng: np.random.Generator, frames: int, signal_share: float) -> Rules:
        """Signals with probability `signal_share`; otherwise signs, a main road, or nothing."""
        has_main_road = rng.random() < 0.6
        ranks = np.where(self._across, 0, 1) + 2 * (~self._minor & has_main_road)
        signs = np.zeros(len(self._ways), dtype=bool)
        red = np.zeros((frames, len(self._ways)), dtype=bool)
        if rng.random() < signal_share * (1.0 if self._junction else 0.4):
            red = self._signals(rng, frames)
        elif self._junction and rng.random() < 0.3:
            signs = self._minor | (rng.random() < 0.4)
        return Rules(self._paths, self._stop_lines, self._conflicts, ranks, signs, red)

    def _signals(self, rng: np.random.Generator, frames: int) -> Bools:
        """(frames, W): red. The two roads take turns, at times with phases for crossing turns."""
        phases = 2 * self._minor + (self._across & (rng.random() < 0.4))
        # The side road's phase runs even without a side road, as at a pedestrian crossing.
        used = np.isin(np.arange(4), phases) | (np.arange(4) == 2)
        durations = rng.uniform(7, 22, 4) * used
        ends = np.cumsum(durations)
        clock = (rng.uniform(0, ends[-1]) + PAST_DT * np.arange(frames))[:, None] % ends[-1]
        return np.asarray((clock < (ends - durations)[phases]) | (clock > ends[phases] - _ALL_RED))

    def _find_conflicts(self) -> Floats:
        """`Rules.conflicts`, from the ways' points inside the junction. One arm's never meet."""
        ways = self._ways
        inside = [
            np.arange(int(way.stop_line / SPACING), int(way.cleared / SPACING) + 1) for way in ways
        ]
        points = np.concatenate([path[rows, :2] for path, rows in zip(self._paths, inside)])
        starts = np.cumsum([0, *map(len, inside)])[:-1]
        # (points, W): whether a point is near any point of a way.
        meets = np.minimum.reduceat(cdist(points, points), starts, axis=1) < _MEETING
        distances = np.where(meets, SPACING * np.concatenate(inside)[:, None], np.inf)
        same_arm = self._arms[:, None] == self._arms
        return np.where(same_arm, np.inf, np.minimum.reduceat(distances, starts))
