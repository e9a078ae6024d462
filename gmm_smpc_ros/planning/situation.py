"""What one tick starts from."""

from collections.abc import Mapping
from dataclasses import dataclass

from gmm_smpc_ros.planning.route.path import PathState
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.world.goal_window import Arrival
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle


@dataclass(frozen=True, eq=False)
class Situation:
    """The planner's inputs at one tick, and what it remembers of the ticks before."""

    time: float
    ego: Vehicle
    """As it will be when this tick's command takes effect."""
    road: Road
    place: PathState
    """The ego's, on the road's path."""
    reference_time: float
    """How long ago the ego set out on this reference."""
    prediction: Prediction
    signals: Mapping[str, SignalState]
    previous: Plan | None
    """The last tick's plan, if it is recent."""
    arrival: Arrival | None = None
    """The goal's window, counted from here and now."""

    def last_input(self, acceleration: float = 0.0, steer: float = 0.0) -> tuple[float, float]:
        """The last tick's acceleration and steering angle, or these if there was none."""
        if self.previous is not None:
            acceleration, steer = self.previous.control.acceleration, self.previous.control.steer
        return float(acceleration), float(steer)
