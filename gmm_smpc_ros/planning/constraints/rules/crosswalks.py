"""Crosswalks: the ego waits for those on foot who are crossing its way, or are about to."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from gmm_smpc_ros.planning.agents.outlook import TIMES
from gmm_smpc_ros.planning.constraints.rules.approach import PATIENCE, Approach, Hold
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.marks import AT_THE_LINE, CrosswalkAt, LineAt
from gmm_smpc_ros.planning.settings import PARALLEL, SAME_WAY, STANDING, WALKING
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lines_along import THROUGH_JUNCTION
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Kind

_PERSONAL_SPACE = 1.5
"""Metres beside the ego's flanks that belong to a person on a crosswalk."""
_KERB = 1.0
"""Metres from a crosswalk within which a person who stands and faces it wants to cross."""


class Crosswalks:
    """It remembers since when the ego has stood for each person."""

    def __init__(self) -> None:
        self._offered: dict[str, float] = {}

    def holds(self, approach: Approach) -> Iterator[Hold]:
        """The crosswalks at which somebody has priority, if the ego can still stop there."""
        people = {t: each.id for t, each in approach.seen.items() if each.kind is Kind.PEDESTRIAN}
        self._offered = {name: t for name, t in self._offered.items() if name in people.values()}
        for at in approach.marks.crosswalks if people else ():
            began = at in approach.held
            if at.entry > approach.sight or not approach.can_stop(at.entry, began=began):
                continue
            for target, name in people.items():
                if self._has_priority(target, at, approach):
                    if approach.speed < STANDING and at.entry - approach.distance < AT_THE_LINE:
                        self._offered.setdefault(name, approach.time)
                    yield Hold(at.entry, f"wait for {name} at a crosswalk", at)
                    break

    def _has_priority(self, target: int, at: CrosswalkAt, approach: Approach) -> bool:
        """Whether a person wants to cross, or may be beside the ego while that is on the zone."""
        person, outline = approach.seen[target], at.crosswalk.outline
        away, across = outline.distance(shapely.Point(person.position)), rotation(at.course)[:, 1]
        if away > max(person.speed, WALKING) * TIMES[-1] or (away > 0 and _must_wait(at, approach)):
            return False
        if approach.view.stands(target):
            side = np.sign((at.middle - person.position) @ across)
            faces = side * rotation(person.yaw)[:, 0] @ across > SAME_WAY
            waived = approach.time - self._offered.get(person.id, math.inf) >= PATIENCE
            return bool(away <= _KERB and faces and not waived)
        near = at.entry - approach.settings.standstill_gap
        entering, leaving = approach.time_at(np.array([near, at.exit])).clip(max=TIMES[-1])
        during = (TIMES >= entering - REACTION_TIME / 2) & (TIMES <= leaving + 1.5 * REACTION_TIME)
        points = approach.view.outlook.positions(target)[:, during].reshape(-1, 2)
        aside = np.abs((points - at.middle) @ across)
        close = points[aside < approach.settings.half_width + _PERSONAL_SPACE]
        return bool(shapely.contains_xy(outline, *close.T).any())


def _must_wait(at: CrosswalkAt, approach: Approach) -> bool:
    """Whether those on foot have red, or the ego is clearing the junction after its green."""
    passed = (light for light in _lights(at, approach) if approach.distance > light.distance)
    states = (approach.state(light.line) for light in passed)
    return _has_red(at, approach) or any(s in (SignalState.AMBER, SignalState.RED) for s in states)


def _has_red(at: CrosswalkAt, approach: Approach) -> bool:
    """Whether the ego goes straight on from green, so that those on foot have red."""
    table = approach.marks.road.path.table
    for light in _lights(at, approach):
        if approach.state(light.line) is SignalState.GREEN:
            before, after = (path.sample(table, d, path.COURSE) for d in (light.distance, at.entry))
            if abs(math.sin(after - before)) < PARALLEL:
                return True
    return False


def _lights(at: CrosswalkAt, approach: Approach) -> Iterator[LineAt]:
    """The ego's lines at the crosswalk's junction."""
    lines = approach.lines(behind=THROUGH_JUNCTION)
    return (
        line for line in lines if -AT_THE_LINE < at.entry - line.distance < THROUGH_JUNCTION / 2
    )
