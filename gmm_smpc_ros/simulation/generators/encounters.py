"""Seeded encounters between the ego and one target. Nothing here depends on the planner."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.simulation.driver import Change, Driving
from gmm_smpc_ros.simulation.junction import Junction, Movement
from gmm_smpc_ros.simulation.open_loop import is_hit
from gmm_smpc_ros.simulation.right_of_way import Crossing, Intent, find_crossing
from gmm_smpc_ros.simulation.roles import Driven, placed
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.simulation.speed_profile import SpeedProfile
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_JUNCTION = Junction()
_BEHAVIOURS = {
    "drives": 0.45,
    "yields": 0.12,
    "goes_after_all": 0.15,
    "yields_after_all": 0.08,
    "changes_route": 0.2,
}
"""The share of each."""
_CROSSING_SHARE = 0.95  # of targets, that are drawn from the ways that cross or join the ego's
_ARRIVAL_SPREAD = 0.35  # s
_HESITATION = 0.4  # s that a driver loses, about, by first meaning to give way
# Where a driver changes its mind about giving way, in stopping distances before the junction.
_SECOND_THOUGHTS = {"goes_after_all": (0.5, 1.2), "yields_after_all": (1.0, 1.3)}
_TARGET_BRAKING = 3.0  # m/s²
_LEAST_APPROACH = 8.0  # m between a target's start and the junction
_GOAL_DISTANCE = 30.0  # m from the centre
_TIME_LIMIT = 30.0  # s
_EGO_LATERAL = 2.0  # m/s², to which the ego is assumed to slow for curves
# A draw is left out if an ego that brakes so hard, so soon, is still hit within so long.
_BRAKING, _BRAKING_DELAY, _BRAKING_WATCH = 7.0, 0.1, 8.0  # m/s², s, s
_NOISE = {"sensor_position_noise": 0.1, "sensor_yaw_noise": 0.02, "sensor_speed_noise": 0.2}


@dataclass(frozen=True, eq=False)
class Encounter(Scenario):
    """A random scenario, with what was drawn for it."""

    behaviour: str = ""
    ego_movement: str = ""
    target_movement: str = ""
    """The one that it takes in the end."""
    left_out: int = 0
    """How many draws before this one were left out, because no braking avoids contact."""


class _Approach(NamedTuple):
    """Someone's way through the junction, on a free road."""

    movement: Movement
    cruise_speed: float
    lateral_acceleration: float

    @property
    def profile(self) -> SpeedProfile:
        path = _JUNCTION.path(self.movement)
        return SpeedProfile(path, self.cruise_speed, self.lateral_acceleration)


def random_encounter(seed: int, number: int) -> Encounter:
    """One encounter of a seed. It does not depend on how many others are drawn."""
    generator = np.random.default_rng([seed, number])
    left_out = 0
    while not braking_avoids_contact(encounter := _draw(generator, f"random:{seed}:{number}")):
        left_out += 1
    return replace(encounter, left_out=left_out)


def braking_avoids_contact(scenario: Scenario) -> bool:
    """Whether the ego stays untouched if it brakes at once along its route, as hard as it can."""
    speed = scenario.ego.speed

    def travelled(time: float) -> float:
        braking = min(max(time - _BRAKING_DELAY, 0), speed / _BRAKING)
        return speed * (min(time, _BRAKING_DELAY) + braking) - _BRAKING * braking**2 / 2

    return not _is_hit(scenario, travelled, _BRAKING_WATCH)


def is_conflict(scenario: Scenario) -> bool:
    """Whether an ego that drives its route as if the road were empty is hit before its goal."""
    route = Polyline(scenario.route)
    profile = SpeedProfile(route, scenario.parameters["cruise_speed"], _EGO_LATERAL)
    times, distances = profile.schedule(0.0, scenario.ego.speed)
    arrival = times[np.argmax(scenario.goal.met(times, route.at(distances)))]
    return _is_hit(scenario, lambda time: float(np.interp(time, times, distances)), arrival)


def _is_hit(scenario: Scenario, travelled: Callable[[float], float], duration: float) -> bool:
    """Whether the traffic touches an ego that has `travelled` along its route at each time."""
    route = Polyline(scenario.route)

    def ego_at(time: float, _: object) -> Vehicle | None:
        here, ahead = travelled(time), travelled(time + 1 / RATE)
        ego = placed(scenario.ego, route, here)
        return ego.at(ego.x, ego.y, ego.yaw, (ahead - here) * RATE) if time < duration else None

    return is_hit(scenario, ego_at)


def drawn_noise(generator: np.random.Generator) -> dict[str, float]:
    """Parameters for sensor noise, from none up to that of a fair tracker, with its seed."""
    share = generator.uniform(0, 1)
    noise = {key: share * largest for key, largest in _NOISE.items()}
    return noise | {"seed": int(generator.integers(2**31))}


def _draw(generator: np.random.Generator, name: str) -> Encounter:
    movements = _JUNCTION.movements()
    movement = movements[generator.integers(len(movements))]
    approach = _Approach(movement, generator.uniform(7, 12), _EGO_LATERAL)
    start = _JUNCTION.along(movement.arm, generator.uniform(25, 45))
    speed = min(approach.cruise_speed * generator.uniform(0.7, 1.0), approach.profile.at(start))
    ego = _intent(EGO_ID, movement, start, speed)
    behaviour = str(generator.choice(list(_BEHAVIOURS), p=list(_BEHAVIOURS.values())))
    times, distances = approach.profile.schedule(start, speed)
    driving = None
    while driving is None:
        target = _draw_target(generator, movement)
        ego_meets, target_meets = _meeting(movement, target.movement)
        arrival = np.interp(ego_meets, distances, times) + generator.normal(0, _ARRIVAL_SPREAD)
        driving = _driving(generator, target, behaviour, target_meets, arrival)
    parameters = drawn_noise(generator) | {"cruise_speed": approach.cruise_speed}
    return Encounter(
        name=name,
        lane_map=_JUNCTION.lane_map,
        ego=ego.vehicle,
        route=ego.path.after(start).points,
        goal=_JUNCTION.goal(movement.exit, _GOAL_DISTANCE),
        traffic=(Driven(replace(driving, everyone=(ego,))),),
        time_limit=_TIME_LIMIT,
        parameters=parameters,
        behaviour=behaviour,
        ego_movement=movement.lane_ids[1],
        target_movement=target.movement.lane_ids[1],
    )


def _draw_target(generator: np.random.Generator, ego: Movement) -> _Approach:
    choices = [movement for movement in _JUNCTION.movements() if movement.arm != ego.arm]
    if generator.random() < _CROSSING_SHARE:
        choices = [movement for movement in choices if _crossing(ego, movement)]
    movement = choices[generator.integers(len(choices))]
    return _Approach(movement, generator.uniform(6, 14), generator.uniform(1.5, 3.5))


def _driving(
    generator: np.random.Generator, target: _Approach, behaviour: str, meets: float, arrival: float
) -> Driving | None:
    """A driver who would be at `meets` at the time `arrival`; None if its start is implausible."""
    line, profile = _JUNCTION.arm_length, target.profile
    first_way, changes_at = target.movement, None
    if behaviour == "changes_route":
        first_way, changes_at, profile = _feint(generator, target)
    elif behaviour == "goes_after_all":
        arrival -= _HESITATION
    times, distances = profile.schedule(0.0, profile.at(0.0))
    start_time = np.interp(meets, distances, times) - arrival
    start = float(np.interp(start_time, times, distances))
    first = _intent("target", first_way, start, profile.at(start))
    stopping = first.vehicle.speed**2 / (2 * _TARGET_BRAKING) + first.vehicle.length / 2 + 1
    if behaviour in _SECOND_THOUGHTS:
        changes_at = line - stopping * generator.uniform(*_SECOND_THOUGHTS[behaviour])
    may_stop = behaviour not in ("drives", "changes_route")
    latest = line - max(stopping if may_stop else 0.0, _LEAST_APPROACH)
    if not 0 < start < min(latest, math.inf if changes_at is None else changes_at):
        return None
    first = replace(first, gives_way=behaviour in ("yields", "goes_after_all"))
    path = _JUNCTION.path(target.movement)
    final = replace(first, path=path, gives_way=behaviour == "yields_after_all")
    change = None if changes_at is None else Change(changes_at - start, final)
    return Driving(first, target.cruise_speed, target.lateral_acceleration, change)


def _feint(
    generator: np.random.Generator, target: _Approach
) -> tuple[Movement, float, SpeedProfile]:
    """For a driver who first seems to take its lane's other way.

    Returns that way, the distance at which it gives it up, and its speeds along the true way.
    """
    arm, lane, turn = target.movement
    other = next(
        m for m in _JUNCTION.movements() if (m.arm, m.lane) == (arm, lane) and m.turn != turn
    )
    line, profile = _JUNCTION.arm_length, target.profile
    slowing = (target.cruise_speed**2 - profile.at(line + 2) ** 2) / (2 * _TARGET_BRAKING)
    changes_at = line - slowing - generator.uniform(2, 10)
    before = np.searchsorted(profile.distances, changes_at)
    profile.speeds[:before] = target._replace(movement=other).profile.speeds[:before]
    return other, changes_at, profile


def _intent(name: str, movement: Movement, start: float, speed: float) -> Intent:
    path = _JUNCTION.path(movement)
    vehicle = placed(Vehicle(name, 0, 0, 0, speed), path, start)
    return Intent(vehicle, path, stop_line=_JUNCTION.arm_length)


@cache
def _crossing(ego: Movement, target: Movement) -> Crossing | None:
    return find_crossing(_intent(EGO_ID, ego, 0, 0), _intent("target", target, 0, 0))


def _meeting(ego: Movement, target: Movement) -> tuple[float, float]:
    """How far along its path each is where they meet, or mid-junction if they never do."""
    crossing = _crossing(ego, target)
    if crossing is None:
        return _JUNCTION.path(ego).length / 2, _JUNCTION.path(target).length / 2
    return (crossing.enter + crossing.leave) / 2, (crossing.other_enter + crossing.other_leave) / 2
