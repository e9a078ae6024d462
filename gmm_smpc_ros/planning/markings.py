"""Where the markings and the rules let the ego leave its route's lane, and for which lane."""

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.lanes import Lanes
from gmm_smpc_ros.world.lane_map import LaneMap


class Markings:
    """At the n points of a line that was matched to `lanes`."""

    def __init__(self, points: Floats, lanes: Lanes, lane_map: LaneMap) -> None:
        self._lanes = lanes
        self.offside = _offside(lane_map)
        """The side on which traffic overtakes: 1 is the left, and -1 the right."""
        self.oncoming = _oncoming(points, lanes, lane_map)
        """(2, n): the offset and the width of the oncoming lane beside the line's own, or NaN."""
        clear = ~_waiting_places(points, lanes, lane_map)
        self._dashed = {
            1: clear & [bool(lane and lane.may_cross_left) for lane in lanes.matched],
            -1: clear & [bool(lane and lane.may_cross_right) for lane in lanes.matched],
        }

    def open_until(self, centres: Floats, side: int, distance: float) -> float:
        """How far on from a distance the ego may pass in a lane, whose (n,) centres are given.

        That is up to a solid line, the lane's end, a place where traffic waits, or the route's next
        change of lanes.
        """
        lanes = self._lanes
        first = min(int(lanes.distances.searchsorted(distance)), len(centres) - 1)
        free = self._dashed[side][first:] & (centres[first:] * side > 0)
        free &= lanes.own[first:] == lanes.own[first]
        return float(lanes.distances[-1 if free.all() else first + free.argmin()])


def _offside(lane_map: LaneMap) -> int:
    """By a majority of the lanes that tell."""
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


def _waiting_places(points: Floats, lanes: Lanes, lane_map: LaneMap) -> Bools:
    """(n,): the stop lines, the crosswalks, and the forks and merges that make a junction."""
    waits, last = np.zeros(len(points), dtype=np.bool_), None
    for i, lane in enumerate(lanes.matched):
        if lane is not None and lane is not last:
            merges = len(lane_map.predecessors(lane.id)) > 1
            waits[i] |= last is not None and (merges or len(last.successors) > 1)
            for line in lane_map.rules.lines_on(lane.id):
                distance = lanes.distances[i] - lanes.along[i] + line.distance
                if 0 <= distance <= lanes.distances[-1]:
                    waits[lanes.distances.searchsorted(distance)] = True
            last = lane
    for crosswalk in lane_map.rules.crosswalks_near(shapely.MultiPoint(points)):
        waits |= shapely.contains_xy(crosswalk.outline, *points.T)
    return waits
