"""The rule by which a street can be driven: a careful driver, who is not the planner, does so."""

import itertools
import math
from dataclasses import replace

import numpy as np
import shapely

from gmm_smpc_ros.simulation.generators.streets.driver import PEOPLE, Careful
from gmm_smpc_ros.simulation.scenario import Finish, Scenario
from gmm_smpc_ros.simulation.simulator import RATE, STANDING
from gmm_smpc_ros.world.geometry import corners, in_contact
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

PACES = (1.0, 0.75)
"""The shares of the cruising speed at which the careful driver must get through."""
MOVING = 1.0
"""The m/s from which a car passes a person, rather than waits beside them."""

_BRAKING = 2.5  # m/s², the most that it may use
_MARGIN, _FROM_PEOPLE = 0.3, 1.3  # m that must stay free all round its car
_LONGEST, _LONGEST_WAIT = 90.0, 20.0  # s; a street that takes longer is a traffic jam
_CHECKED = 2  # ticks between the checks of the gaps, in which nobody moves a car's length


def careful_drive(scenario: Scenario, driver: Careful, pace: float = 1.0) -> list[Scene] | None:
    """The scenes of its drive in the ego's place. None if it fails, or if any two others touch."""
    role = replace(driver, cruise_speed=pace * driver.cruise_speed, hardest_braking=_BRAKING)
    own, actors = role.start(), [other.start() for other in scenario.traffic]
    finish, scenes, last_moved = Finish(scenario), [], 0.0
    for tick in range(round(_LONGEST * RATE)):
        time, ego = tick / RATE, own.vehicle
        assert ego is not None
        others = tuple(filter(None, (actor.vehicle for actor in actors)))
        signals = {light.signal: light.state(time) for light in scenario.signals}
        scenes.append(Scene(time, ego, others, signals))
        last_moved = time if ego.speed >= STANDING else last_moved
        if time - last_moved > _LONGEST_WAIT or (tick % _CHECKED == 0 and _is_near(ego, others)):
            return None
        if finish.is_reached(time, ego):
            outline = np.vstack([corners(scene.vehicles[0]) for scene in scenes[::_CHECKED]])
            return scenes if scenario.lane_map.distance_off_road(outline).max() < _MARGIN else None
        for actor in (own, *actors):
            actor.step(scenes[-1], 1 / RATE)
    return None


def gap_to_people(ego: Vehicle, others: tuple[Vehicle, ...], within: float) -> float:
    """The least gap between the bodies of a moving ego and a walker or cyclist, up to `within`."""
    gaps = (
        shapely.Polygon(corners(ego)).distance(shapely.Polygon(corners(other)))
        for other in (others if abs(ego.speed) > MOVING else ())
        if other.kind in PEOPLE and _may_be_within(ego, other, within)
    )
    return float(min([within, *gaps]))


def _is_near(ego: Vehicle, others: tuple[Vehicle, ...]) -> bool:
    padded = replace(ego, length=ego.length + 2 * _MARGIN, width=ego.width + 2 * _MARGIN)
    pairs = itertools.product([padded, *(other for other in others if other.speed)], others)
    touch = (a is not b and _may_be_within(a, b, 0.0) and in_contact(a, b) for a, b in pairs)
    return any(touch) or gap_to_people(ego, others, _FROM_PEOPLE) < _FROM_PEOPLE


def _may_be_within(a: Vehicle, b: Vehicle, gap: float) -> bool:
    return math.hypot(a.x - b.x, a.y - b.y) < gap + (a.length + a.width + b.length + b.width) / 2
