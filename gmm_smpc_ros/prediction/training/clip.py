"""A stretch of traffic as arrays at 10 Hz: what predictors are trained and scored on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.modes import DT, STEPS
from gmm_smpc_ros.prediction.tracking.history import PAST_DT, SEEN
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.recording import Recording
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

_MAX_SECONDS = 40.0
_MAX_GAP = 1.1
"""Seconds between two sightings that are still joined by a line."""


@dataclass(frozen=True, eq=False)
class Clip:
    """F frames of n road users."""

    lane_map: LaneMap
    observed: Floats
    """(F, n, 5): x, y, yaw, speed and SEEN, as a predictor gets them."""
    truth: Floats
    """(F, n, 2): the positions to be predicted; NaN where they are unknown."""
    sizes: Floats
    """(n, 2): length and width."""
    kinds: tuple[Kind, ...]
    moments: Bools
    """(F,): the frames to predict from. Those interpolated across a long gap know the future."""
    signals: tuple[Mapping[str, SignalState], ...]
    """What the lights show in each frame."""

    def future(self, frame: int, vehicle: int) -> Floats:
        """A vehicle's true positions at the steps of a prediction, as far as the clip goes."""
        stride = round(DT / PAST_DT)
        return self.truth[frame + stride :: stride, vehicle][:STEPS].copy()

    def scenes(self) -> Iterator[tuple[int, Scene]]:
        """Each of `moments` with its scene. A vehicle's id is its column."""
        sizes = self.sizes.tolist()
        for frame in np.flatnonzero(self.moments).tolist():
            others = tuple(
                Vehicle(
                    str(i), row[0], row[1], row[2], row[3], sizes[i][0], sizes[i][1], self.kinds[i]
                )
                for i, row in enumerate(self.observed[frame].tolist())
                if row[SEEN]
            )
            yield frame, Scene(frame * PAST_DT, None, others, self.signals[frame])


def cut(recording: Recording) -> list[Clip]:
    """A recording as clips of up to 40 s. A new one begins wherever time jumps."""
    runs: list[list[Scene]] = []
    for scene in recording.scenes:
        run = runs[-1] if runs else []
        follows = run and 0 <= scene.time - run[-1].time <= _MAX_GAP
        if follows and scene.time - run[0].time <= _MAX_SECONDS:
            run.append(scene)
        else:
            runs.append([scene])
    return [_resampled(recording.lane_map, run) for run in runs]


def _resampled(lane_map: LaneMap, scenes: Sequence[Scene]) -> Clip:
    rows = defaultdict(list)
    latest = {}
    for scene in scenes:
        for v in scene.vehicles:
            rows[v.id].append((scene.time - scenes[0].time, v.x, v.y, v.yaw, v.speed))
            latest[v.id] = v
    times = np.array([scene.time - scenes[0].time for scene in scenes])
    grid: Floats = PAST_DT * np.arange(int(times[-1] / PAST_DT + 1e-3) + 1, dtype=np.float64)
    observed = np.zeros((len(grid), len(rows), 5))
    for i, track in enumerate(map(np.array, rows.values())):
        track = track[np.isfinite(track).all(axis=1)]
        if len(track):
            track[:, 3] = np.unwrap(track[:, 3])
            for column in range(4):
                observed[:, i, column] = np.interp(grid, track[:, 0], track[:, column + 1])
            observed[:, i, SEEN] = _covered(grid, track[:, 0], _MAX_GAP)
    return Clip(
        lane_map,
        observed,
        np.where(observed[..., SEEN, None] > 0, observed[..., :2], np.nan),
        np.array([(v.length, v.width) for v in latest.values()], dtype=float).reshape(-1, 2),
        tuple(v.kind for v in latest.values()),
        _covered(grid, times, 1.2 * PAST_DT),
        tuple(scenes[i - 1].signals for i in times.searchsorted(grid + 1e-3)),
    )


def _covered(grid: Floats, times: Floats, gap: float) -> Bools:
    """Which of `grid` are among `times`, or between two that are at most `gap` apart."""
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    after = np.searchsorted(padded, grid - 1e-3)
    return np.asarray((padded[after] <= grid + 1e-3) | (padded[after] - padded[after - 1] <= gap))
