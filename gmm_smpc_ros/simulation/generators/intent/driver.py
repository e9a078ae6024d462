"""A driver who follows one of a few courses, at a pace that wanders.

A course is a timetable: the distance R(τ) along a path, and the speed V(τ). The driver's own clock
τ runs at the pace f, which is a random walk from 1. So the car is at R(τ) with the speed f V(τ),
and given the course, (τ, f) is linear and Gaussian.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_BODY = Vehicle("target", 0.0, 0.0, 0.0, 0.0)
_TIMES = np.arange(0.0, 60.0, 0.01)
_ACCELERATION = 1.5  # m/s², out of a turn


@dataclass(frozen=True, eq=False)
class Course:
    """One thing that the driver may mean to do."""

    name: str
    probability: float
    path: Polyline
    distances: Floats
    """R at `_TIMES`."""
    speeds: Floats
    """V at `_TIMES`."""

    def distance(self, clock: Floats | float) -> Floats:
        """R(τ)."""
        return np.asarray(np.interp(clock, _TIMES, self.distances))

    def speed(self, clock: float) -> float:
        """V(τ)."""
        return float(np.interp(clock, _TIMES, self.speeds))

    def clock(self, distance: float) -> float:
        """The τ at which it gets to a distance."""
        return float(np.interp(distance, self.distances, _TIMES))

    def started(self, seconds: float) -> "Course":
        """The same course, joined so many seconds in."""
        later = _TIMES + seconds
        speeds = np.interp(later, _TIMES, self.speeds)
        return replace(self, distances=self.distance(later), speeds=speeds)


def course(
    name: str,
    probability: float,
    path: Polyline,
    speed: float,
    slow: tuple[float, float, float] | None = None,
    braking: float = 1.0,
) -> Course:
    """At an even speed. `slow` is a lower one, and the distances from and up to which it holds."""
    knots, speeds = np.zeros(1), [speed]
    if slow is not None:
        low, first, last = slow
        cruising = (first - (speed**2 - low**2) / (2 * braking)) / speed
        holding = (last - first) / low if low else _TIMES[-1]
        spans = cruising, (speed - low) / braking, holding, (speed - low) / _ACCELERATION
        knots, speeds = np.cumsum(spans), [speed, low, low, speed]
    profile = np.interp(_TIMES, knots, speeds)
    steps = (profile[1:] + profile[:-1]) / 2 * np.diff(_TIMES)
    return Course(name, probability, path, np.concatenate([[0.0], steps.cumsum()]), profile)


@dataclass(frozen=True, eq=False)
class Wanderer:
    """The driver. It reacts to nobody."""

    course: Course
    wander: float
    """The pace's standard deviation after a second."""
    seed: int

    def start(self) -> "_Driving":
        """A fresh actor at time 0."""
        return _Driving(self)


class _Driving:
    def __init__(self, role: Wanderer) -> None:
        self._role, self._generator = role, np.random.default_rng(role.seed)
        self._clock, self._pace = 0.0, 1.0
        self._place()

    def step(self, scene: Scene, dt: float) -> None:
        self._clock += self._pace * dt
        self._pace = abs(self._pace + self._generator.normal(0, self._role.wander * math.sqrt(dt)))
        self._place()

    def _place(self) -> None:
        course = self._role.course
        body = replace(_BODY, speed=self._pace * course.speed(self._clock))
        self.vehicle = placed(body, course.path, float(course.distance(self._clock)))
