"""What a scripted road user does on cue: start, brake, reverse or swerve."""

import math
from dataclasses import dataclass

from gmm_smpc_ros.simulation.progress import Progress
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle


@dataclass(frozen=True)
class Trigger:
    """Fires at a time, or when the ego is near, whichever comes first.

    The ego is near when the gap is at most `distance + time_to_reach * closing speed`.
    """

    time: float = math.inf
    """Seconds since the event before this one or, for the first, since the start."""
    distance: float | None = None
    time_to_reach: float | None = None

    @property
    def watches_ego(self) -> bool:
        """Whether the ego can set it off."""
        return self.distance is not None or self.time_to_reach is not None

    def is_near(self, gap: float, closing_speed: float) -> bool:
        """Whether an ego at this gap sets it off."""
        reach = (self.distance or 0.0) + (self.time_to_reach or 0.0) * max(closing_speed, 0.0)
        return self.watches_ego and gap <= reach


@dataclass(frozen=True)
class Event:
    """A change of speed, of offset, or of both."""

    when: Trigger
    speed: float | None = None
    """Negative to reverse."""
    acceleration: float = 3.0
    """The magnitude with which it changes to that speed."""
    offset: float | None = None
    """To the left of its path."""
    over: float = 20.0
    """Metres of path over which it moves to that offset."""


class Lookout:
    """Measures the ego's approach along the ego's route."""

    def __init__(self, route: Polyline) -> None:
        self._route, self._progress = route, Progress(route)

    def approach(self, ego: Vehicle, own: Vehicle) -> tuple[float, float]:
        """The gap from the ego's front to the nearest part of `own`, and how fast it closes."""
        place = self._route.project(own.position)[0]
        angle = own.yaw - float(self._route.heading(place))
        depth = own.length * abs(math.cos(angle)) + own.width * abs(math.sin(angle))
        gap = place - self._progress.advance(ego.position) - (ego.length + depth) / 2
        return gap, ego.speed - own.speed * math.cos(angle)
