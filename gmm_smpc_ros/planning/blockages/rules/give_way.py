"""Giving way: at a sign, by a rule, on a turn at a green light, and in turn at an all-way stop."""

import math
from collections.abc import Iterator

import numpy as np

from gmm_smpc_ros.planning.blockages.rules.approach import (
    SHORT,
    TIMES,
    Approach,
    Approaches,
    Hold,
    Rule,
)
from gmm_smpc_ros.planning.blockages.rules.priority import JUNCTION, Priority, Rival
from gmm_smpc_ros.planning.blockages.rules.route import LineAt
from gmm_smpc_ros.planning.blockages.rules.stop_signs import AT_THE_LINE
from gmm_smpc_ros.planning.settings import STANDING
from gmm_smpc_ros.world.rules import LineKind, SignalState

_REACTION, _BRAKING = 0.7, 4.5
"""s and m/s². A driver who could still stop for the ego with these has no cause to brake yet."""
_LATE_BRAKING = 5.5
"""m/s² up to which a driver is believed to be stopping at its own line."""
_ACCELERATION = 2.0
"""m/s² with which a driver who is not braking is taken to make for the speed limit."""
_PATIENCE = 1.5
"""Seconds after which a driver who stands, with nothing to wait for, has waived its turn."""
_SECOND_LOOK = 0.5
"""The share of the margins that a gap must keep once it is taken, so that noise cannot undo it."""


class GiveWay(Rule):
    """Waits at the line until the ego can cross without making anybody with priority brake."""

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


class _Junction:
    """The watch at one line."""

    def __init__(self, at: LineAt, approach: Approach) -> None:
        self._at, self._priority = at, Priority(at, approach.route, approach.settings)
        self._waiting_at: float | None = None
        self._arrival = math.inf
        self._arrivals: dict[str, float] = {}
        """When each rival came to stand at an all-way stop."""
        self._idle_since: dict[str, float] = {}

    def hold(self, approach: Approach) -> Hold | None:
        """At the line, or as soon after it as can be. Once in anybody's way, the ego clears it."""
        line, waited, self._waiting_at = self._at.distance, self._waiting_at, None
        place = max(line, approach.stop + SHORT) if waited is None else waited
        if approach.stop > max(self._priority.entry, line) + (waited is not None) * 2 * SHORT:
            return None
        if approach.speed < STANDING and line - approach.distance < AT_THE_LINE:
            self._arrival = min(self._arrival, approach.time)
        share = _SECOND_LOOK if waited is None else 1.0
        for rival in self._coming(approach):
            if not _fits(rival, approach, share):
                self._waiting_at = place
                return Hold(place, "give way to", approach.vehicles[rival.target].id)
        return None

    def _coming(self, approach: Approach) -> Iterator[Rival]:
        """The rivals that are not held up by a line of their own, or by a queue."""
        rivals = sorted(self._priority.rivals(approach.vehicles), key=lambda rival: -rival.place)
        speeds, now = approach.view.traffic.speeds, approach.time
        held = [self._is_held(rival, approach) for rival in rivals]
        # At an all-way stop, whoever waits has a reason to while another crosses.
        busy = self._at.line.kind is LineKind.ALL_WAY_STOP and any(
            speeds[rival.target] > STANDING and rival.place > 0 for rival in rivals
        )
        idle = (approach.vehicles[r.target].id for r in rivals if speeds[r.target] < STANDING)
        self._idle_since = {} if busy else {name: self._idle_since.get(name, now) for name in idle}
        blockers: list[Rival] = []
        for rival, by_line in zip(rivals, held):
            vehicle = approach.vehicles[rival.target]
            queues = any(
                first.conflict is rival.conflict
                and set(first.lines) <= set(rival.lines)
                and _can_stop(vehicle.speed, first.place - rival.place - vehicle.length)
                for first in blockers
            )
            if now - self._idle_since.get(vehicle.id, now) >= _PATIENCE:
                blockers.append(rival)
            elif not (by_line or queues):
                yield rival

    def _is_held(self, rival: Rival, approach: Approach) -> bool:
        vehicle = approach.vehicles[rival.target]
        for line, place in rival.lines:
            room = place - rival.place - vehicle.length / 2
            if not (approach.holds(line) and _can_stop(vehicle.speed, room)):
                continue
            state = approach.signals.state(line)
            if state is SignalState.RED or (
                state is SignalState.AMBER and _can_stop(vehicle.speed, room / 2)
            ):
                return True
            if line.kind is LineKind.ALL_WAY_STOP:
                if vehicle.speed < STANDING and room < AT_THE_LINE:
                    self._arrivals.setdefault(vehicle.id, approach.time)
                return self._arrivals.get(vehicle.id, math.inf) >= self._arrival
        return False


def _can_stop(speed: float, room: float) -> bool:
    """A driver may stand a metre over its line."""
    return speed**2 <= 2 * _LATE_BRAKING * (room + 1.0)


def _fits(rival: Rival, approach: Approach, share: float) -> bool:
    """Whether an ego that goes on now passes behind the rival, or well ahead of it."""
    conflict, traffic = rival.conflict, approach.view.traffic
    half, speed = approach.vehicles[rival.target].length / 2, max(traffic.speeds[rival.target], 0.0)
    entering = np.minimum(approach.time_at(conflict.entries), TIMES[-1])
    if (rival.place - half + speed * entering > conflict.places).all():
        return True
    leaving = approach.time_at(conflict.exits)
    if not np.isfinite(leaving).all():
        return False
    top = speed if traffic.accelerations[rival.target] < 0 else max(speed, conflict.speed_limit)
    later = np.minimum(speed + _ACCELERATION * leaving, top)
    front = rival.place + half + later * leaving - (later - speed) ** 2 / (2 * _ACCELERATION)
    own = conflict.cosines * np.interp(leaving, TIMES, approach.drive[1])
    room = _REACTION * later + np.maximum(later**2 - own**2, 0.0) / (2 * _BRAKING)
    return bool((front + share * room < conflict.places).all())
