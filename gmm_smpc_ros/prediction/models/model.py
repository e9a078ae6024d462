"""What the prediction stage asks of a model."""

from typing import NamedTuple, Protocol

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.prediction.models.right_of_way import RightOfWay
from gmm_smpc_ros.prediction.models.roads import Roads
from gmm_smpc_ros.prediction.modes import Modes
from gmm_smpc_ros.world.vehicle import Vehicle

REVERSING = -0.8
"""m/s. A vehicle below it is no training sample; from there to 0 it may stand, with noise."""


class Traffic(NamedTuple):
    """Everyone who is tracked, the ego included."""

    vehicles: tuple[Vehicle, ...]
    pasts: Floats
    """(n, PAST_STEPS, 5), as `History.pasts` gives them."""
    sizes: Floats
    """(n, 2): length and width."""
    unseen: tuple[float, ...]
    """For how many seconds each has coasted; 0 for one that is seen now."""
    existence: tuple[float, ...]
    """The probability that each is really there."""


class Hypotheses(NamedTuple):
    """What a model makes of one target, in the target's frame."""

    modes: Modes
    """Any number of them."""
    routes: Floats
    """(R, n, 3 or more): the ways that it may be following, the likeliest first. R may be 0."""


class Model(Protocol):
    """Predicts motor vehicles that drive forwards."""

    roads: Roads

    def predict(self, traffic: Traffic, targets: list[int], rules: RightOfWay) -> list[Hypotheses]:
        """For each of `targets`, which index `traffic`."""
