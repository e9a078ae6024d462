"""Made-up ticks that take the planner through all its compiled code before a drive."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle


def sample_ticks() -> Iterator[tuple[float, Vehicle, Reference, Prediction]]:
    """The arguments of `Planner.step`: an empty road, then off centre behind a car."""
    times = np.linspace(0.0, 10.0, 51)
    states = np.outer(np.ones(51), [0.0, 0.0, 0.0, 8.0])
    states[:, 0] = 8.0 * times
    reference = Reference(times, states, np.zeros((51, 2)), np.tile([-1.75, 1.75], (51, 1)))
    ego = Vehicle(EGO_ID, 0.0, 0.0, 0.0, 8.0)
    yield 0.0, ego, reference, Prediction(0.0, 0.2, ())

    means = np.zeros((2, 25, 2))
    means[..., 0] = 20.0 + np.outer([0.0, 8.0], times[1:26])
    covariances = np.tile(0.1 * np.eye(2), (2, 25, 1, 1))
    leader = Vehicle("leader", 20.0, 0.0, 0.0, 4.0)
    mixture = Mixture(leader, np.array([0.5, 0.5]), means, covariances, np.zeros((2, 25)))
    yield 0.05, replace(ego, y=1.2), reference, Prediction(0.05, 0.2, (mixture,))
