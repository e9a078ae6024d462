"""Gaussian mixtures over where other road users will be."""

from dataclasses import dataclass

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.vehicle import Vehicle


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


@dataclass(frozen=True)
class Prediction:
    """The futures of all targets. Step i of each lies at `time + (i + 1) dt`."""

    time: float
    dt: float
    mixtures: tuple[Mixture, ...]
