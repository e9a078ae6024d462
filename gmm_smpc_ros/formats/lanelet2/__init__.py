"""Lanelet2 maps, as JOSM and Autoware's Vector Map Builder save them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.lanelet2 import tags
from gmm_smpc_ros.formats.lanelet2.borders import Border, read_borders
from gmm_smpc_ros.formats.lanelet2.file import OsmFile, Relation
from gmm_smpc_ros.formats.lanelet2.rules import read_rules
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs

MAX_ROAD_LENGTH = 1e6  # m

_SPACING = 1.0  # m between the points of a centre line
_TWO_ABREAST = 5.0  # m of road on which two cars can meet
_TAPER = 10.0  # m over which a lane moves from the middle of a road to its side


@dataclass(frozen=True, eq=False)
class _Lanelet:
    """One direction of a lanelet."""

    id: str
    relation: Relation
    left: Border
    right: Border
    lane: Lane
    """Its shape, without links or rules."""

    def nodes(self, end: int) -> tuple[str, str]:
        return self.left.nodes[end], self.right.nodes[end]


def read_lane_map(
    path: Path,
    origin: tuple[float, float] | None = None,
    keep_left: bool | None = None,
    right_before_left: bool = False,
    remarks: Remarks | None = None,
) -> LaneMap:
    """The lanelets that cars may use, and their rules. A broken one is left out, with a warning.

    A lane's id is its lanelet's; the way back along a two-way lanelet is `ID_back`. Unless
    `keep_left` is given, the side on which most oncoming lanes lie tells it.
    """
    file = OsmFile(path, origin, remarks or Remarks(path))
    lanelets = list(_lanelets(file))
    if not lanelets:
        raise file.remarks.refusal("has no lanelet that cars may use")
    lanes = LaneMap(_lanes(file, lanelets))
    customs = Customs(_keeps_left(lanes) if keep_left is None else keep_left, right_before_left)
    lanes = LaneMap(_keeping_to_their_side(lanes, lanelets, customs.keep_left))
    rules = read_rules(file, lanes, customs)
    file.remarks.warn()
    return LaneMap(lanes, rules)


def _lanelets(file: OsmFile) -> Iterator[_Lanelet]:
    directions = []
    for relation in file.relations.values():
        kind, subtype = relation.tags.get("type", "relation"), relation.tags.get("subtype")
        if kind == "lanelet" and tags.is_for_cars(relation):
            with file.remarks.piece(relation.name):
                left, right = read_borders(file, relation)
                directions.append((relation.id, relation, left, right))
                if tags.is_two_way(relation):
                    back = right.reversed(), left.reversed()
                    directions.append((f"{relation.id}_back", relation, *back))
        elif kind != "regulatory_element" and subtype != "crosswalk":
            file.remarks.unread[f"{kind:.40} of subtype {subtype!s:.40}"] += 1
    length = sum(max(left.line.length, right.line.length) for *_, left, right in directions)
    if length > MAX_ROAD_LENGTH:
        cause = f"has more than the limit of {MAX_ROAD_LENGTH / 1000:g} km of lanes"
        raise InputError(file.path, cause)
    for name, relation, left, right in directions:
        with file.remarks.piece(relation.name):
            yield _Lanelet(name, relation, left, right, _shape(file, name, relation, left, right))


def _shape(file: OsmFile, name: str, relation: Relation, left: Border, right: Border) -> Lane:
    """The centre line, as drawn or else midway between the borders; and the median width."""
    lines = left.line, right.line
    shares = np.linspace(0, 1, int(max(line.length for line in lines) / _SPACING) + 2)
    points = np.mean([line.at(shares * line.length) for line in lines], axis=0)
    edges = [shapely.LineString(line.points) for line in lines]
    width = np.median(sum(shapely.distance(edge, shapely.points(points)) for edge in edges))
    for drawn in file.ways(relation, "centerline"):
        first, last = (math.dist(points[0], end) for end in drawn.points[[0, -1]])
        points = drawn.points[:: 1 if first <= last else -1]
    centre = Polyline(points)
    if centre.length > 2 * max(line.length for line in lines) + width:
        raise ValueError("centerline: is more than twice as long as the borders")
    heights = (left.height(shares) + right.height(shares)) / 2
    known = () if np.isnan(heights).any() else tuple(heights.tolist())
    return Lane(name, centre, max(float(width), 0.1), heights=known)


def _lanes(file: OsmFile, lanelets: list[_Lanelet]) -> Iterator[Lane]:
    """Lanelets follow each other where they share nodes, and are neighbours if they share a way."""
    starting = defaultdict(list)
    for lanelet in lanelets:
        starting[lanelet.nodes(0)].append(lanelet.id)
    by_left = {part.key: lanelet.id for lanelet in lanelets for part in lanelet.left.parts}
    by_right = {part.key: lanelet.id for lanelet in lanelets for part in lanelet.right.parts}
    for lanelet in lanelets:
        left, right = lanelet.left, lanelet.right
        oncoming = _sharing(left.reversed(), by_left), _sharing(right.reversed(), by_right)
        yield replace(
            lanelet.lane,
            successors=tuple(starting[lanelet.nodes(-1)]),
            left=_sharing(left, by_right),
            right=_sharing(right, by_left),
            speed_limit=tags.speed_limit(file, lanelet.relation),
            oncoming=oncoming[0] or oncoming[1],
            oncoming_on_left=bool(oncoming[0]) or not oncoming[1],
            may_cross_left=all(tags.may_cross(p.way, to_left=not p.backwards) for p in left.parts),
            may_cross_right=all(tags.may_cross(p.way, to_left=p.backwards) for p in right.parts),
        )


def _sharing(border: Border, owners: dict[tuple[str, bool], str]) -> str | None:
    """The lanelet that shares the most of a border."""
    shared: Counter[str] = Counter()
    for part in border.parts:
        if part.key in owners:
            shared[owners[part.key]] += np.hypot(*np.diff(part.way.points, axis=0).T).sum()
    return max(shared, key=shared.__getitem__, default=None)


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
