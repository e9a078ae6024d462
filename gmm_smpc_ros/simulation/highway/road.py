"""highway-env's road network as a lane map. Its y axis points down, so all is mirrored."""

from typing import Any

import numpy as np
from highway_env.road.lane import CircularLane, LineType

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.building import make_lane_map
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline

MIRROR = np.array([1.0, -1.0])

LaneIndex = tuple[str, str, int]
"""The two nodes of a road, and the number of a lane, counted from the left."""

_SOLID = (LineType.CONTINUOUS, LineType.CONTINUOUS_LINE)


def lane_map_of(network: Any, ring_first: bool) -> LaneMap:
    """With `ring_first`, curved lanes have priority: the roundabout itself states none."""
    lanes = network.lanes_dict()
    priorities = {
        _name(index): lane.priority + (ring_first and isinstance(lane, CircularLane))
        for index, lane in lanes.items()
    }
    return make_lane_map([_lane(index, lanes) for index in lanes], priorities=priorities)


def _lane(index: LaneIndex, lanes: dict[LaneIndex, Any]) -> Lane:
    (start, end, number), lane = index, lanes[index]
    left, right = (start, end, number - 1), (start, end, number + 1)

    def may_enter(side: LaneIndex, line: int) -> bool:
        return side in lanes and not lanes[side].forbidden and lane.line_types[line] not in _SOLID

    return Lane(
        _name(index),
        Polyline(_centre(lane, int(lane.length) + 2)),
        lane.width_at(0),
        successors=tuple(map(_name, _successors(index, lanes))),
        left=_name(left) if left in lanes else None,
        right=_name(right) if right in lanes else None,
        speed_limit=lane.speed_limit,
        may_cross_left=may_enter(left, 0),
        may_cross_right=may_enter(right, 1),
    )


def _successors(index: LaneIndex, lanes: dict[LaneIndex, Any]) -> list[LaneIndex]:
    """The nearest lane of each road that goes on, unless it starts beside this lane's end."""
    before, end = _centre(lanes[index], 100)[-2:]
    ahead = (end - before) / np.hypot(*(end - before))
    gaps = {each: _centre(lanes[each], 2)[0] - end for each in lanes if each[0] == index[1]}
    nearest_last = sorted(gaps, key=lambda each: -np.hypot(*gaps[each]))
    by_road = {each[1]: each for each in nearest_last}
    return sorted(i for i in by_road.values() if gaps[i] @ ahead > np.hypot(*gaps[i]) / 2 - 0.1)


def _centre(lane: Any, count: int) -> Floats:
    return MIRROR * np.array([lane.position(s, 0.0) for s in np.linspace(0, lane.length, count)])


def _name(index: LaneIndex) -> str:
    return "-".join(map(str, index))
