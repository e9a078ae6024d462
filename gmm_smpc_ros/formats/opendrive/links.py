"""Which lane leads into which: within a road, from road to road, and through junctions.

A file may state a link from either side, so each is read as a contact between two lane ends.
Traffic passes from the lane that leaves there to the one that enters.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.formats.opendrive.pieces import Piece
from gmm_smpc_ros.formats.opendrive.records import name_in, number
from gmm_smpc_ros.formats.opendrive.road import Road, RoadLane, Section
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.world.polyline import SAME_POINT

_TAGS = {False: "predecessor", True: "successor"}
_DROPPED = "the link is left out"
_CRACK = 0.6
"""Metres between two linked lanes that are put down to rounding, or to a very short section."""


class _End(NamedTuple):
    """Where a lane meets the start or the end of its section."""

    road: Road
    section: Section
    lane: int
    at_end: bool

    def __str__(self) -> str:
        return f"lane {self.road.id:.40}/{self.section.index}/{self.lane}"


def link(root: Element, roads: dict[str, Road], pieces: list[Piece], remarks: Remarks) -> None:
    """Give each piece its successors, and close the gaps to them."""
    leaving, entering = {}, {}
    for piece in pieces:
        (lane, forward), section = piece.key, piece.section
        bounds = {False: section.start, True: section.end}
        if abs(piece.s[-1] - bounds[forward]) < 1e-3:
            leaving[_End(piece.road, section, lane, forward)] = piece
        if abs(piece.s[0] - bounds[not forward]) < 1e-3:
            entering[_End(piece.road, section, lane, not forward)] = piece
    for contact in dict.fromkeys(_Contacts(root, roads, remarks)):
        for here, there in (contact, contact[::-1]):
            if (here in leaving or here in entering) and there.lane not in there.section.lanes:
                remarks.fault(here, f"links to {there}, which is not there", outcome=_DROPPED)
            if here in leaving and there in entering:
                _join(leaving[here], entering[there], remarks)
    onward = {piece: _next_lanes(piece) for piece in pieces if piece.is_lane}
    for piece, successors in onward.items():
        piece.successors = successors
        for ahead in successors:
            _ease(ahead, 0, piece.points[-1])
            _ease(piece, -1, ahead.points[0])
        # Its last point moves to close a crack, but never back past the point before it.
        if successors:
            gap, step = successors[0].points[0] - piece.points[-1], np.diff(piece.points[-2:])[0]
            if abs(gap) < min(_CRACK, abs(step) - 2 * SAME_POINT):
                piece.points[-1] += gap


def _join(piece: Piece, ahead: Piece, remarks: Remarks) -> None:
    gap = abs(piece.points[-1] - ahead.points[0])
    if gap > max(piece.widths[-1], ahead.widths[0]) / 2 + _CRACK:
        cause = f"links to lane {ahead.id:.60}, which begins {gap:.1f} m away"
        remarks.fault(f"lane {piece.id:.60}", cause, outcome=_DROPPED)
    else:
        piece.successors.append(ahead)


def _next_lanes(piece: Piece) -> list[Piece]:
    """Its successors, and in the place of one that is too short, the successors of that."""
    found, seen = list(dict.fromkeys(piece.successors)), set(piece.successors)
    for ahead in found:
        if not ahead.is_lane:
            found += [further for further in dict.fromkeys(ahead.successors) if further not in seen]
            seen.update(ahead.successors)
    return [ahead for ahead in found if ahead.is_lane]


def _ease(piece: Piece, end: int, target: complex) -> None:
    """Where a lane narrows to nothing and is linked to its neighbour, steer it into that one."""
    full, gap = piece.widths.max(), target - piece.points[end]
    if (
        piece.widths[end] < full / 2
        and _CRACK < abs(gap) < abs(piece.points[-1] - piece.points[0]) / 2
    ):
        inwards = slice(None, None, 1 if end == 0 else -1)
        narrowing = (full - piece.widths[inwards]) / (full - piece.widths[end])
        share = np.minimum.accumulate(narrowing)[inwards]
        piece.points = piece.points + share * gap
        piece.widths = np.minimum(piece.widths + 2 * share * abs(gap), full)


class _Contacts:
    """All pairs of lane ends that a file links."""

    def __init__(self, root: Element, roads: dict[str, Road], remarks: Remarks) -> None:
        self._root, self._roads, self._remarks = root, roads, remarks
        self._named = {name_in(road, "id") for road in root.findall("road")}

    def __iter__(self) -> Iterator[tuple[_End, _End]]:
        for road in self._roads.values():
            with self._remarks.piece(f"road {road.id:.40}: link"):
                yield from _within(road)
            for at_end, tag in _TAGS.items():
                with self._remarks.piece(f"road {road.id:.40}: {tag}"):
                    yield from self._onto_road(road, at_end)
        for junction in self._root.findall("junction"):
            name = name_in(junction, "id")
            if junction.get("type") == "virtual":
                self._remarks.unread["virtual junction"] += 1
                continue
            for connection in junction.findall("connection"):
                with self._remarks.piece(f"junction {name:.30}: connection {connection.get('id')}"):
                    yield from self._through(name, connection)

    def _onto_road(self, road: Road, at_end: bool) -> Iterator[tuple[_End, _End]]:
        stated = road.element.find(f"link/{_TAGS[at_end]}")
        if stated is None or stated.get("elementType", "road") != "road" or stated.get("elementS"):
            return
        if other := self._road(stated, "elementId"):
            contact = _contact(stated, other, road, at_end)
            for lane in _section(road, at_end).lanes.values():
                for linked in _linked(lane, at_end):
                    yield _end(road, lane.number, at_end), _end(other, linked, contact)

    def _through(self, junction: str, connection: Element) -> Iterator[tuple[_End, _End]]:
        onward = "linkedRoad" if "linkedRoad" in connection.attrib else "connectingRoad"
        incoming, other = self._road(connection, "incomingRoad"), self._road(connection, onward)
        if not (incoming and other):
            return
        ends = [end for end in _TAGS if _meets(incoming, end, junction)] or list(_TAGS)
        contact = _contact(connection, other, incoming, ends[0])
        # A road may meet the same junction with both of its ends.
        at_end = ends[0] if len(ends) == 1 else _nearer_end(incoming, other.ends[contact])
        for lanes in connection.findall("laneLink"):
            first, second = (int(number(lanes, key)) for key in ("from", "to"))
            yield _end(incoming, first, at_end), _end(other, second, contact)

    def _road(self, element: Element, key: str) -> Road | None:
        """None for a road that was left out, which has had its own warning."""
        if (name := name_in(element, key)) not in self._named:
            raise ValueError(f"{key}: road {name:.40} is not in the file")
        return self._roads.get(name)


def _within(road: Road) -> Iterator[tuple[_End, _End]]:
    for before, after in pairwise(road.sections):
        for here, there, at_end in ((before, after, True), (after, before, False)):
            for key, lane in here.lanes.items():
                for linked in [key] if there.lanes.get(key) is lane else _linked(lane, at_end):
                    yield _End(road, here, key, at_end), _End(road, there, linked, not at_end)


def _linked(lane: RoadLane, at_end: bool) -> list[int]:
    links = lane.element.iter(_TAGS[at_end]) if lane.directions else ()
    return [int(number(one, "id")) for one in links]


def _meets(road: Road, at_end: bool, junction: str) -> bool:
    stated = road.element.find(f"link/{_TAGS[at_end]}[@elementType='junction']")
    return stated is not None and name_in(stated, "elementId") == junction


def _contact(stated: Element, road: Road, origin: Road, from_end: bool) -> bool:
    """Whether a link meets a road's end. If it does not say, it meets the nearer of the two."""
    if stated.get("contactPoint") in ("start", "end"):
        return stated.get("contactPoint") == "end"
    return _nearer_end(road, origin.ends[from_end])


def _nearer_end(road: Road, point: complex) -> bool:
    return abs(road.ends[1] - point) < abs(road.ends[0] - point)


def _section(road: Road, at_end: bool) -> Section:
    return road.sections[-1 if at_end else 0]


def _end(road: Road, lane: int, at_end: bool) -> _End:
    return _End(road, _section(road, at_end), lane, at_end)
