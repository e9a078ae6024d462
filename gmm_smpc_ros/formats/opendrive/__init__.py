"""OpenDRIVE maps, versions 1.4 to 1.8."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.opendrive.links import link
from gmm_smpc_ros.formats.opendrive.pieces import Piece, sample
from gmm_smpc_ros.formats.opendrive.records import name_in
from gmm_smpc_ros.formats.opendrive.road import Road
from gmm_smpc_ros.formats.opendrive.rules import carry_signs_on, read_crosswalks, read_lines
from gmm_smpc_ros.formats.opendrive.signals import Catalogue, RoadSignals
from gmm_smpc_ros.formats.opendrive.stretches import cuts, stretches
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import number_in, parse_xml, read_xml_text, without_collection
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import Rules

SIZE_LIMIT = 50 * MEGABYTE
MAX_ROAD_LENGTH = 500_000.0  # m
MAX_LANE_LENGTH = 10 * MAX_ROAD_LENGTH
"""Metres of lanes of all types."""
MAX_STRETCHES = 200_000
"""Of lanes of all types, between the places where a width, a limit or a marking may change."""


def read_lane_map(
    path: Path, right_before_left: bool = False, remarks: Remarks | None = None
) -> LaneMap:
    """The driving lanes of an `.xodr` file, and their rules."""
    return parse_lane_map(read_xml_text(path, SIZE_LIMIT), path, right_before_left, remarks)


@without_collection()
def parse_lane_map(
    text: str, source: object, right_before_left: bool = False, remarks: Remarks | None = None
) -> LaneMap:
    """The driving lanes of OpenDRIVE text, in its own coordinates. Errors name `source`.

    A lane's id is `road/section/lane`, and after a change of its limit or marking it goes on as
    `road/section/lane/2`. `right_before_left` holds at junctions without a sign. A broken road
    is left out, with a warning.
    """
    if len(text) > SIZE_LIMIT:
        raise InputError(source, f"is larger than the limit of {SIZE_LIMIT / MEGABYTE:g} MB")
    root, remarks = parse_xml(text, source, "OpenDRIVE"), remarks or Remarks(source)
    _check_length(root, source)
    roads, pieces = _read_roads(root, remarks)
    link(root, roads, pieces, remarks)
    pieces = [piece for piece in pieces if piece.is_lane]
    if not pieces:
        raise remarks.refusal("has no driving lane")
    carry_signs_on(pieces)
    lanes = LaneMap(piece.lane() for piece in pieces)
    lines = read_lines(root, pieces, lanes, right_before_left)
    crosswalks = tuple(read_crosswalks(roads.values(), remarks))
    if any(
        number_in(value) for one in root.findall("header/offset") for value in one.attrib.values()
    ):
        remarks.unread["offset in the header"] += 1
    remarks.warn()
    return LaneMap(lanes, Rules(lines, crosswalks))


def _check_length(root: Element, source: object) -> None:
    def length(element: Element) -> float:
        value = abs(number_in(element.get("length")))
        return value if math.isfinite(value) else 0.0

    roads = root.findall("road")
    total = sum(max(length(r), sum(map(length, r.findall("planView/geometry")))) for r in roads)
    if total > MAX_ROAD_LENGTH:
        cause = f"has more than the limit of {MAX_ROAD_LENGTH / 1000:g} km of road"
        raise InputError(source, cause)


def _read_roads(root: Element, remarks: Remarks) -> tuple[dict[str, Road], list[Piece]]:
    """The sound roads by id, and their lanes. All are measured before any is sampled."""
    catalogue, measured = Catalogue(root), {}
    count, length = 0, 0.0
    for element in root.findall("road"):
        with remarks.piece(f"road {name_in(element, 'id')}"):
            road = Road(element)
            if road.id in measured:
                raise ValueError("id: is that of an earlier road")
            signals = RoadSignals(road, catalogue, remarks)
            bounds = {one: cuts(road, one, signals) for one in road.sections if one.carriageway}
            measured[road.id] = road, signals, bounds
            count += sum(len(section.lanes) * (len(at) - 1) for section, at in bounds.items())
            length += sum(len(section.lanes) * (at[-1] - at[0]) for section, at in bounds.items())
        if count > MAX_STRETCHES or length > MAX_LANE_LENGTH:
            limits = f"{MAX_LANE_LENGTH / 1000:g} km or {MAX_STRETCHES} stretches"
            raise InputError(remarks.source, f"has more lanes than the limit of {limits}")
    roads, pieces = {}, []
    for name, (road, signals, bounds) in measured.items():
        with remarks.piece(f"road {name}"):
            pieces += [
                piece
                for section, at in bounds.items()
                for piece in sample(road, section, signals, stretches(road, section, signals, at))
            ]
            roads[name] = road
            others = (lane for one in road.sections for lane in one.lanes.values() if lane.number)
            remarks.unread.update(f"lane of type {x.type:.40}" for x in others if not x.directions)
    return roads, pieces
