"""The room beside the route's lane: how far the markings let the ego go, and on what terms."""

from enum import IntEnum

import numpy as np
import shapely
from scipy.ndimage import binary_dilation, minimum_filter1d

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.lanes import Lanes
from gmm_smpc_ros.world.lane_map import Lane, LaneMap

SIDES = np.array([-1.0, 1.0])
"""The right and the left, in the order of every pair of sides."""
_LONGEST_JUNCTION = 50.0
"""Metres. A longer lane after a fork is a road of its own, as a slip road is."""
_PAVED = np.arange(0.25, 2.1, 0.25)
"""Metres beyond the lane's edge at which a junction's surface is used, up to a car's width."""
_CAR = 3
"""Stations before and after a junction within which a part of the car is in it."""
_OVERHANG = 0.4
"""Metres by which the body may be over a junction's kerb, if nothing else gets it by."""


class Beside(IntEnum):
    """What lies beyond an edge of the route's lane. Each is a worse place than the last."""

    PASSING_LANE = 0
    NEARSIDE_LANE = 1
    JUNCTION = 2
    ONCOMING_LANE = 3


class Room:
    """At the n stations of a line that was matched to `lanes`."""

    def __init__(self, rows: Floats, lanes: Lanes, lane_map: LaneMap) -> None:
        """`rows` are those of the line's path at the stations."""
        points, count = rows[:, :2], len(rows)
        self.oncoming = _oncoming(points, lanes, lane_map)
        """(2, n): the offset and the width of the oncoming lane beside the line's own, or NaN."""
        self.in_junction: Bools = np.array([_in_junction(one, lane_map) for one in lanes.matched])
        waits = np.where(
            self.in_junction | _lines(points, lanes, lane_map), lanes.distances, np.inf
        )
        self.to_waiting_place: Floats = np.minimum.accumulate(waits[::-1])[::-1] - lanes.distances
        """(n,): the metres to the next stop line, crosswalk or junction."""
        self.edges: Floats = np.full((2, count), np.nan)
        """(2, n): the offsets up to which the ego may leave its lane, or NaN."""
        self.kinds = np.full((2, count), Beside.JUNCTION.value)
        """(2, n): what lies there."""
        offside = _offside(lane_map)
        for k, side in enumerate(SIDES.astype(int).tolist()):
            name = "may_cross_left" if side > 0 else "may_cross_right"
            dashed = np.array([getattr(lane, name, False) for lane in lanes.matched])
            centres, widths = (_of_neighbour(lanes, x, side) for x in (lanes.centres, lanes.widths))
            against = np.isnan(centres) & (side * self.oncoming[0] > 0)
            centres, widths = np.where(against, self.oncoming, [centres, widths])
            self.edges[k] = np.where(dashed, centres + side * widths / 2, np.nan)
            alike = Beside.PASSING_LANE if side == offside else Beside.NEARSIDE_LANE
            kinds = np.where(against, Beside.ONCOMING_LANE, alike)
            self.kinds[k] = np.where(np.isnan(self.edges[k]), Beside.JUNCTION, kinds)
            unmarked = binary_dilation(self.in_junction, iterations=_CAR) & np.isnan(self.edges[k])
            paved = np.full(count, np.inf)
            paved[unmarked] = side * _paved(rows[unmarked], side, lane_map) + _OVERHANG
            # A junction's corners taper, and the whole length of the car must fit.
            self.edges[k, unmarked] = side * minimum_filter1d(paved, 2 * _CAR + 1)[unmarked]


def _of_neighbour(lanes: Lanes, values: Floats, side: int) -> Floats:
    padded = np.pad(values, ((1, 1), (0, 0)), constant_values=np.nan)
    return np.asarray(padded[lanes.own + 1 + side, np.arange(len(lanes.own))])


def _offside(lane_map: LaneMap) -> int:
    """The side on which traffic overtakes, by a majority of the lanes that tell."""
    told = (lane for lane in lane_map if lane.oncoming or not lane.oncoming_on_left)
    return 1 if sum(1 if lane.oncoming_on_left else -1 for lane in told) >= 0 else -1


def _oncoming(points: Floats, lanes: Lanes, lane_map: LaneMap) -> Floats:
    found = np.full((2, len(points)), np.nan)
    names = np.array([(lane and lane.oncoming) or "" for lane in lanes.matched])
    for name in filter(lane_map.__contains__, set(names.tolist())):
        beside, lane = np.flatnonzero(names == name), lane_map[name]
        # That lane runs the other way, so each of the two has the other on the same side.
        found[0, beside], found[1, beside] = lane.centre.project_all(points[beside])[1], lane.width
    return found


def _in_junction(lane: Lane | None, lane_map: LaneMap) -> bool:
    """Whether a lane is one of several that fork or merge."""
    if lane is None or lane.centre.length > _LONGEST_JUNCTION:
        return False
    forks = any(len(lane_map[name].successors) > 1 for name in lane_map.predecessors(lane.id))
    return forks or any(len(lane_map.predecessors(name)) > 1 for name in lane.successors)


def _lines(points: Floats, lanes: Lanes, lane_map: LaneMap) -> Bools:
    """(n,): the stop lines and the crosswalks."""
    found, last = np.zeros(len(points), dtype=np.bool_), None
    for i, lane in enumerate(lanes.matched):
        if lane is not None and lane is not last:
            for line in lane_map.rules.lines_on(lane.id):
                distance = lanes.distances[i] - lanes.along[i] + line.distance
                if 0 <= distance <= lanes.distances[-1]:
                    found[lanes.distances.searchsorted(distance)] = True
            last = lane
    for crosswalk in lane_map.rules.crosswalks_near(shapely.MultiPoint(points)):
        found |= shapely.contains_xy(crosswalk.outline, *points.T)
    return found


def _paved(rows: Floats, side: int, lane_map: LaneMap) -> Floats:
    """The offsets to which the lanes' surface goes on without a gap, on one side of some rows."""
    edges = rows[:, path.LEFT if side > 0 else path.RIGHT]
    offsets, courses = edges[:, None] + side * _PAVED, rows[:, path.COURSE, None]
    x, y = rows[:, :1] - offsets * np.sin(courses), rows[:, 1:2] + offsets * np.cos(courses)
    off = lane_map.distance_off_road(np.stack([x, y], -1).reshape(-1, 2)).reshape(x.shape)
    return np.asarray(edges + side * _PAVED[0] * (off < _PAVED[0] / 2).cumprod(axis=1).sum(axis=1))
