"""Turns a checked scenario file into a map, routes and roles."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import lanelet2, opendrive
from gmm_smpc_ros.formats.scenario.schema import (
    EgoEntry,
    EventEntry,
    ScenarioFile,
    TargetEntry,
    WayEntry,
    WindowEntry,
)
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.driver import Change, Driving
from gmm_smpc_ros.simulation.events import Event, Trigger
from gmm_smpc_ros.simulation.junction import Junction, Movement
from gmm_smpc_ros.simulation.right_of_way import Intent
from gmm_smpc_ros.simulation.roles import SIZES, Driven, Parked, Scripted, Temporary, placed
from gmm_smpc_ros.simulation.scenario import Goal, Role, Scenario
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.goal_window import ANY, GoalWindow, arrival_parameters, choose_arrival
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.routing import find_route
from gmm_smpc_ros.world.rules import SignalProgramme
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Vehicle

_GOAL_TOLERANCE = 2.0  # m, around a goal given as a point
_MAX_PATH = 100_000.0  # m
_LANE_KEEPING = 300.0  # m of route for a target without a goal
_ROOM_TO_STOP = 5.0  # m between the ego's goal and the end of its route


class _Road(NamedTuple):
    lane_map: LaneMap
    junction: Junction | None


def build_scenario(file: ScenarioFile, name: str, start: int, source: Path) -> Scenario:
    """The scenario at one of the file's starts. Errors name `source` and the entry at fault."""
    car = Config().updated(file.parameters, f"{source}: parameters").vehicle
    road = _road(file, source)
    task = file.ego.model_copy(update=file.starts[start].model_dump(exclude_unset=True))
    with _blaming(source, "ego"):
        ego = _intent(road, task, Vehicle(EGO_ID, 0, 0, 0, task.speed, car.length, car.width))
        route, goal = _task(road, task, ego)
        goal = replace(goal, windows=tuple(_window(entry, goal) for entry in task.arrive))
        arrival = choose_arrival(goal.windows, route, road.lane_map) if goal.windows else None
        if goal.windows and arrival is None:
            raise ValueError("arrive: the route passes through no window's region at its yaw")
    intents = []
    for n, (entry, target_id) in enumerate(zip(file.targets, file.target_ids)):
        with _blaming(source, f"targets[{n}]"):
            intent = _intent(road, entry, _body(entry, target_id))
            intents.append(replace(intent, gives_way=entry.conduct == "yield"))
    moving = (intent for intent, entry in zip(intents, file.targets) if entry.conduct != "parked")
    everyone = (ego, *moving)
    roles = []
    for n, (entry, intent) in enumerate(zip(file.targets, intents)):
        with _blaming(source, f"targets[{n}]"):
            roles.append(_role(road, entry, intent, everyone, route))
    return Scenario(
        name=name,
        lane_map=road.lane_map,
        ego=ego.vehicle,
        route=route.points,
        goal=goal,
        traffic=tuple(roles),
        time_limit=file.time_limit,
        parameters=arrival_parameters(arrival, route) | file.parameters,
        rest_limit=file.rest_limit or math.inf,
        signals=_signals(road, file, source),
        buildings=_buildings(file, source),
    )


@contextmanager
def _blaming(source: Path, entry: str) -> Iterator[None]:
    """Turn the helpers' ValueErrors into InputErrors that name the file and its entry."""
    try:
        yield
    except ValueError as error:
        raise InputError(source, entry, error) from None


def _road(file: ScenarioFile, source: Path) -> _Road:
    if file.opendrive:
        path = source.parent / file.opendrive
        return _Road(opendrive.read_lane_map(path, file.right_before_left), None)
    if file.lanelet2:
        path = source.parent / file.lanelet2
        left = file.traffic_keeps == "left" if file.traffic_keeps else None
        return _Road(lanelet2.read_lane_map(path, file.origin, left, file.right_before_left), None)
    junction = file.junction or Junction()
    return _Road(junction.lane_map, junction)


def _signals(road: _Road, file: ScenarioFile, source: Path) -> tuple[SignalProgramme, ...]:
    """The junction's own programmes, and the file's in their place."""
    known = sorted({line.signal for line in road.lane_map.rules.lines} - {""})
    programmes = {each.signal: each for each in (road.junction.programmes if road.junction else ())}
    for name, light in file.lights.items():
        if name not in known:
            choice = f"it has {', '.join(known):.300}" if known else "it has none"
            raise InputError(source, f"lights.{name}", f"is not a light of this map; {choice}")
        phases = tuple((state, seconds or math.inf) for state, seconds in light.phases)
        programmes[name] = SignalProgramme(name, phases, light.offset)
    return tuple(programmes.values())


def _buildings(file: ScenarioFile, source: Path) -> tuple[shapely.Polygon, ...]:
    buildings = tuple(map(shapely.Polygon, file.buildings))
    for n, building in enumerate(buildings):
        if not building.is_valid:
            cause = "should be the corners of an area, in order, with no two walls crossing"
            raise InputError(source, f"buildings[{n}]", cause)
    return buildings


def _body(entry: TargetEntry, target_id: str) -> Vehicle:
    kind = entry.kind or (Kind.OBSTACLE if entry.conduct == "parked" else Kind.CAR)
    size = SIZES.get(kind, {}) | entry.model_dump(include={"length", "width"}, exclude_none=True)
    return Vehicle(target_id, 0, 0, 0, entry.speed, kind=kind, **size)


def _intent(road: _Road, entry: WayEntry, body: Vehicle) -> Intent:
    """The path that an entry describes, and `body` at its start."""
    stop_line = math.inf
    if entry.arm:
        junction, movement = _movement(road, entry)
        path, stop_line = junction.path(movement), junction.arm_length
        along = junction.along(entry.arm, entry.distance)
        if not 0 <= along < path.length:
            nearest, farthest = (junction.along(entry.arm, s) for s in (path.length, 0))
            raise ValueError(f"distance: should be between {nearest:.1f} and {farthest:.1f}")
        body = placed(body, path, along, entry.offset)
    elif entry.start:
        body = replace(body, x=entry.start[0], y=entry.start[1], yaw=_start_yaw(road, entry))
        path = _routed(road, entry, body)
        body = placed(body, _straight_ahead(body), 0.0, entry.offset)
    else:
        path = _drawn(entry)
        body = placed(body, path, 0.0, entry.offset)
    return Intent(replace(body, yaw=wrap(body.yaw + entry.yaw_offset)), path, stop_line=stop_line)


def _movement(road: _Road, entry: WayEntry) -> tuple[Junction, Movement]:
    if road.junction is None:
        raise ValueError("from: needs a junction; on a map give start and goal")
    ways = [m for m in road.junction.movements() if (m.arm, m.turn) == (entry.arm, entry.turn)]
    if not ways:
        raise ValueError(f"turn: this junction has no way {entry.turn} from the {entry.arm}")
    lanes = [way.lane for way in ways]
    if entry.lane not in (None, *lanes):
        raise ValueError(f"lane: should be {' or '.join(map(str, lanes))} to go {entry.turn}")
    return road.junction, ways[0 if entry.lane is None else lanes.index(entry.lane)]


def _start_yaw(road: _Road, entry: WayEntry) -> float:
    if entry.yaw is not None:
        return entry.yaw
    places = road.lane_map.locate(np.array(entry.start), 0.0, max_turn=math.pi)
    if not places:
        raise ValueError("start: is on no lane, so it needs a yaw")
    return float(places[0].lane.centre.heading(places[0].distance))


def _routed(road: _Road, entry: WayEntry, body: Vehicle) -> Polyline:
    if entry.goal:
        return Polyline(find_route(road.lane_map, body, shapely.Point(entry.goal).buffer(0.5)))
    if isinstance(entry, TargetEntry) and entry.conduct in ("parked", "scripted"):
        return _straight_ahead(body)
    return Polyline(find_route(road.lane_map, body, None, run_on=_LANE_KEEPING))


def _straight_ahead(body: Vehicle) -> Polyline:
    direction = np.array([math.cos(body.yaw), math.sin(body.yaw)])
    return Polyline([body.position, body.position + _LANE_KEEPING * direction])


def _drawn(entry: WayEntry) -> Polyline:
    try:
        path = Polyline(np.array(entry.path))
    except ValueError as error:
        raise ValueError(f"path: {error}") from None
    if path.length > _MAX_PATH:
        raise ValueError(f"path: is longer than the limit of {_MAX_PATH:g} m")
    return path.resampled(0.5)


def _task(road: _Road, entry: EgoEntry, ego: Intent) -> tuple[Polyline, Goal]:
    """The ego's route and goal."""
    if entry.goal:
        goal = Goal(shapely.Point(entry.goal), _GOAL_TOLERANCE)
        if not goal.met(0.0, ego.path.points).any():
            raise ValueError(f"goal: is more than {_GOAL_TOLERANCE:g} m from the route")
        # A routed way ends at its first pass of the goal; a drawn one may come by before.
        return ego.path, goal.on_last_pass(ego.path) if entry.path else goal
    junction, movement = _movement(road, entry)
    edge = junction.edge(movement.exit)
    farthest = edge + junction.arm_length - _ROOM_TO_STOP
    if not edge <= entry.goal_distance <= farthest:
        raise ValueError(f"goal_distance: should be between {edge:g} and {farthest:g}")
    route = ego.path.after(junction.along(movement.arm, entry.distance))
    return route, junction.goal(movement.exit, entry.goal_distance)


def _window(entry: WindowEntry, goal: Goal) -> GoalWindow:
    region = shapely.Polygon(entry.region) if entry.region else goal.region.buffer(goal.tolerance)
    return GoalWindow(
        shapely.make_valid(region), entry.time or ANY, entry.speed or ANY, entry.yaw or ANY
    )


def _role(
    road: _Road, entry: TargetEntry, intent: Intent, everyone: tuple[Intent, ...], route: Polyline
) -> Role:
    role: Role
    if entry.conduct == "parked":
        role = Parked(intent.vehicle)
    elif entry.conduct == "scripted":
        events = tuple(map(_event, entry.events))
        role = Scripted(intent.vehicle, intent.path, entry.speeds, events, route)
    else:
        cruise_speed = entry.speed if entry.cruise_speed is None else entry.cruise_speed
        change = _change(road, entry, intent)
        lateral = entry.lateral_acceleration
        driving = Driving(intent, cruise_speed, lateral, change, everyone, entry.headway)
        role = Driven(replace(driving, obeys=road.lane_map) if entry.obeys_lines else driving)
    if entry.appears or entry.vanishes:
        return Temporary(role, entry.appears, entry.vanishes or math.inf)
    return role


def _event(entry: EventEntry) -> Event:
    given = entry.model_dump(exclude_none=True)
    return Event(Trigger(**given.pop("when")), **given)


def _change(road: _Road, entry: TargetEntry, intent: Intent) -> Change | None:
    if entry.change is None:
        return None
    after, path = entry.change.after, intent.path
    if entry.change.turn:
        junction, first = _movement(road, entry)
        second = first._replace(turn=entry.change.turn)
        if second not in junction.movements():
            raise ValueError(f"change.turn: lane {first.lane} does not go {second.turn}")
        latest = entry.distance - junction.edge(first.arm)
        if after > latest:
            raise ValueError(f"change.after: should be at most {latest:.1f}, before the junction")
        path = junction.path(second)
    gives_way = (entry.change.behaviour or entry.conduct) == "yield"
    return Change(after, replace(intent, path=path, gives_way=gives_way))
