"""Who may go when: random lights, signs and priorities for a layout."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.models.right_of_way import SIGNS, VOID
from gmm_smpc_ros.prediction.models.roads import SPACING
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.simulation.generated.driving import Rules
from gmm_smpc_ros.simulation.generated.layout import Layout
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

_MEETING = 2.2
"""Metres between two ways at which cars on them would touch."""
_AMBER, _ALL_RED = 2.5, 1.0
"""Seconds at the end of each phase, in which the junction clears."""


class Regulator:
    """Posts lights or signs at a layout, and takes the right of way that follows from them."""

    def __init__(self, rng: np.random.Generator, layout: Layout, kind: LineKind | None) -> None:
        """A stop or give-way sign stands on the side roads, or on every arm of a roundabout."""
        self._ways = ways = layout.ways
        distances = np.arange(0, max(way.path.length for way in ways) + 2, SPACING)
        self._paths = np.array(
            [np.column_stack([way.path.at(distances), way.path.heading(distances)]) for way in ways]
        )
        self._stop_lines = np.array([way.stop_line for way in ways])
        self._conflicts = self._find_conflicts()
        protected = rng.random() < 0.4  # Whether turns across the oncoming traffic have a phase.
        self._phases = np.array([2 * (w.arm >= 2) + (protected and w.turn > 0) for w in ways])
        self._lit = kind is LineKind.LIGHT
        posted = self._posted(layout, kind) if kind else ()
        self.lines = resolve_lines(layout.lane_map, posted, Customs(layout.keep_left))
        own = [[line for line in self.lines if line.lane == way.lanes[0]] for way in ways]
        self._signs = np.array([SIGNS.get(lines[0].kind, VOID) if lines else VOID for lines in own])
        above = [{name for line in lines for name in line.gives_way_to} for lines in own]
        self._gives_way = np.array([[not a.isdisjoint(w.lanes) for w in ways] for a in above])

    def draw(
        self, rng: np.random.Generator, frames: int
    ) -> tuple[Rules, list[Mapping[str, SignalState]]]:
        """The rules of one clip, and what its lights show in each frame."""
        red, amber = self._lights(rng, frames) if self._lit else np.zeros((2, frames, 4), bool)
        states = SignalState.GREEN, SignalState.RED, SignalState.AMBER
        shown: list[Mapping[str, SignalState]] = [
            {str(phase): states[code] for phase, code in enumerate(row) if self._lit}
            for row in (red + amber.astype(int)).tolist()
        ]
        fixed = self._paths, self._stop_lines, self._conflicts, self._gives_way, self._signs
        return Rules(*fixed, np.ascontiguousarray(red[:, self._phases])), shown

    def _posted(self, layout: Layout, kind: LineKind) -> Iterator[StopLine]:
        everyone = layout.ring or kind in (LineKind.LIGHT, LineKind.ALL_WAY_STOP)
        signed = (pair for pair in zip(self._ways, self._phases) if everyone or pair[0].arm >= 2)
        for lane, phase in {way.lanes[0]: phase for way, phase in signed}.items():
            yield StopLine(lane, 0.0, kind, str(phase) if self._lit else "")

    def _lights(self, rng: np.random.Generator, frames: int) -> Bools:
        """(2, frames, 4): whether each phase's light is not green, and whether it is amber."""
        # The side road's phase runs even without a side road, as at a pedestrian crossing.
        used = np.isin(np.arange(4), self._phases) | (np.arange(4) == 2)
        durations = rng.uniform(9, 24, 4) * used
        ends = np.cumsum(durations)
        clock = (rng.uniform(0, ends[-1]) + PAST_DT * np.arange(frames))[:, None] % ends[-1]
        red = (clock < ends - durations) | (clock > ends - _ALL_RED)
        amber = ~red & (clock > ends - _ALL_RED - _AMBER)
        return np.array([red | amber, amber])

    def _find_conflicts(self) -> Floats:
        """`Rules.conflicts`, from the ways' points inside the junction. One arm's never meet."""
        ways = self._ways
        inside = [
            np.arange(int(way.stop_line / SPACING), int(way.cleared / SPACING) + 1) for way in ways
        ]
        points = np.concatenate([path[rows, :2] for path, rows in zip(self._paths, inside)])
        along, starts = SPACING * np.concatenate(inside), np.cumsum([0, *map(len, inside)])
        # (points, W): how far along each way it first comes near each point.
        theirs = np.where(cdist(points, points) < _MEETING, along, np.inf)
        theirs = np.minimum.reduceat(theirs, starts[:-1], axis=1)
        conflicts, arms = np.empty((len(ways), len(ways), 2)), np.array([way.arm for way in ways])
        for w, (start, end) in enumerate(pairwise(starts)):
            first = start + np.isfinite(theirs[start:end]).argmax(axis=0)
            conflicts[w] = np.column_stack([along[first], theirs[first, np.arange(len(ways))]])
        conflicts[np.isinf(conflicts[..., 1]) | (arms[:, None] == arms)] = np.inf
        return conflicts
