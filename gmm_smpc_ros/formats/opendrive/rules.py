"""The rules in an OpenDRIVE map: signals, priorities, road marks and crosswalks."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.signs import SIGN_KINDS, SPEED_SIGNS, SPEED_UNITS
from gmm_smpc_ros.formats.xml_file import number_in
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, StopLine

_NOT_FOR_CARS = {"1000002", "1000007", "1000013"}
"""The catalogue's lights for pedestrians and cyclists."""
_PAINTED_LINE = "294"
_PAINT_REACH = 30.0
"""Metres from a signal within which a painted line is where to wait for it."""
_CROSSABLE = {"broken", "botts", "none"}


@dataclass(frozen=True)
class RoadLane:
    """A sampled lane, and where it lies on its road."""

    lane: Lane
    road: Element
    section: Element
    number: int
    start: float
    end: float
    """Its extent in the road's s."""
    forward: bool
    """Whether it is driven towards rising s."""

    def distance(self, s: float) -> float:
        """Along the lane, at the road's s. The samples are evenly spaced in s."""
        ends = (self.start, self.end) if self.forward else (self.end, self.start)
        done = (s - ends[0]) / (ends[1] - ends[0])
        distances = self.lane.centre.distances
        return float(np.interp(done, np.linspace(0, 1, len(distances)), distances))


def with_rules(root: Element, lanes: list[RoadLane], right_before_left: bool) -> LaneMap:
    """The lanes with their markings and signed limits, and the rules on them."""
    roads: dict[Element, list[RoadLane]] = defaultdict(list)
    for lane in lanes:
        roads[lane.road].append(lane)
    signals = {signal.get("id"): signal for signal in root.findall("road/signals/signal")}
    groups = {
        control.get("signalId"): f"controller_{controller.get('id')}"
        for controller in root.findall("controller")
        for control in controller.findall("control")
    }
    names = {lane.lane.id for lane in lanes}
    marked = []
    posted: list[StopLine] = []
    for road, own in roads.items():
        placed = [
            (place, signals[place.get("id")] if place.tag != "signal" else place)
            for place in road.findall("signals/*")
            if place.get("id") in signals and math.isfinite(number_in(place.get("s")))
        ]
        for lane in own:
            facing = [(number_in(p.get("s")), signal) for p, signal in placed if _faces(p, lane)]
            marked.append(replace(_marked(lane, names), speed_limit=_speed_limit(lane, facing)))
            posted.extend(_lines(lane, facing, groups))
    customs = Customs(any(road.get("rule") == "LHT" for road in roads), right_before_left)
    inside = {lane.lane.id for lane in lanes if _in_junction(lane.road)}
    lines = resolve_lines(LaneMap(marked), posted, customs, _priorities(root, roads), inside)
    crosswalks = (each for road, own in roads.items() for each in _crosswalks(road, own))
    return LaneMap(marked, Rules(lines, tuple(crosswalks)))


def _in_junction(road: Element) -> bool:
    return road.get("junction", "-1") != "-1"


def _faces(place: Element, lane: RoadLane) -> bool:
    """Whether a signal, or a reference to one, is meant for a lane."""
    ranges = [
        sorted(number_in(validity.get(end)) for end in ("fromLane", "toLane"))
        for validity in place.findall("validity")
    ]
    if ranges and not any(low <= lane.number <= high for low, high in ranges):
        return False
    # CARLA's towns give a junction's one-way roads a validity, and either orientation.
    named = bool(ranges) and _in_junction(lane.road)
    return named or place.get("orientation") != ("-" if lane.forward else "+")


def _lines(
    lane: RoadLane, facing: list[tuple[float, Element]], groups: dict[str | None, str]
) -> Iterator[StopLine]:
    painted = [s for s, signal in facing if signal.get("type") == _PAINTED_LINE]
    length = number_in(lane.road.get("length"))
    for s, signal in facing:
        code, name = signal.get("type", ""), signal.get("id", "")
        is_light = signal.get("dynamic") == "yes" and code not in _NOT_FOR_CARS | SPEED_SIGNS
        kind = LineKind.LIGHT if is_light else SIGN_KINDS.get(code)
        near = [(abs(paint - s), paint) for paint in painted if abs(paint - s) < _PAINT_REACH]
        at = min(max(min(near)[1] if near else s, 0.0), length)
        if kind and lane.start <= at <= lane.end:
            key = groups.get(name, name) if is_light else ""
            yield StopLine(lane.lane.id, lane.distance(at), kind, key)


def _speed_limit(lane: RoadLane, facing: list[tuple[float, Element]]) -> float:
    """That of the road's last speed sign before the lane's middle, or else the lane's own."""
    way, middle = 1 if lane.forward else -1, (lane.start + lane.end) / 2
    passed = [
        (way * s, number_in(sign.get("value")) * SPEED_UNITS.get(sign.get("unit", ""), 1 / 3.6))
        for s, sign in facing
        if sign.get("type") in SPEED_SIGNS and way * s <= way * middle
    ]
    return max((sign for sign in passed if sign[1] > 0), default=(0, lane.lane.speed_limit))[1]


def _marked(place: RoadLane, names: set[str]) -> Lane:
    """The lane with its oncoming neighbour, and with what its two road marks allow."""
    lane, number = place.lane, place.number
    inner_on_left = (number < 0) == place.forward
    opposite = f"{lane.id.rpartition('/')[0]}/{-number}"
    oncoming = opposite if abs(number) == 1 and opposite in names else None
    # A lane's mark is on its outer edge, so its inner edge is marked by the next lane in.
    inner = number - (1 if number > 0 else -1)
    inward, outward = (_may_cross(place, owner) for owner in (inner, number))
    return replace(
        lane,
        oncoming=oncoming,
        oncoming_on_left=inner_on_left,
        may_cross_left=inward if inner_on_left else outward,
        may_cross_right=outward if inner_on_left else inward,
    )


def _may_cross(place: RoadLane, owner: int) -> bool:
    """Whether a lane may cross the mark of the lane `owner`, all along their section."""
    # A double line is named from the inside out; on the centre line, from left to right.
    first_half = place.number > 0 if owner == 0 else place.number == owner
    rising = (place.number == owner) == (place.number > 0)
    for mark in place.section.findall(f"*/lane[@id='{owner}']/roadMark"):
        halves = mark.get("type", "none").removesuffix(" dots").split() or ["none"]
        allowed = halves[0 if first_half else -1] in _CROSSABLE
        # Editors write laneChange="none" on every centre line, which parts opposite lanes.
        if owner and (stated := mark.get("laneChange")):
            allowed = stated in ("both", "increase" if rising else "decrease")
        if not allowed:
            return False
    return not _in_junction(place.road)


def _priorities(root: Element, roads: dict[Element, list[RoadLane]]) -> list[tuple[str, str]]:
    names = {road.get("id"): [place.lane.id for place in own] for road, own in roads.items()}
    return [
        (low, high)
        for priority in root.findall("junction/priority")
        for low in names.get(priority.get("low"), ())
        for high in names.get(priority.get("high"), ())
    ]


def _crosswalks(road: Element, lanes: list[RoadLane]) -> Iterator[Crosswalk]:
    for item in road.findall("objects/object[@type='crosswalk']"):
        s, t, yaw, length, width = (
            number_in(item.get(key, "0")) for key in ("s", "t", "hdg", "length", "width")
        )
        corners = [_pose(lanes, *_numbers(c, "s", "t"))[0] for c in item.iter("cornerRoad")]
        if not corners:
            box = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * (length / 2, width / 2)
            local = [_numbers(corner, "u", "v") for corner in item.iter("cornerLocal")] or box
            origin, heading = _pose(lanes, s, t)
            corners = list(origin + np.array(local) @ rotation(heading + np.nan_to_num(yaw)).T)
        if len(corners) >= 3 and np.isfinite(corners).all():
            outline = shapely.MultiPoint(corners).convex_hull
            if outline.area > 0:
                yield Crosswalk(f"{road.get('id')}/{item.get('id')}", outline)


def _pose(lanes: list[RoadLane], s: float, t: float) -> tuple[Floats, float]:
    """The point at a road's (s, t), and the road's heading there, found from its nearest lane."""
    place = min(lanes, key=lambda lane: (max(lane.start - s, s - lane.end, 0), abs(lane.number)))
    within = min(max(s, place.start), place.end)
    side = 1 if place.number > 0 else -1
    widths = [
        _cubic(place.section.findall(f"*/lane[@id='{n}']/width"), "sOffset", within - place.start)
        for n in range(side, place.number + side, side)
    ]
    centre = _cubic(place.road.findall("lanes/laneOffset"), "s", within)
    centre += side * (sum(widths) - widths[-1] / 2)
    distance = place.distance(within)
    heading = float(place.lane.centre.heading(distance)) + (0 if place.forward else math.pi)
    return place.lane.centre.at(distance) + rotation(heading) @ (s - within, t - centre), heading


def _cubic(pieces: list[Element], key: str, s: float) -> float:
    """The value of a piecewise cubic, whose pieces begin at their attribute `key`."""
    begun = [piece for piece in pieces if number_in(piece.get(key)) <= s]
    if not begun:
        return 0.0
    return float(np.polyval(_numbers(begun[-1], *"dcba"), s - number_in(begun[-1].get(key))))


def _numbers(element: Element, *keys: str) -> list[float]:
    return [number_in(element.get(key, "0")) for key in keys]
