"""One road user's track: which end is its front, and where it is while it is not seen."""

import math
from dataclasses import replace

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.prediction.tracking.history import STANDSTILL, YAW, acceleration, trend
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

MAX_ACCELERATION = 10.0
"""m/s². No tyre gives more."""
_SPEED_NOISE = 1.5
"""m/s by which two measurements of one speed may differ."""
_MAX_REVERSE = {Kind.PEDESTRIAN: STANDSTILL, Kind.BICYCLE: 1.0, Kind.MOTORCYCLE: 1.0}
_REVERSE_GEAR = 8.0
"""m/s. What seems to go backwards faster than this, or than its kind can, is back to front."""
_FIRST_SUPPORT, _MAX_SUPPORT = 0.5, 5.0
"""Seconds of contrary reports that overturn a new view of which end is the front, and any."""
_FIRST_JITTER = 0.15
"""Metres of position noise that are assumed until a track has shown its own."""
_TREND_MEMORY = 0.25
"""Seconds over which the turn that a coasting track keeps is measured."""
_FIRST_ODDS, _EVIDENCE = 0.25, 10.0
"""The odds that one sighting is real, and the factor by which the next scene moves them: a tracker
reports nine in ten of real road users again, and one in ten of its ghosts."""
_CONFIRMED = 3
"""Sightings from which a track is certain: its odds are 25 to 1 by then."""


class Track:
    """Keeps a road user's first id, a yaw that points to its front, and a speed to match."""

    def __init__(self, name: str, report: Vehicle, time: float, known: bool) -> None:
        """One that is `known` needs no more sightings."""
        self.reported_id = report.id
        self.vehicle = report if name == report.id else replace(report, id=name)
        """As it was last seen."""
        self.past: Floats
        """Its past at that time, which the tracker fills in."""
        self.began = self.time = time
        self._turned = False  # Whether the last report's yaw was back to front.
        self._sign = 1.0  # From the reported speed to the kept one.
        self._support = _FIRST_SUPPORT  # Seconds of evidence that the kept front is the true one.
        self._against = 0.0  # Metres moved against the kept speed: a CUSUM.
        self._jitter = _FIRST_JITTER
        self._backwards = 0.0  # Metres reversed beyond what its kind can: a CUSUM.
        self._sightings, self._misses = _CONFIRMED if known else 1, 0

    @property
    def existence(self) -> float:
        """The probability that it is really there."""
        if self._sightings >= _CONFIRMED:
            return 1.0
        odds = _FIRST_ODDS * _EVIDENCE ** (self._sightings - 1 - self._misses)
        return odds / (1 + odds)

    def miss(self) -> None:
        """Take in a scene without it. A confirmed track only coasts."""
        self._misses += 1

    def see(self, report: Vehicle, time: float) -> bool:
        """Take in a report. True if it shows that the track's past was the wrong way round."""
        before, dt = self.vehicle, time - self.time
        self._sightings, self._misses = self._sightings + (dt > 0), 0
        turned = math.cos(report.yaw - before.yaw) < 0
        self._keep_speed_continuous(report.speed, dt, turned != self._turned)
        contradicted = self._moves_against(report, self._sign * report.speed, dt)
        if contradicted:
            self._sign = -self._sign
        overturned = self._front_is_wrong(report, turned, dt)
        if overturned:
            turned, self._sign, self._support = not turned, -self._sign, _FIRST_SUPPORT
            self._backwards = 0.0
        self.reported_id, self.time, self._turned = report.id, time, turned
        self.vehicle = report
        if turned or self._sign < 0 or report.id != before.id:
            yaw = math.remainder(report.yaw + math.pi * turned, math.tau)
            self.vehicle = replace(report, id=before.id, yaw=yaw, speed=self._sign * report.speed)
        return contradicted or overturned

    def coasted(self, time: float) -> Vehicle:
        """Where it is at `time`, if it keeps its turn and its acceleration, short of reversing."""
        last, dt = self.vehicle, time - self.time
        if abs(last.speed) < STANDSTILL or last.kind is Kind.OBSTACLE:
            return last
        surge = acceleration(self.past)
        if surge * last.speed < 0:
            dt = min(dt, -last.speed / surge)
        distance = last.speed * dt + surge * dt**2 / 2
        turn = trend(self.past, YAW, _TREND_MEMORY) * dt
        return replace(
            last,
            x=last.x + distance * math.cos(last.yaw + turn / 2),
            y=last.y + distance * math.sin(last.yaw + turn / 2),
            yaw=last.yaw + turn,
            speed=last.speed + surge * dt,
        )

    def _keep_speed_continuous(self, reported: float, dt: float, flipped: bool) -> None:
        """A tracker may or may not negate the speed with the yaw. The true speed never jumps."""
        kept = self.vehicle.speed
        jumps = abs(self._sign * reported - kept) > _SPEED_NOISE + MAX_ACCELERATION * dt
        if min(abs(reported), abs(kept)) < STANDSTILL:
            self._sign = 1.0
        elif flipped or jumps:
            self._sign = math.copysign(1.0, reported * kept)

    def _moves_against(self, report: Vehicle, speed: float, dt: float) -> bool:
        """Whether the positions have run against the sign of `speed`, by more than their noise."""
        before = self.vehicle
        dx, dy = report.x - before.x, report.y - before.y
        self._jitter += 0.15 * (abs(math.hypot(dx, dy) - abs(speed) * dt) - self._jitter)
        ahead = dx * math.cos(before.yaw) + dy * math.sin(before.yaw)
        against = max(self._against - math.copysign(1.0, speed) * ahead, 0.0)
        self._against = against if abs(speed) >= STANDSTILL else 0.0
        if self._against < _FIRST_JITTER + 5 * self._jitter:
            return False
        self._against = 0.0
        return True

    def _front_is_wrong(self, report: Vehicle, turned: bool, dt: float) -> bool:
        """Each report votes for its yaw, and the motion, with twice the weight, for forwards.

        The motion has no vote where the car may really be reversing.
        """
        speed = self._sign * report.speed
        reverses = report.speed < 0 or (turned and speed < 0)
        motion = 0.0 if reverses or abs(speed) < STANDSTILL else math.copysign(1.0, speed)
        vote = (-1 if turned else 1) + 2 * motion
        self._support = min(max(self._support + vote * dt, 0.0), _MAX_SUPPORT)
        most = _MAX_REVERSE.get(report.kind, _REVERSE_GEAR)
        self._backwards = max(self._backwards - (speed + most) * dt, 0.0)
        if abs(speed) > most:
            return speed < 0 and self._backwards > _FIRST_JITTER
        return self._support == 0
