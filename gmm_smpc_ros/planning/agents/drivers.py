"""What the planner assumes of other drivers. It is stated here, and nowhere else."""

REACTION_TIME = 1.0
"""Seconds in which a driver reacts."""
COMFORTABLE_BRAKING = 3.0
"""m/s² that the ego may ask of a driver who comes up behind it."""
FIRM_BRAKING = 4.5
"""m/s² up to which a driver is believed to stop, at its own line or for the ego."""
