"""The ways of hidden pedestrians: over a crosswalk, and out from behind a parked vehicle."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.prediction.hidden.way import Way
from gmm_smpc_ros.prediction.tracking.history import STANDSTILL
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

_PACE, _SIZE = 2.0, 0.5
"""m/s and metres: a brisk walker."""
_BESIDE = 3.0
"""Metres beyond a crosswalk's ends, and beside the ego's flanks, that are watched."""


def over_crosswalk(name: str, crosswalk: Crosswalk, course: float, side: str) -> Way:
    """From one side of an ego that comes on a `course`, along the edge that it reaches first."""
    corners = shapely.get_coordinates(crosswalk.outline.minimum_rotated_rectangle)[:3]
    forwards, left = rotation(course).T
    edges = np.diff(corners, axis=0)
    sizes = np.hypot(*edges.T)
    across = int(np.abs(edges @ left / sizes).argmax())
    walk, depth = edges[across] / sizes[across], edges[1 - across] / sizes[1 - across]
    walk *= math.copysign(1.0, walk @ left) * (1 if side == "right" else -1)
    depth *= math.copysign(sizes[1 - across] / 2 - _SIZE / 2, depth @ forwards)
    middle, half = (corners[0] + corners[2]) / 2 - depth, walk * (sizes[across] / 2 + _BESIDE)
    return _on_foot(name, middle - half, middle + half)


def behind_parked(scene: Scene, reach: float) -> Iterator[Way]:
    """Across the far end of each vehicle that stands close beside the ego's heading."""
    ego = scene.vehicles[0]
    frame = rotation(ego.yaw)
    for one in scene.others:
        if abs(one.speed) > STANDSTILL or one.kind not in (Kind.CAR, Kind.TRUCK, Kind.OBSTACLE):
            continue
        ahead, aside = (one.position - ego.position) @ frame
        ahead += (one.length + 2 * _SIZE) / 2
        if (
            ego.length / 2 < ahead < reach
            and 0 < abs(aside) - (one.width + ego.width) / 2 < _BESIDE
        ):
            flank = math.copysign(one.width / 2 + _SIZE, aside)
            ends = ego.position + np.array([[ahead, aside], [ahead, aside - flank]]) @ frame.T
            yield _on_foot(f"hidden behind {one.id}", *ends)


def _on_foot(name: str, start: Floats, end: Floats) -> Way:
    line = Polyline([start, end])
    body = Vehicle(name, 0.0, 0.0, 0.0, _PACE, _SIZE, _SIZE, Kind.PEDESTRIAN)
    return Way(line, body, 0.0, line.length)
