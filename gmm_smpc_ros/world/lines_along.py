"""The stop lines that a path crosses."""

import math

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import rotation, wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import StopLine

THROUGH_JUNCTION = 60.0
"""Metres after a line, which hold any junction."""


def lines_along(lane_map: LaneMap, path: Polyline) -> list[tuple[float, StopLine]]:
    """The lines that hold for whoever drives a path, in order, each with its distance along it."""
    found = []
    for line in lane_map.rules.lines:
        point, heading = lane_map.pose(line.lane, line.distance)
        past = (path.points - point) @ rotation(heading)[:, 0]
        for i in np.flatnonzero((past[:-1] <= 0) & (past[1:] > 0)):
            distance = float(np.interp(0.0, past[i : i + 2], path.distances[i : i + 2]))
            on_lane = math.dist(path.at(distance), point) <= lane_map[line.lane].width / 2
            if on_lane and abs(wrap(float(path.heading(distance)) - heading)) < math.pi / 3:
                way = path.at(distance + np.arange(THROUGH_JUNCTION))
                if _takes(line, way, lane_map):
                    found.append((distance, line))
    return sorted(found, key=lambda pair: pair[0])


def _takes(line: StopLine, way: Floats, lane_map: LaneMap) -> bool:
    """Whether, at each fork between a line and its lane, the way is nearest to that branch."""
    path = shapely.LineString(way)

    def miss(name: str) -> float:
        centre = lane_map[name].centre
        points = centre.at(np.linspace(0, min(centre.length, THROUGH_JUNCTION / 2), 5)[1:])
        return float(shapely.distance(path, shapely.points(points)).mean())

    name, distance = line.lane, line.distance
    while distance < THROUGH_JUNCTION / 2 and len(before := lane_map.predecessors(name)) == 1:
        lane = lane_map[before[0]]
        if min((each for each in lane.successors if each in lane_map), key=miss) != name:
            return False
        name, distance = lane.id, distance + lane.centre.length
        if distance >= 0:
            break
    return True
