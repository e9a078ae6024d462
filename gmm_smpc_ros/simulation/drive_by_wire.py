"""Between the `pedals` topic and the simulated car: the watchdog that a real car must have too."""

import math
from dataclasses import replace

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.command import FULL_BRAKE, Pedals

_ROUNDING = 1e-9  # s


class DriveByWire:
    """Holds the last pedals until the next, and brakes by itself if no new ones come.

    Times are those of the car's own clock, which in real time follows the wall clock.
    """

    def __init__(self, config: Config) -> None:
        self._timeout = config.controller.command_timeout
        self._max_age = config.operation.max_message_age
        self._held = FULL_BRAKE
        self._stamp = self._heard = -math.inf

    def take(self, now: float, stamp: float, pedals: Pedals) -> None:
        """Take pedals that answer the tick at `stamp`, unless they are frozen or stale."""
        if stamp > self._stamp and abs(now - stamp) <= self._max_age:
            self._held, self._stamp, self._heard = pedals, stamp, now

    def has_timed_out(self, now: float) -> bool:
        """Whether no new pedals have come for `command_timeout`."""
        return now - self._heard >= self._timeout - _ROUNDING

    def pedals(self, now: float) -> Pedals:
        """What the car gets. It keeps its steering: straight on would leave a bend at once."""
        if self.has_timed_out(now):
            return replace(FULL_BRAKE, steer=self._held.steer)
        return self._held
