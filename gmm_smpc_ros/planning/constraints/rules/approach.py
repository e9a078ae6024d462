"""The ego's approach to the lines ahead, which all the rules read."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.agents.outlook import TIMES
from gmm_smpc_ros.planning.constraints.blockage import LOW
from gmm_smpc_ros.planning.constraints.bodies import body_blockages
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.marks import AT_THE_LINE, LineAt, Marks
from gmm_smpc_ros.planning.settings import UNIT_STEP, USUAL, WALKING, reach
from gmm_smpc_ros.world.rules import LineKind, SignalState, StopLine

PATIENCE = 3.0
"""Seconds for which the ego stands for somebody whose turn it is, and who does not set off."""


class Hold(NamedTuple):
    """A distance along the road that the ego's centre is to stay short of."""

    distance: float
    reason: str
    place: Hashable
    """The line, crosswalk or junction that it belongs to."""
    firm: bool = False
    """Whether it justifies more than comfortable braking."""


class Approach:
    """One tick, along the road's own path."""

    def __init__(
        self, view: View, marks: Marks, signals: dict[str, SignalState], held: set[Hashable]
    ) -> None:
        """`held` are the places that held the ego in the last tick."""
        self.view, self.marks, self.held, self._signals = view, marks, held, signals
        self.settings, self.time, place = view.settings, view.time, view.situation.place
        self.distance, self.speed = place.distance, place.speed
        mixtures = view.traffic.mixtures
        self.seen = {t: mixtures[t].target for t in view.targets}
        """The road users that are believed to be there, by their numbers."""
        self.sight = place.distance + reach(self.speed, view.horizon.steps[-1], True, view.settings)
        """The distance beyond which nothing bears on this tick's plan."""
        self._acceleration = view.situation.last_input()[0]
        # The brakes take time only for what they are not doing yet.
        braking = view.settings.braking
        delay = (view.settings.lag + UNIT_STEP) * min(max(1 + self._acceleration / braking, 0), 1)
        self.stop = place.distance + place.speed * delay + place.speed**2 / (2 * braking)
        """Where the ego would stand after the hardest comfortable braking."""

    def lines(self, behind: float = AT_THE_LINE) -> Iterator[LineAt]:
        """The lines that are in force, from so far behind to the end of the sight."""
        near = (at for at in self.marks.lines if self.distance - behind < at.distance < self.sight)
        return (at for at in near if self.in_force(at.line))

    def state(self, line: StopLine) -> SignalState | None:
        """What a line's light shows; None for a sign, and for a light that never had a state."""
        return self._signals.get(line.signal) if line.kind is LineKind.LIGHT else None

    def in_force(self, line: StopLine) -> bool:
        """A light is in force if it has a state, and a sign on its lane unless that light works."""
        if line.kind is LineKind.LIGHT:
            return self.state(line) is not None
        return self.marks.lane_map.rules.holds(line, self._signals)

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
        """The ego's distances and speeds at `TIMES`, if it went on now, behind whoever leads it."""
        table, step = self.marks.road.path.table, float(TIMES[1])
        top, distance, speed = USUAL * self.settings.max_acceleration, self.distance, self.speed
        acceleration, rows = (max(self._acceleration, -speed) + top) / 2, []
        for bound in np.min([np.full(len(TIMES), np.inf), *self.ahead.values()], axis=0).tolist():
            rows.append((distance, speed))
            # A reference that starts from rest wants no speed at its very start.
            wanted = path.sample(table, distance + max(speed, WALKING) * step, path.SPEED)
            speed = max(min(speed + acceleration * step, wanted, (bound - distance) / step), 0.0)
            distance, acceleration = distance + (rows[-1][1] + speed) / 2 * step, top
        distances, speeds = np.array(rows).T.copy()
        return distances, speeds

    def time_at(self, distances: Floats | float) -> Floats:
        """When that drive gets to each distance; infinite if not within `TIMES`."""
        return np.asarray(np.interp(distances, self.drive[0], TIMES, right=math.inf))

    @cached_property
    def ahead(self) -> dict[str, Floats]:
        """Whoever leads or stands in the way, and how far it lets the ego get by `TIMES`."""
        view, settings, places = self.view, self.settings, self.view.corridor.places
        shift = self.distance - view.corridor.start.distance - settings.standstill_gap
        rears = places.along - places.half_along - settings.half_length + shift
        moving = [t for t in self.seen if view.leads(t) and not view.stands(t)]
        found = {self.seen[t].id: rears[t] + view.outlook.expected(t) for t in moving}
        standing = {each.id for t, each in self.seen.items() if view.stands(t) and view.in_lane(t)}
        for body in body_blockages(view) if standing else ():
            if body.subject in standing:
                found[body.subject] = np.full(len(TIMES), body.region[:, LOW].min() + shift)
        return found
