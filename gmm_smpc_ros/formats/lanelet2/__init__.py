"""Lanelet2 maps, as JOSM and Autoware's Vector Map Builder save them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.lanelet2.file import OsmFile, Relation, Way
from gmm_smpc_ros.formats.lanelet2.rules import read_rules
from gmm_smpc_ros.formats.signs import SPEED_UNITS
from gmm_smpc_ros.formats.xml_file import number_in
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs

MAX_ROAD_LENGTH = 1e6  # m

_FOR_CARS = {"road", "highway", "play_street", "exit"}
_YES, _NO = {"yes", "true", "1"}, {"no", "false", "0"}
_SPACING = 1.0  # m between the points of a centre line
_TWO_ABREAST = 5.0  # m of road on which two cars can meet
_TAPER = 10.0  # m over which a lane moves from the middle of a road to its side


@dataclass(frozen=True, eq=False)
class _Bound:
    """A way, in a lane's direction of travel."""

    way: Way
    backwards: bool

    @property
    def key(self) -> tuple[str, bool]:
        return self.way.id, self.backwards

    @property
    def line(self) -> Polyline:
        return Polyline(self.way.points[:: -1 if self.backwards else 1])

    def node(self, end: int) -> str:
        """The first node for an `end` of 0, and the last for -1."""
        return self.way.nodes[-1 - end if self.backwards else end]

    def reversed(self) -> "_Bound":
        return _Bound(self.way, not self.backwards)


@dataclass(frozen=True, eq=False)
class _Lanelet:
    """One direction of a lanelet."""

    id: str
    relation: Relation
    left: _Bound
    right: _Bound

    def nodes(self, end: int) -> tuple[str, str]:
        return self.left.node(end), self.right.node(end)


def read_lane_map(
    path: Path,
    origin: tuple[float, float] | None = None,
    keep_left: bool | None = None,
    right_before_left: bool = False,
) -> LaneMap:
    """The lanelets that cars may use, and their rules.

    A lane's id is its lanelet's; the way back along a two-way lanelet is `ID_back`. Unless
    `keep_left` is given, the side on which most oncoming lanes lie tells it.
    """
    file = OsmFile(path, origin)
    lanelets = [each for relation in file.relations.values() for each in _lanelets(file, relation)]
    if not lanelets:
        raise InputError(path, "has no lanelet that cars may use")
    if sum(lanelet.left.line.length for lanelet in lanelets) > MAX_ROAD_LENGTH:
        raise InputError(path, f"has more than the limit of {MAX_ROAD_LENGTH / 1000:g} km of lanes")
    lanes = LaneMap(_lanes(file, lanelets))
    customs = Customs(_keeps_left(lanes) if keep_left is None else keep_left, right_before_left)
    lanes = LaneMap(_keeping_to_their_side(lanes, lanelets, customs.keep_left))
    return LaneMap(lanes, read_rules(file, lanes, customs))


def _lanelets(file: OsmFile, relation: Relation) -> Iterator[_Lanelet]:
    tags = relation.tags
    if tags.get("type") != "lanelet" or not _for_cars(tags):
        return
    left, right = _bounds(file, relation)
    yield _Lanelet(relation.id, relation, left, right)
    if tags.get("one_way") in _NO:
        yield _Lanelet(f"{relation.id}_back", relation, right.reversed(), left.reversed())


def _for_cars(tags: dict[str, str]) -> bool:
    """A lanelet that names any participant is closed to those that it does not name."""
    if any(key.startswith("participant:") for key in tags):
        return tags.get("participant:vehicle:car", tags.get("participant:vehicle")) in _YES
    return tags.get("subtype", "road") in _FOR_CARS


def _bounds(file: OsmFile, relation: Relation) -> tuple[_Bound, _Bound]:
    """A way may be drawn in either direction: traffic runs so that `left` is on its left."""
    bounds = []
    for side in ("left", "right"):
        ways = file.ways(relation, side)
        if len(ways) != 1:
            raise file.error(relation, side, f"should be one way, not {len(ways)}")
        try:
            Polyline(ways[0].points)
        except ValueError as error:
            raise file.error(relation, side, error) from None
        bounds.append(_Bound(ways[0], False))
    left, right = bounds
    a, b = left.way.points[[0, -1]], right.way.points[[0, -1]]
    if np.hypot(*(a - b).T).sum() > np.hypot(*(a - b[::-1]).T).sum():
        right = right.reversed()
    x, y = (np.vstack([right.line.points, left.line.points[::-1]]) - a[0]).T
    anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
    return (left, right) if anticlockwise else (left.reversed(), right.reversed())


def _lanes(file: OsmFile, lanelets: list[_Lanelet]) -> Iterator[Lane]:
    """Lanelets follow each other where they share nodes, and are neighbours if they share a way."""
    starting = defaultdict(list)
    for lanelet in lanelets:
        starting[lanelet.nodes(0)].append(lanelet.id)
    by_left = {lanelet.left.key: lanelet.id for lanelet in lanelets}
    by_right = {lanelet.right.key: lanelet.id for lanelet in lanelets}
    for lanelet in lanelets:
        left, right = lanelet.left, lanelet.right
        centre, width = _centre(file, lanelet)
        oncoming = by_left.get(left.reversed().key), by_right.get(right.reversed().key)
        yield Lane(
            id=lanelet.id,
            centre=centre,
            width=width,
            successors=tuple(starting[lanelet.nodes(-1)]),
            left=by_right.get(left.key),
            right=by_left.get(right.key),
            speed_limit=_speed_limit(file, lanelet.relation),
            oncoming=oncoming[0] or oncoming[1],
            oncoming_on_left=bool(oncoming[0]) or not oncoming[1],
            may_cross_left=_may_cross(left.way, to_left=not left.backwards),
            may_cross_right=_may_cross(right.way, to_left=right.backwards),
        )


def _centre(file: OsmFile, lanelet: _Lanelet) -> tuple[Polyline, float]:
    """The centre line, as drawn or else midway between the bounds; and the median width."""
    left, right = lanelet.left.line, lanelet.right.line
    shares = np.linspace(0, 1, int(max(left.length, right.length) / _SPACING) + 2)
    points = (left.at(shares * left.length) + right.at(shares * right.length)) / 2
    bounds = [shapely.LineString(bound.points) for bound in (left, right)]
    width = np.median(sum(shapely.distance(bound, shapely.points(points)) for bound in bounds))
    for drawn in file.ways(lanelet.relation, "centerline"):
        first, last = (math.dist(points[0], end) for end in drawn.points[[0, -1]])
        points = drawn.points[:: 1 if first <= last else -1]
    try:
        return Polyline(points), max(float(width), 0.1)
    except ValueError as error:
        raise file.error(lanelet.relation, "centre line", error) from None


def _keeping_to_their_side(
    lanes: LaneMap, lanelets: list[_Lanelet], keep_left: bool
) -> Iterator[Lane]:
    """Give each direction of a wide two-way lanelet its half, up to where it meets any other."""
    wide = {
        each.relation.id
        for each in lanelets
        if each.id != each.relation.id and lanes[each.id].width >= _TWO_ABREAST
    }
    others = (each for each in lanelets if each.relation.id not in wide)
    undivided = {frozenset(each.nodes(end)) for each in others for end in (0, -1)}
    for lanelet in lanelets:
        lane, name = lanes[lanelet.id], lanelet.relation.id
        if name not in wide:
            yield lane
            continue
        centre, kerb = lane.centre, (lanelet.left if keep_left else lanelet.right).line
        aside = np.full(len(centre.points), 0.5)
        for end, away in ((0, centre.distances), (-1, centre.length - centre.distances)):
            if frozenset(lanelet.nodes(end)) in undivided:
                aside *= np.sin(np.minimum(away / min(_TAPER, centre.length), 1) * math.pi / 2) ** 2
        towards = kerb.at(np.linspace(0, kerb.length, len(aside))) - centre.points
        yield replace(
            lane,
            centre=Polyline(centre.points + aside[:, None] * towards),
            width=lane.width / 2,
            oncoming=name if lane.id != name else f"{name}_back",
            oncoming_on_left=not keep_left,
            may_cross_left=not keep_left,
            may_cross_right=keep_left,
        )


def _may_cross(way: Way, to_left: bool) -> bool:
    """Whether a line may be crossed towards its own left, or else towards its right."""
    tags = way.tags
    if stated := tags.get("lane_change:left" if to_left else "lane_change:right"):
        return stated in _YES
    if stated := tags.get("lane_change"):
        return stated in _YES
    painted = tags.get("type") in ("line_thin", "line_thick")
    return painted and tags.get("subtype", "").split("_")[-1 if to_left else 0] == "dashed"


def _speed_limit(file: OsmFile, lanelet: Relation) -> float:
    """A sign beats the lanelet's own tag. Either is in km/h, unless it names its unit."""
    text = lanelet.tags.get("speed_limit", "")
    for element in file.related(lanelet, "regulatory_element"):
        if element.tags.get("subtype") == "speed_limit":
            signs = [way.tags.get("subtype", "") for way in file.ways(element, "refers")]
            code = element.tags.get("sign_type") or next(iter(signs), "")
            text = "30" if code in ("de274", "de274_1") else code.removeprefix("de274-") or text
    match = re.fullmatch(r"\s*([\d.]+)\s*([a-z/]*)\s*", text)
    limit = number_in(match[1]) * SPEED_UNITS.get(match[2], 1 / 3.6) if match else math.nan
    return limit if limit > 0 else math.inf


def _keeps_left(lanes: LaneMap) -> bool:
    """Whether more road has its oncoming traffic to the right. The two need not share a way."""
    vote = 0.0
    for lane in lanes:
        middle = lane.centre.length / 2
        against = float(lane.centre.heading(middle)) + math.pi
        for other in lanes.locate(lane.centre.at(middle), against, lane.width, math.pi / 8)[:1]:
            if abs(other.offset) > lane.width / 2:
                vote += math.copysign(lane.centre.length, other.offset)
    return vote < 0
