"""The watch at one place where the ego waits for a gap, and the base of the rules that keep one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, Protocol, TypeVar

from gmm_smpc_ros.planning.constraints.blockage import Blockage
from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.constraints.rules.gaps import fits, presses
from gmm_smpc_ros.planning.constraints.rules.priority import JUNCTION, Rival
from gmm_smpc_ros.planning.constraints.rules.route import AT_THE_LINE, OVER
from gmm_smpc_ros.planning.constraints.rules.turns import Turn, Turns
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.paths.leeway import make_haste
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.vehicle import Vehicle

_Place = TypeVar("_Place")


class Conflicts(Protocol):
    """Where others meet the route after that place."""

    exit: float
    """The distance at which the ego has passed them all."""

    def rivals(self, vehicles: Sequence[Vehicle]) -> Iterator[Rival]:
        """Each vehicle with each conflict that it may be coming to, or is in."""


class Watch:
    """It lets the ego over a `line` only if it can also get out of everybody's way."""

    def __init__(
        self,
        line: float,
        conflicts: Conflicts,
        verb: str,
        speed_limit: float,
        obstructions: Callable[[Approach], Iterable[Hold]],
    ) -> None:
        """`obstructions` gives the places further on at which the ego may have to stop."""
        self.line, self.speed_limit = line, speed_limit
        self._conflicts, self._verb, self._obstructions = conflicts, verb, obstructions
        self._waits = self.pressed = False
        """Whether the ego goes in front of a driver who is on the way."""
        self._turns = Turns()
        self._accepted: set[str] = set()

    def hold(self, approach: Approach) -> Hold | None:
        """At the line, or as soon after it as can be. Once in a rival's way, the ego clears it."""
        line, waited, self._waits = self.line, self._waits, False
        self.pressed = False
        if approach.distance > self._conflicts.exit:
            return None
        if approach.speed < STANDING and line - approach.distance < AT_THE_LINE:
            self._turns.arrival = min(self._turns.arrival, approach.time)
        coming = list(self._turns.coming(self._conflicts.rivals(approach.vehicles), approach))
        for target in self._too_near(coming, approach):
            entry = min(r.conflict.entries.min() for r, _ in coming if r.target == target)
            if approach.stop <= max(entry, line) + waited * OVER:
                self._waits = True
                firm = approach.stop > line and approach.can_stop_firmly(line)
                return Hold(line, self._verb, approach.vehicles[target].id, firm)
        for hold in self._obstructions(approach) if approach.stop <= line else ():
            if line < hold.distance < self._conflicts.exit:
                self._waits = True
                return hold._replace(distance=line)
        self.pressed = any(delay is None and presses(r, approach) for r, delay in coming)
        return None

    def _too_near(self, coming: list[Turn], approach: Approach) -> list[int]:
        """The targets that leave the ego no gap.

        Too late for a comfortable stop, it stands by the gaps that it has accepted. Of a driver who
        is seen only then it still wants a whole one, as long as it can stop firmly.
        """
        line, vehicles, found = self.line, approach.vehicles, []
        for rival, delay in coming:
            accepted = vehicles[rival.target].id in self._accepted
            committed = approach.stop > line and (accepted or not approach.can_stop_firmly(line))
            if not fits(rival, delay, line, committed, approach):
                found.append(rival.target)
        self._accepted = {vehicles[r.target].id for r, _ in coming if r.target not in found}
        return found


class WatchedRule(Rule, Generic[_Place]):
    """Waits for a gap at each of its places. In front of another driver, it makes haste."""

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._watches: dict[_Place, Watch | None] = {}

    def places(self, approach: Approach) -> Iterator[_Place]:
        """Those near the ego, in the order in which it meets them."""
        raise NotImplementedError

    def watch(self, at: _Place, approach: Approach) -> Watch | None:
        """Made once, when a place comes into sight. None if nobody can meet the ego there."""
        raise NotImplementedError

    def holds(self, approach: Approach) -> Iterator[Hold]:
        known, places = self._watches, self.places(approach)
        self._watches = {
            at: known[at] if at in known else self.watch(at, approach) for at in places
        }
        for watch in filter(None, self._watches.values()):
            if hold := watch.hold(approach):
                yield hold

    def __call__(self, view: View) -> list[Blockage]:
        blockages, road = super().__call__(view), view.situation.road
        first = next((watch for watch in self._watches.values() if watch and watch.pressed), None)
        if first and view.parameters.obeys_rules:
            make_haste(view.corridor, road, first.line + JUNCTION, first.speed_limit, view.settings)
        return blockages
