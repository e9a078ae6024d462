"""What one tick's problem is built from."""

from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.path import Path, PathState
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.vehicle import Vehicle


@dataclass(frozen=True, eq=False)
class Situation:
    """The planner's inputs at one tick, and what it remembers of the ticks before."""

    time: float
    ego: Vehicle
    path: Path
    place: PathState
    reference_time: float
    """How long ago the ego set out on this reference."""
    prediction: Prediction
    previous: Plan | None
    """The last tick's plan, if it is recent."""

    def last_input(self, otherwise: Floats) -> Floats:
        """The last tick's acceleration and steering angle."""
        if self.previous is None:
            return otherwise
        return np.array([self.previous.control.acceleration, self.previous.control.steer])
