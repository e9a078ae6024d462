"""Gap acceptance: whether the ego can go on now, without making a driver with priority brake."""

from typing import NamedTuple

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.outlook import TIMES
from gmm_smpc_ros.planning.drivers import COMFORTABLE_BRAKING, REACTION_TIME
from gmm_smpc_ros.planning.route.zones import Overlap

_STEP = float(TIMES[1])


class Others(NamedTuple):
    """The hypotheses of an `Outlook`, for compiled code."""

    owners: Ints
    travel: Floats
    margins: Floats


class Going(NamedTuple):
    """The ego's motion if it goes on now, and the terms on which it does."""

    distances: Floats
    """At the outlook's times, as are the `speeds`."""
    speeds: Floats
    noticed: float
    """Seconds from now at which a driver can begin to react to it."""
    easing: float
    """m/s² by which it may make a driver slow down."""
    caution: float
    """1 for the whole margins, and 0 for none."""
    gap: float
    """Metres short of a point that it stays, until a driver has passed there."""


@compiled
def leaves_a_gap(
    zone: Overlap, target: int, place: float, half_length: float, others: Others, ego: Going
) -> bool:
    """Whether, in each of a target's hypotheses, the ego passes behind it or ahead of it.

    Ahead, a driver who is as far on as its risk allows must stay a reaction time away, by only
    easing off once it has noticed the ego. If it then follows, comfortable braking must do.
    """
    for h in range(len(others.owners)):
        if others.owners[h] != target:
            continue
        behind = ahead = True
        travel = others.travel[h]
        for i in range(len(zone.places)):
            entering = _time_at(ego.distances, zone.entries[i] - ego.caution * ego.gap)
            behind &= place + _at(travel, entering) - half_length > zone.places[i]

            leaving = _time_at(ego.distances, zone.exits[i])
            free = min(leaving, ego.noticed)
            speed = (_at(travel, free + _STEP) - _at(travel, free)) / _STEP
            eased = min(leaving - free, speed / ego.easing)
            front = (
                place + half_length + _at(travel, free) + ego.caution * _at(others.margins[h], free)
            )
            front += eased * (speed - ego.easing * eased / 2)
            speed -= ego.easing * eased
            closing = max(speed - _at(ego.speeds, leaving), 0.0) * max(zone.cosines[i], 0.0)
            room = REACTION_TIME * speed * (1 + ego.caution) / 2 + closing**2 / (
                2 * COMFORTABLE_BRAKING
            )
            ahead &= front + room < zone.places[i]
        if not (behind or ahead):
            return False
    return True


@compiled
def _at(series: Floats, time: float) -> float:
    k = min(int(time / _STEP), len(series) - 2)
    return float(series[k] + (time / _STEP - k) * (series[k + 1] - series[k]))


@compiled
def _time_at(distances: Floats, distance: float) -> float:
    """When a motion gets to a distance; its last time, if it does not."""
    k = 0
    while k < len(distances) - 1 and distances[k] < distance:
        k += 1
    if k == 0 or distances[k] < distance:
        return k * _STEP
    return float((k - (distances[k] - distance) / (distances[k] - distances[k - 1])) * _STEP)
