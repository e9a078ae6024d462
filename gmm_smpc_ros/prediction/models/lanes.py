"""The `lanes` model: every route that the map allows, driven on or yielding."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.departures import HARD_BRAKING, ramp
from gmm_smpc_ros.prediction.models.evidence import find_leader, for_bends, route_likelihood
from gmm_smpc_ros.prediction.models.kinematic import extrapolate
from gmm_smpc_ros.prediction.models.model import Hypotheses, Traffic
from gmm_smpc_ros.prediction.models.right_of_way import (
    ALL_WAY_STOP,
    STOP,
    RightOfWay,
    next_line,
)
from gmm_smpc_ros.prediction.models.roads import (
    CONFLICT,
    HEADING,
    LIMIT,
    SPACING,
    find_routes,
    pack,
    points_needed,
    pose_beside,
    project,
)
from gmm_smpc_ros.prediction.modes import DT, STEPS, TIMES, Modes, set_step
from gmm_smpc_ros.prediction.tracking import history
from gmm_smpc_ros.world.car_following import following_acceleration
from gmm_smpc_ros.world.lane_map import LaneMap

_GO, _HURRY, _YIELD = range(3)
_PRIORS = (0.55, 0.2, 0.25)
_LATERAL_ACCELERATIONS = (2.3, 4.0, 2.3)
"""The three speed profiles, how likely each is, and the m/s² at which each takes a bend."""
_RUNNING = 0.005
"""The factor on the profiles that run a stop sign."""
_URBAN_SPEED = 11.0
"""m/s that a slow vehicle is expected to return to, unless the limit is lower."""
_GENTLE_BRAKING, _FIRM_BRAKING, _MAX_BRAKING = 1.5, 3.5, 6.0  # m/s²
_FOLLOWING = (0.8, 2.0, 2.0, 2.0)
"""Behind a leader: the headway in s, the standing gap in m, and m/s² of thrust and braking."""
_FADE = 0.7
"""Seconds over which the measured acceleration gives way to a profile's own."""


class LanesModel:
    """Hypotheses from the map, weighed by how well each explains the track's history."""

    def __init__(self, lane_map: LaneMap) -> None:
        self.roads = pack(lane_map)

    def predict(self, traffic: Traffic, targets: list[int], rules: RightOfWay) -> list[Hypotheses]:
        """Three speed profiles on each route; off the map, the motion carried on."""
        return [self._predict(traffic, rules, target) for target in targets]

    def _predict(self, traffic: Traffic, rules: RightOfWay, target: int) -> Hypotheses:
        past = traffic.pasts[target]
        x, y, yaw, speed, _ = past[0]
        routes = find_routes(self.roads, x, y, yaw, points_needed(speed))
        if len(routes):
            modes = _hypotheses(routes, rules, traffic.pasts, traffic.sizes, target)
        else:
            modes = extrapolate(traffic.vehicles[target].kind, past)
        return Hypotheses(modes, routes)


@compiled
def _hypotheses(
    routes: Floats, rules: RightOfWay, pasts: Floats, sizes: Floats, target: int
) -> Modes:
    """A mode for each profile on each route, with a weight that is not yet normalised."""
    past = pasts[target]
    speed = past[0, history.SPEED] if past[0, history.SPEED] > history.STANDSTILL else 0.0
    acceleration = history.trend(past, history.SPEED, 0.35) * min(speed, 1.0)
    modes = Modes(np.empty(3 * len(routes)), np.empty((3 * len(routes), STEPS, 6)))
    for r, route in enumerate(routes):
        fit = route_likelihood(route, past)
        _, gap, leader_speed = find_leader(route, pasts, sizes, target, 0.0)
        leader = (gap, leader_speed)
        stop, runs = _held(route, rules, speed, acceleration, sizes[target, 0])
        if stop == math.inf:
            stop = _stopping_point(route, speed, acceleration, sizes[target, 0])
        for profile in range(3):
            distances, expected = _drive(
                route, profile, speed, acceleration, leader, stop if profile == _YIELD else math.inf
            )
            # A Student-t likelihood of the measured acceleration.
            surprise = (expected - acceleration) / 0.9
            prior = _PRIORS[profile] * (1.0 if profile == _YIELD else runs)
            modes.probabilities[3 * r + profile] = fit * prior / (1 + surprise**2 / 4) ** 2.5
            _lay_along(route, distances, speed, modes.steps[3 * r + profile])
    return modes


@compiled
def _held(
    route: Floats, rules: RightOfWay, speed: float, acceleration: float, length: float
) -> tuple[float, float]:
    """The room before a stop sign that holds a driver, and the factor on driving on.

    A driver who would have to brake hard for it is no longer expected to stop.
    """
    distance, ask = next_line(rules, route, length / 4)
    room = max(distance - length / 2, 0.0)
    # Within a car's length of a stop sign, it may have stopped already.
    if ask not in (STOP, ALL_WAY_STOP) or not length < room < speed * TIMES[-1] + length:
        return math.inf, 1.0
    shortfall = speed**2 / (2 * max(room, 1.0)) + acceleration
    return room, max(ramp(shortfall, HARD_BRAKING), _RUNNING)


@compiled
def _stopping_point(route: Floats, speed: float, acceleration: float, length: float) -> float:
    """Where a yielding vehicle stops: before the next junction if it can, else in its own time."""
    unhurried = speed**2 / (2 * max(-acceleration, _GENTLE_BRAKING))
    for k in range(1, len(route)):
        if route[k, CONFLICT] > route[k - 1, CONFLICT]:
            line = k * SPACING - length / 2
            shortest = speed**2 / (2 * max(-acceleration, _FIRM_BRAKING))
            return min(max(line, shortest), 1.5 * unhurried)
    return unhurried


@compiled
def _drive(
    route: Floats,
    profile: int,
    speed: float,
    measured: float,
    leader: tuple[float, float],
    stop: float,
) -> tuple[Floats, float]:
    """The distance covered by each step, and the acceleration that the profile has now.

    It wants the least of what its cruising speed, the bends, its leader and its `stop` ask for.
    """
    leader_gap, leader_speed = leader
    hurry = profile == _HURRY
    cruise = max(speed + 1.5 * max(measured, 0.0), min(route[0, LIMIT], _URBAN_SPEED)) + 2 * hurry
    distances = np.empty(STEPS)
    travelled = expected = 0.0
    for t in range(STEPS):
        wanted = min((0.6 if hurry else 0.25) * (cruise - speed), 2.0 if hurry else 1.2)
        bends = for_bends(route, travelled, speed, _LATERAL_ACCELERATIONS[profile])
        wanted = min(wanted, max(bends, -_FIRM_BRAKING))
        if leader_gap < math.inf:
            # The intelligent driver model. One who hurries expects the leader to speed up too.
            gap = leader_gap + (leader_speed + 0.5 * hurry * t * DT) * t * DT - travelled
            following = following_acceleration(max(gap, 0.5), speed, leader_speed, *_FOLLOWING)
            wanted = min(wanted, following)
        if stop < math.inf:
            wanted = min(wanted, -(speed**2) / (2 * max(stop - travelled, 0.05)))
        wanted = max(wanted, -_MAX_BRAKING if speed > 0 else 0.0)
        if t == 0:
            expected = wanted
        acceleration = wanted + (measured - expected) * math.exp(-TIMES[t] / _FADE)
        following = max(speed + acceleration * DT, 0.0)
        travelled += DT * (speed + following) / 2
        distances[t], speed = travelled, following
    return distances, expected


@compiled
def _lay_along(route: Floats, distances: Floats, speed: float, steps: Floats) -> None:
    """Fill a mode that starts at the vehicle's own pose and settles onto the route."""
    offset = project(route, 0.0, 0.0, 0.0)[1]
    for t in range(STEPS):
        straightened = math.exp(-distances[t] / 4.0)
        left = offset * math.exp(-distances[t] / 25.0)
        left -= route[0, HEADING] * distances[t] * straightened
        x, y, heading = pose_beside(route, distances[t], left)
        # The standard deviations: along it grows with time, and across with distance and bends.
        along = 0.1 + TIMES[t] ** 1.5 * min(0.06 + 0.05 * speed + 0.08 * distances[t], 0.33)
        bend = abs(heading - route[0, HEADING])
        across = 0.08 + (0.22 + 0.25 * min(bend, 1.0)) * (1 - math.exp(-distances[t] / 12.0))
        set_step(steps[t], x, y, heading - route[0, HEADING] * straightened, along, across)
