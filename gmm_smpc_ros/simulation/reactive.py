"""A recorded road user that keeps its path, and brakes for what is in its way."""

import math
from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.simulation.playback import SAME_TIME, Playback
from gmm_smpc_ros.world.geometry import in_contact, wrap
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_BRAKING = 3.0  # m/s², firm but ordinary: it holds to the recording until it needs this much
_HARDEST_BRAKING = 8.0  # m/s², on a dry road
_ACCELERATION = 2.0  # m/s², ordinary in town
_CATCHING_UP = 2.0  # m/s by which it may exceed the speed that it was recorded with at a place
_SETTLING = 1.0  # m/s² at which it gives up that excess, as it gets back on time
_STANDING_GAP, _TIME_GAP = 1.0, 0.3  # m, s: less than recorded drivers keep, so as to rarely act
_RESTORING = 0.5  # s in which it makes up a gap that is too short
_FORESIGHT = 4.0  # s for which others' present motion is taken to last
_SPACING = 0.2  # m between the places on its path that are checked; less than any body's width
_WALKING = 1.0  # m/s at which it reckons to set off
_REVERSING = -0.1  # m/s; less negative speeds are noise


class ReactivePlayer:
    """It is exactly as recorded until something is in its way. Then it is `late`, and catches up.

    Only its distance along the recorded path changes, and it is never ahead of the recording.
    """

    def __init__(self, playback: Playback, time: float) -> None:
        """As recorded at `time`."""
        self._playback = playback
        self.vehicle = playback.at(time)
        self.late = False
        self.gone = False
        self._distance = self._due(time)
        self._speed = 0.0

    def step(self, time: float, dt: float, obstacles: Sequence[Vehicle]) -> None:
        """Move on from `time` by `dt`, minding `obstacles` as they are at `time`."""
        if self.vehicle is None:
            self._enter(time + dt, obstacles)
            return
        due = self._due(time + dt)
        pace = (due - self._due(time)) / dt
        wanted, speed = (self._catching_up(time, dt), self._speed) if self.late else (pace, pace)
        safe = self._safe_speed(self.vehicle, time, wanted, obstacles)
        self._speed = min(wanted, max(safe, speed - _HARDEST_BRAKING * dt))
        self._distance = min(self._distance + self._speed * dt, due)
        over = time + dt > self._playback.times[-1] + SAME_TIME
        self.late = self._distance < due - 1e-9 and (self.late or not over)
        if self.late:
            self.vehicle = self._delayed()
        else:
            self.vehicle, self._distance = self._playback.at(time + dt), due
        self.gone = self.vehicle is None

    def _enter(self, time: float, obstacles: Sequence[Vehicle]) -> None:
        """Wait outside while its first place is taken, and come in no faster than is safe."""
        playback = self._playback
        entry = playback.at(float(playback.times[0]) if self.late else time)
        if entry is None:  # All of its track lies between two ticks.
            self.gone = True
            return
        if any(in_contact(entry, other) for other in obstacles):
            self.late, self._distance = True, 0.0
            return
        if not self.late:
            self._distance = self._due(time)
        self._speed = abs(entry.speed)
        safe = self._safe_speed(entry, time, self._speed, obstacles)
        self.late |= safe < self._speed
        self._speed = min(self._speed, safe)
        self.vehicle = self._delayed() if self.late else entry

    def _due(self, time: float) -> float:
        """The distance along its path at which the recording has it."""
        return float(np.interp(time, self._playback.times, self._playback.distances))

    def _along(self, distance: float | Floats) -> Floats:
        """The recorded x, y, yaw and speed at distances along its path."""
        playback = self._playback
        return np.array([np.interp(distance, playback.distances, row) for row in playback.columns])

    def _delayed(self) -> Vehicle:
        x, y, yaw, recorded = self._along(self._distance).tolist()
        speed = -self._speed if recorded < _REVERSING else self._speed
        return self._playback.body.at(x, y, wrap(yaw), speed)

    def _catching_up(self, time: float, dt: float) -> float:
        """The speed that it wants while it is late."""
        wanted = abs(float(self._along(self._distance)[3])) + _CATCHING_UP
        if time + dt < self._playback.times[-1]:
            pace = (self._due(time + dt) - self._due(time)) / dt
            lag = max(self._due(time) - self._distance, 0.0)
            wanted = min(wanted, pace + math.sqrt(2 * _SETTLING * lag))
        return min(max(wanted, self._speed - _BRAKING * dt), self._speed + _ACCELERATION * dt)

    def _safe_speed(
        self, own: Vehicle, time: float, speed: float, obstacles: Sequence[Vehicle]
    ) -> float:
        """The speed from which it can stop before the first place where it would meet someone."""
        reach = speed**2 / (2 * _BRAKING) + _SPACING
        course = own.yaw + math.pi * (own.speed < _REVERSING)
        near = [other for other in obstacles if _may_matter(other, own, course, reach)]
        if not near or speed <= 0:
            return math.inf
        # The places are fixed on the path, so that the stop before a standing car is smooth.
        end = min(self._distance + reach, self._playback.distances[-1])
        places = _SPACING * np.arange(math.ceil(self._distance / _SPACING), end / _SPACING)
        if self.late:
            delays = (places - self._distance) / max(speed, _WALKING)
        else:
            delays = np.interp(places, self._playback.distances, self._playback.times) - time
        x, y, yaw, recorded = self._along(places)
        courses = np.exp(1j * yaw) * np.where(recorded < _REVERSING, -1, 1)
        safe = math.inf
        for other in near:
            # Its front half, and the gap before it. Behind a standing car, that does not vary.
            gap = min(_STANDING_GAP, own.length / 2) + _TIME_GAP * min(speed, abs(other.speed))
            length = own.length / 2 + gap
            front = x + 1j * y + courses * length / 2, courses, length, own.width
            blocked = places[_overlap(front, _carried_on(other, delays)) & (delays <= _FORESIGHT)]
            if len(blocked):
                room = max(blocked[0] - _SPACING - self._distance, 0.0)
                stopping = math.sqrt(2 * _BRAKING * room)
                safe = min(safe, max(stopping, _following_speed(other, own, course, gap)))
        return safe


_Boxes = tuple[np.ndarray, np.ndarray, float, float]
"""Centres and unit headings as complex numbers, and a length and a width."""


def _may_matter(other: Vehicle, own: Vehicle, course: float, reach: float) -> bool:
    """Whether it is ahead, and near enough. People on foot step round each other."""
    dx, dy = other.x - own.x, other.y - own.y
    within = reach + own.length + other.length + (_FORESIGHT + _TIME_GAP) * abs(other.speed)
    ahead = dx * math.cos(course) + dy * math.sin(course) > 0
    return ahead and math.hypot(dx, dy) < within and not other.kind == own.kind == Kind.PEDESTRIAN


def _following_speed(other: Vehicle, own: Vehicle, course: float, gap: float) -> float:
    """It need not be slower than someone ahead, except to get back to its gap."""
    ahead = (other.x - own.x) * math.cos(course) + (other.y - own.y) * math.sin(course)
    shortfall = max(gap + (own.length + other.length) / 2 - ahead, 0.0)
    return other.speed * math.cos(other.yaw - course) - shortfall / _RESTORING


def _carried_on(other: Vehicle, delays: Floats) -> _Boxes:
    """Where it is after each delay, at its present speed and yaw rate."""
    turns = other.yaw_rate * delays
    chords = other.speed * delays * np.sinc(turns / math.tau)
    centres = complex(other.x, other.y) + chords * np.exp(1j * (other.yaw + turns / 2))
    return centres, np.exp(1j * (other.yaw + turns)), other.length, other.width


def _overlap(a: _Boxes, b: _Boxes) -> Bools:
    """`in_contact`, for pairs of rectangles."""
    turn = a[1] / b[1]
    cos, sin = np.abs(turn.real), np.abs(turn.imag)
    touching = np.ones(len(turn), dtype=bool)
    for (_, heading, length, width), (_, _, other_length, other_width) in ((a, b), (b, a)):
        apart = 2 * (b[0] - a[0]) / heading
        touching &= np.abs(apart.real) <= length + other_length * cos + other_width * sin
        touching &= np.abs(apart.imag) <= width + other_length * sin + other_width * cos
    return touching
