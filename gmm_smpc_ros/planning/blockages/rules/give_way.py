"""Giving way: at a sign, by a rule, on a turn at a green light, and in turn at an all-way stop."""

import math
from collections.abc import Iterator
from itertools import chain

from gmm_smpc_ros.planning.blockages.blockage import Blockage
from gmm_smpc_ros.planning.blockages.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.blockages.rules.crosswalks import about_to_cross
from gmm_smpc_ros.planning.blockages.rules.gaps import fits, presses, time_to_stand
from gmm_smpc_ros.planning.blockages.rules.priority import JUNCTION, Priority, Rival, waiting_place
from gmm_smpc_ros.planning.blockages.rules.route import AT_THE_LINE, LineAt
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.corridors.leeway import make_haste
from gmm_smpc_ros.planning.settings import DRIVER_REACTION, STANDING, WALKING
from gmm_smpc_ros.world.rules import LineKind, SignalState

_LATE_BRAKING = 5.5
"""m/s² up to which a driver is believed to be stopping at its own line."""
_ABOUT_TO = 3.0
"""Seconds from a junction within which a driver keeps another waiting: a gap too short to take."""
_PATIENCE = 60.0
"""Seconds at its line after which the ego no longer leaves each gap to those who wait as well."""
_OVER = 1.0
"""Metres by which a car may overshoot the place where it means to stop."""


class GiveWay(Rule):
    """Waits at the line until the ego can cross without making anybody with priority brake.

    In front of such a driver, it makes haste.
    """

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._junctions: dict[LineAt, _Junction] = {}

    def holds(self, approach: Approach) -> Iterator[Hold]:
        before, self._junctions = self._junctions, {}
        for at in approach.lines(behind=JUNCTION):
            if at.line.gives_way_to:
                self._junctions[at] = before.get(at) or _Junction(at, approach)
                if hold := self._junctions[at].hold(approach):
                    yield hold

    def __call__(self, view: View) -> list[Blockage]:
        blockages, road = super().__call__(view), view.situation.road
        pressed = [at for at, junction in self._junctions.items() if junction.pressed]
        if pressed and view.parameters.obeys_rules:
            limit = road.reference.lane_map[pressed[0].line.lane].speed_limit
            make_haste(view.corridor, road, pressed[0].distance + JUNCTION, limit, view.settings)
        return blockages


class _Junction:
    """The watch at one line."""

    def __init__(self, at: LineAt, approach: Approach) -> None:
        self._priority = Priority(at, approach.route, approach.settings)
        self._line = waiting_place(at, approach.route, approach.settings)
        self._all_way = at.line.kind is LineKind.ALL_WAY_STOP
        self._waits = self.pressed = False
        """Whether the ego goes in front of a driver who is on the way."""
        self._arrival = math.inf
        self._arrivals: dict[str, float] = {}
        """When each rival came to stand at an all-way stop."""
        self._idle_since: dict[str, float] = {}
        self._accepted: set[str] = set()

    def hold(self, approach: Approach) -> Hold | None:
        """At the line, or as soon after it as can be. Once in a rival's way, the ego clears it."""
        line, waited, self._waits = self._line, self._waits, False
        self.pressed = False
        if approach.distance > self._priority.exit:
            return None
        if approach.speed < STANDING and line - approach.distance < AT_THE_LINE:
            self._arrival = min(self._arrival, approach.time)
        coming = list(self._coming(approach))
        for target in self._too_near(coming, approach):
            entry = min(r.conflict.entries.min() for r, _ in coming if r.target == target)
            if approach.stop <= max(entry, line) + waited * _OVER:
                self._waits = True
                firm = approach.stop > line and approach.can_stop_firmly(line)
                return Hold(line, "give way to", approach.vehicles[target].id, firm)
        # At an all-way stop, nobody comes at speed upon an ego that waits for a walker.
        walkers = () if self._all_way else about_to_cross(approach)
        obstructions = chain(approach.obstructions(), walkers)
        for hold in obstructions if approach.stop <= line else ():
            if line < hold.distance < self._priority.exit:
                self._waits = True
                return hold._replace(distance=line)
        self.pressed = any(delay is None and presses(r, approach) for r, delay in coming)
        return None

    def _too_near(self, coming: list[tuple[Rival, float | None]], approach: Approach) -> list[int]:
        """The targets that leave the ego no gap.

        Too late for a comfortable stop, it stands by the gaps that it has accepted. Of a driver who
        is seen only then it still wants a whole one, as long as it can stop firmly.
        """
        line, vehicles, found = self._line, approach.vehicles, []
        for rival, delay in coming:
            accepted = vehicles[rival.target].id in self._accepted
            committed = approach.stop > line and (accepted or not approach.can_stop_firmly(line))
            if not fits(rival, delay, line, committed, approach):
                found.append(rival.target)
        self._accepted = {vehicles[r.target].id for r, _ in coming if r.target not in found}
        return found

    def _coming(self, approach: Approach) -> Iterator[tuple[Rival, float | None]]:
        """The rivals that are not held up by a line of their own, or by a queue.

        One that has yet to stop at a sign is put at its line, with the seconds until it can leave.
        """
        rivals = sorted(self._priority.rivals(approach.vehicles), key=lambda rival: -rival.place)
        speeds, now = approach.view.traffic.speeds, approach.time
        turns = [self._turn(rival, approach) for rival in rivals]
        # Whoever waits has a reason to while another crosses, or is about to without a stop.
        free = (turn[0] for turn in turns if turn and turn[1] is None)
        moving = (rival for rival in free if speeds[rival.target] > WALKING)
        busy = any(rival.place + speeds[rival.target] * _ABOUT_TO > 0 for rival in moving)
        busy &= now - self._arrival < _PATIENCE
        idle = (approach.vehicles[r.target].id for r in rivals if speeds[r.target] < STANDING)
        self._idle_since = {} if busy else {name: self._idle_since.get(name, now) for name in idle}
        blockers: list[Rival] = []
        for rival, turn in zip(rivals, turns):
            vehicle = approach.vehicles[rival.target]
            queues = any(
                first.conflict is rival.conflict
                and set(first.way.lines) <= set(rival.way.lines)
                and _can_stop(vehicle.speed, first.place - rival.place - vehicle.length)
                for first in blockers
            )
            if now - self._idle_since.get(vehicle.id, now) >= DRIVER_REACTION:
                blockers.append(rival)
            elif turn and not queues:
                yield turn

    def _turn(self, rival: Rival, approach: Approach) -> tuple[Rival, float | None] | None:
        """What a rival's own lines leave of it; None if it has to wait at one."""
        vehicle = approach.vehicles[rival.target]
        for line, place in rival.way.lines:
            room = place - rival.place - vehicle.length / 2
            if not (approach.holds(line) and _can_stop(vehicle.speed, room)):
                continue
            state = approach.signals.state(line)
            if state is SignalState.RED or (
                state is SignalState.AMBER and _can_stop(vehicle.speed, room / 2)
            ):
                return None
            if line.kind is LineKind.ALL_WAY_STOP:
                stands = vehicle.speed < STANDING and room < AT_THE_LINE
                if stands:
                    self._arrivals.setdefault(vehicle.id, approach.time)
                if vehicle.id not in self._arrivals:
                    # Its turn comes later, but it may not have seen the ego.
                    delay = time_to_stand(vehicle.speed, max(room, 0.0))
                    return rival._replace(place=rival.place + room), delay
                if stands and self._arrivals[vehicle.id] >= self._arrival:
                    return None
        return rival, None


def _can_stop(speed: float, room: float) -> bool:
    return speed**2 <= 2 * _LATE_BRAKING * (room + _OVER)
