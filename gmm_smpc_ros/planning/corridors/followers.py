"""Leeway in the speed, for an ego that is about to be struck from behind."""

import numpy as np

from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.path import Path, PathState
from gmm_smpc_ros.planning.settings import DRIVER_REACTION, SAME_WAY, Settings
from gmm_smpc_ros.planning.traffic import Places, Traffic

_LEEWAY = 1.25
"""The most by which the ceiling rises. In a bend that takes 2 m/s² sideways to a swerve's 3."""


def allow_for_followers(
    way: Path, start: PathState, traffic: Traffic, places: Places, settings: Settings
) -> None:
    """Raise a path's ceiling to the speed of a follower that is too close to brake in comfort."""
    gaps = start.distance - places.along - places.half_along - settings.half_length
    closing = traffic.speeds - start.speed
    needed = settings.standstill_gap + closing * (
        DRIVER_REACTION + closing / (2 * settings.braking)
    )
    in_lane = places.in_lane(settings.half_width)
    threats = in_lane & (places.cos > SAME_WAY) & (gaps > 0) & (gaps < needed)
    if threats.any():
        ceiling = way.table[:, path.CEILING]
        ceiling[:] = np.clip(traffic.speeds[threats].max(), ceiling, _LEEWAY * ceiling)
