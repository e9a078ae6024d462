"""Leeway in the speed, for an ego that is in somebody's way. That outweighs comfort in bends."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents.traffic import Places, Traffic
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import Path, PathState
from gmm_smpc_ros.planning.settings import SAME_WAY, Settings

_LEEWAY = 1.25
"""The most by which the ceiling rises. In a bend that takes 2 m/s² sideways to a swerve's 3."""


def allow_for_followers(
    way: Path, start: PathState, traffic: Traffic, places: Places, settings: Settings
) -> None:
    """Raise a path's ceiling to the speed of a follower that is too close to brake in comfort."""
    threats = []
    for t, speed in enumerate(traffic.speeds.tolist()):
        if places.cos[t] > SAME_WAY and places.in_lane(t, settings.half_width):
            gap = start.distance - places.along[t] - places.half_along[t] - settings.half_length
            closing = speed - start.speed
            needed = closing * (REACTION_TIME + closing / (2 * settings.braking))
            if 0 < gap < settings.standstill_gap + needed:
                threats.append(speed)
    if threats:
        ceiling = way.table[:, path.CEILING]
        ceiling[:] = np.clip(max(threats), ceiling, _LEEWAY * ceiling)


def with_leeway(table: Floats) -> Floats:
    """A copy of a path's table whose ceiling has all the leeway, up to the top speed."""
    raised, ceiling = table.copy(), table[:, path.CEILING]
    raised[:, path.CEILING] = np.minimum(_LEEWAY * ceiling, ceiling.max())
    return raised
