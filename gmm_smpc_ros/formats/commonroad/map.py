"""A CommonRoad lanelet network, as lanes, rules and the programmes of its lights."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.remarks import Remarks
from gmm_smpc_ros.world.crossings import side_of
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import (
    Crosswalk,
    LineKind,
    Rules,
    SignalProgramme,
    SignalState,
    StopLine,
)

MAX_ROAD_LENGTH = 1e6  # m

_SEAM = 1e-4
"""Metres. Files round their coordinates to this, which leaves cracks that the checker ignores."""
_NOT_FOR_CARS = {"sidewalk", "crosswalk", "bicycleLane"}
_RESERVED = {"shoulder", "busLane", "busStop", "parking", "border", "restricted", "restricted_area"}
"""A car fits on these, but they are not for ordinary driving."""
_SIGNS = {"STOP_4_WAY": LineKind.ALL_WAY_STOP, "STOP": LineKind.STOP, "YIELD": LineKind.GIVE_WAY}
"""By commonroad-io's names, which all countries share. The first on a lanelet counts."""
_STATES = {
    "red": SignalState.RED,
    "redYellow": SignalState.RED_AMBER,
    "yellow": SignalState.AMBER,
    "green": SignalState.GREEN,
    "inactive": SignalState.OFF,
}
_TURNS = {1: "left", 0: "straight", -1: "right"}


def read_lane_map(
    network: Any, path: Path, remarks: Remarks | None = None, *, reserved: bool = False
) -> LaneMap:
    """The lanelets for ordinary driving, with the signs, lights and crosswalks.

    With `reserved`, also those such as bus lanes and parking bays.
    """
    remarks, lanelets = remarks or Remarks(path), {}
    for lanelet in network.lanelets:
        if closed := _closure(lanelet, reserved):
            remarks.unread[closed] += not _is(lanelet, {"crosswalk"})
            continue
        with remarks.piece(f"lanelet {lanelet.lanelet_id}"):
            Polyline(lanelet.center_vertices[:, :2])
            lanelets[lanelet.lanelet_id] = lanelet
    remarks.warn()
    lanes = LaneMap(_lane(network, lanelet, lanelets) for lanelet in lanelets.values())
    if sum(lane.centre.length for lane in lanes) > MAX_ROAD_LENGTH:
        raise InputError(path, f"has more than the limit of {MAX_ROAD_LENGTH / 1000:g} km of lanes")
    turns = {
        str(number): turn
        for junction in network.intersections
        for incoming in junction.incomings
        for turn in _TURNS.values()
        for number in getattr(incoming, f"outgoing_{turn}") or ()
    }
    posted = (line for each in lanelets.values() for line in _lines(network, each, lanes, turns))
    sides = [lane.oncoming_on_left for lane in lanes if lane.oncoming]
    lines = resolve_lines(lanes, posted, Customs(keep_left=2 * sum(sides) < len(sides)))
    crosswalks = (
        Crosswalk(str(each.lanelet_id), surface(each).convex_hull)
        for each in network.lanelets
        if _is(each, {"crosswalk"}) and surface(each).area > 0
    )
    return LaneMap(lanes, Rules(lines, tuple(crosswalks)))


def has_reserved_lanelets(network: Any) -> bool:
    """Whether `reserved` makes a difference to `read_lane_map`."""
    return any(_closure(each, False) and not _closure(each, True) for each in network.lanelets)


def read_programmes(network: Any, time_step: float, first_step: int) -> Iterator[SignalProgramme]:
    """The cycles of the lights that are switched on, with time 0 at `first_step`."""
    for light in network.traffic_lights:
        cycle = light.traffic_light_cycle
        elements = cycle.cycle_elements if light.active and cycle else ()
        phases = [(_STATES[e.state.value], e.duration * time_step) for e in elements or ()]
        if phases := [phase for phase in phases if phase[1] > 0]:
            offset = (first_step - cycle.time_offset) * time_step
            period = sum(seconds for _, seconds in phases)
            yield SignalProgramme(str(light.traffic_light_id), tuple(phases), offset % period)


def surface(lanelet: Any) -> shapely.Geometry:
    """The area between a lanelet's bounds."""
    ring = np.vstack([lanelet.right_vertices, lanelet.left_vertices[::-1]])[:, :2]
    return shapely.make_valid(shapely.Polygon(ring))


def road_surface(network: Any) -> shapely.Geometry:
    """All lanelets, and the slivers between neighbours, whose bounds may not quite agree."""
    parts = [surface(lanelet) for lanelet in network.lanelets]
    for lanelet in network.lanelets:
        for side, facing in (("left", "right"), ("right", "left")):
            number = getattr(lanelet, f"adj_{side}")
            if number is not None and (other := network.find_lanelet_by_id(number)):
                same_way = getattr(lanelet, f"adj_{side}_same_direction")
                back = getattr(other, f"{facing if same_way else side}_vertices")
                ring = [*getattr(lanelet, f"{side}_vertices"), *back[:: -1 if same_way else 1]]
                parts.append(shapely.make_valid(shapely.Polygon(np.array(ring)[:, :2])))
    return shapely.union_all(parts).buffer(_SEAM, join_style="mitre")


def _is(lanelet: Any, kinds: set[str]) -> bool:
    return any(kind.value in kinds for kind in lanelet.lanelet_type or ())


def _closure(lanelet: Any, reserved: bool) -> str:
    """What a lanelet is, if that closes it to a car."""
    kinds = {kind.value for kind in lanelet.lanelet_type or ()}
    users = {user.value for user in (*lanelet.user_one_way, *lanelet.user_bidirectional)}
    if not reserved and users and not users & {"vehicle", "car"}:
        return f"lanelet for {', '.join(sorted(users))}"
    closing = kinds & (_NOT_FOR_CARS if reserved or "car" in users else _NOT_FOR_CARS | _RESERVED)
    return f"lanelet of type {min(closing)}" if closing else ""


def _lane(network: Any, lanelet: Any, lanelets: dict[int, Any]) -> Lane:
    def neighbour(side: str, same_way: bool) -> str | None:
        number = getattr(lanelet, f"adj_{side}")
        fits = bool(getattr(lanelet, f"adj_{side}_same_direction")) == same_way
        return str(number) if fits and number in lanelets else None

    points = lanelet.center_vertices
    centre = Polyline(points[:, :2])
    widths = np.hypot(*(lanelet.left_vertices - lanelet.right_vertices)[:, :2].T)
    return Lane(
        id=str(lanelet.lanelet_id),
        centre=centre,
        width=max(float(np.median(widths)), 0.1),
        successors=tuple(str(ahead) for ahead in lanelet.successor if ahead in lanelets),
        left=neighbour("left", True),
        right=neighbour("right", True),
        speed_limit=_speed_limit(network, lanelet),
        oncoming=neighbour("left", False) or neighbour("right", False),
        oncoming_on_left=bool(neighbour("left", False)) or not neighbour("right", False),
        may_cross_left=_may_cross(lanelet.line_marking_left_vertices, nearer=-1),
        may_cross_right=_may_cross(lanelet.line_marking_right_vertices, nearer=0),
        heights=_heights(points),
    )


def _heights(points: Floats) -> tuple[float, ...]:
    """A bound's points may have a z."""
    if points.shape[1] < 3 or not np.isfinite(points).all():
        return ()
    along = np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0, prepend=points[:1, :2]).T))
    return tuple(np.interp(np.linspace(0, along[-1], 2 * len(along)), along, points[:, 2]).tolist())


def _may_cross(marking: Any, nearer: int) -> bool:
    """A double line is named from left to right, and its `nearer` half counts."""
    halves = marking.value.split("_") if marking else ["unknown"]
    return not {"solid", "curb"} & set(halves if "dashed" not in halves else [halves[nearer]])


def _signs(network: Any, numbers: Any) -> list[Any]:
    signs = filter(None, map(network.find_traffic_sign_by_id, sorted(numbers or ())))
    return [element for sign in signs for element in sign.traffic_sign_elements]


def _speed_limit(network: Any, lanelet: Any) -> float:
    """The lowest limit among a lanelet's signs. The library gives 2018b's limits as signs too."""
    limits = [
        float(element.additional_values[0])
        for element in _signs(network, lanelet.traffic_signs)
        if element.traffic_sign_element_id.name in ("MAX_SPEED", "MAX_SPEED_ZONE_START")
        and element.additional_values
    ]
    return min((limit for limit in limits if limit > 0), default=math.inf)


def _lines(network: Any, lanelet: Any, lanes: LaneMap, turns: dict[str, str]) -> Iterator[StopLine]:
    """A lanelet's sign and lights: at its stop line, or else where it meets the junction."""
    lane, paint = lanes[str(lanelet.lanelet_id)], lanelet.stop_line
    signs, lights = set(lanelet.traffic_signs or ()), set(lanelet.traffic_lights or ())
    distance = 0.0 if lane.id in turns else lane.centre.length
    if paint is not None:
        signs |= paint.traffic_sign_ref or set()
        lights |= paint.traffic_light_ref or set()
        distance = lane.centre.project((paint.start[:2] + paint.end[:2]) / 2)[0]
    names = {element.traffic_sign_element_id.name for element in _signs(network, signs)}
    if kind := next((kind for name, kind in _SIGNS.items() if name in names), None):
        yield StopLine(lane.id, distance, kind)
    found = filter(None, map(network.find_traffic_light_by_id, sorted(lights)))
    # Arrows come first, so that they count where a full light stands beside them.
    for light in sorted(found, key=lambda light: light.direction.value == "all"):
        signal, arrows = str(light.traffic_light_id), light.direction.value.lower()
        if arrows == "all" or lane.id in turns:
            yield StopLine(lane.id, distance, LineKind.LIGHT, signal)
            continue
        for ahead in lane.successors:
            centre = lanes[ahead].centre
            turn = _TURNS[side_of(float(centre.heading(centre.length) - centre.heading(0.0)))]
            if turns.get(ahead, turn) in arrows:
                yield StopLine(ahead, distance - lane.centre.length, LineKind.LIGHT, signal)
