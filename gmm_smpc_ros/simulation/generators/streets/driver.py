"""A careful driver or cyclist, who sees the true scene and needs no planner.

It moves the other traffic of a street. In the ego's place, it shows that the street can be driven.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gmm_smpc_ros.simulation.generators.streets.layout import Layout
from gmm_smpc_ros.simulation.line_keeping import LineKeeping
from gmm_smpc_ros.simulation.right_of_way import GivingWay, Intent
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.speed_profile import SpeedProfile
from gmm_smpc_ros.world.car_following import following_acceleration
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.rules import Crosswalk
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

PEOPLE = (Kind.PEDESTRIAN, Kind.BICYCLE)

_ACCELERATION, _BRAKING, _CORNERING = 1.5, 2.0, 2.0  # m/s², all comfortable
_HEADWAY, _STANDING_GAP = 1.2, 2.0  # s, m
_CLEARANCE, _FROM_PEOPLE = 0.5, 1.5  # m that it leaves when it passes
_IN_THE_WAY = 0.25  # m beside its flank
_PASSING_SPEED = 8.0  # m/s, about 30 km/h
_WORTH_PASSING = 2.0  # m/s by which someone must be slower
_PULLING_OUT = 4.0  # s before it reaches what it passes
_SPARE = 2.0  # s between the end of a pass and an oncoming car
_SIGHT = 250.0  # m
_PERIOD = 0.2  # s between decisions
_CAR = 4.6  # m; a shorter vehicle manoeuvres in proportionally less room
_ROOM, _TURNING_RADIUS = 12.0, 8.0  # m; a car's, to pull out from a standstill


@dataclass(frozen=True, eq=False)
class Careful:
    """Follows its lane, keeps the rules, and passes what is slow once the other lane is clear."""

    intent: Intent
    cruise_speed: float
    layout: Layout
    slow: Mapping[str, float]
    """The usual speed of each who may be passed. It is 0 for what is parked."""
    everyone: tuple[Intent, ...] = ()
    """Those with whom it shares the junction, in order of priority."""
    sets_off: float = 0.0
    """The time until which it stands."""
    crosswalks: tuple[Crosswalk, ...] = ()
    hardest_braking: float = 6.0

    def start(self) -> "CarefulActor":
        """A fresh actor at time 0."""
        return CarefulActor(self)


class _Box(NamedTuple):
    """Another road user, along the driver's lane and away from its kerb."""

    rear: float
    front: float
    near: float
    far: float
    speed: float
    sideways: float
    faces_us: bool
    vehicle: Vehicle

    def overlaps(self, centre: float, half_width: float) -> bool:
        return self.near < centre + half_width and self.far > centre - half_width


class CarefulActor:
    """Plays a `Careful` role, with bounded acceleration and curvature."""

    def __init__(self, role: Careful) -> None:
        body, path = role.intent.vehicle, role.intent.path
        self.vehicle: Vehicle | None = body
        self.distance, offset = path.project(body.position)
        self._role, self._body, self._path = role, body, path
        self._home = self._offset = self._target = role.layout.left * offset
        self._speed, self._slope, self._acceleration = body.speed, 0.0, 0.0
        self._scale = min(body.length / _CAR, 1.0)
        self._band = body.width / 2 + _IN_THE_WAY
        self._profile = SpeedProfile(path, role.cruise_speed, _CORNERING)
        self._duties = (
            LineKeeping(role.layout.lane_map, path),
            GivingWay(role.intent, role.everyone),
        )
        self._boxes: dict[str, _Box] = {}
        self._passing: set[str] = set()
        self._decided_at = -math.inf
        crosswalks = (each.outline.centroid for each in role.crosswalks)
        self._crosswalks = [path.project((point.x, point.y))[0] for point in crosswalks]

    def step(self, scene: Scene, dt: float) -> None:
        """Decide if it is time, and move on."""
        if self.vehicle is None or scene.time < self._role.sets_off:
            return
        if scene.time - self._decided_at > _PERIOD - 1e-6:
            self._acceleration, self._decided_at = self._decide(scene, self.vehicle), scene.time
        speed = max(self._speed + dt * self._acceleration, 0.0)
        travel, self._speed = dt * (self._speed + speed) / 2, speed
        # The offset is critically damped over the distance that is driven.
        lag = max(self._scale * _ROOM / 4, 0.8 * speed)
        most = min(1 / (self._scale * _TURNING_RADIUS), _CORNERING / max(speed, 1.0) ** 2)
        curvature = (self._target - self._offset) / lag**2 - 2 * self._slope / lag
        self._slope += travel * min(max(curvature, -most), most)
        self._offset += travel * self._slope
        self.distance += travel
        left = self._role.layout.left
        at = placed(self._body, self._path, self.distance, left * self._offset)
        yaw, speed = (
            wrap(at.yaw + left * math.atan(self._slope)),
            speed * math.hypot(1, self._slope),
        )
        self.vehicle = at.at(at.x, at.y, yaw, speed) if self.distance < self._path.length else None

    def _decide(self, scene: Scene, own: Vehicle) -> float:
        """Choose the offset, and return the acceleration."""
        near = (v for v in scene.vehicles if math.hypot(v.x - own.x, v.y - own.y) < _SIGHT)
        boxes = sorted((self._box(v) for v in near if v.id != own.id), key=lambda box: box.rear)
        slow = [box for box in boxes if self._is_slow(box)]
        slow = [box for box in slow if box.vehicle.id in self._passing or self._may_pass(box, slow)]
        due = [box for box in slow if self._gap(box) < self._lead(box, self._speed)]
        wanted = max(map(self._offset_for, due), default=self._home)
        is_out = self._target > self._home and self._leaves_lane(self._target)
        if wanted <= self._target or is_out or self._is_clear(wanted, slow, boxes):
            self._target = wanted
        passed = [box for box in due if self._offset_for(box) <= self._target]
        self._passing = {box.vehicle.id for box in passed}
        limit = min(self._profile.at(self.distance + ahead * self._speed) for ahead in (0, 1))
        for box in passed:
            limit = min(limit, _PASSING_SPEED)
            if self._offset_for(box) - self._offset > _IN_THE_WAY:
                limit = min(limit, max(box.speed, 0) + max(self._gap(box), _ROOM) / _PULLING_OUT)
        acceleration = min(max(2 * (limit - self._speed), -_BRAKING), _ACCELERATION)
        ahead = [*self._obstacles(boxes, slow, passed)]
        for duty in self._duties:
            if (place := duty.waiting_place(scene, own, self.distance)) is not None:
                ahead.append((place - self.distance + _STANDING_GAP, 0.0))
        habits = _HEADWAY, _STANDING_GAP, _ACCELERATION, _BRAKING
        for gap, speed in ahead:
            following = following_acceleration(max(gap, 0.1), self._speed, speed, *habits)
            acceleration = min(acceleration, following)
        return max(acceleration, -self._role.hardest_braking)

    def _obstacles(
        self, boxes: list[_Box], slow: list[_Box], passed: list[_Box]
    ) -> Iterator[tuple[float, float]]:
        """The gap to each thing that it must stay behind, and that thing's speed."""
        room, layout = self._scale * _ROOM, self._role.layout
        for box in boxes:
            if box in passed or box.rear < self.distance:
                continue
            gap, speed = self._gap(box), max(box.speed, 0.0)
            if box in slow:
                yield gap - room + _STANDING_GAP, speed
            elif box.vehicle.kind is Kind.PEDESTRIAN and abs(box.sideways) > abs(box.speed):
                passing = (box.near + box.far) / 2 - self._offset
                if passing * math.copysign(1, box.sideways) < self._band + _FROM_PEOPLE:
                    yield gap - _FROM_PEOPLE, 0.0
            elif self._is_in_line(box, self._offset) or self._is_in_line(box, self._target):
                yield (gap - room, box.speed) if box.faces_us else (gap, speed)
                # Someone who passes parked cars through this lane needs room to get back in.
                for other in boxes if box.faces_us else ():
                    is_parked = self._role.slow.get(other.vehicle.id) == 0
                    wait = self._gap(other) - room
                    can_wait = wait > self._speed**2 / (4 * _BRAKING) and other.rear < box.front
                    if is_parked and can_wait and other.overlaps(layout.width, self._band):
                        yield wait, 0.0

    def _is_in_line(self, box: _Box, offset: float) -> bool:
        is_rider = box.vehicle.kind is Kind.BICYCLE and not box.faces_us
        return box.overlaps(offset, self._band + is_rider * (_FROM_PEOPLE - _IN_THE_WAY))

    def _is_slow(self, box: _Box) -> bool:
        """Whether it is slow, in the way on the kerb's side, and not yet well behind."""
        usual = self._role.slow.get(box.vehicle.id, math.inf)
        behind = self.distance - self._body.length / 2 - _HEADWAY * max(box.speed, 0.0)
        return (
            usual < self._role.cruise_speed - _WORTH_PASSING
            and box.front > behind
            and box.near < self._role.layout.width / 2
            and self._offset_for(box) > self._home
        )

    def _may_pass(self, box: _Box, slow: list[_Box]) -> bool:
        """Not someone who rides or drives, if they are passing or will soon have to, or stop."""
        if box.vehicle.kind not in (Kind.BICYCLE, Kind.TRUCK):
            return True
        usual, layout = self._role.slow[box.vehicle.id], self._role.layout
        end = self._pass([box._replace(speed=usual)])[1] + _ROOM
        stretches = [(other.rear, other.front) for other in slow if other is not box]
        stretches += [(s, s) for s in self._crosswalks] + [layout.box] * bool(layout.junction)
        return not any(begin < end and last > box.rear - _ROOM for begin, last in stretches)

    def _is_clear(self, offset: float, slow: list[_Box], boxes: list[_Box]) -> bool:
        """Whether it can pass at this offset, and get back, in nobody's way."""
        layout, body = self._role.layout, self._body
        seconds, end = self._pass(slow)
        if self._leaves_lane(offset):
            begins, ends = layout.box
            in_junction = layout.junction and self.distance < ends and end > begins
            if in_junction or offset + self._band > 1.5 * layout.width:
                return False
        for box in boxes:
            if box in slow or self._role.slow.get(box.vehicle.id) == 0:
                continue
            beside, in_line = (box.overlaps(d, self._band) for d in (offset, self._offset))
            if box.front > self.distance + body.length / 2:
                # A queue that stands now may not have moved by then.
                comes_to = box.rear + box.speed * (seconds + _SPARE * box.faces_us)
                if (beside or in_line) and comes_to < end:
                    return False
            elif beside and not in_line and not box.faces_us:
                gains = _PULLING_OUT * max(box.speed - self._speed, 0.0)
                if box.front + gains + _STANDING_GAP > self.distance - body.length / 2:
                    return False
        return True

    def _pass(self, slow: list[_Box]) -> tuple[float, float]:
        """The seconds until it is back in its lane, and where its front is then."""
        top = min(self._role.cruise_speed, _PASSING_SPEED)
        delay = max(top - self._speed, 0.0) ** 2 / (2 * _ACCELERATION * top)
        seconds = 0.0
        for box in slow:
            # It stays out for the next if it would have to pull out for it at once.
            gained = (top - box.speed) * seconds - top * delay
            if seconds and self._gap(box) - gained > self._lead(box, top):
                break
            length = box.front - self.distance + self._body.length + self._scale * _ROOM
            seconds = max(seconds, (length + top * delay) / max(top - box.speed, 0.1))
        return seconds, self.distance + top * (seconds - delay) + self._body.length / 2

    def _lead(self, box: _Box, speed: float) -> float:
        """The gap at which it pulls out."""
        following = _HEADWAY * speed + _STANDING_GAP
        return self._scale * _ROOM + max(_PULLING_OUT * (speed - box.speed), following)

    def _gap(self, box: _Box) -> float:
        return box.rear - self.distance - self._body.length / 2

    def _offset_for(self, box: _Box) -> float:
        clearance = _FROM_PEOPLE if box.vehicle.kind in PEOPLE else _CLEARANCE
        return box.far + clearance + self._body.width / 2

    def _leaves_lane(self, offset: float) -> bool:
        return offset + self._body.width / 2 > self._role.layout.width / 2

    def _box(self, other: Vehicle) -> _Box:
        known = self._boxes.get(other.id)
        if known and known.vehicle is other:
            return known
        left = self._role.layout.left
        s, offset = self._path.project(other.position)
        angle = other.yaw - float(self._path.heading(s))
        cos, sin, d = math.cos(angle), left * math.sin(angle), left * offset
        long = (other.length * abs(cos) + other.width * abs(sin)) / 2
        wide = (other.length * abs(sin) + other.width * abs(cos)) / 2
        motion = other.speed * cos, other.speed * sin, cos < -math.sqrt(0.5)
        box = self._boxes[other.id] = _Box(s - long, s + long, d - wide, d + wide, *motion, other)
        return box
