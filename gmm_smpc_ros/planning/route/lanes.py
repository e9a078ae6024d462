"""The lanes that a line runs through, and those beside them."""

import math
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap

STATION = 1.5
"""Metres between the points at which the planner reads the map, and seeks a path."""
_REACH = 15.0
"""Metres to each side within which lanes are sought: four lanes."""
_OFF_THE_LANES = 9.0
"""m²: in the match, being on no lane is as bad as being 3 m off a lane's centre. So is passing
between two lanes that the map does not join."""


@dataclass(frozen=True, eq=False)
class Lanes:
    """K parallel lanes, numbered from the right, at the n points of a line. NaN is no lane."""

    distances: Floats
    """(n,): along the line."""
    own: Ints
    """(n,): the number of the lane that the line is in. It steps where the line changes lanes."""
    centres: Floats
    """(K, n): offsets to the left of the line."""
    widths: Floats
    """(K, n)."""
    matched: tuple[Lane | None, ...]
    """(n,): the map's lane that the line is in."""
    along: Floats
    """(n,): the distance along that lane."""

    def of_own(self, values: Floats) -> Floats:
        """(n,): the entries of (K, n) `values` that belong to the line's own lane."""
        return values[self.own, np.arange(len(self.own))]

    @property
    def speed_limits(self) -> Floats:
        """(n,). Off the map, the last limit holds."""
        limits = [math.inf]
        for lane in self.matched:
            limits.append(lane.speed_limit if lane else limits[-1])
        return np.array(limits[1:])


_Places = dict[str, tuple[float, float]]
"""For each lane abreast of a point: its centre's offset from the point, and the way along it."""


def survey_lanes(points: Floats, headings: Floats, lane_map: LaneMap) -> Lanes:
    """Match a line of (n, 2) points, a metre or two apart, to the map."""
    distances = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    places = _abreast(points, headings, distances, lane_map)
    matched = _match(places, lane_map)
    own, along = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.nan)
    entries, number, last = [], 0, math.nan
    for i, lane in enumerate(matched):
        centre, along[i] = places[i][lane.id] if lane else (math.nan, math.nan)
        if lane and abs(centre - last) > lane.width / 2:
            number += 1 if centre > last else -1
        own[i], last = number, centre
        if lane:
            row = _side_by_side(lane, places[i], lane_map)
            entries += [(number + k, i, places[i][each.id][0], each.width) for k, each in row]
    numbers = [entry[0] for entry in entries] + own.tolist()
    centres, widths = np.full((2, max(numbers) - min(numbers) + 1, len(points)), np.nan)
    rightmost = min(numbers)
    for k, i, centre, width in entries:
        centres[k - rightmost, i], widths[k - rightmost, i] = centre, width
    return Lanes(distances, own - rightmost, centres, widths, tuple(matched), along)


def _abreast(
    points: Floats, headings: Floats, distances: Floats, lane_map: LaneMap
) -> list[_Places]:
    """The lanes that run the line's way at each point."""
    places: list[_Places] = [{} for _ in points]
    nearby: dict[str, list[Ints]] = {}
    for piece in np.array_split(np.arange(len(points)), int(distances[-1] / _REACH / 2) + 1):
        for lane in lane_map.near(points[piece[len(piece) // 2]], 2 * _REACH) if len(piece) else ():
            nearby.setdefault(lane.id, []).append(piece)
    for name, pieces in nearby.items():
        indices, centre = np.concatenate(pieces), lane_map[name].centre
        along, offsets = centre.project_all(points[indices])
        cosines = np.cos(wrap(centre.heading(along) - headings[indices]))
        # Lanes that follow each other may leave a sliver between them, on the outside of a kink.
        within = (np.abs(along - centre.length / 2) < centre.length / 2 + 0.5) & (cosines > 0.7)
        found = zip(indices[within].tolist(), -offsets[within] / cosines[within], along[within])
        for i, offset, distance in found:
            places[i][name] = (offset, distance)
    return places


def _match(places: list[_Places], lane_map: LaneMap) -> list[Lane | None]:
    """The chain of lanes that keeps nearest to the line, by the Viterbi algorithm.

    Lanes overlap in a junction, so the nearest lane alone would jump between them.
    """

    def step_cost(before: str, after: str) -> float:
        if before == after or not (before and after):
            return 0.0
        lane = lane_map[before]
        return 0.0 if after in (*lane.successors, lane.left, lane.right) else _OFF_THE_LANES

    costs, origins = {"": 0.0}, []
    for here in places:
        misses = {"": _OFF_THE_LANES} | {
            name: offset**2
            for name, (offset, _) in here.items()
            if abs(offset) < lane_map[name].width * 0.75
        }
        best = {name: min((costs[b] + step_cost(b, name), b) for b in costs) for name in misses}
        costs = {name: best[name][0] + misses[name] for name in misses}
        origins.append({name: best[name][1] for name in misses})
    names = [min(costs, key=costs.__getitem__)]
    for origin in origins[:0:-1]:
        names.append(origin[names[-1]])
    return [lane_map[name] if name else None for name in reversed(names)]


def _side_by_side(own: Lane, places: _Places, lane_map: LaneMap) -> list[tuple[int, Lane]]:
    """A lane and its neighbours at one point, each with how many lanes it lies to the left."""
    row = [(0, own)]
    for side, sign in (("left", 1), ("right", -1)):
        lane = own
        for count in range(1, len(places)):
            if getattr(lane, side) not in places:
                break
            lane = lane_map[getattr(lane, side)]
            row.append((sign * count, lane))
    return row
