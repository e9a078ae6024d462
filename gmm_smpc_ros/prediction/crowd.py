"""In a crowd, the road users furthest from the ego take turns at being predicted."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.modes import DT, STEPS
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.vehicle import Vehicle

NEAREST = 8
"""So many are predicted anew in every step: as many as can surround a car."""
_SURPRISE = 1.0
"""Metres and m/s by which a road user may differ from its last state, carried on."""


class Crowd:
    """Carries a far one's mixture on for a step, if it is younger than the models' own sampling."""

    def __init__(self) -> None:
        self._fresh: dict[str, Mixture] = {}

    def carry_on(
        self, age: float, ego: Vehicle | None, targets: Sequence[Vehicle]
    ) -> dict[str, Mixture]:
        """By id, the mixtures of those whose turn it is not, `age` seconds after the last step.

        They are at most half of the far ones.
        """
        if len(targets) <= NEAREST or not 0 < age < PAST_DT - 1e-6:
            return {}
        if ego is not None:
            targets = sorted(targets, key=lambda each: math.hypot(each.x - ego.x, each.y - ego.y))
        far = targets[NEAREST:]
        known = [(each, self._fresh[each.id]) for each in far if each.id in self._fresh]
        steady = [(each, old) for each, old in known if _as_expected(each, old.target, age)]
        resting = steady[::-1][: (len(far) + 1) // 2]
        return {each.id: _aged(old, each, age) for each, old in resting}

    def remember(self, fresh: Iterable[Mixture]) -> None:
        """Keep the mixtures that this step has made."""
        self._fresh = {each.target.id: each for each in fresh}


def _as_expected(now: Vehicle, then: Vehicle, age: float) -> bool:
    covered = then.speed * age
    x, y = then.x + covered * math.cos(now.yaw), then.y + covered * math.sin(now.yaw)
    return max(math.hypot(now.x - x, now.y - y), abs(now.speed - then.speed)) < _SURPRISE


def _aged(mixture: Mixture, target: Vehicle, age: float) -> Mixture:
    later = _later(mixture.means, mixture.covariances, mixture.headings, age / DT)
    return Mixture(target, mixture.probabilities, *later, mixture.intentions)


@compiled
def _later(
    means: Floats, covariances: Floats, headings: Floats, share: float
) -> tuple[Floats, Floats, Floats]:
    """Each step, a share of the way to the next. Past the last, only the mean goes on."""
    moved, spread, turned = np.empty_like(means), np.empty_like(covariances), headings.copy()
    for j in range(len(means)):
        for t in range(STEPS):
            after = min(t + 1, STEPS - 1)
            turned[j, t] += share * (headings[j, after] - headings[j, t])
            for row in range(2):
                move = means[j, after, row] - means[j, after - 1, row]
                moved[j, t, row] = means[j, t, row] + share * move
                for column in range(2):
                    own = covariances[j, t, row, column]
                    growth = covariances[j, after, row, column] - own
                    spread[j, t, row, column] = own + share * growth
    return moved, spread, turned
