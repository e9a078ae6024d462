"""From ROS messages to the records in `world`, with every check that a message must pass.

Messages are read by attribute alone, so those of rclpy and those read from a bag both do.
A bad one raises an InputError that names the field.
"""

import json
import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.notes import Note, Notes
from gmm_smpc_ros.world.command import Control, Pedals
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction, headings_along
from gmm_smpc_ros.world.plan import Branch, Plan, Region, Side, Status
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, Rules, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Vehicle

SECOND = 1_000_000_000
"""Stamps are whole nanoseconds, so that they can be matched exactly."""
MAX_CORNERS = 100_000
"""Of an Area: as many as a scenario's buildings may have."""

# In the order of the constants in the messages RoadUser, Policy, Region, StopLine and Signal.
KINDS = tuple(map(Kind, "car truck motorcycle bicycle pedestrian obstacle".split()))
STATUSES = tuple(map(Status, "optimal feasible relaxed infeasible timeout failed".split()))
SIDES = tuple(map(Side, "behind ahead either".split()))
LINE_KINDS = tuple(map(LineKind, "light stop give_way all_way_stop".split()))
SIGNAL_STATES = tuple(map(SignalState, "unknown red red_amber amber green off".split()))


@dataclass(frozen=True)
class MapRules:
    """What a Rules message adds to a map."""

    rules: Rules
    markings: dict[str, dict[str, Any]]
    """Fields of `Lane`, by the lane's id."""

    def on(self, lane_map: LaneMap) -> LaneMap:
        """The map with these rules, but for what names a lane that it does not hold."""
        marked = (replace(lane, **self.markings.get(lane.id, {})) for lane in lane_map)
        lanes = (one if one.oncoming in lane_map else replace(one, oncoming=None) for one in marked)
        lines = tuple(
            replace(line, gives_way_to=tuple(id for id in line.gives_way_to if id in lane_map))
            for line in self.rules.lines
            if line.lane in lane_map
        )
        return LaneMap(lanes, replace(self.rules, lines=lines))


def stamp_of(message: Any) -> int:
    """The stamp in a message's header."""
    return int(message.header.stamp.sec) * SECOND + int(message.header.stamp.nanosec)


def to_stamp(time: float) -> int:
    """The stamp of a time in seconds."""
    return round(time * SECOND)


def read_yaw(orientation: Any) -> float:
    """The yaw of a quaternion."""
    x, y, z, w = _numbers(orientation, "x", "y", "z", "w", within="orientation.")
    if abs(math.hypot(x, y, z, w) - 1) > 0.1:
        raise InputError("orientation", "is not a unit quaternion")
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def read_odometry(message: Any) -> Vehicle:
    """The ego, of the default size. The twist is in its own frame."""
    pose, twist = message.pose.pose, message.twist.twist
    x, y = _numbers(pose.position, "x", "y", within="position.")
    forward, left = _numbers(twist.linear, "x", "y", within="twist.linear.")
    (yaw_rate,) = _numbers(twist.angular, "z", within="twist.angular.")
    speed = math.copysign(math.hypot(forward, left), forward)
    return Vehicle(EGO_ID, x, y, read_yaw(pose.orientation), speed, yaw_rate=yaw_rate)


def read_road_users(message: Any) -> tuple[Vehicle, ...]:
    """The vehicles in a RoadUserArray."""
    vehicles = tuple(_road_user(user) for user in message.road_users)
    _require_unique([vehicle.id for vehicle in vehicles])
    return vehicles


def read_route(message: Any) -> Floats:
    """The (n, 2) points of a Path; there may be none."""
    points = [_numbers(pose.pose.position, "x", "y", within="position.") for pose in message.poses]
    return np.array(points, dtype=float).reshape(-1, 2)


def read_lane_map(message: Any) -> LaneMap:
    """The map, without links to lanes that it does not hold."""
    ids = [lane.id for lane in message.lanes]
    _require_unique(ids)
    known = set(ids)
    return LaneMap(_lane(lane, known) for lane in message.lanes)


def read_rules(message: Any) -> MapRules:
    """The lines, crosswalks and markings."""
    flags = ("oncoming_on_left", "may_cross_left", "may_cross_right")
    markings = {
        one.lane: {"oncoming": one.oncoming or None} | {f: bool(getattr(one, f)) for f in flags}
        for one in message.markings
    }
    lines, crosswalks = map(_stop_line, message.lines), map(_crosswalk, message.crosswalks)
    return MapRules(Rules(tuple(lines), tuple(crosswalks)), markings)


def read_signals(message: Any) -> dict[str, SignalState]:
    """What each light shows."""
    _require_unique([signal.id for signal in message.signals])
    return {signal.id: _constant(signal, "state", SIGNAL_STATES) for signal in message.signals}


def read_area(message: Any) -> shapely.Geometry:
    """The union of an Area's polygons."""
    if sum(len(ring.corners) for ring in message.rings) > 2 * MAX_CORNERS:
        raise InputError("rings", f"should have at most {MAX_CORNERS} corners in all")
    outlines: list[list[Floats]] = []
    for ring in message.rings:
        if not ring.hole:
            outlines.append([])
        elif not outlines:
            raise InputError("rings", "should start with an outline, not with a hole")
        outlines[-1].append(_array(ring, "corners", max(len(ring.corners) // 2, 3), 2))
    polygons = [shapely.Polygon(shell, holes) for shell, *holes in outlines]
    for polygon in polygons:
        if not polygon.is_valid:
            raise InputError("rings", f"are no area: {shapely.is_valid_reason(polygon)}")
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)


def read_vehicle_info(message: Any) -> dict[str, float]:
    """The fields that are known, which is to say not 0, by name."""
    names = ("length", "width", "l_f", "l_r", "max_steer")
    return {name: value for name, value in zip(names, _numbers(message, *names)) if value}


def read_prediction(message: Any) -> Prediction:
    """The prediction, with probabilities that sum to 1, and with headings."""
    if message.fault:
        raise InputError("fault", message.fault)
    (dt,) = _positive(message, "time_step")
    mixtures = tuple(_mixture(mixture, dt) for mixture in message.mixtures)
    _require_unique([mixture.target.id for mixture in mixtures])
    return Prediction(stamp_of(message) / SECOND, dt, mixtures)


def read_notes(message: Any) -> Notes:
    """What a PredictionNotes says of each mixture."""
    _require_unique([note.id for note in message.notes])
    for note in message.notes:
        if not 0 <= note.existence <= 1:
            cause = f"should be from 0 to 1, not {note.existence}"
            raise InputError(f"note on {note.id}", "existence", cause)
    return {
        note.id: Note(float(note.existence), bool(note.hidden), tuple(note.intentions))
        for note in message.notes
    }


def read_reference(message: Any) -> Reference | str:
    """The reference, or the reason why there is none."""
    if message.fault:
        return str(message.fault)
    n = len(message.times)
    times = _array(message, "times", n)
    if n < 2 or (np.diff(times) <= 0).any():
        raise InputError("times", "should be at least two, and rising")
    return Reference(
        times,
        _array(message, "states", n, 4),
        _array(message, "inputs", n, 2),
        _array(message, "corridor", n, 2),
    )


def read_control(message: Any) -> Control:
    """The planner's command."""
    return Control(*_numbers(message, "acceleration", "steer", "speed"))


def read_pedals(message: Any) -> Pedals:
    """The controller's command."""
    pedals = Pedals(*_numbers(message, "throttle", "brake", "steer"))
    if not (0 <= pedals.throttle <= 1 and 0 <= pedals.brake <= 1):
        raise InputError("throttle and brake", "should be from 0 to 1")
    return pedals


def read_policy(message: Any) -> Plan:
    """The plan."""
    steps, targets = len(message.step_times) - 1, len(message.targets)
    return Plan(
        time=stamp_of(message) / SECOND,
        status=_constant(message, "status", STATUSES),
        control=read_control(message.control),
        step_times=tuple(_array(message, "step_times", steps + 1).tolist()),
        targets=tuple(message.targets),
        branches=tuple(
            Branch.read(partial(_array, branch), steps, targets) for branch in message.branches
        ),
        cost=message.cost,
        solve_seconds=message.solve_seconds,
        tick_seconds=message.tick_seconds,
        detail=message.detail,
    )


def read_regions(message: Any) -> tuple[tuple[Region, ...], str]:
    """A plan's `regions` and `waiting_for`."""
    return tuple(map(_region, message.regions)), message.waiting_for


def read_intervention(message: Any) -> str:
    """Why the guard brakes."""
    return str(message.reason)


def read_settings(message: Any) -> tuple[str, dict[str, Any]]:
    """A node's role, and its parameters, not yet validated."""
    try:
        return message.node, dict(json.loads(message.values))
    except (ValueError, TypeError, RecursionError):
        raise InputError("values", "should be a JSON object") from None


def _road_user(user: Any) -> Vehicle:
    where = f"road user {user.id}: "
    x, y, yaw, speed, yaw_rate = _numbers(user, "x", "y", "yaw", "speed", "yaw_rate", within=where)
    length, width = _positive(user, "length", "width", within=where)
    kind = _constant(user, "kind", KINDS)
    return Vehicle(user.id, x, y, yaw, speed, length, width, kind, yaw_rate)


def _lane(lane: Any, known: set[str]) -> Lane:
    try:
        return Lane(
            lane.id,
            Polyline(_array(lane, "centre", len(lane.centre) // 2, 2)),
            _positive(lane, "width")[0],
            tuple(successor for successor in lane.successors if successor in known),
            lane.left if lane.left and lane.left in known else None,
            lane.right if lane.right and lane.right in known else None,
            lane.speed_limit if lane.speed_limit > 0 else math.inf,
        )
    except ValueError as error:
        raise InputError(f"lane {lane.id}", error) from None


def _stop_line(line: Any) -> StopLine:
    try:
        (distance,), kind = _numbers(line, "distance"), _constant(line, "kind", LINE_KINDS)
    except InputError as error:
        raise InputError(f"line on lane {line.lane}", error) from None
    return StopLine(line.lane, distance, kind, line.signal, tuple(line.gives_way_to))


def _crosswalk(crosswalk: Any) -> Crosswalk:
    try:
        corners = _array(crosswalk, "outline", max(len(crosswalk.outline) // 2, 3), 2)
    except InputError as error:
        raise InputError(f"crosswalk {crosswalk.id}", error) from None
    return Crosswalk(crosswalk.id, shapely.Polygon(corners))


def _region(region: Any) -> Region:
    times = _array(region, "times", max(len(region.times), 1))
    low, high = np.array(region.low, dtype=float), np.array(region.high, dtype=float)
    if not len(low) == len(high) == len(times) or np.isnan([low, high]).any():
        raise InputError("low and high", "should hold a number for each time")
    (probability,), side = _numbers(region, "probability"), _constant(region, "side", SIDES)
    return Region(region.reason, times, low, high, probability, side, bool(region.binding))


def _mixture(mixture: Any, dt: float) -> Mixture:
    target = _road_user(mixture.target)
    try:
        probabilities = _probabilities(mixture)
        modes = len(probabilities)
        steps = max(len(mixture.means) // (2 * modes), 1)
        means = _array(mixture, "means", modes, steps, 2)
        covariances = _covariances(mixture, modes, steps)
        if len(mixture.headings) > 0:
            headings = _array(mixture, "headings", modes, steps)
        else:
            headings = headings_along(target, means, dt)
    except InputError as error:
        raise InputError(f"mixture of {target.id}", error) from None
    return Mixture(target, probabilities, means, covariances, headings)


def _probabilities(mixture: Any) -> Floats:
    values = _array(mixture, "probabilities", len(mixture.probabilities))
    total = float(values.sum())
    if abs(total - 1) > 0.01 + 1e-9 or values.min() < 0:
        raise InputError("probabilities", "should sum to 1, and none be negative")
    # Dividing by a sum that is 1 but for rounding would make the graph differ from `run`.
    return values / total if abs(total - 1) > 1e-12 else values


def _covariances(mixture: Any, modes: int, steps: int) -> Floats:
    values = _array(mixture, "covariances", modes, steps, 2, 2)
    xx, xy, yx, yy = values.reshape(-1, 4).T
    if not ((xx > 0) & (xx * yy > xy * yx) & (np.abs(xy - yx) <= 1e-6 * (xx + yy))).all():
        raise InputError("covariances", "should be symmetric and positive definite")
    return values


def _numbers(message: Any, *fields: str, within: str = "") -> list[float]:
    values = [float(getattr(message, field)) for field in fields]
    for field, value in zip(fields, values):
        if not math.isfinite(value):
            raise InputError(within + field, f"should be finite, not {value}")
    return values


def _positive(message: Any, *fields: str, within: str = "") -> list[float]:
    values = _numbers(message, *fields, within=within)
    for field, value in zip(fields, values):
        if value <= 0:
            raise InputError(within + field, f"should be above 0, not {value}")
    return values


def _array(message: Any, field: str, *shape: int) -> Floats:
    values = np.array(getattr(message, field), dtype=float)
    if values.size != math.prod(shape):
        layout = " x ".join(map(str, shape))
        raise InputError(field, f"should hold {layout} numbers, not {values.size}")
    if not np.isfinite(values).all():
        raise InputError(field, "should hold finite numbers only")
    return values.reshape(shape)


def _constant(message: Any, field: str, meanings: tuple[Any, ...]) -> Any:
    number = getattr(message, field)
    if number >= len(meanings):
        raise InputError(field, f"should be from 0 to {len(meanings) - 1}, not {number}")
    return meanings[number]


def _require_unique(ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError("id", "should be unique")
