"""The ego's approach to the lines ahead, which all rules read, and the base of their sources."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.constraints.blockage import (
    BEHIND,
    BODY_LOW,
    EITHER,
    HIGH,
    LOW,
    TIME,
    Blockage,
    Rank,
    line_blockage,
)
from gmm_smpc_ros.planning.constraints.rules.route import AT_THE_LINE, LineAt, RouteRules
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import STANDING, UNIT_STEP, WALKING, reach
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine
from gmm_smpc_ros.world.vehicle import Kind

_logger = logging.getLogger(__name__)

TIMES = np.arange(0.0, 15.1, 0.25)
"""Seconds at which motions are compared. They span a start across six lanes."""

_SHORT = 1.2
"""Metres before a line at which the ego stands. If a car comes into sight just after it has set
off, it can then still stop behind the line."""
_SLACK = 0.4
"""Metres by which it aims short of a limit, for the error in the brakes."""
_USUAL = 0.85
"""The share of its comfortable acceleration or braking that the ego usually takes."""
_RED_MEMORY = 10.0
"""Seconds for which a red light that is lost from sight is still taken to be red."""
_WORKING = (SignalState.RED, SignalState.RED_AMBER, SignalState.AMBER, SignalState.GREEN)


class Hold(NamedTuple):
    """A place on the road that the ego's centre is to stay short of."""

    distance: float
    verb: str
    subject: str
    firm: bool = False
    """Whether it is worth more than comfortable braking."""


class Signals:
    """The lights' states, with a memory of those that have had one."""

    def __init__(self) -> None:
        self._states: dict[str, SignalState] = {}
        self._last_red: dict[str, float] = {}
        self._warned = False

    def update(self, view: View) -> None:
        """Take one tick's states. A light that is no longer among them is unknown."""
        time = view.situation.time
        self._states = dict.fromkeys(self._states, SignalState.UNKNOWN) | {**view.situation.signals}
        for name, state in self._states.items():
            if state is SignalState.RED:
                self._last_red[name] = time
            elif state is not SignalState.UNKNOWN:
                self._last_red.pop(name, None)
            elif 0 <= time - self._last_red.get(name, -math.inf) < _RED_MEMORY:
                self._states[name] = SignalState.RED

    def state(self, line: StopLine) -> SignalState | None:
        """What a line's light shows; None for a sign, and for a light that never had a state."""
        return self._states.get(line.signal) if line.kind is LineKind.LIGHT else None

    def note(self, line: StopLine) -> None:
        """Warn, once in a drive, of a light on the ego's way that is taken for none."""
        if line.kind is LineKind.LIGHT and self.state(line) is None and not self._warned:
            self._warned = True
            _logger.warning("the light %s has no state; such lights are ignored", line.signal)


class Approach:
    """One tick, along the road's own path. Every corridor of that tick shares it."""

    def __init__(self, view: View, route: RouteRules, signals: Signals) -> None:
        self.view, self.route, self.signals, self.settings = view, route, signals, view.settings
        self.time, place = view.situation.time, view.situation.place
        self.distance, self.speed = place.distance, place.speed
        self.vehicles = [
            one.target if one.believed else replace(one.target, kind=Kind.OBSTACLE)
            for one in view.traffic.mixtures
        ]
        self.sight = place.distance + reach(
            place.speed, view.horizon.steps[-1], True, view.settings
        )
        """The distance beyond which nothing bears on this tick's plan."""
        self._acceleration = view.situation.last_input()[0]
        # The brakes take time only for what they are not doing yet.
        braking = view.settings.braking
        delay = (view.settings.lag + UNIT_STEP) * min(max(1 + self._acceleration / braking, 0), 1)
        self.stop = place.distance + place.speed * delay + place.speed**2 / (2 * braking)
        """Where the ego would stand after the hardest comfortable braking."""

    def lines(self, behind: float = AT_THE_LINE) -> Iterator[LineAt]:
        """The lines that hold now, from so far behind to the end of the sight."""
        for at in self.route.lines:
            if self.distance - behind < at.distance < self.sight:
                self.signals.note(at.line)
                if self.holds(at.line):
                    yield at

    def holds(self, line: StopLine) -> bool:
        """A light holds if it has a state, and a sign on its lane unless that light works."""
        if line.kind is LineKind.LIGHT:
            return self.signals.state(line) is not None
        beside = self.route.lane_map.rules.lines_on(line.lane)
        return not any(self.signals.state(other) in _WORKING for other in beside)

    def can_stop(self, distance: float, *, began: bool) -> bool:
        """Whether a stop there is comfortable. One that the ego `began` may overshoot."""
        return self.stop <= distance + began * AT_THE_LINE

    def can_stop_firmly(self, distance: float) -> bool:
        """Whether braking halfway from comfort to an emergency would stop the ego there."""
        gentle = self.settings.braking
        firm = (gentle + self.settings.emergency_braking) / 2
        return self.stop - self.speed**2 * (1 / gentle - 1 / firm) / 2 <= distance

    @cached_property
    def drive(self) -> tuple[Floats, Floats]:
        """The ego's distances and speeds at TIMES, if it went on now, behind whoever leads it."""
        settings, table = self.settings, self.route.road.path.table
        top, step = _USUAL * settings.max_acceleration, float(TIMES[1])
        distance, speed = self.distance, self.speed
        acceleration = (max(self._acceleration, -speed) + top) / 2
        rows = []
        for bound in self._behind_leader().tolist():
            rows.append((distance, speed))
            # A reference that starts from rest wants no speed at its very start.
            wanted = path.sample(table, distance + max(speed, WALKING) * step, path.SPEED)
            speed = max(min(speed + acceleration * step, wanted, (bound - distance) / step), 0.0)
            distance, acceleration = distance + (rows[-1][1] + speed) / 2 * step, top
        distances, speeds = np.array(rows).T
        return distances, speeds

    def time_at(self, distances: Floats) -> Floats:
        """When that drive gets to each distance; infinite if not within TIMES."""
        return np.asarray(np.interp(distances, self.drive[0], TIMES, right=math.inf))

    def obstructions(self, least: Rank = Rank.CHANCE) -> Iterator[Hold]:
        """Where that drive would have to wait: for a rule, or a motion of at `least` a rank."""
        origin = self.view.corridor.origin
        for blockage in self.view.found:
            region = blockage.region
            if blockage.rank is Rank.RULE:
                yield Hold(region[0, LOW] + origin, blockage.verb, blockage.subject)
            elif blockage.rank <= least and blockage.side == EITHER:
                along = np.interp(region[:, TIME], TIMES, self.drive[0]) - origin
                inside = (region[:, LOW] < along) & (along < region[:, HIGH])
                if inside.any():
                    low = float(region[inside, LOW].min())
                    yield Hold(low + origin, blockage.verb, blockage.subject)

    def _behind_leader(self) -> Floats:
        """At each of TIMES, how far the ego can get in the next step. Moving leaders speed up."""
        view, settings = self.view, self.settings
        places, start = view.corridor.places, view.corridor.start.distance
        leads = [target for target in view.targets if view.leads(target)]
        speeds = np.maximum(view.traffic.speeds[leads, None], 0.0)
        lively = (speeds > STANDING) & (view.traffic.accelerations[leads, None] >= 0)
        travel = speeds * TIMES + lively * _USUAL * settings.max_acceleration * TIMES**2 / 2
        room = places.along - places.half_along - start - settings.half_length
        bounds = self.distance + room[leads, None] - settings.standstill_gap + travel
        return np.asarray(bounds.min(axis=0, initial=math.inf))


class Approaches:
    """Makes each tick's approach once, for all the rules of a drive."""

    def __init__(self) -> None:
        self._signals = Signals()
        self._last: Approach | None = None

    def of(self, view: View) -> Approach:
        """That of the view's tick."""
        last, road = self._last, view.situation.road
        if last is not None and last.view.situation is view.situation:
            return last
        route = last.route if last and last.route.road is road else RouteRules(road, view.settings)
        self._signals.update(view)
        self._last = Approach(view, route, self._signals)
        return self._last


class Rule:
    """A source whose holds are settled once in a tick, and then laid in each corridor."""

    def __init__(self, approaches: Approaches) -> None:
        self._approaches = approaches
        self._settled: tuple[Approach, list[Hold]] | None = None

    def holds(self, approach: Approach) -> Iterator[Hold]:
        """Where this rule stops the ego."""
        raise NotImplementedError

    def __call__(self, view: View) -> list[Blockage]:
        rules = view.situation.road.reference.lane_map.rules
        if not (view.parameters.obeys_rules and (rules.lines or rules.crosswalks)):
            return []
        approach = self._approaches.of(view)
        if self._settled is None or self._settled[0] is not approach:
            self._settled = approach, sorted(self.holds(approach))[:1]
        blockages = []
        for hold in self._settled[1]:
            distance = _in_corridor(hold, approach, view)
            # A car that overshoots cannot go back. It stops as soon as it can.
            start = view.corridor.start
            soonest = start.speed * (UNIT_STEP + start.speed / view.settings.braking) / 2
            limit = max(distance - _SHORT, start.distance + soonest)
            _slow_for(distance - _SHORT - _SLACK, limit, view)
            view.found[:] = [beyond_line(each, limit) for each in view.found]
            blockages.append(line_blockage(limit, hold.verb, hold.subject, view.horizon))
            if hold.firm:
                firm = line_blockage(distance - _SLACK, hold.verb, hold.subject, view.horizon)
                blockages.append(firm._replace(rank=Rank.NEAR_MISS))
        return blockages


def beyond_line(blockage: Blockage, limit: float) -> Blockage:
    """What crosses beyond a line that holds the ego can only be stayed behind.

    Otherwise the ego would run the line to escape a spread that reaches back to it.
    """
    beyond = limit < min(blockage.region[:, BODY_LOW].min(), blockage.region[:, HIGH].max())
    return blockage._replace(side=BEHIND) if blockage.side == EITHER and beyond else blockage


def _in_corridor(hold: Hold, approach: Approach, view: View) -> float:
    """A hold's distance along the view's corridor."""
    distance = max(hold.distance, approach.distance)
    x, y = approach.route.road.path.at(np.array([distance]))[0, :2]
    about = distance - view.corridor.origin
    return float(path.project(view.corridor.path.table, x, y, about - 5.0, about + 5.0)[0])


def _slow_for(distance: float, limit: float, view: View) -> None:
    """Make the corridor's wanted speed end at a distance, as the reference's does at its end.

    A plan that still wanted to cruise would spread the last metres over its whole horizon, anew in
    each tick, and so creep up to the line for seconds. The ceiling falls towards the `limit`, so
    that the ego does not rush over a line to get in front of something.
    """
    lane, start = view.corridor.path, view.corridor.start
    room = limit - lane.distances
    ceilings = np.sqrt(2 * view.settings.braking * room[room > 0]) + STANDING
    lane.table[room > 0, path.CEILING] = np.minimum(lane.table[room > 0, path.CEILING], ceilings)
    braking = _USUAL * view.settings.braking
    speeds = np.sqrt(2 * braking * np.maximum(distance - lane.distances, 0.0))
    slower = speeds < lane.table[:, path.SPEED]
    lane.table[slower, path.SPEED] = speeds[slower]
    # A car that is below the wanted speed loses it more slowly, and one that stands not at all.
    share = min(start.speed / max(path.sample(lane.table, start.distance, path.SPEED), 0.1), 1.0)
    lane.table[slower, path.ACCELERATION] = -braking * share * (speeds[slower] > 0)
