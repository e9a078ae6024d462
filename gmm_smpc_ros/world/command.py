"""What the planner asks of the car, and what the car is given."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Control:
    """The planner's command."""

    acceleration: float
    steer: float
    """Front wheel angle of the kinematic bicycle, positive to the left."""
    speed: float
    """The speed that the plan has after its first step. Zero asks for a stop to be held."""


@dataclass(frozen=True)
class Pedals:
    """The low-level controller's command."""

    throttle: float
    """0 to 1."""
    brake: float
    """0 to 1."""
    steer: float
    """Front wheel angle in radians, positive to the left."""


FULL_BRAKE = Pedals(throttle=0.0, brake=1.0, steer=0.0)
"""For when nothing better is known."""
