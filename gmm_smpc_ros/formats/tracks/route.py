"""The way that a recorded driver went, without anything about when."""

import math

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import RUN_ON, NoRoute, find_route
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_SPACING = 1.0  # m between the points of a way
_SMOOTHING = 1.5  # points; it removes a tracker's jitter, and cuts the tightest turn by 0.2 m
_BESIDE = 1.0  # m from a lane's centre within which the goal is on it
_SAME_WAY = 6.0  # m between two ways that differ by a lane, and by where they change lanes


def advance(human: Playback) -> Floats:
    """(n,): how far forward it has come at each sample. Backing up and jitter do not add to it."""
    x, y, yaw, _ = human.columns
    steps = np.diff(x) * np.cos(yaw[1:]) + np.diff(y) * np.sin(yaw[1:])
    return np.maximum.accumulate(np.append(0.0, np.cumsum(steps)))


def way_of(human: Playback) -> Polyline:
    """Its path, smooth and evenly spaced, so that it shows neither speeds nor stops."""
    distances, firsts = np.unique(advance(human), return_index=True)
    even = np.linspace(0, distances[-1], math.ceil(distances[-1] / _SPACING) + 1)
    points = np.column_stack([np.interp(even, distances, row[firsts]) for row in human.columns[:2]])
    pad = math.ceil(4 * _SMOOTHING)
    mirrored = np.pad(points, ((pad, pad), (0, 0)), "reflect", reflect_type="odd")
    return Polyline(gaussian_filter1d(mirrored, _SMOOTHING, axis=0)[pad:-pad])


def route_along(way: Polyline, lane_map: LaneMap) -> Floats:
    """A route from the start of a way to beyond its end: on lanes, if these go the same way.

    Where the way starts or ends off the lanes, or takes a turn that they lack, it is the route.
    """
    headings = way.heading(way.distances)
    run_on = way.at(way.length + np.arange(_SPACING, RUN_ON, _SPACING))
    on_lanes = [i for i, point in enumerate(way.points) if _on_lane(lane_map, point, headings[i])]
    own = np.vstack([way.points, run_on])
    if len(on_lanes) < 2:
        return own
    first, last = on_lanes[0], on_lanes[-1]
    ends_on_lane = last == len(way.points) - 1
    x, y = way.points[first].tolist()
    start = Vehicle(EGO_ID, x, y, float(headings[first]), 0.0)
    end = shapely.Point(way.points[last])
    try:
        goal = end.buffer(_BESIDE) if ends_on_lane else end
        lanes = Polyline(find_route(lane_map, start, goal, float(headings[last])))
    except NoRoute:
        return own
    driven = lanes.points[lanes.distances < lanes.project(way.points[last])[0] - _SPACING / 2]
    shared = shapely.LineString(way.points[first : last + 1])
    if len(driven) < 2 or shapely.LineString(driven).hausdorff_distance(shared) > _SAME_WAY:
        return own
    onward = [lanes.points] if ends_on_lane else [driven, own[last + 1 :]]
    return np.vstack([way.points[: max(first - 1, 0)], *onward])


def _on_lane(lane_map: LaneMap, point: Floats, heading: float) -> bool:
    places = lane_map.locate(point, heading)
    return any(0 <= place.distance <= place.lane.centre.length for place in places)
