"""What looks wrong in a map that could be read. Each finding has a place, for the picture."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import HEADROOM, Lane, LaneMap

_GAP = 0.5  # m between two lanes that follow each other
_KINK = math.radians(45)
_NARROWEST = 2.0  # m: a car and its mirrors
_TIGHTEST = 3.5
"""Metres of radius. The centre of a small car turns on about 4 m."""
_BEND = 5.0
"""Metres over which a radius is measured: about a car's length."""
_LIMITS = (4.0, 200.0)
"""The km/h outside which a limit is probably in the wrong unit."""


class Finding(NamedTuple):
    """Something that a driver would notice."""

    place: Floats
    text: str


def findings(lane_map: LaneMap) -> list[Finding]:
    """All of them, lane by lane."""
    return [
        Finding(lane.centre.at(distance), f"lane {lane.id:.60} {text}")
        for lane in lane_map
        for distance, text in (*_shape(lane), *_links(lane, lane_map))
    ]


def _shape(lane: Lane) -> Iterator[tuple[float, str]]:
    length, km_h = lane.centre.length, 3.6 * lane.speed_limit
    if lane.width < _NARROWEST:
        yield length / 2, f"is only {lane.width:.1f} m wide"
    if math.isfinite(km_h) and not _LIMITS[0] <= km_h <= _LIMITS[1]:
        yield length / 2, f"has a limit of {km_h:.3g} km/h"
    along = np.arange(0.0, length, 0.5)
    turns = np.abs(lane.centre.heading(along + _BEND) - lane.centre.heading(along))
    if turns.max() > _BEND / _TIGHTEST:
        middle = min(along[turns.argmax()] + _BEND / 2, length)
        yield middle, f"bends with a radius of {_BEND / turns.max():.1f} m"


def _links(lane: Lane, lane_map: LaneMap) -> Iterator[tuple[float, str]]:
    length, end = lane.centre.length, lane.centre.points[-1]
    heading, height = float(lane.centre.heading(length)), lane.height(length)
    for ahead in (lane_map[name] for name in lane.successors if name in lane_map):
        if (gap := math.dist(end, ahead.centre.points[0])) > _GAP:
            yield length, f"ends {gap:.1f} m from its successor {ahead.id:.60}"
        if (kink := abs(wrap(float(ahead.centre.heading(0.0)) - heading))) > _KINK:
            yield length, f"meets its successor {ahead.id:.60} at {math.degrees(kink):.0f}°"
        if (step := abs(ahead.height(0.0) - height)) > HEADROOM:
            yield length, f"ends {step:.1f} m above or below its successor {ahead.id:.60}"
    if lane.successors:
        return
    for place in lane_map.locate(end, heading, radius=2 * _GAP):
        other = place.lane
        begins_here = math.dist(end, other.centre.points[0]) < lane.width / 2
        if begins_here and other is not lane and not abs(other.height(0.0) - height) > HEADROOM:
            yield length, f"ends where {other.id:.60} begins, but is not linked to it"
    if not (lane_map.predecessors(lane.id) or lane.left or lane.right or lane.oncoming):
        yield length / 2, "is linked to no other lane"
