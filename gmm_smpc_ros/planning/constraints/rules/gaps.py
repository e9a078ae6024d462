"""Gaps: whether the ego can go on now, without a driver with priority having to brake for it."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents.drivers import REACTION_TIME
from gmm_smpc_ros.planning.constraints.rules.approach import TIMES, Approach
from gmm_smpc_ros.planning.constraints.rules.priority import ACCELERATION, BRAKING, Rival, Upstream
from gmm_smpc_ros.planning.route.path import SPACING
from gmm_smpc_ros.planning.settings import WALKING


def fits(
    rival: Rival, delay: float | None, line: float, committed: bool, approach: Approach
) -> bool:
    """Whether an ego that goes on now passes behind the rival, or well ahead of it.

    With a `delay`, the rival sets off from rest after so many seconds. An ego that is `committed`
    would obstruct the junction if it stopped, so it goes on unless it sees a danger.
    """
    conflict, traffic, settings = rival.conflict, approach.view.traffic, approach.settings
    half = approach.vehicles[rival.target].length / 2
    speed = max(traffic.speeds[rival.target], 0.0) if delay is None else 0.0
    entering = approach.time_at(conflict.entries - settings.standstill_gap * (not committed))
    if (rival.place - half + speed * np.minimum(entering, TIMES[-1]) > conflict.places).all():
        # A driver cannot know that a car which pulls out before it means to pass behind it.
        # So it must be in the junction first, even if it brakes for a turn.
        pulling_out = min(float(approach.time_at(np.array(line))), speed / BRAKING)
        least = (speed - BRAKING * pulling_out / 2) * pulling_out
        return committed or rival.place + half + least > 0
    leaving = approach.time_at(conflict.exits)
    if not np.isfinite(leaving).all():
        return False
    own = conflict.cosines * np.interp(leaving, TIMES, approach.drive[1])
    hurries = not committed or (traffic.accelerations[rival.target] > 0 and speed > WALKING)
    covered, later = quickest(rival.way, rival.place, speed, hurries, leaving - (delay or 0.0))
    room = REACTION_TIME / (1 + committed) * np.maximum(later - own, 0.0)
    if not committed and delay is None:
        room += np.maximum(later**2 - own**2, 0.0) / (2 * BRAKING)
    return bool((rival.place + half + covered + room < conflict.places).all())


def presses(rival: Rival, approach: Approach) -> bool:
    """Whether a rival drives towards a place that the ego gets to first, and has not yet left."""
    conflict, speed = rival.conflict, approach.view.traffic.speeds[rival.target]
    if speed < WALKING or approach.distance > conflict.exits.max():
        return False
    entering = np.minimum(approach.time_at(conflict.entries), TIMES[-1])
    return bool((rival.place + speed * entering < conflict.places).any())


def time_to_stand(speed: float, room: float) -> float:
    """The least seconds in which a driver comes to a stop so far ahead."""
    share = BRAKING / (ACCELERATION + BRAKING)
    peak = max(math.sqrt(share * (speed**2 + 2 * ACCELERATION * room)), speed)
    return (peak - speed) / ACCELERATION + peak / BRAKING


def quickest(
    way: Upstream, place: float, speed: float, hurries: bool, times: Floats
) -> tuple[Floats, Floats]:
    """The metres that a rival covers by each time, and its speed then.

    It keeps its speed, or makes for the limit if it `hurries`, and slows only for its bends.
    """
    tops = way.top_speeds(place)
    ways = SPACING * np.arange(len(tops))
    free = np.sqrt(speed**2 + 2 * ACCELERATION * hurries * ways)
    speeds = np.minimum(np.minimum(free, max(speed, way.lanes[-1].speed_limit)), tops)
    speeds = np.maximum(speeds, np.sqrt(np.maximum(speed**2 - 2 * BRAKING * ways, 1e-9)))
    seconds = np.concatenate([[0.0], np.cumsum(2 * SPACING / (speeds[:-1] + speeds[1:]))])
    return np.interp(times, seconds, ways), np.interp(times, seconds, speeds)
