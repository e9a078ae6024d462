"""The guard: an emergency brake between the plan and the pedals.

It knows nothing of the planner, the predictor or the map, and has one rule: brake when nothing
else is left. Every ordinary future must end in a contact, braking must still be of use, and the
stop must take nearly all that the brakes have.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_TRIGGER = 0.8  # of full braking; the rest is kept for a slope, and for errors in the gap
_REACTION = 0.25  # s: a tick, the brakes' lag, and as much again for a dead time that nobody stated
_MARGIN = 0.5  # m, left in front; and beside what the guard is braking for, before it lets go
_HOLD_GAP = 3.0  # m; a car that was stopped this near to something is held
_FIRM = 4.0  # m/s², the most that drivers use in ordinary traffic, to stop or to turn
_YIELDING = {Kind.PEDESTRIAN: 0.0, Kind.BICYCLE: 2.0}  # m/s²: trusted less than a driver, to stop
_WALKING = 1.0  # m/s; a lower speed may be a tracker's noise
_PARALLEL = 0.1  # rad; a smaller angle to our path may be noise, or the road's bend
_STEADY = 0.05  # rad/s; a wheel that turns more slowly is only keeping the lane
_TYRE_SLIP = 0.005  # rad per m/s² sideways: a car's rear axle slips by about 3° per g
_SMOOTHING = 0.2  # s over which a tracker's noise is averaged
_SURE = 0.6  # share of that time for which something must have been in the way
_MEMORY = 0.5  # s for which an object outlasts a drop-out of its track


@dataclass
class _Track:
    """An object as last seen, and running means of its past."""

    seen: Vehicle
    time: float
    mean_x: float
    mean_y: float
    mean_speed: float
    in_the_way: float = 0.0
    """From 0 to 1."""
    yaw_rate: float = 0.0
    seen_again: bool = False
    """One sighting alone may be the tracker's ghost."""

    def at(self, time: float) -> Vehicle:
        """Where it is by now. A yaw may be back to front, so its past gives the speed's sign."""
        seen, cos, sin = self.seen, math.cos(self.seen.yaw), math.sin(self.seen.yaw)
        moved = (seen.x - self.mean_x) * cos + (seen.y - self.mean_y) * sin
        speed = math.copysign(seen.speed, moved or seen.speed)
        coasted = speed * (time - self.time)
        return seen.at(seen.x + coasted * cos, seen.y + coasted * sin, seen.yaw, speed)


class Guard:
    """Passes the planner's command on, unless only hard braking can still avoid a contact."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._tracks: dict[str, _Track] = {}
        self._time = -math.inf
        self._planned = Control(0.0, 0.0, 0.0)
        self._winding = 0.0
        """rad/s: how fast the planned steering has lately been changing."""
        self._culprit: str | None = None
        """The id of what the guard is braking for."""

    def observe(self, time: float, others: Iterable[Vehicle]) -> None:
        """Take the objects that were seen at `time`, which is no later than the next `step`."""
        for seen in others:
            track = self._tracks.get(seen.id)
            if track is None:
                track = self._tracks[seen.id] = _Track(seen, time, seen.x, seen.y, abs(seen.speed))
            share = _share(time - track.time)
            track.mean_x += share * (track.seen.x - track.mean_x)
            track.mean_y += share * (track.seen.y - track.mean_y)
            track.mean_speed += share * (abs(seen.speed) - track.mean_speed)
            if time > track.time:
                track.seen_again = True
                turn = math.remainder(seen.yaw - track.seen.yaw, math.pi)
                track.yaw_rate += share * (turn / (time - track.time) - track.yaw_rate)
            track.seen, track.time = seen, time

    def step(
        self, time: float, ego: Vehicle, control: Control | None
    ) -> tuple[Control | None, str]:
        """`control` itself and no words, or a command that brakes harder and the reason for it."""
        if not self._config.controller.guard:
            return control, ""
        planned, dt = control or self._planned, time - self._time
        share, self._time = _share(dt), time
        rate = (planned.steer - self._planned.steer) / dt if dt > 0 else 0.0
        self._planned, self._winding = planned, self._winding + share * (rate - self._winding)
        self._tracks = {k: t for k, t in self._tracks.items() if 0 <= time - t.time <= _MEMORY}
        threats = [(*self._threat(ego, track, share), id) for id, track in self._tracks.items()]
        needed, gap, culprit = max(threats, default=(0.0, 0.0, ""))
        full = self._config.controller.brake_map[-1]
        urgent = needed >= _TRIGGER * full if self._culprit is None else needed > 0
        braking = min(max(needed, _FIRM), full)
        held = planned.speed < 0.01 and planned.acceleration <= 0 and ego.speed < 0.1
        if not urgent or held or -planned.acceleration >= braking:
            self._culprit = None
            return control, ""
        self._culprit = culprit
        reason = f"braking for {culprit}, {max(gap, 0.0):.1f} m ahead"
        return Control(-braking, planned.steer, 0.0), reason

    def _threat(self, ego: Vehicle, track: _Track, share: float) -> tuple[float, float]:
        """The deceleration that an object calls for, and the gap to it."""
        curvature = self._curvature(ego)
        course = ego.yaw + curvature * (self._config.vehicle.l_r - _TYRE_SLIP * ego.speed**2)
        other = _straightened(track.at(self._time), ego, course, curvature)
        along, culprit = other.speed * math.cos(other.yaw), other.id == self._culprit
        hit, gap = _course_of_collision(ego, other, _MARGIN * culprit)
        hit &= other.x > 0 if culprit else track.seen_again and gap > -_MARGIN
        if hit and not culprit:
            turning = track.yaw_rate - curvature * along
            futures = self._other_futures(ego, other, gap, curvature, turning)
            hit = all(_course_of_collision(*future, 0.0)[0] for future in futures)
        track.in_the_way += share * (hit - track.in_the_way)
        if culprit:
            in_danger = track.in_the_way >= 1 - _SURE
        else:
            # Braking is of no use in a faster vehicle's way: it would only keep the car there.
            futile = abs(other.speed) > ego.speed and gap < _REACTION * max(ego.speed, -along)
            in_danger = hit and track.in_the_way >= _SURE and not futile
        if not in_danger:
            return 0.0, gap
        slowing = max(track.mean_speed - abs(other.speed), 0.0) / _SMOOTHING
        needed = self._deceleration(ego.speed, gap - _MARGIN, max(along, 0.0), slowing)
        if self._culprit is None:
            return needed, gap
        # Once it brakes, the guard goes on until the danger is over, and holds a stop.
        standing = gap < _HOLD_GAP and track.mean_speed < _WALKING
        return (max(needed, _FIRM) if standing or needed > _FIRM / 2 else 0.0), gap

    def _other_futures(
        self, ego: Vehicle, other: Vehicle, gap: float, curvature: float, turning: float
    ) -> Iterator[tuple[Vehicle, Vehicle]]:
        """What may ordinarily happen, besides that both keep their velocities along the arc.

        Each is a pair with the mean velocities that it gives until the two have passed.
        """
        closing = max(ego.speed - other.speed * math.cos(other.yaw), _WALKING)
        half = (max(gap, 0.0) + ego.length) / closing / 2
        if self._planned.acceleration > 0:  # The ego speeds up as planned.
            yield replace(ego, speed=ego.speed + self._planned.acceleration * half), other
        if other.kind is Kind.PEDESTRIAN:
            return
        if other.speed * math.cos(other.yaw) < -_WALKING:  # An oncoming vehicle goes on turning.
            yield ego, replace(other, yaw=other.yaw + turning * half)
        # A vehicle lies along its road, and the ego's road bends that way too.
        bend = math.remainder(other.yaw, math.pi)
        gentle = abs(curvature * gap + bend) * ego.speed**2 < _FIRM * gap
        begun = self._winding * math.copysign(1.0, bend) > _STEADY
        if abs(bend) < math.pi / 4 and (gentle or begun):
            yield ego, replace(other, y=other.y - bend * gap / 2, yaw=other.yaw - bend * begun)

    def _curvature(self, ego: Vehicle) -> float:
        """The yaw rate's; the steering's if the car creeps, odometry has none, or a turn ends."""
        car = self._config.vehicle
        steered = math.tan(self._planned.steer) / (car.l_f + car.l_r)
        if ego.speed <= _WALKING or not ego.yaw_rate:
            return steered
        measured = ego.yaw_rate / ego.speed
        return steered if 0 < steered / measured < 1 else measured

    def _deceleration(self, speed: float, gap: float, its_speed: float, slowing: float) -> float:
        """What keeps a gap open, after a reaction time in which the plan is still followed."""
        reaction = _REACTION + self._config.vehicle.dead_time
        ours = max(speed + self._planned.acceleration * reaction, 0.0)
        its = max(its_speed - slowing * reaction, 0.0)
        gap -= (speed + ours - its_speed - its) / 2 * reaction
        closing = ours - its
        if closing > 0 and 2 * gap * slowing < closing * its:  # the speeds meet before it stops
            return slowing + closing**2 / (2 * gap) if gap > 0 else math.inf
        if its > 0:
            gap += its**2 / (2 * slowing) if slowing else math.inf
        return ours**2 / (2 * gap) if gap > 0 else math.inf if ours else 0.0


def _share(seconds: float) -> float:
    """The weight in a running mean of a sample that comes this long after the last."""
    return -math.expm1(-min(max(seconds, 0.0), _SMOOTHING) / _SMOOTHING)


def _straightened(other: Vehicle, ego: Vehicle, course: float, curvature: float) -> Vehicle:
    """An object in the frame in which the ego's arc is the x axis."""
    dx, dy, cos, sin = other.x - ego.x, other.y - ego.y, math.cos(course), math.sin(course)
    x, y = dx * cos + dy * sin, dy * cos - dx * sin
    if abs(curvature) > 1e-6:
        across, along = curvature * x, 1 - curvature * y
        x, y = math.atan2(across, along) / curvature, (1 - math.hypot(across, along)) / curvature
    return other.at(x, y, other.yaw - course - curvature * x, other.speed)


def _course_of_collision(ego: Vehicle, other: Vehicle, margin: float) -> tuple[bool, float]:
    """Whether the ego, going along the x axis, would hit an object; and how far it may go."""
    cos, sin = math.cos(other.yaw), math.sin(other.yaw)
    drift = other.speed * sin if abs(sin) > _PARALLEL else 0.0
    if other.kind is Kind.PEDESTRIAN and 2 * abs(other.y) < ego.width:
        drift = 0.0  # someone in front of the car may freeze
    closing = max(ego.speed - other.speed * cos, _WALKING)
    # Two rectangles touch while their shadows overlap on all four of their axes.
    first, last, reaches = 0.0, math.inf, []
    for x, y in ((1.0, 0.0), (0.0, 1.0), (-sin, cos), (cos, sin)):
        reach = (ego.length * abs(x) + ego.width * abs(y)) / 2
        reach += (other.length * abs(x * cos + y * sin) + other.width * abs(y * cos - x * sin)) / 2
        reaches.append(reach)
        reach += margin * abs(y)
        place, rate = other.x * x + other.y * y, (closing * x - drift * y) or 1e-9
        start, end = sorted(((place - reach) / rate, (place + reach) / rate))
        first, last = max(first, start), min(last, end)
    # Someone who can still stop short of our path is trusted to.
    aside = abs(other.y) - reaches[1] - margin
    trusted = 2 * aside * _YIELDING.get(other.kind, _FIRM) > drift**2
    gap = other.x - reaches[0]
    if abs(sin) > _PARALLEL:  # it lies at an angle, so its nearest corner may be out of our way
        to_its_side = (abs(other.y * cos - other.x * sin) - reaches[2]) / abs(sin)
        gap = max(gap, min(to_its_side, other.x))
    return first < last and not trusted, gap
