"""What the stack knows and plans, as RViz markers. Each namespace can be switched off there."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Vehicle

_GREY, _DARK_GREY, _WHITE = "#c5cfdc", "#6b7686", "#ffffff"
# Heights in metres, which keep the layers apart, and the plan visible above the cars.
_LANES, _REFERENCE, _MODES, _BODY, _BRANCHES, _LABELS = 0.0, 0.05, 0.1, 1.4, 1.5, 2.5
_THIN = 0.02
"""The least extent of a shape: RViz warns of a scale of 0."""


def replacing(markers: Iterable[Marker], frame: str, lifetime: int = 0) -> MarkerArray:
    """An array that replaces all that its topic showed. It fades after `lifetime` seconds, if any.

    The stamp is 0, which RViz takes as "now", whatever clock it runs on.
    """
    header = Header(frame_id=frame)
    array = [Marker(header=header, action=Marker.DELETEALL)]
    for number, marker in enumerate(markers):
        marker.header, marker.id, marker.lifetime.sec = header, number, lifetime
        array.append(marker)
    return MarkerArray(markers=array)


def lanes(lane_map: LaneMap) -> Iterator[Marker]:
    """The edges of all lanes, as one marker."""
    segments = []
    for lane in lane_map:
        yaws = lane.centre.heading(lane.centre.distances)
        left = lane.width / 2 * np.column_stack([-np.sin(yaws), np.cos(yaws)])
        for edge in (lane.centre.points + left, lane.centre.points - left):
            points = shapely.get_coordinates(shapely.LineString(edge).simplify(0.03))
            # A line list takes both ends of each segment.
            segments.append(np.repeat(points, 2, axis=0)[1:-1])
    if segments:
        yield _line("lanes", np.vstack(segments), _LANES, _DARK_GREY, 0.1, Marker.LINE_LIST)


def reference(trajectory: Reference) -> Iterator[Marker]:
    """The reference's path."""
    yield _line("reference", trajectory.states[:, :2], _REFERENCE, _GREY, 0.12)


def vehicles(road_users: Iterable[Vehicle]) -> Iterator[Marker]:
    """A box for each."""
    for user in road_users:
        grey = _DARK_GREY if user.kind is Kind.OBSTACLE else _GREY
        colour = drawing.EGO_COLOUR if user.id == EGO_ID else grey
        pose, size = (user.x, user.y, _BODY / 2, user.yaw), (user.length, user.width, _BODY)
        yield _shape("vehicles", Marker.CUBE, pose, size, colour)


def modes(mixture: Mixture, slots: Sequence[int]) -> Iterator[Marker]:
    """Each mode's mean path, confidence ellipses and probability."""
    steps = drawing.spread_steps(mixture.means.shape[1], 4)
    for slot, probability, mean, covariance in zip(
        slots, mixture.probabilities, mixture.means, mixture.covariances
    ):
        colour, height = drawing.slot_colour(slot), _MODES + 2 * _THIN * slot
        yield _line("modes", np.vstack([mixture.target.position, mean]), height, colour, 0.1)
        alpha = 0.12 + 0.3 * probability
        yield from _ellipses("mode_ellipses", mean[steps], covariance[steps], height, colour, alpha)
        yield _text("probabilities", f"{probability:.0%}", mean[-1], colour)


def policy(plan: Plan, slots: drawing.Slots) -> Iterator[Marker]:
    """Each branch in its mode's colour, with its uncertainty; and the points where they part."""
    for number, (branch, slot) in enumerate(zip(plan.branches, drawing.branch_slots(plan, slots))):
        colour, height = drawing.slot_colour(slot), _BRANCHES + 2 * _THIN * number
        path = branch.states[:, :2]
        # Branches often share a path and differ in speed, so the upper ones are narrower.
        yield _line("branches", path, height, colour, 0.45 - 0.35 * number / len(plan.branches))
        steps = drawing.spread_steps(len(path), 5)
        spread = branch.covariances[steps, :2, :2]
        yield from _ellipses("branch_ellipses", path[steps], spread, height, colour, 0.3)
    for number, step in drawing.branching_points(plan):
        x, y = plan.branches[number].states[step, :2]
        yield _shape("branching_point", Marker.SPHERE, (x, y, _LABELS, 0), (0.8, 0.8, 0.8), _WHITE)


def status(plan: Plan, ego: Vehicle) -> Iterator[Marker]:
    """The solver's status and time, beside the ego."""
    text = f"{plan.status.value}\n{plan.solve_seconds * 1000:.1f}ms"
    beside = ego.position + 4 * np.array([math.sin(ego.yaw), -math.cos(ego.yaw)])
    yield _text("status", text, beside, drawing.STATUS_COLOURS[plan.status])


def _ellipses(
    name: str, centres: Floats, covariances: Floats, height: float, colour: str, alpha: float
) -> Iterator[Marker]:
    for (x, y), (major, minor, angle) in zip(centres, drawing.ellipses(covariances)):
        size = 2 * major, 2 * minor, _THIN
        yield _shape(name, Marker.CYLINDER, (x, y, height, angle), size, colour, alpha)


def _text(name: str, text: str, place: Floats, colour: str) -> Marker:
    marker = _shape(name, Marker.TEXT_VIEW_FACING, (*place, _LABELS, 0), (0, 0, 1.1), colour)
    marker.text, marker.scale.x, marker.scale.y = text, 0.0, 0.0
    return marker


def _line(
    name: str,
    points: Floats,
    height: float,
    colour: str,
    width: float,
    kind: int = Marker.LINE_STRIP,
) -> Marker:
    marker = _shape(name, kind, (*points[0], height, 0), (width, 0, 0), colour)
    marker.scale.y = marker.scale.z = 0.0
    # Relative to the first point, since RViz draws in single precision.
    marker.points = [Point(x=x, y=y) for x, y in (points - points[0]).tolist()]
    return marker


def _shape(
    name: str, kind: int, pose: Sequence[float], size: ArrayLike, colour: str, alpha: float = 1.0
) -> Marker:
    """A marker in the namespace `name`. Its `pose` is x, y, z and yaw."""
    marker = Marker(ns=name, type=kind, action=Marker.ADD)
    encode.set_pose(marker.pose, *pose)
    marker.scale.x, marker.scale.y, marker.scale.z = np.maximum(size, _THIN).tolist()
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=float(alpha))
    return marker
