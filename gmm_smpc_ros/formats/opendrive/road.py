"""One OpenDRIVE road as its file states it: a reference line, and sections of lanes along it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from xml.etree.ElementTree import Element

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.opendrive.geometry import ReferenceLine
from gmm_smpc_ros.formats.opendrive.records import Cubics, Steps, name_in, number
from gmm_smpc_ros.formats.signs import SPEED_UNITS

DRIVABLE = {
    *("driving", "bidirectional", "shared", "slipLane"),
    *("entry", "exit", "mwyEntry", "mwyExit", "onRamp", "offRamp", "connectingRamp"),
}
_CARS = {"passengerCar", "autonomousTraffic", "simulator"}
"""The kinds of road user, in a lane's `access`, that the ego is one of."""
_MAX_LANES = 50
"""On each side of a road."""


class RoadLane:
    """A `lane` element. Its records count from `origin`, the s of its lane section."""

    def __init__(self, element: Element, origin: float, keep_left: bool) -> None:
        self.element, self.number = element, int(number(element, "id"))
        if abs(self.number) > _MAX_LANES:
            raise ValueError(f"lane id: should be within ±{_MAX_LANES}, not {self.number}")
        self.type = element.get("type", "none")
        self.directions = self._directions(keep_left)
        """True for driving towards rising s. The usual one is first; a footway has none."""
        self._origin = origin
        self.by_border = element.find("width") is None and element.find("border") is not None
        if self.directions and not self.size.rows:
            raise ValueError(f"lane {self.number}: has no width")

    @cached_property
    def size(self) -> Cubics:
        """Its width, or the t of its outer edge if it is given `by_border`."""
        pieces = self.element.findall("border" if self.by_border else "width")
        return Cubics(pieces, "sOffset", self._origin)

    @cached_property
    def present(self) -> Steps[bool]:
        """False where its width is 0."""
        return Steps([(s, self.by_border or any(cubic)) for s, *cubic in self.size.rows], False)

    @cached_property
    def admits_cars(self) -> Steps[bool]:
        """By its `access` records."""
        return Steps(_admissions(self._placed("access")), True)

    @cached_property
    def marks(self) -> Steps[Element | None]:
        """The `roadMark` on its outer edge."""
        return Steps(self._placed("roadMark"), None)

    @cached_property
    def limits(self) -> Steps[float | None]:
        """By its own `speed` records."""
        return Steps([(s, _stated_limit(speed)) for s, speed in self._placed("speed")], None)

    def _placed(self, tag: str) -> list[tuple[float, Element]]:
        records = self.element.findall(tag)
        return [(self._origin + number(record, "sOffset", 0.0), record) for record in records]

    def _directions(self, keep_left: bool) -> tuple[bool, ...]:
        if not self.number or self.type not in DRIVABLE:
            return ()
        direction, usual = self.element.get("direction"), (self.number < 0) != keep_left
        if direction == "both" or self.type == "bidirectional":
            return usual, not usual
        return (usual != (direction == "reversed"),)


@dataclass(frozen=True, eq=False)
class Section:
    """A stretch of road with the same lanes."""

    index: int
    start: float
    end: float
    lanes: dict[int, RoadLane]
    """By number, from left to right. Number 0 is the centre line, which has a mark but no width."""

    @cached_property
    def carriageway(self) -> list[RoadLane]:
        """The lanes for cars, and those between them and the centre line. No other is read."""
        numbers = [0, *(key for key, lane in self.lanes.items() if lane.directions)]
        low, high = min(numbers), max(numbers)
        return [lane for key, lane in self.lanes.items() if key and low <= key <= high]


class Road:
    """A `road` element. Reading a faulty one raises a ValueError."""

    def __init__(self, element: Element) -> None:
        self.element, self.id = element, name_in(element, "id")
        self.length = number(element, "length")
        if self.length < 0:
            raise ValueError("road length: should not be negative")
        self.in_junction = name_in(element, "junction") not in ("-1", "")
        self.keep_left = element.get("rule") == "LHT"
        self.line = ReferenceLine(element.findall("planView/geometry"))
        self.lane_offset = Cubics(element.findall("lanes/laneOffset"), "s")
        self.elevation = Cubics(element.findall("elevationProfile/elevation"), "s")
        self.roll = Cubics(element.findall("lateralProfile/superelevation"), "s")
        types = ((number(one, "s"), one.find("speed")) for one in element.findall("type"))
        self.limits = Steps(((s, _stated_limit(speed)) for s, speed in types), None)
        self.sections = list(self._sections())

    @cached_property
    def ends(self) -> list[complex]:
        """The first and the last point of its reference line."""
        return [complex(point) for point in self.line.pose(np.array([0.0, self.length]))[0]]

    def edges(self, section: Section, s: Floats) -> dict[int, tuple[Floats, Floats]]:
        """The t of each lane's inner and outer edge."""
        found, offset = {}, self.lane_offset.at(s)
        for side in (1, -1):
            inner = offset
            for lane in section.carriageway[::-side]:
                if lane.number * side > 0:
                    size = lane.size.at(s)
                    width = side * (offset + size - inner) if lane.by_border else size
                    outer = inner + side * np.maximum(width, 0.0)
                    found[lane.number], inner = (inner, outer), outer
        return found

    def _sections(self) -> Iterator[Section]:
        elements = sorted(self.element.findall("lanes/laneSection"), key=lambda e: number(e, "s"))
        if not elements:
            raise ValueError("lanes: has no laneSection")
        starts = [min(max(number(element, "s"), 0.0), self.length) for element in elements]
        lanes: dict[int, RoadLane] = {}
        for index, (element, start, end) in enumerate(
            zip(elements, starts, [*starts[1:], self.length])
        ):
            own = [RoadLane(lane, start, self.keep_left) for lane in element.iter("lane")]
            # Past a section for one side only, the lanes of the other side go on.
            if element.get("singleSide") == "true":
                renewed = {np.sign(lane.number) for lane in own}
                own += [lane for key, lane in lanes.items() if np.sign(key) not in renewed]
            lanes = {lane.number: lane for lane in sorted(own, key=lambda lane: -lane.number)}
            if len(lanes) < len(own):
                raise ValueError(f"laneSection {index}: has two lanes with the same id")
            yield Section(index, start, end, lanes)


def _stated_limit(speed: Element | None) -> float | None:
    """In m/s; None if it is not stated."""
    if speed is None or speed.get("max") in (None, "undefined"):
        return None
    if speed.get("max") == "no limit":
        return math.inf
    if (unit := speed.get("unit") or "m/s") not in SPEED_UNITS:
        raise ValueError(f"speed unit: should be m/s, km/h or mph, not {unit!r:.40}")
    return max(number(speed, "max"), 0.0) * SPEED_UNITS[unit] or None


def _admissions(records: list[tuple[float, Element]]) -> Iterator[tuple[float, bool]]:
    """Whether cars may use a lane, from each s at which its `access` changes."""
    rules: dict[float, dict[str, set[str | None]]] = defaultdict(lambda: defaultdict(set))
    for s, access in records:
        users = [access.get("restriction"), *(one.get("type") for one in access)]
        rules[s][access.get("rule", "deny")].update(filter(None, users))
    for s, named in rules.items():
        allowed = not named["allow"] or bool(named["allow"] & _CARS)
        yield s, allowed and not named["deny"] & _CARS
