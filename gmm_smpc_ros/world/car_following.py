"""The intelligent driver model (Treiber, Hennecke and Helbing, 2000)."""

import math

from numba.extending import register_jitable


@register_jitable
def following_acceleration(
    gap: float,
    speed: float,
    leader_speed: float,
    headway: float,
    standing_gap: float,
    acceleration: float,
    braking: float,
) -> float:
    """The most that a driver accelerates at a positive `gap` from bumper to bumper.

    `acceleration` and `braking` are its comfortable ones. Compiled code may call this too.
    """
    closing = (speed - leader_speed) / (2 * math.sqrt(acceleration * braking))
    wanted = standing_gap + speed * max(headway + closing, 0.0)
    return acceleration * (1 - (wanted / gap) ** 2)
