"""Judges by the wall clock whether an input is still alive. Needs no ROS."""

import math
from typing import Any

from gmm_smpc_ros.world.vehicle import Vehicle

_MISSED = 3
"""Messages that a slow topic may miss."""
_MOVING = 1.0
"""m/s above which a road user that stays on one spot cannot be a tracker's noise."""


class Freshness:
    """One topic that has a message for each tick. All times are the wall clock's, in seconds.

    A message is news if it is usable, has a new stamp, and does not show the last one's moving
    road users on the same spots. The topic is stale once it has brought no news for a while.
    """

    def __init__(self, name: str, timeout: float, max_timeout: float) -> None:
        """A topic that is slow has longer than `timeout`, up to `max_timeout`."""
        self._name, self._timeouts = name, (timeout, max(timeout, max_timeout))
        self._stamp: int | None = None
        self._places: list[tuple[float, float]] = []
        self._has_moved = self._watched = False
        self._news_at, self._period = -math.inf, 0.0
        self._cause = "is silent"

    def note(self, stamp: int, value: Any, now: float) -> None:
        """Take a message; None stands for a bad one."""
        if value is None:
            self._cause = "is unusable"
            return
        places = _moving_places(value)
        stuck = self._has_moved and bool(places) and places == self._places
        if stamp == self._stamp or stuck:
            self._cause = "is frozen"
            return
        if self._stamp is not None:
            # The first tick may be repeated for as long as the nodes take to start.
            self._period = now - self._news_at if self._watched else 0.0
            self._has_moved |= places != self._places
            self._watched = True
        self._stamp, self._places, self._news_at, self._cause = stamp, places, now, "is silent"

    def watch(self, now: float) -> None:
        """Expect news from now on, even if there has been only one message."""
        if not self._watched:
            self._watched, self._news_at = True, now

    def restart(self, now: float) -> None:
        """Time has jumped back. The new run gets the whole time-out for its first news."""
        self._news_at = now

    def fault(self, now: float) -> str:
        """Why it is stale; empty if it is not."""
        least, most = self._timeouts
        timeout = min(max(_MISSED * self._period, least), most)
        stale = self._watched and now - self._news_at > timeout
        return f"{self._name}: {self._cause}" if stale else ""


def _moving_places(value: Any) -> list[tuple[float, float]]:
    vehicles = value if isinstance(value, tuple) else (value,)
    return [(v.x, v.y) for v in vehicles if isinstance(v, Vehicle) and abs(v.speed) > _MOVING]
