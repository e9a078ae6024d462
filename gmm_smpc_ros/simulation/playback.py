"""Recorded road users, played as they were."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

SAME_TIME = 1e-6  # s


@dataclass(frozen=True, eq=False)
class Playback:
    """One road user's recorded motion. It is on the road from its first sample to its last."""

    body: Vehicle
    """Its id, size and kind."""
    times: Floats
    """(n,), rising."""
    states: Floats
    """(n, 4): x, y, yaw, speed. The yaw is continuous."""
    permanent: bool = False
    """Whether it is also there before and after, as a static obstacle is."""

    @cached_property
    def columns(self) -> Floats:
        """(4, n): `states`, laid out so that interpolation need not copy them."""
        return np.ascontiguousarray(self.states.T, dtype=float)

    @cached_property
    def distances(self) -> Floats:
        """(n,): the length of its path up to each sample."""
        return np.append(0.0, np.cumsum(np.hypot(*np.diff(self.columns[:2]))))

    def at(self, time: float) -> Vehicle | None:
        """Its state, interpolated between samples; None while it is not on the road."""
        recorded = self.times[0] - SAME_TIME <= time <= self.times[-1] + SAME_TIME
        if not (recorded or self.permanent):
            return None
        x, y, yaw, speed = (float(np.interp(time, self.times, row)) for row in self.columns)
        return self.body.at(x, y, wrap(yaw), speed)

    def since(self, time: float) -> "Playback":
        """The same motion, on a clock that starts at `time`."""
        return replace(self, times=self.times - time)

    def start(self) -> "_Player":
        """A fresh actor at time 0, which reacts to nothing."""
        return _Player(self)


def scenes_of(traffic: Sequence[Playback]) -> tuple[Scene, ...]:
    """Everyone, at each time at which anyone has a sample."""
    times = np.unique(np.concatenate([[], *(playback.times for playback in traffic)]))
    present: list[list[Vehicle]] = [[] for _ in times]
    for playback in traffic:
        first, last = np.searchsorted(times, playback.times[[0, -1]])
        during = slice(None) if playback.permanent else slice(first, last + 1)
        x, y, yaw, speed = (np.interp(times[during], playback.times, r) for r in playback.columns)
        for others, state in zip(present[during], np.array([x, y, wrap(yaw), speed]).T.tolist()):
            others.append(playback.body.at(*state))
    return tuple(Scene(time, None, tuple(others)) for time, others in zip(times.tolist(), present))


def continuous_yaw(times: Floats, yaws: Floats) -> Floats:
    """Yaws without jumps of 2π. Those that are NaN are interpolated."""
    known = ~np.isnan(yaws)
    if not known.any():
        return np.zeros(len(times))
    return np.asarray(np.interp(times, times[known], np.unwrap(yaws[known])))


class _Player:
    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self.vehicle = playback.at(0.0)

    def step(self, scene: Scene, dt: float) -> None:
        self.vehicle = self._playback.at(scene.time + dt)
