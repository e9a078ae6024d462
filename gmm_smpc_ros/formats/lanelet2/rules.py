"""A Lanelet2 map's regulatory elements and crosswalks."""

from collections.abc import Iterator

import numpy as np
import shapely

from gmm_smpc_ros.formats.lanelet2.file import OsmFile, Relation, Way
from gmm_smpc_ros.formats.lanelet2.tags import elements_of, is_conditional
from gmm_smpc_ros.formats.signs import SIGN_KINDS
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, StopLine

_SIGNS = {country + code: kind for code, kind in SIGN_KINDS.items() for country in ("de", "us")}
_SIGNS |= {"stop_sign": LineKind.STOP, "yield_sign": LineKind.GIVE_WAY}
_WITH_LINES = ("traffic_light", "traffic_sign", "all_way_stop", "right_of_way")
_LINE_REACH = 30.0
"""Metres beyond a lanelet's ends within which a line can be its own."""


def read_rules(file: OsmFile, lanes: LaneMap, customs: Customs) -> Rules:
    """The lines and crosswalks. A light's signal is the id of its regulatory element."""
    posted: list[StopLine] = []
    priorities = []
    for lane in lanes:
        if lane.id in file.relations:
            for element in elements_of(file, file.relations[lane.id]):
                posted.extend(_lines(file, element, lane))
    for element in file.relations.values():
        if element.tags.get("type", "regulatory_element") != "regulatory_element":
            continue
        subtype = element.tags.get("subtype")
        if is_conditional(element):
            file.remarks.unread["regulatory_element with dynamic=yes"] += 1
        elif subtype not in (*_WITH_LINES, "speed_limit"):
            file.remarks.unread[f"regulatory_element of subtype {subtype!s:.40}"] += 1
        elif subtype == "right_of_way":
            lows, highs = (file.related(element, role) for role in ("yield", "right_of_way"))
            priorities += [(low.id, high.id) for low in lows for high in highs]
    lines = resolve_lines(lanes, posted, customs, priorities)
    return Rules(lines, tuple(_crosswalks(file)))


def _lines(file: OsmFile, element: Relation, lane: Lane) -> Iterator[StopLine]:
    subtype = element.tags.get("subtype")
    if subtype not in _WITH_LINES:
        return
    paint = file.ways(element, "ref_line")
    codes = [way.tags.get("subtype", "") for way in file.ways(element, "refers")]
    signs = [_SIGNS[code] for code in (element.tags.get("sign_type", ""), *codes) if code in _SIGNS]
    distance = _distance(lane, paint)
    if subtype == "traffic_light":
        yield StopLine(lane.id, distance, LineKind.LIGHT, element.id)
    elif subtype == "all_way_stop":
        yield StopLine(lane.id, distance, LineKind.ALL_WAY_STOP)
    elif subtype == "traffic_sign" and signs:
        yield StopLine(lane.id, distance, signs[0])
    elif lane.id in element.ids("yield") and signs:
        yield StopLine(lane.id, distance, signs[0])
    elif lane.id in element.ids("yield") and paint:
        yield StopLine(lane.id, distance, LineKind.GIVE_WAY, "", tuple(element.ids("right_of_way")))


def _distance(lane: Lane, paint: list[Way]) -> float:
    """Where the nearest of the painted lines meets a lane; without one, the lane's end."""
    if not paint:
        return lane.centre.length
    ends = lane.centre.at([-_LINE_REACH, lane.centre.length + _LINE_REACH])
    path = shapely.LineString(np.vstack([ends[0], lane.centre.points, ends[1]]))
    # The first point is doubled, because a line needs two.
    lines = [shapely.LineString([way.points[0], *way.points]) for way in paint]
    centre = shapely.LineString(lane.centre.points)
    nearest = shapely.shortest_line(path, min(lines, key=centre.distance))
    return lane.centre.project(shapely.get_coordinates(nearest)[0])[0]


def _crosswalks(file: OsmFile) -> Iterator[Crosswalk]:
    for relation in file.relations.values():
        if (relation.tags.get("type"), relation.tags.get("subtype")) == ("lanelet", "crosswalk"):
            ways = file.ways(relation, "left") + file.ways(relation, "right")
            outline = shapely.MultiPoint([p for way in ways for p in way.points]).convex_hull
            if outline.area > 0:
                yield Crosswalk(relation.id, outline)
