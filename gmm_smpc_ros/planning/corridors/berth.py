"""The berth that the ego gives to what it passes: how far it moves over, and how much it slows."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.planning.path import Path, PathState, limit_speed, sample
from gmm_smpc_ros.planning.road import Road
from gmm_smpc_ros.planning.settings import ALIGNED, DRIVER_REACTION, PARALLEL, STANDING, Settings
from gmm_smpc_ros.planning.traffic import Places, Traffic
from gmm_smpc_ros.planning.transition import UNHURRIED
from gmm_smpc_ros.world.vehicle import Kind


class _Berth(NamedTuple):
    gap: float
    """Metres between the bodies, if the lane has the room."""
    time: float
    """Seconds. It is passed at no more than the gap divided by this."""


_FOR_PERSONS = _Berth(1.5, 0.15)
"""Several highway codes ask for 1.5 m. That is passed at 10 m/s, and 0.5 m at a run's pace."""
_FOR_VEHICLES = _Berth(0.9, 0.05)
"""An opening door's width. The next lane's traffic is passed at any speed, and 0.5 m at 10 m/s."""
_PERSONS = (Kind.PEDESTRIAN, Kind.BICYCLE)
_MOVING_OVER = 2.0
"""Seconds that making room takes: 1 m/s² sideways, for all the room that a lane has. A slow car
takes three of its lengths."""
_EDGE = 0.1
"""Metres left to the lane's edge, for the error with which a path is followed."""


class _Meeting(NamedTuple):
    target: int
    berth: _Berth
    first: float
    """The ego's distance when the bodies come abreast, and when they part."""
    last: float
    speed: float
    """The target's, along the path."""


def wanted_shift(
    road: Road,
    lane: int | None,
    place: PathState,
    traffic: Traffic,
    places: Places,
    settings: Settings,
) -> tuple[float, float]:
    """How far to the left of a lane's middle to drive, and the metres left in which to get there.

    What is ahead and cannot be passed within the lane is left to the blockages.
    """
    line = road.line(lane)
    least, most, right_room, left_room, available = -math.inf, math.inf, 0.0, 0.0, math.inf
    for meeting in _meetings(place, traffic, places, settings):
        middle, right, left = (sample(line, places.along[meeting.target], i) for i in range(3))
        t = meeting.target
        offset = places.offset[t] - middle
        gap = abs(offset) - places.half_across[t] - settings.half_width
        room = max((middle - right if offset > 0 else left - middle) - settings.half_width, _EDGE)
        room -= _EDGE
        # The ego can stay behind what is ahead, but not behind what is alongside or oncoming.
        avoidable = meeting.first > place.distance and meeting.speed > -STANDING
        if meeting.berth is _FOR_VEHICLES:
            stretch = place.distance, meeting.last + DRIVER_REACTION * place.speed
            bare, swept = road.spare_room(lane, -1 if offset > 0 else 1, *stretch)
            # Getting by may be worth a corner over the kerb. A door's width is not.
            needed = min(settings.clearance + _EDGE - gap, bare - _EDGE if avoidable else room)
            room = min(room, max(swept - _EDGE, needed, 0.0))
        if gap + room < (settings.clearance if avoidable else -settings.half_width):
            continue
        urgent = gap < settings.clearance
        # What is closing in sideways will be nearer by the time that the ego is halfway over.
        closing = -traffic.speeds[t] * places.sin[t] * math.copysign(1.0, offset)
        gap -= min(max(closing, 0.0) * _MOVING_OVER / 2, room)
        if offset > 0 and gap - meeting.berth.gap < most:
            most, right_room = gap - meeting.berth.gap, room
        elif offset <= 0 and meeting.berth.gap - gap > least:
            least, left_room = meeting.berth.gap - gap, room
        if gap < meeting.berth.gap:
            prompt = max(_MOVING_OVER * place.speed, 3 * 2 * settings.half_length)
            before = meeting.first - place.distance
            # Only what would otherwise be touched is worth a sharper move.
            available = min(available, prompt, before if urgent else math.inf)
    shift = min(max(0.0, least), most) if least <= most else (least + most) / 2
    return float(min(max(shift, -right_room), left_room)), available


def slow_for_passing(
    way: Path, start: PathState, traffic: Traffic, places: Places, settings: Settings
) -> None:
    """Lower a path's speed where it passes something closely."""
    limits = None
    for meeting in _meetings(start, traffic, places, settings):
        gap = abs(places.offset[meeting.target]) - places.half_across[meeting.target]
        gap -= settings.half_width
        limit = max(meeting.speed, 0.0) + gap / meeting.berth.time
        if gap >= settings.clearance and limit < settings.max_speed:
            limits = np.full(len(way.table), np.inf) if limits is None else limits
            abreast = slice(*np.searchsorted(way.distances, [meeting.first, meeting.last]))
            limits[abreast] = np.minimum(limits[abreast], limit)
    if limits is not None:
        limit_speed(way.table, limits, settings.braking / 2)


def _meetings(
    place: PathState, traffic: Traffic, places: Places, settings: Settings
) -> list[_Meeting]:
    """The targets that keep their distance from the path, and that the ego will soon be beside."""
    meetings = []
    for t, offset in enumerate(places.offset.tolist()):
        if abs(offset) - places.half_across[t] >= 3 * _FOR_PERSONS.gap:
            continue
        kind, speed = traffic.mixtures[t].target.kind, traffic.speeds[t]
        # An oncoming car that seems to head for the path is one whose lane the ego turns across.
        parallel = PARALLEL if speed * places.cos[t] > 0 else ALIGNED
        if abs(speed) > STANDING and abs(places.sin[t]) > parallel:
            continue
        speed *= places.cos[t]
        reach = settings.half_length + places.half_along[t]
        # A slow ego is taken to be pulling away, so that it does not put off making room.
        own = max(place.speed, UNHURRIED * settings.max_acceleration / 2)
        lead, closing = places.along[t] - place.distance, max(own - speed, 1e-3)
        if -reach < lead < reach + closing * UNHURRIED:
            first, last = (own * max(lead + side, 0.0) / closing for side in (-reach, reach))
            berth = _FOR_PERSONS if kind in _PERSONS else _FOR_VEHICLES
            meetings.append(
                _Meeting(t, berth, place.distance + first, place.distance + last, speed)
            )
    return meetings
