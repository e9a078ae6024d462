"""Who may go when: random signals, stop signs and priorities for a layout."""

import numpy as np
from scipy.spatial.distance import cdist

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.history import PAST_DT
from gmm_smpc_ros.prediction.roads import SPACING
from gmm_smpc_ros.simulation.generated.driving import Rules
from gmm_smpc_ros.simulation.generated.layout import Layout

_MEETING = 2.2
"""Metres between two ways at which cars on them would touch."""


class Regulator:
    """Draws rules for one layout, whose geometry it works out once."""

    def __init__(self, layout: Layout) -> None:
        self._ways = ways = layout.ways
        self._junction = layout.arms > 2
        distances = np.arange(0, max(way.path.length for way in ways) + 2, SPACING)
        self._paths = np.array(
            [np.column_stack([way.path.at(distances), way.path.heading(distances)]) for way in ways]
        )
        self._conflicts = self._find_conflicts()
        self._arms = np.array([way.arm for way in ways])
        self._across = np.array([way.turn > 0 for way in ways])

    def draw(self, rng: np.random.Generator, frames: int, signal_share: float) -> Rules:
        """Signals with probability `signal_share`; otherwise signs, a main road, or nothing."""
        minor = self._arms >= 2
        ranks = np.where(self._across, 0, 1) + 2 * ~minor * (rng.random() < 0.6)
        signs = np.zeros(len(self._ways), dtype=bool)
        red = np.zeros((frames, len(self._ways)), dtype=bool)
        if rng.random() < signal_share * (1.0 if self._junction else 0.4):
            red = self._signals(rng, frames)
        elif self._junction and rng.random() < 0.3:
            signs = minor | (rng.random() < 0.4)
        lines = np.array([way.stop_line for way in self._ways])
        return Rules(self._paths, lines, self._conflicts, ranks, signs, red)

    def _signals(self, rng: np.random.Generator, frames: int) -> Bools:
        """Main road and side road in turn, at times with separate phases for crossing turns."""
        phases = 2 * (self._arms >= 2) + (self._across & (rng.random() < 0.4))
        greens = rng.uniform(7, 22, 4) * (np.isin(np.arange(4), phases) | (np.arange(4) == 2))
        ends = np.cumsum(greens)
        clock = (rng.uniform(0, ends[-1]) + PAST_DT * np.arange(frames))[:, None] % ends[-1]
        return np.asarray((clock < (ends - greens)[phases]) | (clock > ends[phases] - 2.5))

    def _find_conflicts(self) -> Floats:
        ways = self._ways
        inside = [
            np.arange(int(way.stop_line / SPACING), int(way.cleared / SPACING) + 1) for way in ways
        ]
        points = np.concatenate([path[rows, :2] for path, rows in zip(self._paths, inside)])
        starts = np.cumsum([0, *map(len, inside)])[:-1]
        meets = np.minimum.reduceat(cdist(points, points), starts, axis=1) < _MEETING
        distances = np.where(meets, SPACING * np.concatenate(inside)[:, None], np.inf)
        arms = np.array([way.arm for way in ways])
        return np.where(arms[:, None] == arms, np.inf, np.minimum.reduceat(distances, starts))
