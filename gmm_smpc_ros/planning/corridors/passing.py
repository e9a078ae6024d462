"""Going round what blocks the route's lane: past what, in which lane, and whether now."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.corridors.corridor import Line
from gmm_smpc_ros.planning.path import EXTENSION, sample
from gmm_smpc_ros.planning.road import ONCOMING
from gmm_smpc_ros.planning.settings import DRIVER_REACTION, GENTLE, SAME_WAY, STANDING, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import Places, Traffic
from gmm_smpc_ros.planning.transition import SWERVE, Transition, comfortable_length, shortest_length
from gmm_smpc_ros.world.routing import RUN_ON
from gmm_smpc_ros.world.vehicle import Kind

DROP_BACK = 2.5
"""m/s by which the ego lets a car in the lane that it needs go by. The lane is kept where the
change would cost more than driving this much slower, and left only for what is slower still."""
_MUCH_SLOWER = 0.75
"""The share of the wanted speed below which a vehicle is worth two changes of lane."""
_SPARE = 3.0
"""Seconds that a gap must have to spare for a pass to begin: enough for an oncoming car that is a
quarter faster than it seems. One that has begun goes on while a reaction time is left."""
_LONGEST_ROW = 60.0
"""Metres: ten cars. A longer row is taken for a queue whose head is out of sight."""


class Stage(Enum):
    """What the ego is to do about a pass at this tick."""

    WAIT = auto()
    """Stay in the route's lane, or get back into it behind the row."""
    BEGIN = auto()
    GO_ON = auto()
    RETURN = auto()


class Row(NamedTuple):
    """Those in the route's lane that leave no room to pull in between them."""

    first: int
    """The nearest target."""
    rear: float
    """Distances along the road."""
    front: float
    right: float
    """Offsets of its sides."""
    left: float
    speed: float
    """The fastest one's; 0 if all stand."""


@dataclass(frozen=True)
class Pass:
    """A way round a row that the markings allow."""

    row: Row
    lane: int
    side: int
    """Of the route: 1 is the left, and -1 the right."""
    stage: Stage
    back: Transition
    """The share of the way back that is still to go, by the distance."""
    hold: float
    """Where the ego's centre is to wait, so that it can pull out later; ∞ behind what drives on."""


class Passing:
    """One tick's view of the route's lane. It remembers nothing but the line that is driven."""

    def __init__(
        self, situation: Situation, traffic: Traffic, places: Places, settings: Settings
    ) -> None:
        """`places` are along the road."""
        self._road, self._place, self._settings = situation.road, situation.place, settings
        self._traffic, self._places = traffic, places
        self._speeds = np.where(np.abs(traffic.speeds) < STANDING, 0.0, traffic.speeds * places.cos)
        self._rears = places.along - places.half_along
        self._fronts = places.along + places.half_along

    def find(self, driven: Line | None, sight: float) -> Pass | None:
        """The pass that is under way, or else the best that the markings allow within `sight`."""
        row = self._row()
        if row is None or row.rear > self._place.distance + sight:
            return None
        road = self._road
        home, offside = int(road.lanes.own[road.station(row.rear)]), road.markings.offside
        ways = [(home + offside, offside), (home - offside, -offside), (ONCOMING, offside)]
        passes = []
        for lane, side in ways:
            if road.has_lane(lane, row.rear):
                under_way = driven is not None and driven.lane == lane
                found = self._through(lane, side, row, under_way)
                if found and under_way:
                    return found
                passes += [found] if found else []
        return min(passes, key=lambda each: each.stage is Stage.WAIT, default=None)

    def way_out(self, row: Row, side: int, aim: float, easy: Transition) -> Transition | None:
        """The longest move onto the offset `aim`, up to `easy`, that clears a row; None if none."""
        if row.speed:
            # The ego can follow it while it moves over.
            return easy
        settings, place = self._settings, self._place
        gap = row.rear - settings.half_length - place.distance
        speed = max(place.speed, 1.0)
        sideways = settings.emergency_braking if self._cannot_stop(row) else SWERVE
        lock = math.tan(min(settings.max_steer, -settings.min_steer)) / (
            settings.l_f + settings.l_r
        )
        curvature = min(sideways / speed**2, GENTLE * lock)
        edge = (row.left if side > 0 else -row.right) + settings.half_width
        meeting = place.distance + max(gap, 0.0)

        def room(move: Transition) -> float:
            """Between the row's corner and the ego's: first its front, and then its middle."""
            offset, slope, _ = move.derivatives(meeting)
            later = move.derivatives(meeting + settings.half_length)[0]
            nearest = min(side * (offset + slope * settings.half_length), side * later)
            return float(side * aim + nearest - edge)

        # The car lags behind a sharp move, and that uses up most of this.
        wanted = min(3 * settings.clearance, GENTLE * (side * aim - edge))
        move, shares = easy, np.linspace(0.0, 1.0, 20)
        while room(move) < wanted and move.length > speed:
            shorter = move._replace(length=0.95 * move.length)
            if (
                np.abs(shorter.derivatives(move.start + shorter.length * shares)[2]).max()
                > curvature
            ):
                break
            move = shorter
        return move if room(move) >= settings.clearance or self._cannot_stop(row) else None

    def _row(self) -> Row | None:
        """The nearest that the ego has not passed yet, if it is slow or braking, and no jam."""
        road, place, places, settings = self._road, self._place, self._places, self._settings
        width = sample(road.path.table, place.distance, path.LEFT)
        width -= sample(road.path.table, place.distance, path.RIGHT)
        # What leaves room in the lane is a matter for the berth.
        beside = width / 2 + np.abs(places.offset) - places.half_across
        blocks = beside < 2 * (settings.half_width + settings.clearance)
        blocks &= np.abs(places.offset) - places.half_across < settings.half_width
        blocks &= self._fronts > place.distance - settings.half_length
        members: list[int] = []
        front, between = -math.inf, 2 * shortest_length(width, 0.0, 0.0)
        for t in sorted(np.flatnonzero(blocks).tolist(), key=self._rears.__getitem__):
            if members and self._rears[t] > front + between:
                break
            kind = self._traffic.mixtures[t].target.kind
            crossing = abs(places.cos[t]) < SAME_WAY and kind is not Kind.OBSTACLE
            if kind is Kind.PEDESTRIAN or crossing or self._speeds[t] < 0:
                return None
            members.append(t)
            front = max(front, self._fronts[t])
        if not members or front - self._rears[members[0]] > _LONGEST_ROW:
            return None
        offsets, halves = places.offset[members], places.half_across[members]
        right, left = float((offsets - halves).min()), float((offsets + halves).max())
        rear, speed = float(self._rears[members[0]]), float(self._speeds[members].max())
        return Row(members[0], rear, float(front), right, left, speed)

    def _through(self, lane: int, side: int, row: Row, under_way: bool) -> Pass | None:
        """The pass in one lane, if the markings allow it, or if it is too late to give it up."""
        road, place, settings = self._road, self._place, self._settings
        centres = road.lane(lane)[0]
        offset = float(centres[road.station(row.rear)])
        wanted = sample(road.path.table, row.front, path.SPEED)
        shortest = shortest_length(offset, 0.0, 0.0)
        slow = row.speed < min(wanted - DROP_BACK, _MUCH_SLOWER * wanted)
        passable = not row.speed or (slow and lane != ONCOMING and side == road.markings.offside)
        # The ego leaves room behind what is coming to a stop as well, for it cannot reverse.
        braking = -float(self._traffic.accelerations[row.first])
        stops = not row.speed or braking > settings.braking / 3
        if not (passable or stops):
            return None
        travel = row.speed**2 / (2 * braking) if row.speed and stops else 0.0
        hold = row.rear + travel + settings.half_length - shortest if stops else math.inf
        turn = row.front + travel
        if row.speed and passable:
            lead = settings.half_length + settings.standstill_gap + settings.time_gap * row.speed
            speeding_up = max(wanted - place.speed, 0.0) ** 2 / (2 * settings.max_acceleration)
            gain = row.front + lead - place.distance
            turn = row.front + lead + row.speed * (gain + speeding_up) / (wanted - row.speed)
            shortest = shortest_length(offset, 0.0, wanted)

        out = max(place.distance, min(hold, row.rear))
        marked = road.markings.open_until(centres, side, out)
        end = min(marked, road.length - RUN_ON)
        length = min(comfortable_length(offset, 0.0, wanted), end - turn)
        # Where a solid line or a junction leaves only a short way back, the ego slows for it.
        least = min(shortest_length(offset, 0.0, place.speed), max(marked - turn, shortest))
        back = Transition(turn, max(length, least), 1.0)
        # A contact is worse than a missed goal.
        allowed = (marked if self._cannot_stop(row) else end) >= turn + shortest
        if under_way and place.distance >= turn:
            return Pass(row, lane, side, Stage.RETURN, back, math.inf)
        if under_way and lane == ONCOMING and not row.speed and not self._can_give_up(row):
            return Pass(row, lane, side, Stage.GO_ON, back, math.inf)
        if not allowed or (place.distance > row.rear and not under_way):
            return None
        spare = DRIVER_REACTION if under_way else _SPARE
        go = passable and (
            under_way or road.markings.open_until(centres, side, place.distance) > out
        )
        near = row.rear - place.distance < comfortable_length(offset, 0.0, wanted)
        go = go and (near or under_way or not row.speed)
        go = go and self._has_gap(lane, row, back, wanted, spare)
        stage = Stage.WAIT if not go else Stage.GO_ON if under_way else Stage.BEGIN
        return Pass(row, lane, side, stage, back, hold)

    def _has_gap(self, lane: int, row: Row, back: Transition, wanted: float, spare: float) -> bool:
        """Whether the others leave the ego a lane for as long as it needs it."""
        place, places, settings, speeds = self._place, self._places, self._settings, self._speeds
        # Two thirds of the way back, the ego is clear of the lane.
        end = back.start + 2 * back.length / 3 + settings.half_length
        in_lane = self._in_lane(lane)
        abreast = in_lane & (self._fronts > place.distance - settings.half_length)
        # Those that run the ego's way matter only if it would gain too little by following them.
        if (abreast & (self._rears < end) & (speeds < row.speed + DROP_BACK)).any():
            return False
        behind, closing = self._approach(place.distance - settings.half_length)
        closing = np.maximum(closing - place.speed, 0.0)
        needed = closing * (spare + closing / (2 * settings.braking)) + settings.standstill_gap
        # The road is not known far behind the ego, so there anyone may be in that lane.
        follows = (in_lane | (behind > EXTENSION)) & (places.along < place.distance) & ~abreast
        follows &= (closing > 0) & (behind < needed)
        if follows.any() and not self._road.is_in(lane, place.distance, place.offset):
            return False
        if lane != ONCOMING:
            return True
        seconds = _seconds(end - place.distance, place.speed, wanted, settings)
        ways, closing = self._approach(end)
        arrives = (closing > STANDING) & (ways < closing * (seconds + spare))
        return not arrives[places.along > end].any()

    def _in_lane(self, lane: int) -> Bools:
        """(T,): whether a target is where the ego would drive in a lane."""
        road, places = self._road, self._places
        middles = np.interp(places.along, road.path.distances, road.line(lane)[:, 0])
        reach = places.half_across + self._settings.half_width
        return np.asarray(np.abs(places.offset - middles) < reach)

    def _approach(self, distance: float) -> tuple[Floats, Floats]:
        """(T,) each: how far a target is from a place on the road, and how fast it may get there.

        It goes as the crow flies, so that this holds round a bend and out of a side road.
        """
        forecast = self._traffic.forecast
        now, headings = forecast.means[forecast.first[:-1], 0], forecast.headings[:, 0]
        dx, dy = (self._road.path.at(np.array([distance]))[0, :2] - now).T
        ways, heading = np.hypot(dx, dy), headings[forecast.first[:-1]]
        towards = (dx * np.cos(heading) + dy * np.sin(heading)) / np.maximum(ways, 1e-9)
        speeds = self._traffic.speeds * np.clip(towards / SAME_WAY, -1.0, 1.0)
        return ways - self._places.half_along, speeds

    def _can_give_up(self, row: Row) -> bool:
        """Whether the ego can still get back into its lane, and stop, behind a row."""
        place, settings = self._place, self._settings
        gap = row.rear - settings.half_length - settings.clearance - place.distance
        slope = math.tan(min(abs(place.yaw_error), 1.0))
        way_back = GENTLE * shortest_length(place.offset, slope, place.speed / 2)
        return gap > max(way_back, place.speed**2 / (2 * settings.braking))

    def _cannot_stop(self, row: Row) -> bool:
        """Whether even an emergency stop would end in a row that stands."""
        speed, settings = self._place.speed, self._settings
        stopping = speed * settings.lag + speed**2 / (2 * settings.emergency_braking)
        gap = row.rear - settings.half_length - self._place.distance
        return not row.speed and 0 < gap < stopping


def _seconds(distance: float, speed: float, wanted: float, settings: Settings) -> float:
    """The time for a distance, speeding up gently to the wanted speed."""
    acceleration, wanted = GENTLE * settings.max_acceleration, max(wanted, STANDING)
    speed = min(speed, wanted)
    top = min(wanted, math.sqrt(speed**2 + 2 * acceleration * max(distance, 0.0)))
    return distance / top + (top - speed) ** 2 / (2 * acceleration * top) if top else 0.0
