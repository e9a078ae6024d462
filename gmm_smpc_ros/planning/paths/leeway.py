"""Leeway in the speed, for an ego that is in somebody's way. That outweighs comfort in bends."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents.drivers import REACTION_TIME
from gmm_smpc_ros.planning.agents.traffic import Places, Traffic
from gmm_smpc_ros.planning.paths.corridor import Corridor
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import Path, PathState
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.settings import GENTLE, SAME_WAY, Settings

_LEEWAY = 1.25
"""The most by which the ceiling rises. In a bend that takes 2 m/s² sideways to a swerve's 3."""
_UNSLOWED = 0.98
"""The share of the road's speed above which a corridor's differs from it only by resampling."""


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


def make_haste(
    corridor: Corridor, road: Road, until: float, limit: float, settings: Settings
) -> None:
    """Raise the wanted speed by the leeway, until a distance along the road, within a speed limit.

    The top speed stays, and so does any at which the corridor is slower than the road for a reason.
    """
    table, distances = corridor.path.table, corridor.path.distances + corridor.origin
    wanted, ceiling = table[:, path.SPEED], table[:, path.CEILING]
    usual = road.path.at(distances)[:, path.SPEED]
    free = (distances < until) & (wanted > _UNSLOWED * usual)
    limits = np.where(free, np.minimum(_LEEWAY * wanted, min(limit, usual.max())), wanted)
    quicker = np.maximum(wanted, path.speed_envelope(limits, GENTLE * settings.braking))
    np.maximum(ceiling, quicker, out=ceiling)
    path.want_speeds(table, quicker, settings.braking, settings.max_acceleration)
