"""The rule by which a draw is avoidable: a plain driver, who is not the planner, gets by."""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum

from gmm_smpc_ros.simulation.generators.hazards.staging import BRAKING, EGO, REACTION, Staging
from gmm_smpc_ros.simulation.open_loop import is_hit
from gmm_smpc_ros.simulation.roles import ScriptedActor, Swerve, placed
from gmm_smpc_ros.simulation.scenario import Actor, Scenario
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle

ACCELERATION = 1.5
"""The m/s² at which the rule's driver gets up to its speed."""

_MARGIN = 0.3  # m that must stay free all round the car
_SLOWER = 0.7  # of the speed, at which a second driver must get by too
_KERB_ROOM = 0.1  # m that a car which has moved over leaves to its lane's edge
_MOVING_OVER = 2.0  # s, which makes about 1 m/s² sideways


class Escape(str, Enum):
    """What the rule's driver does, `REACTION` after the hazard shows."""

    BRAKE = "brake"
    MOVE_OVER = "move over"
    KEEP_LANE = "keep the lane"


def is_avoidable(scenario: Scenario, staging: Staging, escape: Escape) -> bool:
    """Whether the rule's driver stays clear of everyone, also if it comes more slowly."""
    body = replace(scenario.ego, length=EGO.length + 2 * _MARGIN, width=EGO.width + 2 * _MARGIN)
    paces = (1.0,) if staging.followed or escape is Escape.KEEP_LANE else (1.0, _SLOWER)
    drivers = (_PlainDriver(body, staging.lane, staging, escape, pace) for pace in paces)
    return not any(is_hit(scenario, driver.step) for driver in drivers)


def is_real(scenario: Scenario, staging: Staging) -> bool:
    """Whether an ego that drives its route as if the road were empty is hit."""
    return is_hit(scenario, _PlainDriver(scenario.ego, Polyline(scenario.route), staging).step)


class _PlainDriver:
    """Moves exactly along a line at its cruising speed, until it takes its escape."""

    def __init__(
        self,
        body: Vehicle,
        line: Polyline,
        staging: Staging,
        escape: Escape | None = None,
        pace: float = 1.0,
    ) -> None:
        self._body, self._line, self._staging, self._escape = body, line, staging, escape
        self._speed, self._cruise_speed = pace * staging.start_speed, pace * staging.speed
        self._distance = self._offset = self._last_moved = 0.0
        self._reacts = math.inf
        room = (staging.road.width - EGO.width) / 2 - _KERB_ROOM
        self._swerve = Swerve(0.0, -staging.road.left * room, _MOVING_OVER * self._cruise_speed)

    def step(self, time: float, actors: Sequence[Actor]) -> Vehicle | None:
        """Where it is at this tick; None once the episode is over."""
        staging = self._staging
        end = min(staging.seconds, self._last_moved + staging.rest_limit)
        if time > end or self._distance > staging.goal:
            return None
        shows = _has_begun(actors) if staging.shows is None else time >= staging.shows
        if shows and self._reacts == math.inf:
            self._reacts = time + REACTION
        ego = placed(
            replace(self._body, speed=self._speed), self._line, self._distance, self._offset
        )
        escape = self._escape if time >= self._reacts - 1e-9 else None
        if escape is Escape.BRAKE:
            self._speed = max(self._speed - BRAKING / RATE, 0.0)
        elif time >= staging.sets_off or self._escape is None:
            self._speed = min(self._speed + ACCELERATION / RATE, self._cruise_speed)
        travel = (ego.speed + self._speed) / (2 * RATE)
        self._distance += travel
        if escape is Escape.MOVE_OVER:
            self._offset, _ = self._swerve.advance(travel)
        if travel:
            self._last_moved = time
        return ego


def _has_begun(actors: Sequence[Actor]) -> bool:
    """Whether the first event has begun, or there is none to wait for."""
    scripts = [actor for actor in actors if isinstance(actor, ScriptedActor) and actor.events]
    return not scripts or any(script.events_begun for script in scripts)
