"""Compiled drivers: pure pursuit of a way, car following, signals, stop signs and yielding."""

import math
from typing import Any, NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.right_of_way import ALL_WAY_STOP, GIVE_WAY, VOID
from gmm_smpc_ros.prediction.models.roads import HEADING, SPACING, pose_on, project
from gmm_smpc_ros.prediction.tracking.history import PAST_DT as DT
from gmm_smpc_ros.world.car_following import following_acceleration

CAR = np.dtype(
    [("way", np.int64), ("next_way", np.int64), ("leader", np.int64)]
    + [
        (name, np.float64)
        for name in (
            *("x", "y", "course", "curvature", "speed", "acceleration", "distance", "length"),
            "waited",  # seconds spent at its slowest at a sign
            "arrived",  # the frame in which it reached its line; infinite before
            "switch_at",  # the distance at which it takes `next_way`: another lane or turn
            "switch_time",  # seconds that a lane change takes
            "shift",  # its offset from the new way when it switched
            "shifted",  # the share of that which it has made up
            "thrust",  # its usual acceleration
            "braking",  # its usual deceleration
            "lateral",  # its lateral acceleration in bends
            "eagerness",  # 1/s, with which it seeks its cruising speed
            "foresight",  # seconds ahead that it adapts its speed
            "lag",  # seconds by which its acceleration follows its wish
            "headway",  # seconds behind a leader
            "spacing",  # metres behind a standing leader
            "accepted_gap",  # seconds that it wants before a rival; 0 if it never yields
            "patience",  # seconds that it stays slow at a sign; 0 if it runs signs and lights
            "rolling",  # the speed at which it rolls through a stop sign
            "caution",  # the speed at which it comes up to a give-way line
            "short",  # metres before a stop line at which it stops
            "preview",  # seconds ahead at which it aims
            "cutting",  # metres by which it cuts a bend
        )
    ]
)
"""One driver's state and traits. Its `way` and `leader` are indices; -1 is no leader."""
CRUISE, SLOWING, SURGE, WANDER = range(4)
"""The columns of the wishes: speed, deceleration towards it, pedal noise, offset in the lane."""

_MAX_BRAKING = 8.0  # m/s²
_SIGHT = 70.0  # m


class Rules(NamedTuple):
    """W ways and who may go on them."""

    paths: Floats
    """(W, n, 3): x, y and heading at every metre."""
    stop_lines: Floats
    """(W,)."""
    conflicts: Floats
    """(W, W, 2): where one way first meets another, along each of them; infinite if never."""
    gives_way: Bools
    """(W, W): whether one way gives way to another."""
    signs: Ints
    """(W,): STOP, ALL_WAY_STOP, GIVE_WAY or VOID."""
    red: Bools
    """(frames, W)."""


@compiled
def drive(rules: Rules, cars: Any, wishes: Floats) -> Floats:
    """Run CARs through (frames, n, 4) wishes.

    Returns (frames, n, 6): x, y, course, speed, curvature, distance along the way.
    """
    states = np.empty((len(wishes), len(cars), 6))
    for frame in range(len(wishes)):
        for i in range(len(cars)):
            car, wish = cars[i], wishes[frame, i]
            row = (car.x, car.y, car.course, car.speed, car.curvature, car.distance)
            for column in range(6):
                states[frame, i, column] = row[column]
            # The search for a leader is dear, so the cars take turns at it.
            if (frame + i) % 4 == 0 or frame == 0:
                _choose_leader(rules.paths[car.way], cars, i)
            _accelerate(car, _wanted_acceleration(rules, frame, cars, i, wish))
            _switch_way(rules.paths, car)
            _steer(rules.paths[car.way], car, wish[WANDER])
    return states


@compiled
def _wanted_acceleration(rules: Rules, frame: int, cars: Any, i: int, wish: Floats) -> float:
    """The least of what its cruising speed, the bends, a stopping place and its leader allow."""
    car = cars[i]
    path = rules.paths[car.way]
    wanted = min(max(car.eagerness * (wish[CRUISE] - car.speed), -wish[SLOWING]), car.thrust)
    if wish[CRUISE] == 0:
        wanted = -wish[SLOWING]
    ahead = car.distance + car.speed * car.foresight
    room = _stopping_place(rules, frame, cars, i) - ahead
    allowed = min(_bend_speed(path, car, ahead), math.sqrt(2 * car.braking * max(room - 0.3, 0.0)))
    allowed = min(allowed, _sign_speed(rules, frame, car, ahead))
    wanted = min(wanted, max((allowed - car.speed) / car.foresight, -1.5 * car.braking - 1))
    if car.leader >= 0:
        wanted = min(wanted, _following(path, car, cars[car.leader]))
    return max(wanted + wish[SURGE] * min(car.speed / 3, 1.0), -_MAX_BRAKING)


@compiled
def _following(path: Floats, car: Any, leader: Any) -> float:
    """The interaction term of Treiber's intelligent driver model."""
    guess = car.distance + math.hypot(leader.x - car.x, leader.y - car.y)
    gap = project(path, leader.x, leader.y, guess)[0] - car.distance
    gap -= (car.length + leader.length) / 2
    driver = car.headway, car.spacing, car.thrust, car.braking
    return float(following_acceleration(max(gap, 0.3), car.speed, leader.speed, *driver))


@compiled
def _choose_leader(path: Floats, cars: Any, i: int) -> None:
    """The nearest car ahead that is on its path and heads its way."""
    car, nearest = cars[i], _SIGHT
    cos, sin = math.cos(car.course), math.sin(car.course)
    car.leader = -1
    for j in range(len(cars)):
        dx, dy = cars[j].x - car.x, cars[j].y - car.y
        if dx * cos + dy * sin > 1.0 and dx**2 + dy**2 < nearest**2:
            apart = math.sqrt(dx**2 + dy**2)
            distance, left = project(path, cars[j].x, cars[j].y, car.distance + apart)
            if abs(left) < 2.0 and math.cos(cars[j].course - pose_on(path, distance)[2]) > 0.6:
                car.leader, nearest = j, apart


@compiled
def _bend_speed(path: Floats, car: Any, ahead: float) -> float:
    """The speed from which it can slow down for every bend in sight."""
    squared = math.inf
    first = max(int(car.distance / SPACING) - 2, 0)
    for k in range(first, min(first + int(_SIGHT), len(path) - 6), 2):
        curvature = abs(path[k + 6, HEADING] - path[k, HEADING]) / (6 * SPACING) + 1e-4
        room = max((k + 3) * SPACING - ahead, 0.0)
        squared = min(squared, car.lateral / curvature + 1.4 * car.braking * room)
    return math.sqrt(squared)


@compiled
def _sign_speed(rules: Rules, frame: int, car: Any, ahead: float) -> float:
    """The speed from which it can slow down for its sign. Few drivers come to a full stop."""
    sign, line = rules.signs[car.way], rules.stop_lines[car.way] - car.length / 2 - car.short
    if car.distance > line - 3:
        car.arrived = min(car.arrived, frame)
    if sign == VOID or car.waited >= car.patience or car.distance > line + 1.5:
        return math.inf
    slowest = car.caution if sign == GIVE_WAY else car.rolling
    car.waited += DT * (car.speed < slowest + 0.5 and car.distance > line - 3)
    return math.sqrt(slowest**2 + 2 * car.braking * max(line - ahead - 0.3, 0.0))


@compiled
def _stopping_place(rules: Rules, frame: int, cars: Any, i: int) -> float:
    """How far along its way it must stop; infinite if it may go on, or can no longer stop."""
    car = cars[i]
    line = rules.stop_lines[car.way] - car.length / 2 - car.short
    # The nearest place at which it could still stop, braking harder than usual.
    earliest = car.distance + car.speed**2 / (3 * car.braking + 2) - 1.5
    if line >= earliest and rules.red[frame, car.way] and car.patience > 0:
        return float(line)
    place = math.inf
    if car.accepted_gap <= 0 or abs(line - car.distance) >= 50:
        return place
    for j in range(len(cars)):
        before = rules.conflicts[car.way, cars[j].way, 0] - car.length / 2 - 3.5
        if earliest <= before < place and _gives_way(rules, frame, car, cars[j]):
            # Half of the drivers wait at the line, the others roll up to the conflict.
            at_line = i % 2 == 1 or rules.signs[car.way] == ALL_WAY_STOP
            place = min(line, before) if at_line and line >= earliest else before
    return place


@compiled
def _gives_way(rules: Rules, frame: int, car: Any, rival: Any) -> bool:
    """Whether a rival goes first, and would be at their conflict at about the same time."""
    own, theirs = rules.conflicts[car.way, rival.way]
    to_conflict = theirs - rival.distance
    held = rules.red[frame, rival.way] and rival.distance < rules.stop_lines[rival.way]
    if held or to_conflict < -rival.length:
        return False
    arrival, pace = (own - car.distance) / max(car.speed, 4.0), max(rival.speed, 0.5)
    gone = (to_conflict + rival.length) / pace < arrival - 1.0
    if rules.signs[car.way] == ALL_WAY_STOP:
        return bool(rival.arrived < car.arrived and not gone)
    lead = 1.0 if rules.gives_way[rival.way, car.way] else 0.0
    first = rules.gives_way[car.way, rival.way] or to_conflict / pace < arrival - lead
    return bool(first and not gone and to_conflict / pace < arrival + car.accepted_gap)


@compiled
def _accelerate(car: Any, wanted: float) -> None:
    """Move on by one frame, along an arc. It never reverses, and does not creep."""
    car.acceleration += (wanted - car.acceleration) * DT / max(car.lag, DT)
    if car.speed + car.acceleration * DT < 0 or (car.speed < 0.1 and wanted < 0.15):
        car.acceleration = -car.speed / DT
    distance = car.speed * DT + car.acceleration * DT**2 / 2
    car.speed = max(car.speed + car.acceleration * DT, 0.0)
    turn = car.curvature * distance
    car.x += distance * math.cos(car.course + turn / 2)
    car.y += distance * math.sin(car.course + turn / 2)
    car.course += turn


@compiled
def _switch_way(paths: Floats, car: Any) -> None:
    if car.next_way != car.way and car.distance > car.switch_at:
        car.way = car.next_way
        car.distance, car.shift = project(paths[car.way], car.x, car.y, car.distance)
    if car.shift:
        car.shifted = min(car.shifted + DT / car.switch_time * min(car.speed / 4, 1.0), 1.0)


@compiled
def _steer(path: Floats, car: Any, wander: float) -> None:
    """Pure pursuit of a point ahead, moved aside by wandering, a lane change and corner cutting."""
    car.distance = project(path, car.x, car.y, car.distance + car.speed * DT)[0]
    reach = 2.0 + car.speed * car.preview
    x, y, heading = pose_on(path, car.distance + reach)
    bend = pose_on(path, car.distance + reach + 6)[2] - pose_on(path, car.distance + reach - 6)[2]
    left = wander + car.shift * (1 + math.cos(math.pi * car.shifted)) / 2
    left += car.cutting * min(max(bend / 0.7, -1.0), 1.0)
    dx, dy = x - left * math.sin(heading) - car.x, y + left * math.cos(heading) - car.y
    aim = 2 * (dy * math.cos(car.course) - dx * math.sin(car.course)) / (dx**2 + dy**2 + 1e-6)
    car.curvature += 0.6 * (min(max(aim, -0.25), 0.25) - car.curvature)
