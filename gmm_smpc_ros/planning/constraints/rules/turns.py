"""Whose turn it is: which of the drivers on the way to a conflict are free to come."""

import math
from collections.abc import Iterable, Iterator

from gmm_smpc_ros.planning.agents.drivers import REACTION_TIME
from gmm_smpc_ros.planning.constraints.rules.approach import Approach
from gmm_smpc_ros.planning.constraints.rules.gaps import time_to_stand
from gmm_smpc_ros.planning.constraints.rules.priority import Rival
from gmm_smpc_ros.planning.constraints.rules.route import AT_THE_LINE, OVER
from gmm_smpc_ros.planning.settings import STANDING, WALKING
from gmm_smpc_ros.world.rules import LineKind, SignalState

_LATE_BRAKING = 5.5
"""m/s² up to which a driver is believed to be stopping at its own line."""
_ABOUT_TO = 3.0
"""Seconds from a junction within which a driver keeps another waiting: a gap too short to take."""
_PATIENCE = 60.0
"""Seconds at its line after which the ego no longer leaves each gap to those who wait as well."""

Turn = tuple[Rival, float | None]


class Turns:
    """The memory of who has stood at one place, and since when."""

    def __init__(self) -> None:
        self.arrival = math.inf
        """When the ego came to stand at its line."""
        self._arrivals: dict[str, float] = {}
        """When each rival came to stand at an all-way stop."""
        self._idle_since: dict[str, float] = {}

    def coming(self, rivals: Iterable[Rival], approach: Approach) -> Iterator[Turn]:
        """Those that are not held up by a line of their own, or by a queue. Call it each tick.

        One that has yet to stop at a sign is put at its line, with the seconds until it can leave.
        """
        rivals = sorted(rivals, key=lambda rival: -rival.place)
        speeds, now = approach.view.traffic.speeds, approach.time
        turns = [self._turn(rival, approach) for rival in rivals]
        # Whoever waits has a reason to while another crosses, or is about to without a stop.
        free = (turn[0] for turn in turns if turn and turn[1] is None)
        moving = (rival for rival in free if speeds[rival.target] > WALKING)
        busy = any(rival.place + speeds[rival.target] * _ABOUT_TO > 0 for rival in moving)
        busy &= now - self.arrival < _PATIENCE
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
            if now - self._idle_since.get(vehicle.id, now) >= REACTION_TIME:
                blockers.append(rival)
            elif turn and not queues:
                yield turn

    def _turn(self, rival: Rival, approach: Approach) -> Turn | None:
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
                if stands and self._arrivals[vehicle.id] >= self.arrival:
                    return None
        return rival, None


def _can_stop(speed: float, room: float) -> bool:
    return speed**2 <= 2 * _LATE_BRAKING * (room + OVER)
