"""One street of a seed: its things are drawn once, and their details until it can be driven."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from gmm_smpc_ros.simulation.generators.encounters import drawn_noise
from gmm_smpc_ros.simulation.generators.hazards.staging import EGO
from gmm_smpc_ros.simulation.generators.streets import layout, things
from gmm_smpc_ros.simulation.generators.streets.driver import Careful
from gmm_smpc_ros.simulation.generators.streets.layout import CONTROLS, Layout, pick
from gmm_smpc_ros.simulation.generators.streets.rule import PACES, careful_drive
from gmm_smpc_ros.simulation.generators.streets.staging import Staging, Trip
from gmm_smpc_ros.simulation.junction_rules import Control
from gmm_smpc_ros.simulation.right_of_way import Intent
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import SignalProgramme
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

FOR_GOOD = 10.0
"""Seconds: an ego that does not arrive, and has not moved in its last ones, stands for good."""

_SPARE = 8.0  # s that the ego may take beyond the slower careful drive
_REST_LIMIT = 30.0  # s; 10 s more than the careful driver ever waits
_SPEEDS = (8.0, 13.9)  # m/s, about 30 to 50 km/h
_SHARES = {"junction": 0.5, "oncoming": 0.5, "cross_traffic": 0.8, "faulty_tracker": 0.3}
_AHEAD = (None, None, None, "cyclist", "slow_vehicle")
_RUN_UP, _BETWEEN, _RUN_OUT = (55.0, 70.0), (12.0, 40.0), (18.0, 35.0)  # m of free lane
_BEFORE_JUNCTION, _AFTER_JUNCTION = (18.0, 40.0), (30.0, 45.0)  # m of free lane
_BEHIND_SLOW = (20.0, 100.0)  # m more at the start and at the end, in which to pass someone slow
_RUN_ON = 50.0  # m of route beyond the goal, in which the reference can stop
_TRIES = 20  # with the same things, before they are drawn anew


@dataclass(frozen=True, eq=False, kw_only=True)
class Street(Scenario):
    """A scenario with what was drawn for it."""

    place: str
    """`street`, or the control of its junction."""
    things: tuple[str, ...]
    driver: Careful
    """The careful driver, in the ego's place."""
    careful_time: float = 0.0
    """The seconds that this driver takes at the cruising speed."""
    allowed_time: float = 0.0
    """The seconds beyond which the ego has crawled."""
    left_out: int = 0
    """How many draws before this one the careful driver did not get through."""


class _Recipe(NamedTuple):
    speed: float
    control: Control | None
    stretches: list[str]
    extras: list[str]


def random_street(seed: int, number: int) -> Street:
    """One street of a seed. It does not depend on how many others are drawn."""
    generator = np.random.default_rng([seed, number])
    for left_out in itertools.count():
        # The things are kept through the redraws, which would otherwise favour the easy ones.
        if left_out % _TRIES == 0:
            recipe = _recipe(generator)
        street = _street(f"streets:{seed}:{number}", recipe, generator)
        if street and (times := _careful_times(street)):
            break
    assert street is not None
    allowed = max(times) + _SPARE
    street = replace(street, careful_time=times[0], allowed_time=allowed)
    return replace(street, time_limit=allowed + FOR_GOOD, left_out=left_out)


def _careful_times(street: Street) -> list[float]:
    """The careful driver's seconds at each pace. Empty if it fails at one."""
    drives = (careful_drive(street, street.driver, pace) for pace in PACES)
    times = [scenes[-1].time for scenes in itertools.takewhile(bool, drives) if scenes]
    return times if len(times) == len(PACES) else []


def _recipe(generator: np.random.Generator) -> _Recipe:
    chosen = [name for name, share in _SHARES.items() if generator.random() < share]
    control = pick(generator, CONTROLS) if "junction" in chosen else None
    count = int(generator.integers(1, 3) if control else generator.integers(2, 4))
    stretches = [pick(generator, list(things.STRETCHES)) for _ in range(count)]
    left_out = ("junction", None if control else "cross_traffic", None)
    extras = [name for name in (pick(generator, _AHEAD), *chosen) if name and name not in left_out]
    return _Recipe(generator.uniform(*_SPEEDS), control, stretches, extras)


def _street(name: str, recipe: _Recipe, generator: np.random.Generator) -> Street | None:
    """None if the drivers at its junction would give way to each other in a circle."""
    has_oncoming = "oncoming" in recipe.extras
    if recipe.control:
        two_way = has_oncoming or "parked_on_both_sides" in recipe.stretches
        road = layout.junction(generator, recipe.control, two_way)
    else:
        road = layout.street(generator, recipe.speed, has_oncoming)
    start, places, end = _places(road, recipe, generator)
    staging = Staging(generator, road, start, recipe.speed, has_oncoming)
    for thing, place in zip(recipe.stretches, places):
        things.STRETCHES[thing].script(staging, *place)
    for thing in recipe.extras:
        if thing == "oncoming":
            things.oncoming(staging, pick(generator, places)[0])
        else:
            getattr(things, thing)(staging)
    body = Vehicle(EGO_ID, 0, 0, 0, recipe.speed * staging.between(0.7, 1.0), EGO.length, EGO.width)
    ego = Trip(staging.at(body, start, 0.0), road.lane, recipe.speed, road.movement)
    if not (drivers := _drivers(staging, [ego, *staging.trips])):
        return None
    signals: tuple[SignalProgramme, ...] = ()
    if road.junction and road.movement:
        green_at = staging.time_to(road.box[0]) + staging.between(-6, 8)
        signals = layout.lights(road.junction, road.movement, green_at)
    rules = road.lane_map.rules
    route = Polyline(road.lane.at(np.arange(start, end + _RUN_ON, 0.5)))
    # The goal spans the road, so an ego that is still passing there has arrived too.
    across = staging.points((end, -road.width / 2), (end, road.far_kerb))
    beyond = staging.points((end + 10, road.far_kerb), (end + 10, -road.width / 2))
    return Street(
        name=name,
        lane_map=LaneMap(road.lane_map, replace(rules, crosswalks=tuple(staging.crosswalks))),
        ego=ego.vehicle,
        route=route.points,
        goal=Goal(shapely.Polygon([*across, *beyond])),
        traffic=(*staging.roles, *drivers[1:]),
        time_limit=0.0,
        parameters={"cruise_speed": recipe.speed, **drawn_noise(generator), **staging.parameters},
        rest_limit=_REST_LIMIT,
        signals=signals,
        place=recipe.control or "street",
        things=tuple(dict.fromkeys([*recipe.stretches, *recipe.extras])),
        driver=drivers[0],
    )


def _places(
    road: Layout, recipe: _Recipe, generator: np.random.Generator
) -> tuple[float, list[tuple[float, float]], float]:
    """The s of the ego's start, of both ends of each stretch, and of the goal."""
    first, last = road.box
    places: list[tuple[float, float]] = []
    for thing in recipe.stretches:
        length = generator.uniform(*things.STRETCHES[thing].lengths)
        is_first = first == road.box[0], last == road.box[1]
        if road.junction and generator.random() < 0.5:
            first -= generator.uniform(*(_BEFORE_JUNCTION if is_first[0] else _BETWEEN)) + length
            places.append((first, first + length))
        else:
            gaps = _AFTER_JUNCTION if road.junction and is_first[1] else _BETWEEN
            # A crosswalk lies at the junction's corner, where the ego turns into it.
            at_corner = thing == "crossing" and is_first[1]
            last += (1.0 if at_corner else generator.uniform(*gaps)) + length
            places.append((last - length, last))
    first = first if road.junction else places[0][0]
    more = _BEHIND_SLOW if set(recipe.extras) & set(_AHEAD) else (0.0, 0.0)
    start = first - generator.uniform(*_RUN_UP) - more[0]
    return start, places, last + generator.uniform(*_RUN_OUT) + more[1]


def _drivers(staging: Staging, trips: list[Trip]) -> list[Careful]:
    """A careful driver for each trip, who knows the others of its green, in order of priority."""
    road, junction = staging.layout, staging.layout.junction
    intents = [Intent(trip.vehicle, trip.path, True, road.box[0]) for trip in trips]
    crosswalks = tuple(staging.crosswalks)
    everyone: list[tuple[Intent, ...]] = [()] * len(trips)
    if junction:
        ways = [trip.movement for trip in trips if trip.movement]
        if (order := layout.by_priority(junction, ways)) is None:
            return []
        greens = [junction.control == "lights" and junction.is_main(way.arm) for way in ways]
        ranked = sorted(range(len(trips)), key=lambda n: order.index(ways[n]))
        everyone = [tuple(intents[n] for n in ranked if greens[n] == own) for own in greens]
    return [
        Careful(intent, trip.cruise_speed, road, staging.slow, others, trip.sets_off, crosswalks)
        for trip, intent, others in zip(trips, intents, everyone)
    ]
