"""Makes a lane map with its rules, and a route on it, from what another simulator knows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world.crossings import Crossings
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.routing import RUN_ON, NoRoute, find_route
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, StopLine
from gmm_smpc_ros.world.vehicle import Vehicle

_JOINED = 0.5
"""Metres from a lane's end to its successor's start that need no connecting lane."""
_LONGEST_GAP = 40.0
"""Metres: the width of a large junction. A successor further away is a mistake."""
_LONGEST_RUN_ON = 1000.0
"""Metres: more than any car needs to stop."""
_GOAL_RADIUS = 1.0
"""Metres. With the route search's own tolerance, a goal may lie anywhere across its lane."""


def make_lane_map(
    lanes: Iterable[Lane],
    *,
    priorities: Mapping[str, float] | None = None,
    lines: Iterable[StopLine] = (),
    crosswalks: Iterable[Crosswalk] = (),
    keep_left: bool = False,
    right_before_left: bool = False,
) -> LaneMap:
    """A checked map, with who gives way to whom worked out. A lane's centre may be (n, 2) points.

    Where two lanes cross or join, the one with the lower of `priorities` (by id; 0 if it has none)
    gives way. `lines` are the signs and lights, on an approach or in the junction. A lane that ends
    short of a successor is joined to it by a curve, the lane `FROM>TO`, which keeps its priority.
    """
    given = _by_id(map(_checked_lane, lanes))
    ranks = dict(priorities or {})
    for name in ranks:
        _check_known(given, name, "priorities")
    posted = [_checked_line(line, given) for line in lines]
    joined: list[Lane] = []
    for lane in given.values():
        links = {ahead: link for ahead in lane.successors if (link := _link(lane, given[ahead]))}
        successors = tuple(links[name].id if name in links else name for name in lane.successors)
        joined += [replace(lane, successors=successors), *links.values()]
        ranks |= {link.id: ranks.get(lane.id, 0) for link in links.values()}
    road = LaneMap(_by_id(joined).values())
    pairs = [
        (low, high)
        for low, rivals in Crossings(road).conflicts.items()
        for high in rivals
        if ranks.get(low, 0) < ranks.get(high, 0)
    ]
    pairs += [(line.lane, high) for line in posted for high in line.gives_way_to]
    resolved = resolve_lines(road, posted, Customs(keep_left, right_before_left), pairs)
    return LaneMap(road, Rules(resolved, tuple(crosswalks)))


def make_route(
    lane_map: LaneMap, start: Vehicle, goal: ArrayLike, run_on: float = RUN_ON
) -> Floats:
    """(n, 2) points along the lanes, from `start` through the point `goal`, and `run_on` m beyond.

    The car stops at the route's end.
    """
    try:
        x, y = np.asarray(goal, dtype=float)
        if not math.isfinite(x + y + start.x + start.y + start.yaw):
            raise ValueError
    except (TypeError, ValueError, AttributeError):
        raise InputError("route", "needs a Vehicle and a goal (x, y), both finite") from None
    if not 0 <= run_on <= _LONGEST_RUN_ON:
        raise InputError("route", "run_on", f"should be from 0 to {_LONGEST_RUN_ON:g} m")
    try:
        return find_route(lane_map, start, shapely.Point(x, y).buffer(_GOAL_RADIUS), run_on=run_on)
    except NoRoute as error:
        raise InputError("route", error) from None


def _by_id(lanes: Iterable[Lane]) -> dict[str, Lane]:
    """Each id is there once, and each that a lane refers to is there."""
    found: dict[str, Lane] = {}
    for lane in lanes:
        if lane.id in found:
            raise InputError(f"lane {lane.id}", "is given twice")
        found[lane.id] = lane
    for lane in found.values():
        for name in lane.successors:
            _check_known(found, name, f"lane {lane.id}: successors")
        for side in ("left", "right", "oncoming"):
            if (name := getattr(lane, side)) is not None:
                _check_known(found, name, f"lane {lane.id}: {side}")
    return found


def _check_known(lanes: Mapping[str, Lane], name: str, field: str) -> None:
    if name not in lanes:
        raise InputError(field, f"there is no lane {name!r}")


def _checked_lane(lane: Lane) -> Lane:
    where = f"lane {lane.id}"
    if not isinstance(lane.id, str):
        raise InputError(where, "id", "should be text")
    if not 0 < lane.width < math.inf or not lane.speed_limit > 0:
        raise InputError(where, "its width and its speed limit should be above 0")
    if isinstance(lane.successors, str):
        raise InputError(where, "successors", f"should be a list, such as [{lane.successors!r}]")
    points = lane.centre.points if isinstance(lane.centre, Polyline) else lane.centre
    return replace(
        lane,
        centre=checked_path(points, f"{where}: centre"),
        width=float(lane.width),
        successors=tuple(lane.successors),
        speed_limit=float(lane.speed_limit),
    )


def checked_path(points: ArrayLike, field: str) -> Polyline:
    """The path through a user's (n, 2) points, or an InputError that names the `field`."""
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise InputError(field, "should be (n, 2) numbers") from None
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(field, f"should have the shape (n, 2), not {array.shape}")
    try:
        return Polyline(array)
    except ValueError as error:
        raise InputError(field, error) from None


def _checked_line(line: StopLine, lanes: Mapping[str, Lane]) -> StopLine:
    where = f"line on {line.lane}"
    for name in (line.lane, *line.gives_way_to):
        _check_known(lanes, name, where)
    if line.kind not in list(LineKind):
        raise InputError(where, "kind", f"should be one of {', '.join(LineKind)}")
    if not -_LONGEST_GAP <= line.distance <= (end := lanes[line.lane].centre.length) + _JOINED:
        raise InputError(where, "distance", f"should lie on the lane, which is {end:.1f} m long")
    if (line.kind == LineKind.LIGHT) != bool(line.signal):
        raise InputError(where, "signal", "should be given for a light, and only for a light")
    return replace(line, distance=float(line.distance), kind=LineKind(line.kind))


def _link(lane: Lane, ahead: Lane) -> Lane | None:
    """The lane that fills the gap between two, tangent to both. None if there is no gap."""
    ends = np.array([lane.centre.points[-1], ahead.centre.points[0]])
    if (gap := math.dist(*ends)) <= _JOINED:
        return None
    yaws = np.array([lane.centre.heading(lane.centre.length), ahead.centre.heading(0.0)])
    tangents = np.column_stack([np.cos(yaws), np.sin(yaws)])
    if gap > _LONGEST_GAP or (tangents @ (ends[1] - ends[0])).max() < -_JOINED:
        cause = f"{ahead.id} starts {gap:.1f} m away, which is too far or behind"
        raise InputError(f"lane {lane.id}", "successors", cause, "are its points in driving order?")
    curve = CubicHermiteSpline([0, gap], ends, tangents)(np.linspace(0, gap, int(2 * gap) + 3))
    limit = min(lane.speed_limit, ahead.speed_limit)
    return Lane(
        f"{lane.id}>{ahead.id}", Polyline(curve), lane.width, (ahead.id,), speed_limit=limit
    )
