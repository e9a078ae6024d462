"""The rules on an OpenDRIVE map's lanes: lines, priorities, crosswalks and lasting limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from gmm_smpc_ros.formats.opendrive.pieces import SHORTEST, Piece
from gmm_smpc_ros.formats.opendrive.records import name_in, number
from gmm_smpc_ros.formats.opendrive.road import Road
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import Crosswalk, StopLine


def carry_signs_on(pieces: list[Piece]) -> None:
    """A speed sign also holds on the roads after it that state no limit, up to a junction."""
    signs = ((piece, piece.facing.signs.at(piece.facing.way * piece.s[-1] + 1)) for piece in pieces)
    frontier = sorted(((sign[1], piece) for piece, sign in signs if sign), key=lambda x: -x[0])
    while frontier:
        limit, piece = frontier.pop()
        for ahead in piece.successors:
            if ahead.limit is None and not ahead.road.in_junction:
                ahead.limit = limit
                if not ahead.facing.signs.at(ahead.facing.way * ahead.s[-1] + 1):
                    frontier.append((limit, ahead))


def read_lines(
    root: Element, pieces: list[Piece], lanes: LaneMap, right_before_left: bool
) -> tuple[StopLine, ...]:
    """The lines of the signs and lights, and who gives way to whom."""
    names = defaultdict(list)
    for piece in pieces:
        names[piece.road.id].append(piece.id)
    priorities = [
        (low, high)
        for priority in root.findall("junction/priority")
        for low in names[name_in(priority, "low")]
        for high in names[name_in(priority, "high")]
    ]
    keep_left = 2 * sum(piece.road.keep_left for piece in pieces) > len(pieces)
    inside = {piece.id for piece in pieces if piece.road.in_junction}
    customs = Customs(keep_left, right_before_left)
    return resolve_lines(lanes, _posted(pieces), customs, priorities, inside)


def _posted(pieces: list[Piece]) -> Iterator[StopLine]:
    for piece in pieces:
        low, high = sorted(piece.s[[0, -1]])
        for s, kind, signal in piece.facing.lines:
            # The margin keeps a line that stands in a section too short to be a lane.
            if low - SHORTEST <= s <= high + SHORTEST:
                yield StopLine(piece.id, piece.distance(s), kind, signal)


def read_crosswalks(roads: Iterable[Road], remarks: Remarks) -> Iterator[Crosswalk]:
    """The objects of type `crosswalk`, each by its outline or else by its box."""
    for road in roads:
        for item in road.element.findall("objects/object"):
            if item.get("type") != "crosswalk":
                remarks.unread[f"object of type {item.get('type') or 'none':.40}"] += 1
                continue
            with remarks.piece(f"road {road.id:.30}: crosswalk {item.get('id')}"):
                corners = [(corner.real, corner.imag) for corner in _corners(road, item)]
                outline = shapely.MultiPoint(corners).convex_hull
                if not outline.area > 0:  # Stripes may be one wide marking along a line.
                    widths = (number(one, "width", 0.0) for one in item.iter("marking"))
                    outline = outline.buffer(max(widths, default=0.0) / 2, cap_style="flat")
                if not outline.area > 0:
                    raise ValueError("has no area")
                yield Crosswalk(f"{road.id}/{item.get('id')}", outline)


def _corners(road: Road, item: Element) -> list[complex]:
    if corners := [_pose(road, corner)[0] for corner in item.iter("cornerRoad")]:
        return corners
    u, v = (number(item, key, 0.0) / 2 for key in ("length", "width"))
    box = [complex(u, v), complex(-u, v), complex(-u, -v), complex(u, -v)]
    local = [complex(number(one, "u"), number(one, "v")) for one in item.iter("cornerLocal")]
    origin, heading = _pose(road, item)
    turn = np.exp(1j * (heading + number(item, "hdg", 0.0)))
    return [origin + turn * corner for corner in local or box]


def _pose(road: Road, place: Element) -> tuple[complex, float]:
    """The point at an element's (s, t), and the road's heading there."""
    (point,), (heading,) = road.line.pose(np.array([number(place, "s", 0.0)]))
    return point + 1j * np.exp(1j * heading) * number(place, "t", 0.0), heading
