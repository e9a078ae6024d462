"""Recorded road users, played as they were. They react to nothing."""

from dataclasses import dataclass, replace

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_SAME_TIME = 1e-6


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

    def at(self, time: float) -> Vehicle | None:
        """Its state, interpolated between samples; None while it is not on the road."""
        recorded = self.times[0] - _SAME_TIME <= time <= self.times[-1] + _SAME_TIME
        if not (recorded or self.permanent):
            return None
        x, y, yaw, speed = (float(np.interp(time, self.times, row)) for row in self.states.T)
        return replace(self.body, x=x, y=y, yaw=wrap(yaw), speed=speed)

    def start(self) -> "_Player":
        """A fresh actor at time 0."""
        return _Player(self)


class _Player:
    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self.vehicle = playback.at(0.0)

    def step(self, scene: Scene, dt: float) -> None:
        self.vehicle = self._playback.at(scene.time + dt)
