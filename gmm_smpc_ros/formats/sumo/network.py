"""A SUMO network as lanes and rules."""

import gzip
import math
import zlib
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.text import MEGABYTE
from gmm_smpc_ros.formats.xml_file import parse_xml, read_xml_text
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, StopLine

MAX_SIZE = 200 * MEGABYTE

_DEFAULT_WIDTH = 3.2  # m, SUMO's
_STUB = 0.01  # m given to a lane that has no length
_ADJACENT = 0.5  # m between two lanes' edges, up to which they are neighbours
_SIGNS = {
    **dict.fromkeys("m=Zo", LineKind.GIVE_WAY),  # minor, equal, zipper, minor at a dark light
    "s": LineKind.STOP,
    "w": LineKind.ALL_WAY_STOP,
}
"""By a connection's state."""

Arrows = Container[tuple[str, int]]
"""The lights that at times show `s`, for stop and then go. See `Link.light`."""


class Link(NamedTuple):
    """A way through a junction."""

    start: str
    through: tuple[str, ...]
    """Its lanes. Where there are two, the second begins at a waiting place."""
    end: str
    state: str
    light: tuple[str, int] | None
    """The controller, and the place in its state."""


@dataclass(frozen=True, eq=False)
class Network:
    """The map, and what else a route on it needs."""

    lane_map: LaneMap
    edges: Mapping[str, tuple[str, ...]]
    """Each edge's lanes, for the edges between junctions."""
    junctions: Mapping[str, frozenset[str]]
    """The junctions at the ends of each of those edges."""
    usable: frozenset[str]
    """The lanes that the ego's class of vehicle may use."""
    links: Mapping[str, list[Link]]
    """By the lane that they start from."""
    stretch: Mapping[str, float]
    """Each lane's metres of geometry for one unit of its `length`, in which SUMO gives places."""


def signal_name(light: tuple[str, int]) -> str:
    """A light's key in `Scene.signals`."""
    return "{}:{}".format(*light)


def read_network(path: Path, vehicle_class: str = "passenger", arrows: Arrows = ()) -> Network:
    """A `.net.xml` file, which may be compressed, as a vehicle of one class sees it."""
    if path.suffix != ".gz":
        return parse_network(read_xml_text(path, MAX_SIZE), path, vehicle_class, arrows)
    try:
        with gzip.open(path) as file:
            data = file.read(MAX_SIZE + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(path, f"cannot be unpacked: {error}") from None
    if len(data) > MAX_SIZE:
        raise InputError(path, f"is larger than the limit of {MAX_SIZE / MEGABYTE:g} MB")
    return parse_network(data.decode("utf-8-sig", errors="replace"), path, vehicle_class, arrows)


def parse_network(
    text: str, source: object, vehicle_class: str = "passenger", arrows: Arrows = ()
) -> Network:
    """The same from a file's text. Errors name `source`."""
    root = parse_xml(text, source, "net")
    try:
        return _Reader(root, vehicle_class, arrows).network()
    except KeyError as error:
        raise InputError(source, f"is damaged: it lacks {error}") from None
    except (IndexError, ValueError) as error:
        raise InputError(source, error) from None


class _Reader:
    def __init__(self, root: Element, vehicle_class: str, arrows: Arrows) -> None:
        self._root, self._class, self._arrows = root, vehicle_class, arrows
        self._keeps_left = root.get("lefthand") in ("true", "1")
        self._edges = {edge.attrib["id"]: edge for edge in root.findall("edge")}
        self._rows = {name: edge.findall("lane") for name, edge in self._edges.items()}
        self._roads = {name: edge for name, edge in self._edges.items() if not name.startswith(":")}
        self._lanes = {
            lane.attrib["id"]: lane
            for name, row in self._rows.items()
            if self._edges[name].get("function") not in ("crossing", "walkingarea")
            for lane in row
            if lane.get("allow") != "pedestrian" and lane.get("disallow") != "all"
        }
        self._usable = frozenset(name for name, lane in self._lanes.items() if self._allows(lane))
        self._links = list(self._read_links())

    def network(self) -> Network:
        lanes = self._read_lanes()
        links = defaultdict(list)
        for link in self._links:
            links[link.start].append(link)
        return Network(
            LaneMap(lanes.values(), self._read_rules()),
            {
                name: tuple(n for lane in self._rows[name] if (n := lane.attrib["id"]) in lanes)
                for name in self._roads
            },
            {
                name: frozenset((edge.get("from", ""), edge.get("to", "")))
                for name, edge in self._roads.items()
            },
            self._usable,
            dict(links),
            {name: _stretch(lane) for name, lane in self._lanes.items() if name[0] != ":"},
        )

    def _allows(self, lane: Element) -> bool:
        own = {self._class, "all"}
        if self._class == "ignoring":
            return True
        if lane.get("allow"):
            return bool(own & set(lane.attrib["allow"].split()))
        return not own & set(lane.get("disallow", "").split())

    def _read_links(self) -> Iterator[Link]:
        def lane(connection: Element, end: str) -> str:
            row = self._rows[connection.attrib[end]]
            return row[int(connection.attrib[f"{end}Lane"])].attrib["id"]

        connections = self._root.findall("connection")
        second = {lane(c, "from"): c.get("via") for c in connections if c.attrib["from"][0] == ":"}
        for connection in connections:
            start, end = lane(connection, "from"), lane(connection, "to")
            if start[0] == ":" or start not in self._lanes or end not in self._lanes:
                continue
            if not (via := connection.get("via")):
                cause = "has no lane through its junction; build the network with internal links"
                raise ValueError(f"the connection from {start} to {end} {cause}")
            through = tuple(filter(None, (via, second.get(via))))
            controller, index = connection.get("tl"), int(connection.get("linkIndex", -1))
            light = (controller, index) if controller and index >= 0 else None
            if all(name in self._lanes for name in through):
                yield Link(start, through, end, connection.attrib["state"], light)

    def _read_lanes(self) -> dict[str, Lane]:
        successors = defaultdict(list)
        before: dict[str, str] = {}
        limits: dict[str, float] = {}
        for link in self._links:
            chain = (link.start, *link.through, link.end)
            for one, following in pairwise(chain):
                successors[one].append(following)
            # In a junction SUMO states the speed that its drivers take the bend at, not a limit.
            limit = max(float(self._lanes[name].attrib["speed"]) for name in (link.start, link.end))
            limits |= dict.fromkeys(link.through, limit)
            before |= dict.fromkeys(link.through, link.start)
        lanes: dict[str, Lane] = {}
        for name in sorted(self._lanes, key=lambda name: name in before):
            element = self._lanes[name]
            if name[0] == ":" and name not in before:
                continue
            approach = lanes[before[name]].centre if name in before else None
            lanes[name] = Lane(
                name,
                _centre(element, approach),
                _width(element),
                tuple(successors[name]),
                speed_limit=limits.get(name, float(element.attrib["speed"])),
            )
        self._add_neighbours(lanes)
        self._add_oncoming(lanes)
        return lanes

    def _add_neighbours(self, lanes: dict[str, Lane]) -> None:
        for edge, row in self._rows.items():
            names = [lane.attrib["id"] for lane in (row[::-1] if self._keeps_left else row)]
            for right, left in pairwise(names):
                if all(name in self._usable and name in lanes for name in (right, left)):
                    marked = edge in self._roads
                    to_left = marked and self._may_change(right, "changeLeft")
                    to_right = marked and self._may_change(left, "changeRight")
                    lanes[right] = replace(lanes[right], left=left, may_cross_left=to_left)
                    lanes[left] = replace(lanes[left], right=right, may_cross_right=to_right)

    def _may_change(self, lane: str, attribute: str) -> bool:
        return bool({self._class, "all"} & set(self._lanes[lane].get(attribute, "all").split()))

    def _add_oncoming(self, lanes: dict[str, Lane]) -> None:
        """SUMO lets drivers use an oncoming lane only where a <neigh> names it."""
        innermost = defaultdict(list)
        for name, edge in self._roads.items():
            if (inner := self._rows[name][-1].attrib["id"]) in self._usable:
                innermost[edge.get("from"), edge.get("to")].append(inner)
        for (start, end), names in innermost.items():
            for name in names:
                lane, named = lanes[name], self._lanes[name].find("neigh")
                found = [n for n in innermost.get((end, start), ()) if _beside(lane, lanes[n])]
                passing = named is not None and named.get("lane") in self._usable
                if named is not None and passing:
                    found = [named.attrib["lane"]]
                if not found:
                    continue
                lane = replace(lane, oncoming=found[0], oncoming_on_left=not self._keeps_left)
                if self._keeps_left:
                    passing = passing and self._may_change(name, "changeRight")
                    lanes[name] = replace(lane, may_cross_right=passing)
                else:
                    passing = passing and self._may_change(name, "changeLeft")
                    lanes[name] = replace(lane, may_cross_left=passing)

    def _read_rules(self) -> Rules:
        by_last_lane = {link.through[-1]: link for link in self._links}
        lines: list[StopLine] = []
        respected: set[str] = set()
        for junction in self._root.findall("junction"):
            # Request i is that of the link which ends in the i-th of these lanes.
            members = junction.get("intLanes", "").split()
            for request in junction.findall("request") if members else ():
                if link := by_last_lane.pop(members[int(request.attrib["index"])], None):
                    bits = request.attrib["foes" if link.state == "w" else "response"]
                    ranked = [name for name, bit in zip(members, bits[::-1]) if bit == "1"]
                    respected.update(ranked)
                    lines += self._lines(link, tuple(ranked))
        # A junction without requests may still have lights.
        lines += [line for link in by_last_lane.values() for line in self._lines(link, ())]
        parts = {link.through[-1]: link.through for link in self._links}
        lines = [
            replace(
                line, gives_way_to=tuple(n for m in line.gives_way_to for n in parts.get(m, ()))
            )
            for line in lines
        ]
        crosswalks = (
            Crosswalk(name, _outline(lane))
            for name, edge in self._edges.items()
            if edge.get("function") == "crossing"
            for lane in self._rows[name]
            if lane.attrib["id"] in respected
        )
        needed = (one for one in lines if one.gives_way_to or one.kind is not LineKind.GIVE_WAY)
        return Rules(tuple(needed), tuple(crosswalks))

    def _lines(self, link: Link, ranked: tuple[str, ...]) -> Iterator[StopLine]:
        """A link's lines, which give way to the links that end in the lanes `ranked`."""
        first, *waiting = link.through
        distance, sign = -self._setback(link.start), _SIGNS.get(link.state)
        if link.light:
            sign = LineKind.STOP if link.light in self._arrows else sign
            name = signal_name(link.light)
            yield StopLine(first, distance, LineKind.LIGHT, name, () if waiting else ranked)
        if sign and (link.light or sign is not LineKind.GIVE_WAY or not waiting):
            yield StopLine(first, distance, sign, gives_way_to=ranked)
        for lane in waiting:
            yield StopLine(lane, 0.0, LineKind.GIVE_WAY, gives_way_to=ranked)

    def _setback(self, lane: str) -> float:
        """How far before a lane's end the ego's class stops."""
        for owner in (self._lanes[lane], self._edges[lane.rpartition("_")[0]]):
            if (offset := owner.find("stopOffset")) is not None:
                meant = {self._class, "all"} & set(offset.get("vClasses", "all").split())
                exempt = self._class in offset.get("exceptions", "").split()
                setback = float(offset.attrib["value"]) * _stretch(self._lanes[lane])
                return setback if meant and not exempt else 0.0
        return 0.0


def _points(lane: Element) -> Floats:
    return np.array([point.split(",")[:2] for point in lane.attrib["shape"].split()], dtype=float)


def _stretch(lane: Element) -> float:
    stated = float(lane.get("length", 0))
    drawn = float(np.hypot(*np.diff(_points(lane), axis=0).T).sum())
    return drawn / stated if stated > 0 and drawn > 0 else 1.0


def _width(lane: Element) -> float:
    return float(lane.get("width", _DEFAULT_WIDTH))


def _centre(lane: Element, approach: Polyline | None) -> Polyline:
    """A lane's centre line. One that is a mere point runs the way of the lane before it."""
    try:
        points = _points(lane)
        if np.ptp(points, axis=0).max() < _STUB / 2:
            heading = float(approach.heading(approach.length)) if approach else 0.0
            points = points[0] + np.outer([0, _STUB], [math.cos(heading), math.sin(heading)])
        return Polyline(points)
    except ValueError:
        raise ValueError(f"lane {lane.attrib['id']}: shape: is no list of points") from None


def _outline(crossing: Element) -> shapely.Polygon:
    line = shapely.LineString(_centre(crossing, None).points)
    return line.buffer(_width(crossing) / 2, cap_style="flat")


def _beside(lane: Lane, other: Lane) -> bool:
    _, offset = other.centre.project(lane.centre.at(lane.centre.length / 2))
    return abs(abs(offset) - (lane.width + other.width) / 2) <= _ADJACENT
