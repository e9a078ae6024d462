"""Crosswalks: the ego waits for those on foot who are crossing its way, or are about to."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from gmm_smpc_ros.planning.constraints.rules.approach import TIMES, Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.constraints.rules.priority import JUNCTION
from gmm_smpc_ros.planning.constraints.rules.route import AT_THE_LINE, CrosswalkAt, LineAt
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import PARALLEL, STANDING, WALKING
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

_BERTH = 1.5
"""Metres beside the ego's flanks that belong to a person on a crosswalk."""
_AHEAD_OF = 1.5
"""Seconds by which the ego must be off the crosswalk before a person comes that close."""
_KERB = 1.0
"""Metres from a crosswalk within which a person who stands and faces it wants to cross."""
_PATIENCE = 3.0
"""Seconds that the ego stands for a person who does not set off."""


class Crosswalks(Rule):
    """Holds the ego before a crosswalk, if it can still stop there."""

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._began: set[CrosswalkAt] = set()
        self._offered: dict[str, float] = {}
        """Since when the ego has stood for each person."""

    def holds(self, approach: Approach) -> Iterator[Hold]:
        began, self._began = self._began, set()
        persons = [each for each in approach.vehicles if each.kind is Kind.PEDESTRIAN]
        self._offered = {p.id: self._offered[p.id] for p in persons if p.id in self._offered}
        for at in approach.route.crosswalks if persons else ():
            if at.entry > approach.sight or not approach.can_stop(at.entry, began=at in began):
                continue
            for person in persons:
                if self._has_priority(person, at, approach):
                    self._began.add(at)
                    if approach.speed < STANDING and at.entry - approach.distance < AT_THE_LINE:
                        self._offered.setdefault(person.id, approach.time)
                    yield Hold(at.entry, "wait for", f"{person.id} at a crosswalk")
                    break

    def _has_priority(self, person: Vehicle, at: CrosswalkAt, approach: Approach) -> bool:
        outline, speed = at.crosswalk.outline, person.speed
        away = outline.distance(shapely.Point(person.position))
        if away > max(speed, WALKING) * TIMES[-1] or (away > 0 and _must_wait(at, approach)):
            return False
        if speed < STANDING:
            waived = approach.time - self._offered.get(person.id, math.inf) >= _PATIENCE
            if away > _KERB or waived:
                return False
            speed = WALKING
        near = at.entry - approach.settings.standstill_gap
        entering, leaving = approach.time_at(np.array([near, at.exit]))
        # One who stands may set off at any time.
        first = 0.0 if person.speed < STANDING else min(entering, TIMES[-1]) - _AHEAD_OF / 3
        times = TIMES[(TIMES >= first) & (TIMES <= leaving + _AHEAD_OF)]
        points = person.position + np.outer(speed * times, [np.cos(person.yaw), np.sin(person.yaw)])
        aside = (points - at.middle) @ rotation(at.course)[:, 1]
        close = np.abs(aside) < approach.settings.half_width + _BERTH
        return bool(shapely.contains_xy(outline, *points[close].T).any())


def about_to_cross(approach: Approach) -> Iterator[Hold]:
    """The crosswalks that a walker nears, and could turn onto before the ego has left them."""
    walkers = [v for v in approach.vehicles if v.kind is Kind.PEDESTRIAN and v.speed > STANDING]
    for at in approach.route.crosswalks if walkers else ():
        if not approach.distance < at.entry < approach.sight or _has_red(at, approach):
            continue
        leaving = min(float(approach.time_at(np.array(at.exit))), TIMES[-1])
        for person in walkers:
            ahead, aside = (at.middle - person.position) @ rotation(person.yaw)
            way = math.hypot(ahead, aside) - approach.settings.half_width - _BERTH
            if ahead > 0 and way < person.speed * leaving:
                yield Hold(at.entry, "wait for", f"{person.id}, who nears a crosswalk")


def _must_wait(at: CrosswalkAt, approach: Approach) -> bool:
    """Whether those on foot have red, or the ego is clearing the junction after its green."""
    passed = (light for light in _lights(at, approach) if approach.distance > light.distance)
    states = (approach.signals.state(light.line) for light in passed)
    return _has_red(at, approach) or any(s in (SignalState.AMBER, SignalState.RED) for s in states)


def _has_red(at: CrosswalkAt, approach: Approach) -> bool:
    """Whether the ego goes straight on from green, so that those on foot have red."""
    table = approach.route.road.path.table
    for light in _lights(at, approach):
        if approach.signals.state(light.line) is SignalState.GREEN:
            before, after = (path.sample(table, d, path.COURSE) for d in (light.distance, at.entry))
            if abs(math.sin(after - before)) < PARALLEL:
                return True
    return False


def _lights(at: CrosswalkAt, approach: Approach) -> Iterator[LineAt]:
    """The ego's lines at the crosswalk's junction."""
    lines = approach.lines(behind=JUNCTION)
    return (line for line in lines if -AT_THE_LINE < at.entry - line.distance < JUNCTION / 2)
