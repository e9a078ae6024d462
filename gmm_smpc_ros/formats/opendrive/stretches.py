"""Cuts a road wherever a limit or a marking changes, since a `Lane` has one of each."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gmm_smpc_ros.formats.opendrive.road import Road, RoadLane, Section
from gmm_smpc_ros.formats.opendrive.signals import Facing, RoadSignals

_CROSSABLE = {"broken", "botts", "none"}
_SHORTEST = 3.0
"""Metres, less than a car. Changes that are nearer to each other, or to an end, are one."""

Key = tuple[int, bool]
"""A lane's number, and whether it is driven towards rising s."""


class Side(NamedTuple):
    """What lies to one side of a driver."""

    neighbour: Key | None
    may_cross: bool


class State(NamedTuple):
    """What holds on one lane, in one direction."""

    limit: float | None
    """None if the road states nothing."""
    left: Side
    right: Side


class Stretch(NamedTuple):
    """A part of a section in which nothing changes."""

    start: float
    end: float
    states: dict[Key, State]
    """Of the lanes that cars may use here."""


def cuts(road: Road, section: Section, signals: RoadSignals) -> list[float]:
    """The section's two ends, and between them each s at which something may change."""
    records = [road.limits.starts, signals.speed_signs]
    if 0 in section.lanes:
        records.append(section.lanes[0].marks.starts)
    for lane in section.carriageway:
        records += [one.starts for one in (lane.present, lane.admits_cars, lane.marks, lane.limits)]
    low, high = section.start + _SHORTEST, section.end - _SHORTEST
    found = [section.start]
    for s in sorted(s for at in records for s in at[bisect_left(at, low) : bisect_right(at, high)]):
        if s - found[-1] >= _SHORTEST:
            found.append(s)
    return [*found, section.end]


def stretches(
    road: Road, section: Section, signals: RoadSignals, bounds: list[float]
) -> list[Stretch]:
    """The section, cut at those of its `bounds` at which something does change."""
    found: list[Stretch] = []
    for start, end in pairwise(bounds):
        states = dict(_states(road, section, signals, (start + end) / 2))
        if found and found[-1].states == states:
            start = found.pop().start
        found.append(Stretch(start, end, states))
    return found


def _states(
    road: Road, section: Section, signals: RoadSignals, s: float
) -> Iterator[tuple[Key, State]]:
    row = [lane for lane in section.carriageway if lane.present.at(s)]
    usable = {lane for lane in row if lane.directions and lane.admits_cars.at(s)}

    def side(lane: RoadLane, forward: bool, other: RoadLane | None, step: int) -> Side:
        """Towards the next lane in the row, whose number is higher if `step` is 1."""
        if other is None or other not in usable:
            return Side(None, False)
        direction = forward if forward in other.directions else not forward
        # A lane's mark is on its outer edge, so its inner edge is marked by the next lane in.
        owner = lane.number if step * lane.number > 0 else other.number
        owner = owner if lane.number * other.number > 0 else 0
        mark = section.lanes[owner].marks.at(s) if owner in section.lanes else None
        allowed = not road.in_junction and _may_cross(mark, owner, step)
        return Side((other.number, direction), allowed)

    for higher, lane, lower in zip([None, *row], row, [*row[1:], None]):
        for forward in lane.directions if lane in usable else ():
            sides = side(lane, forward, higher, 1), side(lane, forward, lower, -1)
            limit = _limit(road, lane, signals.facing(lane.number, forward), s)
            yield (lane.number, forward), State(limit, *sides[:: 1 if forward else -1])


def _may_cross(mark: Element | None, owner: int, step: int) -> bool:
    """Whether the mark of the lane `owner` may be crossed towards higher numbers, or lower."""
    if mark is None:
        return True
    # Editors write laneChange="none" on every centre line, which parts opposite lanes.
    if owner and (stated := mark.get("laneChange")):
        return stated in ("both", "increase" if step > 0 else "decrease")
    halves = mark.get("type", "none").removesuffix(" dots").split() or ["none"]
    # A double line is named from the inside out; on the centre line, from left to right.
    from_first = step * owner > 0 if owner else step < 0
    return halves[0 if from_first else -1] in _CROSSABLE


def _limit(road: Road, lane: RoadLane, facing: Facing, s: float) -> float | None:
    """The last sign beats the lane's record, and that beats the road type's.

    A record that begins after the sign may still lower the limit, as at the edge of a town.
    """

    def recorded(s: float) -> float | None:
        return lane.limits.at(s) or road.limits.at(s)

    if (sign := facing.signs.at(facing.way * s)) is None:
        return recorded(s)
    posted_at, posted = sign
    if math.isinf(posted) or recorded(s) != recorded(posted_at + facing.way * _SHORTEST / 2):
        return min(posted, recorded(s) or math.inf)
    return posted
