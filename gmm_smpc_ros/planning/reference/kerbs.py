"""Keeps the car's whole body on the road.

In a tight turn the front swings wide of the centre's path, and the rear wheel cuts in.
"""

from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.planning.reference.program import KERB_MARGIN, SECTIONS, Course, solve_course
from gmm_smpc_ros.world.lane_map import LaneMap

_CLOSE_ENOUGH = 0.1
"""Metres of the margin which are not worth solving again for."""
_SPEED_KEPT = 0.6
"""The share of the speed that is not given up for a kerb. Nobody behind expects a car to stop in
a turn, only to wind its wheel."""
_RETRIES = 2
_CRACK = 0.4
"""Metres. A narrower gap between lanes comes of their having one width each, and is paved."""
_SIGHT, _RESOLUTION = 1.0, 0.05
"""Metres beyond the margin within which a kerb is sought, and to which it is found."""
_BETWEEN = np.linspace(-0.5, 0.5, 4)[:, None]
"""A node answers for the way halfway to the next, or the corner of an island could slip through."""
_AMIDSHIPS = int(np.abs(SECTIONS).argmin())
_NEARBY = 10.0  # m


def solve_within_kerbs(
    course: Course, lane_map: LaneMap, vehicle: VehicleParameters, lateral_limit: float
) -> tuple[Floats, Floats, Floats]:
    """As `solve_course`, and again with the kerbs beside that solution if it is too near one."""
    solved, road = solve_course(course, vehicle, lateral_limit), _paved(course.points, lane_map)
    along, needed = vehicle.length * SECTIONS[:, None], vehicle.width / 2 + KERB_MARGIN
    glance = np.linspace(0.0, needed - _CLOSE_ENOUGH, 4)
    # It does not swing out into the next lane for a turn, where it might have to wait for good.
    in_lane = np.abs(course.offsets(solved[1])) + KERB_MARGIN
    in_lane = np.maximum(in_lane, (course.widths - vehicle.width) / 2)
    course = replace(course, slowest=_SPEED_KEPT * solved[1][:, 3])
    for _ in range(_RETRIES):
        states = solved[1]
        if np.isinf(_distances_to_kerbs(states, along, road, glance)).all():
            break
        steps = np.arange(0.0, needed + _SIGHT, _RESOLUTION)
        room = _distances_to_kerbs(states, along, road, steps) - _RESOLUTION / 2 - needed
        # The start is given, and its own lack of room is made up over the car's length.
        driven = np.hypot(*(course.points[1] - course.points[0])) * np.arange(len(states))
        room -= np.minimum(room[..., :1], 0.0) * np.maximum(1 - driven / vehicle.length, 0.0)
        if room.min() > -_CLOSE_ENOUGH:
            break
        places = course.offsets(states) + along * (states[:, 2] - course.headings)
        kerbs = np.array([places - room[0] - KERB_MARGIN, places + room[1] + KERB_MARGIN])
        kerbs[:, _AMIDSHIPS] = kerbs[:, _AMIDSHIPS].clip(-in_lane, in_lane)
        try:
            solved = solve_course(replace(course, kerbs=kerbs), vehicle, lateral_limit)
        except ValueError:
            break  # One that overhangs is better than none.
    return solved


def _paved(points: Floats, lane_map: LaneMap) -> shapely.Geometry:
    """The road around a line of points."""
    lanes = {lane for point in points[::4] for lane in lane_map.near(point, _NEARBY)}
    outlines = [lane.outline for lane in sorted(lanes, key=lambda lane: lane.id)]
    swollen = shapely.union_all(shapely.buffer(outlines, _CRACK / 2, join_style="mitre"))
    road = swollen.buffer(-_CRACK / 2, join_style="mitre")
    shapely.prepare(road)
    return road


def _distances_to_kerbs(
    states: Floats, along: Floats, road: shapely.Geometry, steps: Floats
) -> Floats:
    """(2, K, n): to the right and to the left of K points on the car's axis, at each of n nodes.

    Each is the first of the `steps` that is off the road. A point that is off it itself has no
    kerbs, as where a route runs on beyond the map's edge.
    """
    nodes = np.arange(len(states))
    x, y, yaw = (np.interp(nodes + _BETWEEN, nodes, each)[..., None] for each in states.T[:3])
    rays = along[..., None, None] + 1j * steps * np.reshape([-1, 1], (2, 1, 1, 1, 1))
    points = x + 1j * y + np.exp(1j * yaw) * rays
    off = ~shapely.intersects_xy(road, points.real, points.imag)
    found = off.any(axis=-1) & ~off[..., 0]
    return np.asarray(np.where(found, steps[off.argmax(axis=-1)], np.inf).min(axis=2))
