"""The reference for driving: a few hundred metres of the route, extended as the car goes."""

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference import handover
from gmm_smpc_ros.planning.reference.section import SPACING, Section, Sections
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

_BEHIND = 40
"""Samples kept behind the car, 60 m, for the junction that it is in and for those who follow."""
_AT_THE_END = 2
"""Samples before the last, 3 m, within which a car that stands has come to the end."""


class RollingReference:
    """Follows one route. Each reference ends at a standstill, so none needs a successor."""

    def __init__(
        self, route: Floats, lane_map: LaneMap, config: Config, *, replaces: bool = False
    ) -> None:
        """If it `replaces` a reference, the planner keeps to that until the car can join this."""
        self._route, self._lane_map, self._config = route, lane_map, config
        self._joining = replaces
        self._window: Reference | None = None
        self._index = 0
        """The window's sample that is nearest to the car."""
        self._refusal: tuple[Vehicle, str] | None = None
        """The car as it was when the route could not be driven, and why not."""

    def step(self, ego: Vehicle) -> Reference | str:
        """The reference, which is the same object until it changes; or why there is none."""
        if self._refusal is not None:
            then, reason = self._refusal
            moved = abs(ego.x - then.x) + abs(ego.y - then.y) > SPACING
            if not (moved and abs(ego.speed) < STANDING):
                return reason
            self._refusal = None
        try:
            if self._window is None or not self._holds(self._window, ego):
                self._sections = Sections(self._route, self._lane_map, self._config)
                self._last = self._sections.first(ego)
                self._window, self._index = self._last.reference, 0
            self._window = self._extended(self._window, self._last, ego)
        except InputError as error:
            self._window, self._refusal = None, (ego, str(error))
        return self._window or self.step(ego)

    def _holds(self, window: Reference, ego: Vehicle) -> bool:
        """Find the car on the window. If it was solved in real time, the car may have left it."""
        nearby = slice(max(self._index - _BEHIND // 2, 0), self._index + _BEHIND // 2)
        gap, self._index = handover.distance_from(window, ego, nearby)
        if gap > handover.LOST:
            gap, self._index = handover.distance_from(window, ego)
        if self._joining:
            # More strictly than the planner, which sees the car a tick later.
            if handover.pose_mismatch(window, ego, share=0.5):
                return False
            self._joining = bool(handover.speed_mismatch(window, ego, self._config))
        return gap <= handover.LOST

    def _extended(self, window: Reference, last: Section, ego: Vehicle) -> Reference:
        left = len(window.times) - 1 - self._index
        if last.fault and left <= _AT_THE_END and abs(ego.speed) < STANDING:
            raise InputError("route", last.fault)
        if last.joint is None:
            return window
        to_joint = left - (len(last.reference.times) - 1 - last.joint)
        if to_joint * SPACING > self._sections.lead:
            return window
        self._last = self._sections.after(last)
        first = max(self._index - _BEHIND, 0)
        self._index -= first
        return handover.joined([handover.from_sample(window, first), self._last.reference])
