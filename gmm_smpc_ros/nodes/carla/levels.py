"""Leaves out the road users on a bridge above the ego, or on a road below. The stack is flat."""

import heapq
import math
from collections.abc import Iterable
from typing import Any

from gmm_smpc_ros.formats.messages import read_yaw
from gmm_smpc_ros.nodes.carla.bridge import read_object
from gmm_smpc_ros.world.lane_map import HEADROOM, LaneMap, LanePosition
from gmm_smpc_ros.world.vehicle import Vehicle

_REACH = 100.0
"""Metres that a car covers within the predictor's 5 s, at 20 m/s."""


def on_our_level(items: Iterable[Any], ego_pose: Any, town: LaneMap) -> list[Vehicle]:
    """Those derived_object_msgs/Objects that the ego, at a geometry_msgs/Pose, could meet.

    Height alone does not tell a bridge from a hill. So one that is higher or lower is left out
    only if the map shows that it and the ego cannot soon come to the same lane.
    """
    here, kept = ego_pose.position, []
    own: set[str] | None = None
    for item in items:
        other = read_object(item)
        apart = abs(item.pose.position.z - here.z) > HEADROOM
        if apart and math.isfinite(other.x + other.y + other.yaw):
            if own is None:
                own = _ahead(town, town.locate((here.x, here.y), read_yaw(ego_pose.orientation)))
            theirs = _ahead(town, town.locate(other.position, other.yaw))
            if own and theirs and own.isdisjoint(theirs):
                continue
        kept.append(other)
    return kept


def _ahead(town: LaneMap, places: list[LanePosition]) -> set[str]:
    """The lanes within reach of these places, by driving on and by changing lanes."""
    found: set[str] = set()
    pending = sorted((-place.distance, place.lane.id) for place in places)
    while pending:
        start, name = heapq.heappop(pending)
        if start > _REACH or name in found or name not in town:
            continue
        found.add(name)
        lane = town[name]
        for beside in filter(None, (lane.left, lane.right)):
            heapq.heappush(pending, (start, beside))
        for following in lane.successors:
            heapq.heappush(pending, (start + lane.centre.length, following))
    return found
