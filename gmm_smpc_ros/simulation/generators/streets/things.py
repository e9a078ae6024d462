"""The ordinary things of a town street. Each adds its road users to a `Staging`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.simulation.generators.streets.layout import pick
from gmm_smpc_ros.simulation.generators.streets.staging import Staging, Trip
from gmm_smpc_ros.simulation.generators.streets.walker import OFF_THE_ROAD, Walker
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import Crosswalk
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_LEAST_GAP = 3.0  # m between cars that are parked on both sides
_LANE_LEFT = 2.6  # m of their own lane that parked cars leave to oncoming drivers
_CAR = 5.0  # m of kerb for one parked car
_FULLY = 2.1  # m of the road that a car takes if it is not partly on the pavement
_WALKING = (1.0, 1.6)  # m/s
_CROSSWALK = 3.0  # m wide


class Stretch(NamedTuple):
    """A thing that has a piece of the street to itself, between two values of s."""

    script: Callable[[Staging, float, float], object]
    lengths: tuple[float, float]


def _row(street: Staging, begin: float, end: float, depth: float, far: bool) -> list[float]:
    """Cars that take up to `depth` of the road, at either kerb. Returns the s of each."""
    layout = street.layout
    places: list[float] = []
    # A tracker may or may not know that a car is parked.
    kind = Kind.CAR if street.chance(1 / 3) else Kind.OBSTACLE
    kerb, inward = (layout.far_kerb, -1) if far else (-layout.width / 2, 1)
    s = begin + _CAR / 2
    while s < end or not places:
        body = street.body("parked", kind)
        askew = street.between(-0.3, 0.3) if street.chance(0.1) else street.between(-0.03, 0.03)
        half = (body.width * math.cos(askew) + body.length * abs(math.sin(askew))) / 2
        d = kerb + inward * (depth - street.between(0.0, 0.25) - half)
        street.park(body, s, d, askew + math.pi * (far and layout.opposite is not None))
        places.append(s)
        s += _CAR + (street.between(6, 18) if street.chance(0.25) else street.between(0.7, 2.5))
    return places


def _far_depth(street: Staging) -> float:
    most = street.layout.width - _LANE_LEFT if street.has_oncoming else _FULLY
    return street.between(most / 2, most)


def _parked(street: Staging, begin: float, end: float) -> None:
    _row(street, begin, end, street.between(0.8, _FULLY), far=False)


def _parked_opposite(street: Staging, begin: float, end: float) -> None:
    _row(street, begin, end, _far_depth(street), far=True)


def _parked_on_both_sides(street: Staging, begin: float, end: float) -> None:
    far = _far_depth(street)
    near = min(street.between(1.2, _FULLY), 2 * street.layout.width - _LEAST_GAP - far)
    _row(street, begin, end, near, far=False)
    _row(street, begin + street.between(0, 6), end, far, far=True)


def _person_at_a_car(street: Staging, begin: float, end: float) -> None:
    depth = street.between(1.0, 1.8)
    s = pick(street.generator, _row(street, begin, end, depth, far=False))
    person = street.body("person", Kind.PEDESTRIAN)
    street.park(person, s, depth + 0.4 - street.layout.width / 2, -street.layout.left * math.pi / 2)


def _van(street: Staging, begin: float, end: float) -> None:
    van = street.body("van", Kind.OBSTACLE, length=end - begin, width=street.between(2.0, 2.3))
    street.park(van, (begin + end) / 2, street.between(-0.6, 0.0))


def _road_works(street: Staging, begin: float, end: float) -> None:
    """Cones that lead out from the kerb over 6 m, and close most of the lane."""
    kerb = 0.3 - street.layout.width / 2
    edge = street.between(0.0, -kerb)
    for s in np.arange(begin, end, street.between(2.0, 3.0)).tolist():
        cone = street.body("cone", Kind.OBSTACLE, length=0.4, width=0.4)
        street.park(cone, s, float(np.interp(s - begin, (0, 6), (kerb, edge))))


def _queue(street: Staging, begin: float, end: float) -> None:
    """Cars in the middle of the lane, which move off some seconds after the ego could be there."""
    sets_off = street.time_to(begin) + street.between(1, 7)
    speed = street.speed * street.between(0.8, 1.0)
    for s in np.arange(end, begin, -_CAR - 2).tolist():
        street.ahead(street.body("queue"), s, 0.0, speed, sets_off)
        sets_off += street.between(0.5, 1.5)


def _walker(street: Staging, begin: float, end: float) -> None:
    """Someone walks along the kerb, on the road, with the ego or against it, and then leaves."""
    d, speed = street.between(0.3, 0.7) - street.layout.width / 2, street.between(*_WALKING)
    along = np.linspace(begin, end, 20)[:: (way := pick(street.generator, (1, -1)))].tolist()
    path = Polyline(street.points(*((s, d) for s in along), (along[-1], d - OFF_THE_ROAD)))
    body = placed(street.body("walker", Kind.PEDESTRIAN, speed), path, 0.0)
    street.roles.append(Walker(body, path, speed, kerb=-way * street.layout.left))
    street.slow[body.id] = speed


def crossing(street: Staging, begin: float, end: float) -> None:
    """Someone waits at either kerb, and crosses as the ego comes near. Most have a crosswalk."""
    s, kerbs = (begin + end) / 2, (-street.layout.width / 2, street.layout.far_kerb)
    way = pick(street.generator, (1, -1))
    first, last = kerbs[::way]
    path = Polyline(street.points((s, first - way * 1.2), (s, last + way * OFF_THE_ROAD)))
    body = placed(street.body("crossing", Kind.PEDESTRIAN), path, 0.0)
    street.roles.append(Walker(body, path, street.between(*_WALKING), street.between(3.5, 5.0)))
    if street.chance(0.7):
        line = shapely.LineString(street.points(*((s, d) for d in kerbs)))
        outline = line.buffer(_CROSSWALK / 2, cap_style="flat")
        street.crosswalks.append(Crosswalk(body.id, outline))


STRETCHES = {
    "parked": Stretch(_parked, (5, 60)),
    "parked_opposite": Stretch(_parked_opposite, (10, 30)),
    "parked_on_both_sides": Stretch(_parked_on_both_sides, (10, 40)),
    "person_at_a_car": Stretch(_person_at_a_car, (5, 15)),
    "van": Stretch(_van, (5, 7.5)),
    "road_works": Stretch(_road_works, (12, 35)),
    "queue": Stretch(_queue, (8, 25)),
    "walker": Stretch(_walker, (35, 45)),
    "crossing": Stretch(crossing, (_CROSSWALK, _CROSSWALK)),
}


def cyclist(street: Staging) -> None:
    """Rides along the kerb, ahead of the ego."""
    speed, d = street.between(3.0, 5.5), street.between(0.6, 0.9) - street.layout.width / 2
    _slow(street, street.body("cyclist", Kind.BICYCLE, speed), d)


def slow_vehicle(street: Staging) -> None:
    """A tractor or a road sweeper, ahead of the ego."""
    size = {"length": street.between(4.0, 7.0), "width": street.between(1.9, 2.3)}
    _slow(street, street.body("tractor", Kind.TRUCK, street.between(2.5, 4.0), **size), -0.3)


def _slow(street: Staging, body: Vehicle, d: float) -> None:
    street.ahead(body, street.start + street.between(35, 50), d, body.speed)
    street.slow[body.id] = body.speed


def oncoming(street: Staging, meets: float) -> None:
    """One to four cars. The first would meet the ego at about the place `meets`."""
    layout, speed = street.layout, street.between(7, 12)
    assert layout.opposite is not None
    time, way = max(street.time_to(meets) + street.between(-2, 4), 0.0), None
    if layout.junction:
        ways = layout.junction.movements()
        way = next(each for each in ways if layout.junction.path(each) is layout.opposite)
    distance = layout.opposite.project(street.points((meets, layout.width))[0])[0] - speed * time
    for _ in range(int(street.generator.integers(1, 5))):
        body = placed(street.body("oncoming", speed=speed), layout.opposite, max(distance, 0.0))
        street.trips.append(Trip(body, layout.opposite, speed, way))
        if (distance := distance - speed * street.between(2, 5)) < 0:
            break


def cross_traffic(street: Staging) -> None:
    """One to three cars from the other arms, which reach the junction at about the ego's time."""
    junction, own = street.layout.junction, street.layout.movement
    assert junction is not None and own is not None
    ways = [way for way in junction.movements() if way.arm != own.arm]
    time = street.time_to(street.layout.box[0]) + street.between(-2, 2)
    for _ in range(int(street.generator.integers(1, 4))):
        way, speed = pick(street.generator, ways), street.between(7, 11)
        path, distance = junction.path(way), max(junction.arm_length - speed * time, 0.0)
        body = placed(street.body("car", speed=speed), path, distance)
        street.trips.append(Trip(body, path, speed, way))
        time += street.between(1.5, 4)


def faulty_tracker(street: Staging) -> None:
    """Now and then a track drops out, turns back to front, or takes a new id."""
    street.parameters |= {
        "track_dropout_rate": street.between(0.05, 0.3),
        "track_flip_rate": street.between(0.0, 0.1),
        "track_id_change_rate": street.between(0.0, 0.1),
        "track_fault_time": street.between(0.1, 0.3),
    }
