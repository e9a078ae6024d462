"""Two predictors that no real car has, as bounds: the exact posterior, and being told the truth.

Both know the driver's courses, their prior and its wander, and see the target without noise.
Neither knows how its pace will wander. A mode has the exact mean and covariance of its course.
"""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.simulation.generators.intent.draw import IntentEncounter
from gmm_smpc_ros.simulation.generators.intent.driver import Course
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_DT = 0.2
_AHEAD = _DT * np.arange(1, 26)
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_WEIGHTS /= _WEIGHTS.sum()
_FLOOR = 0.05
"""Metres of spread in every direction, since a covariance must be positive definite."""
_NEGLIGIBLE = 1e-6
"""A course that is less likely is forgotten."""
_OFF_PATH = 1e-3
"""Metres beside its path at which a course is ruled out."""


class Oracle:
    """Bayes' rule over the courses. For each, the speeds so far give the clock and the pace."""

    def __init__(self, scenario: Scenario, told: bool) -> None:
        if not isinstance(scenario, IntentEncounter):
            raise InputError(scenario.name, "oracle", "goes only with intent:SEED:NUMBER")
        driver = scenario.driver
        self._wander, self._time = driver.wander, 0.0
        courses = (driver.course,) if told else scenario.courses
        self._filters = [_Filter(course) for course in courses]

    def step(self, scene: Scene) -> Prediction:
        """The prediction, from the true scene of each tick in turn."""
        (target,), elapsed, self._time = scene.others, scene.time - self._time, scene.time
        if elapsed > 0 and len(self._filters) > 1:
            for each in self._filters:
                each.weigh(target, elapsed, self._wander)
        for each in self._filters:
            each.advance(target, elapsed)
        logs = np.array([each.log for each in self._filters])
        shares = np.exp(logs - logs.max())
        kept = shares > _NEGLIGIBLE
        self._filters = [each for each, keep in zip(self._filters, kept) if keep]
        modes = map(np.array, zip(*(each.mode(self._wander) for each in self._filters)))
        names = tuple(each.course.name for each in self._filters)
        means, covariances, headings = modes
        shares = shares[kept] / shares[kept].sum()
        mixture = Mixture(target, shares, means, covariances, headings, names)
        return Prediction(scene.time, _DT, (mixture,))


class _Filter:
    """What follows if the driver is on one course."""

    def __init__(self, course: Course) -> None:
        self.course, self.log = course, math.log(course.probability)
        self._clock, self._pace = 0.0, 1.0

    def weigh(self, target: Vehicle, elapsed: float, wander: float) -> None:
        """Add the log-likelihood of the target's speed, and of its being on the path."""
        speed = self.course.speed(self._clock + self._pace * elapsed)
        std = max(speed * wander * math.sqrt(elapsed), 1e-9)
        self.log -= ((target.speed - self._pace * speed) / std) ** 2 / 2 + math.log(std)
        if abs(self.course.path.project(target.position)[1]) > _OFF_PATH:
            self.log = -math.inf

    def advance(self, target: Vehicle, elapsed: float) -> None:
        self._clock += self._pace * elapsed
        if speed := self.course.speed(self._clock):
            self._pace = target.speed / speed

    def mode(self, wander: float) -> tuple[Floats, Floats, Floats]:
        """By Gauss-Hermite quadrature over the clock."""
        spreads = wander * np.sqrt(_AHEAD**3 / 3)
        clocks = (self._clock + self._pace * _AHEAD)[:, None] + spreads[:, None] * _NODES
        distances = self.course.distance(clocks)
        points = self.course.path.at(distances)
        means = _WEIGHTS @ points
        errors = points - means[:, None]
        covariances = np.einsum("n,tni,tnj->tij", _WEIGHTS, errors, errors) + _FLOOR**2 * np.eye(2)
        return means, covariances, self.course.path.heading(distances @ _WEIGHTS)
