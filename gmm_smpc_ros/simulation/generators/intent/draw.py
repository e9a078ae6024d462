"""The seeded encounters `intent:SEED:NUMBER`. Nothing here depends on the planner."""

import math
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.simulation.generators.intent.driver import Course, Wanderer, course
from gmm_smpc_ros.simulation.junction import Junction, Movement
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

KINDS = ("crosses or stops", "turns or goes on", "merges or waits")
"""They take turns. Each names first what gets in the ego's way."""

_EGO_SPEED, _EGO_START, _GOAL = 10.0, 60.0, 30.0  # m/s, m before the centre, m beyond it
_SPEEDS, _BRAKING, _PROBABILITIES = (7.0, 11.0), (1.8, 2.8), (0.1, 0.5)
_WANDER = 0.35  # m/s per root second, while it cruises
_STOPS_SHORT = 8.0  # m from its centre to the ego's line
_LATERAL = (2.0, 3.0)  # m/s² in a turn
_TOUCHING = 2.0  # m between the two paths, where they meet
_TIME_LIMIT = 30.0  # s


@dataclass(frozen=True, eq=False)
class IntentEncounter(Scenario):
    """One target with two courses, of which the first meets an ego that drives on."""

    courses: tuple[Course, ...] = ()

    @property
    def driver(self) -> Wanderer:
        """With the course that it takes."""
        (role,) = self.traffic
        assert isinstance(role, Wanderer)
        return role


def kind_of(number: int) -> str:
    """The kind of an encounter, whatever its seed."""
    return KINDS[number % len(KINDS)]


def intent_encounter(seed: int, number: int) -> IntentEncounter:
    """One encounter of a seed. It does not depend on how many others are drawn."""
    generator, kind = np.random.default_rng([seed, number]), kind_of(number)
    junction = Junction(lanes=int(generator.integers(1, 3)), arm_length=120.0)
    lane = junction.lanes - 1 if kind == KINDS[2] else int(generator.integers(junction.lanes))
    route = junction.path(Movement("west", lane, "straight"))
    route = route.after(junction.along("west", _EGO_START))
    speed = generator.uniform(*_SPEEDS)
    courses = _courses(generator, kind, junction, float(route.points[0, 1]), speed)

    # The first course gets to the ego's line as the ego comes by.
    path = courses[0].path.resampled(0.1)
    along, across = route.project_all(path.points)
    meets = int(np.argmax(np.abs(across) < (0.1 if kind == KINDS[0] else _TOUCHING)))
    lead = courses[0].clock(path.distances[meets]) - along[meets] / _EGO_SPEED
    courses = tuple(each.started(lead) for each in courses)
    taken = courses[generator.random() >= courses[0].probability]
    return IntentEncounter(
        name=f"intent:{seed}:{number}",
        lane_map=junction.lane_map,
        ego=placed(Vehicle(EGO_ID, 0, 0, 0, _EGO_SPEED), route, 0.0),
        route=route.points,
        goal=junction.goal("east", _GOAL),
        traffic=(Wanderer(taken, _WANDER / speed, int(generator.integers(2**31))),),
        time_limit=_TIME_LIMIT,
        parameters={"cruise_speed": _EGO_SPEED, "seed": int(generator.integers(2**31))},
        courses=courses,
    )


def _courses(
    generator: np.random.Generator, kind: str, junction: Junction, line: float, speed: float
) -> tuple[Course, ...]:
    """For an ego that drives east along y = `line`."""
    probability, braking = generator.uniform(*_PROBABILITIES), generator.uniform(*_BRAKING)
    lateral, outer = generator.uniform(*_LATERAL), junction.lanes - 1

    def through(name: str, share: float, movement: Movement) -> Course:
        slow, entry = None, junction.arm_length
        if movement.turn != "straight":
            arc = junction.lane_map[movement.lane_ids[1]].centre.length
            slow = min(math.sqrt(lateral * arc / (math.pi / 2)), speed), entry, entry + arc
        return course(name, share, junction.path(movement), speed, slow, braking)

    def stopping(name: str, lane: int) -> Course:
        path = junction.path(Movement("south", lane, "straight"))
        stop = junction.along("south", _STOPS_SHORT - line)
        return course(name, 1 - probability, path, speed, (0.0, stop, stop), braking)

    if kind == KINDS[0]:
        lane = int(generator.integers(junction.lanes))
        crossing = through("crosses", probability, Movement("south", lane, "straight"))
        return crossing, stopping("stops", lane)
    if kind == KINDS[1]:
        turning = through("turns", probability, Movement("east", 0, "left"))
        return turning, through("goes on", 1 - probability, Movement("east", 0, "straight"))
    merging = through("merges", probability, Movement("south", outer, "right"))
    return merging, stopping("waits", outer)
