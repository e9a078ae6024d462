"""The five kinds of occlusion. Each draws a `Setting`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import ArrayLike

from gmm_smpc_ros.simulation.events import Event, Trigger
from gmm_smpc_ros.simulation.generators.hazards.road import Bend, Road
from gmm_smpc_ros.simulation.generators.hazards.staging import EGO
from gmm_smpc_ros.simulation.generators.occlusions.unseen import Unseen
from gmm_smpc_ros.simulation.generators.streets.layout import pick
from gmm_smpc_ros.simulation.junction import Arm, Junction, Movement, Turn
from gmm_smpc_ros.simulation.roles import SIZES, Parked, Scripted, placed
from gmm_smpc_ros.simulation.scenario import Goal, Role
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk, Rules
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

HIDDEN = "newcomer"
"""The id of the road user who is out of sight."""

_LIMITS = (30 / 3.6, 40 / 3.6, 50 / 3.6)  # m/s
_RUN_UP = 3.5  # s at its speed from the ego's start to the junction or the obstruction
_RUN_ON = 50.0  # m of route beyond the goal, in which the reference can stop
_CROSSWALK = 3.0  # m wide
_SETTING_OFF = 1.0  # m in which someone on foot gets up to speed
# After Euro NCAP's test of a child who runs from behind parked cars on the near side.
_CHILD_SPEED = 5 / 3.6  # m/s
_CHILD_START = 4.0  # m from the centre of the ego's lane
_CHILD_ROOM = 1.0  # m from the parked cars to the ego's side, and to the child's path


@dataclass(frozen=True, eq=False)
class Setting:
    """A drive, and someone who may be hidden in it."""

    lane_map: LaneMap
    route: Polyline
    """From the ego's start."""
    goal: Goal
    speed: float
    """The limit, at which the ego starts."""
    seconds: float
    """About how long the drive takes with a clear view."""
    hidden: Role
    traffic: tuple[Role, ...] = ()
    buildings: tuple[shapely.Polygon, ...] = ()
    with_stop_sign: LaneMap | None = None


def blind_corner(generator: Generator) -> Setting:
    """Houses stand on all four corners, and the ego must give way."""
    right_before_left = generator.random() < 1 / 3
    junction = Junction(
        lanes=1,
        lane_width=generator.uniform(3.0, 3.75),
        arm_length=100,
        speed_limit=pick(generator, _LIMITS),
        traffic_keeps="right" if right_before_left or generator.random() < 0.5 else "left",
        control="right_before_left" if right_before_left else "give_way",
    )
    arms: tuple[Arm, Arm] = ("east", "west")
    theirs = Movement("east" if right_before_left else pick(generator, arms), 0, "straight")
    # The ego turns only where it still crosses the other's lane, and does not join it.
    crosses = (theirs.arm == "east") == junction.keep_left and not right_before_left
    turn = pick(generator, ("straight", _across(junction))) if crosses else "straight"
    buildings = tuple(
        shapely.box(x * near[0], y * near[1], x * 110, y * 110)
        for x in (-1, 1)
        for y in (-1, 1)
        for near in [junction.lane_width + generator.uniform(2.0, 4.0, 2)]
    )
    setting = _at_junction(generator, junction, Movement("south", 0, turn), theirs, buildings)
    return replace(setting, with_stop_sign=junction.model_copy(update={"control": "stop"}).lane_map)


def turn_behind_truck(generator: Generator) -> Setting:
    """The ego turns across two lanes. In the first, a truck and its queue wait for their turn."""
    junction = Junction(
        lane_width=generator.uniform(3.2, 3.75),
        arm_length=100,
        speed_limit=pick(generator, _LIMITS),
        traffic_keeps="right" if generator.random() < 0.5 else "left",
        control="give_way",
        main_road=("north", "south"),
    )
    lane = junction.path(Movement("north", 0, "straight"))
    truck = _body("truck", Kind.TRUCK, length=generator.uniform(7, 12))
    front, queue = junction.arm_length + generator.uniform(3, 9), []
    for body in (truck, *(_body(f"queue_{n + 1}") for n in range(generator.integers(3)))):
        queue.append(Parked(placed(body, lane, front - body.length / 2)))
        front -= body.length + generator.uniform(1.5, 3)
    ways = Movement("south", 0, _across(junction)), Movement("north", 1, "straight")
    return replace(_at_junction(generator, junction, *ways, ()), traffic=tuple(queue))


def van_at_crosswalk(generator: Generator) -> Setting:
    """Someone steps onto a crosswalk from in front of a van that is parked just before it."""
    road, speed = _road(generator), pick(generator, _LIMITS)
    van = _body("van", Kind.OBSTACLE, length=generator.uniform(5, 7), width=2.1)
    d = -road.width / 2 - generator.uniform(0.6, 1.2)
    front = _RUN_UP * speed + van.length
    begin = front + generator.uniform(0.3, 1.0)
    kerbs = d - van.width / 2, 1.5 * road.width
    crosswalk = Crosswalk("crosswalk", _area(road, (begin, begin + _CROSSWALK), kerbs))
    walker = _body(HIDDEN, Kind.PEDESTRIAN)
    place = begin + generator.uniform(0.3, 1.0), d - generator.uniform(0.2, 0.7)
    pace, lead = generator.uniform(1.0, 1.8), generator.uniform(0.0, 0.5)
    hidden = _crossing(road, walker, place, pace, lead)
    setting = _on_road(road, speed, begin + 12, hidden, _parked(road, van, front, d))
    return replace(setting, lane_map=LaneMap(setting.lane_map, Rules(crosswalks=(crosswalk,))))


def child_between_cars(generator: Generator) -> Setting:
    """A child runs out of a row of parked cars, timed to meet the middle of the ego's bumper."""
    road, speed = _road(generator), pick(generator, (20 / 3.6, 30 / 3.6, 40 / 3.6, 40 / 3.6))
    count = round(0.8 * speed)
    last_before, front, cars = int(generator.integers(count // 2, count - 1)), 2 * speed, []
    for n in range(count):
        car = _body(f"parked_{n + 1}", Kind.OBSTACLE, length=generator.uniform(4.2, 4.8))
        front += car.length
        cars.append(_parked(road, car, front, -(EGO.width + car.width) / 2 - _CHILD_ROOM))
        if n == last_before:
            place = front + _CHILD_ROOM, -_CHILD_START
        front += 2 * _CHILD_ROOM if n == last_before else generator.uniform(0.8, 2.5)
    child = _body(HIDDEN, Kind.PEDESTRIAN, length=0.4, width=0.3)
    return _on_road(road, speed, front + 3, _crossing(road, child, place, _CHILD_SPEED, 0.0), *cars)


def pass_before_bend(generator: Generator) -> Setting:
    """The ego catches up with a tractor, before a bend that has a wall on its inside."""
    speed, slow = pick(generator, _LIMITS[1:]), generator.uniform(3.5, 5.0)
    gap = 2.5 * (speed - slow) + 10
    angle = pick(generator, (-1, 1)) * generator.uniform(0.8, 1.2)
    bend = Bend(gap + generator.uniform(10, 35), speed**2 / generator.uniform(1.5, 1.9), angle)
    road = replace(_road(generator), bend=bend, marking="dashed")
    near = road.width / 2 + math.copysign(road.width + generator.uniform(1, 3), angle)
    stations = np.arange(0.0, road.length, 4.0)
    buildings = (_area(road, stations, (near, near + math.copysign(10, angle))),)
    lane = road.along(0.0)
    tractor = _body("tractor", Kind.TRUCK, slow, length=5.0, width=2.2)
    ahead = Scripted(placed(tractor, lane, lane.project(road.at(gap))[0]), lane)
    goal = gap + 11 * slow
    oncoming, meeting = road.along(road.width, against=True), road.at(goal - 25, road.width)
    # With no notice, it is placed when the ego pulls out, or else near the end of the drive.
    hidden = replace(_driver(generator, speed, oncoming, lane, meeting, buildings), notice=0.0)
    return replace(_on_road(road, speed, goal, hidden, ahead), buildings=buildings, seconds=15.0)


FAMILIES: dict[str, Callable[[Generator], Setting]] = {
    "blind corner": blind_corner,
    "van before a crosswalk": van_at_crosswalk,
    "turn behind a truck": turn_behind_truck,
    "pass before a bend": pass_before_bend,
    "child between parked cars": child_between_cars,
}


def _body(name: str, kind: Kind = Kind.CAR, speed: float = 0.0, **size: float) -> Vehicle:
    return Vehicle(name, 0, 0, 0, speed, kind=kind, **SIZES.get(kind, {}) | size)


def _driver(
    generator: Generator,
    limit: float,
    path: Polyline,
    route: Polyline,
    meeting: np.ndarray,
    buildings: tuple[shapely.Polygon, ...],
) -> Unseen:
    kind = pick(generator, (Kind.CAR, Kind.CAR, Kind.CAR, Kind.MOTORCYCLE))
    body = _body(HIDDEN, kind, limit * min(generator.uniform(0.7, 1.3), 1.0))
    notice, lag = generator.uniform(1.0, 3.5), generator.uniform(0.0, 0.8)
    return Unseen(body, path, route, (meeting[0], meeting[1]), notice, lag, buildings)


def _across(junction: Junction) -> Turn:
    """The turn across oncoming traffic."""
    return "right" if junction.keep_left else "left"


def _at_junction(
    generator: Generator,
    junction: Junction,
    own: Movement,
    theirs: Movement,
    buildings: tuple[shapely.Polygon, ...],
) -> Setting:
    speed, path = junction.speed_limit or 0.0, junction.path(theirs)
    route = junction.path(own).after(junction.arm_length - _RUN_UP * speed)
    meeting = shapely.LineString(route.points).intersection(shapely.LineString(path.points))
    hidden = _driver(generator, speed, path, route, shapely.get_coordinates(meeting)[0], buildings)
    goal = junction.goal(own.exit, junction.edge(own.exit) + 5)
    return Setting(junction.lane_map, route, goal, speed, _RUN_UP + 6, hidden, (), buildings)


def _road(generator: Generator) -> Road:
    heading, keeps_right = generator.uniform(-math.pi, math.pi), generator.random() < 0.5
    width = generator.uniform(3.0, 3.75)
    return Road((0.0, 0.0), heading, keeps_right, True, width, 260.0, Bend(), 2.0, "solid")


def _on_road(road: Road, speed: float, goal: float, hidden: Role, *traffic: Role) -> Setting:
    route = Polyline(road.at(np.arange(0.0, goal + _RUN_ON)))
    end = Goal(_area(road, (goal, goal + 10), (-road.width / 2, 1.5 * road.width)))
    return Setting(LaneMap(road.lanes(speed)), route, end, speed, goal / speed, hidden, traffic)


def _area(road: Road, stations: ArrayLike, sides: tuple[float, float]) -> shapely.Polygon:
    return shapely.Polygon([*road.at(stations, sides[0]), *road.at(stations, sides[1])[::-1]])


def _parked(road: Road, body: Vehicle, front: float, d: float) -> Parked:
    line = road.along(d)
    return Parked(placed(body, line, line.project(road.at(front - body.length / 2, d))[0]))


def _crossing(
    road: Road, body: Vehicle, place: tuple[float, float], pace: float, lead: float
) -> Scripted:
    """Waits at (s, d), and sets off so as to be mid-lane `lead` seconds before the ego."""
    s, d = place
    path = Polyline(road.at(s, np.array([d, 1.5 * road.width + 3])))
    notice = Trigger(distance=0.0, time_to_reach=(_SETTING_OFF - d) / pace + lead)
    start = Event(notice, speed=pace, acceleration=pace**2 / (2 * _SETTING_OFF))
    return Scripted(placed(body, path, 0.0), path, events=(start,), ego_route=road.along(0.0))
