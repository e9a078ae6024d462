"""All the rules as one source, which gives the nearest place at which they stop the ego."""

from collections.abc import Hashable

import numpy as np

from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Hold
from gmm_smpc_ros.planning.constraints.rules.crosswalks import Crosswalks
from gmm_smpc_ros.planning.constraints.rules.give_way import GiveWay
from gmm_smpc_ros.planning.constraints.rules.lights import Lights
from gmm_smpc_ros.planning.constraints.rules.stop_signs import StopSigns
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.method import StopAt
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.junctions import Junction, corner_at, junction_at
from gmm_smpc_ros.planning.route.marks import LineAt, Marks
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.lines_along import THROUGH_JUNCTION

_SHORT = 1.2
"""Metres before a line at which the ego stands. If a car comes into sight just after it has set
off, it can then still stop behind the line."""


class Rulebook:
    """The rules remember their choices, so they are settled once in a tick, for all its paths."""

    def __init__(self) -> None:
        self._lights, self._signs = Lights(), StopSigns()
        self._crosswalks, self._give_way = Crosswalks(), GiveWay()
        self._marks: Marks | None = None
        self._junctions: dict[LineAt | tuple[float, float], Junction] = {}
        self._held: set[Hashable] = set()
        self._settled: tuple[Situation, list[Hold]] | None = None

    def __call__(self, view: View) -> list[StopAt]:
        rules = view.lane_map.rules
        if not (view.parameters.obeys_rules and (rules.lines or rules.crosswalks)):
            return []
        if self._settled is None or self._settled[0] is not view.situation:
            holds = self._holds(view)
            self._held = {hold.place for hold in holds}
            holds.sort(key=lambda hold: (hold.distance, not hold.firm, hold.reason))
            self._settled = view.situation, holds[:1]
        return [
            StopAt(_ahead(each, view) - _SHORT, each.reason, each.firm) for each in self._settled[1]
        ]

    def _holds(self, view: View) -> list[Hold]:
        if self._marks is None or self._marks.road is not view.situation.road:
            self._marks = Marks(view.situation.road)
        approach = Approach(view, self._marks, self._lights.states(view), self._held)
        rules = self._lights, self._signs, self._crosswalks
        holds = [hold for rule in rules for hold in rule.holds(approach)]
        return [*holds, *self._give_way.holds(approach, self._near(approach), holds)]

    def _near(self, approach: Approach) -> list[Junction]:
        """The junctions and tight corners in sight. Each is surveyed when it comes into sight."""
        marks, known, clearance = approach.marks, self._junctions, approach.settings.clearance
        self._junctions = {
            at: known.get(at) or junction_at(at, marks, clearance)
            for at in approach.lines(behind=THROUGH_JUNCTION)
        }
        for corner in marks.corners:
            if approach.distance < corner[1] and corner[0] < approach.sight:
                self._junctions[corner] = known.get(corner) or corner_at(corner, marks, clearance)
        surveyed = self._junctions.values()
        return [at for at in surveyed if approach.distance < max(at.exit, at.gives_way_until)]


def _ahead(hold: Hold, view: View) -> float:
    """A hold's distance from the ego, along the view's path."""
    situation, corridor = view.situation, view.corridor
    distance = max(hold.distance, situation.place.distance)
    x, y = situation.road.path.at(np.array([distance]))[0, :2]
    about = distance - corridor.origin
    along, _ = path.project(corridor.path.table, x, y, about - 5.0, about + 5.0)
    return float(along - corridor.start.distance)
