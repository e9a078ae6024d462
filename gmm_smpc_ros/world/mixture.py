"""Gaussian mixtures over where other road users will be."""

from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.vehicle import Vehicle

_LEAST_SPEED = 0.5
"""m/s under which a predicted move shows no direction."""


@brief
@dataclass(frozen=True, eq=False)
class Mixture:
    """One target's future in the map frame: J modes over T steps, the first one step from now."""

    target: Vehicle
    """As it is now."""
    probabilities: Floats
    """p, (J,). They sum to 1."""
    means: Floats
    """μ, (J, T, 2)."""
    covariances: Floats
    """Σ, (J, T, 2, 2), positive definite."""
    headings: Floats
    """(J, T)."""
    intentions: tuple[str, ...] = ()
    """What each mode does, such as "turning left" or "stopping"; empty if that is not known."""
    existence: float = 1.0
    """The probability that the road user is there at all. Each mode weighs this times its p."""
    hidden: bool = False
    """Whether nobody has seen it: it stands for whoever may be in a place that is out of sight."""

    @property
    def believed(self) -> bool:
        """Whether it has been seen, and is more likely there than not."""
        return not self.hidden and self.existence >= 0.5


@brief
@dataclass(frozen=True)
class Prediction:
    """The futures of all targets. Step i of each lies at `time + (i + 1) dt`."""

    time: float
    dt: float
    mixtures: tuple[Mixture, ...]


def headings_along(target: Vehicle, means: Floats, dt: float) -> Floats:
    """The direction of travel; where the target is too slow to have one, the last that it had."""
    moves = np.diff(means, axis=1, prepend=np.tile(target.position, (len(means), 1, 1)))
    travel = np.arctan2(moves[..., 1], moves[..., 0])
    headings = np.column_stack([np.full(len(means), target.yaw), travel])
    moving = np.hypot(moves[..., 0], moves[..., 1]) > _LEAST_SPEED * dt
    last_moving = np.maximum.accumulate(moving * np.arange(1, moving.shape[1] + 1), axis=1)
    return np.take_along_axis(headings, last_moving, axis=1)
