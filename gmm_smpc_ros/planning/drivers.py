"""What the planner assumes of other drivers. It is stated here, and nowhere else."""

REACTION_TIME = 1.0
"""Seconds in which a driver reacts."""
EASING = 1.5
"""m/s² by which the ego may make a driver with priority slow down."""
COMFORTABLE_BRAKING = 3.0
"""m/s² that the ego may ask of a driver who comes up behind it."""
FIRM_BRAKING = 4.5
"""m/s² up to which a driver is believed to stop, at its own line or for the ego."""


def ignoring(seconds: float) -> float:
    """The probability that a driver does not brake in time for an ego that is so long in the way.

    Braking takes a reaction time to tell. The time before it is log-logistic: its median is the
    reaction time, and one driver in forty takes over 2.5 times that.
    """
    return 1 / (1 + max(seconds / REACTION_TIME - 1, 0.0) ** 4)
