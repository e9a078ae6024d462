"""All that the planner carries from one tick to the next."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.agents.traffic import TrafficWatch
from gmm_smpc_ros.planning.constraints.sources import make_sources
from gmm_smpc_ros.planning.dead_time import DeadTime
from gmm_smpc_ros.planning.paths.corridor import Corridor, Line
from gmm_smpc_ros.planning.paths.pace import arrival_ahead
from gmm_smpc_ros.planning.reference import handover
from gmm_smpc_ros.planning.route.path import Path, PathState
from gmm_smpc_ros.planning.route.road import ONCOMING, Road
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

_SPAN = 1.0
"""Seconds of silence after which the last tick no longer bears on the next: twenty ticks."""


class Memory:
    """It starts afresh after a gap in time, or a jump back."""

    def __init__(self) -> None:
        self._road: Road | None = None
        self._set_out = 0.0  # the time at which the ego set out on this road
        self._time_behind = 0.0  # the seconds of its reference that have been dropped since
        self._forget()

    def _forget(self) -> None:
        self.previous: Plan | None = None
        self.watch, self._dead_time = TrafficWatch(), DeadTime()
        self._leave_road()

    def _leave_road(self) -> None:
        self.sources = make_sources()
        self.line: Line | None = None
        """That of the corridor which was driven last."""
        self.way: tuple[Path, PathState] | None = None
        """The path to steer along if this tick gives no plan, and the ego's place on it."""
        self._distance: float | None = None

    def situate(
        self,
        time: float,
        ego: Vehicle,
        reference: Reference | None,
        prediction: Prediction | None,
        signals: Mapping[str, SignalState],
        config: Config,
    ) -> Situation:
        """This tick's situation. Raises InputError if an input is missing or unusable."""
        if self.previous is not None and not 0 < time - self.previous.time < _SPAN:
            if time <= self.previous.time:
                self._set_out = time
            self._forget()
        last_way, self.way = self.way, None
        if not math.isfinite(ego.x + ego.y + ego.yaw + ego.speed):
            raise InputError("the ego's state is not finite")
        measured = ego
        if config.planner.formulation != "paper":
            ego = self._dead_time.anticipate(time, ego, config.vehicle)
        if last_way is not None:
            place = last_way[0].locate(ego, last_way[1].distance)
            self.way = (last_way[0], place) if abs(place.offset) < handover.LOST else None
        if reference is None:
            raise InputError("there is no reference")
        if self._road is None or not self._road.is_for(reference):
            self._take(reference, time, measured, config)
        road = self._road
        assert road is not None
        place = road.path.locate(ego, self._distance)
        if abs(place.offset) > handover.LOST or place.distance < -config.vehicle.length:
            raise InputError("reference", "does not start where the car is")
        self._distance = place.distance
        if self.way is None or self.line is None:
            self.way = road.path, place
        if prediction is None:
            raise InputError("there is no prediction")
        if config.planner.formulation == "paper":  # It knows only road users that are there.
            seen = tuple(mixture for mixture in prediction.mixtures if not mixture.hidden)
            prediction = replace(prediction, mixtures=seen)
        elapsed = time - self._set_out
        arrival = arrival_ahead(road, place.distance, elapsed, config.planner)
        on_it = elapsed - self._time_behind
        return Situation(time, ego, road, place, on_it, prediction, signals, self.previous, arrival)

    def _take(self, reference: Reference, time: float, ego: Vehicle, config: Config) -> None:
        """Move on to another reference. A car that has a path keeps it until it can join this."""
        old = self._road
        index = handover.continues_at(old.reference, reference) if old else None
        if old is not None and self._distance is not None and index is not None:
            shift = float(old.distances[index])
            shared = slice(old.distances.searchsorted(self._distance) + 1 - index)
            if np.array_equal(old.reference.states[index:][shared], reference.states[shared]):
                self._road = road = Road(reference, config)
                self._time_behind += float(old.reference.times[index])
                if self.line is not None:
                    here = old.lanes.own[old.station(self._distance)]
                    renumbered = int(road.lanes.own[road.station(self._distance - shift)] - here)
                    self.line = _carried_over(self.line, shift, renumbered, road)
                self._distance -= shift
                return
        if self.way is not None:
            reason = handover.pose_mismatch(reference, ego)
            if reason := reason or handover.speed_mismatch(reference, ego, config):
                raise InputError("reference", reason)
        self._road, self._set_out, self._time_behind = Road(reference, config), time, 0.0
        self._leave_road()

    def follow(self, corridor: Corridor) -> None:
        """Note the corridor that was chosen."""
        self.line, self.way = corridor.line, (corridor.path, corridor.start)

    def remember(self, plan: Plan) -> Plan:
        """Note the plan that goes out, and return it."""
        self.previous = plan
        self._dead_time.send(plan.time, plan.control)
        return plan


def _carried_over(line: Line, shift: float, renumbered: int, road: Road) -> Line | None:
    """The same line on a road that starts `shift` metres later, and may number its lanes anew."""
    lane = line.lane if line.lane in (None, ONCOMING) else (line.lane or 0) + renumbered
    if lane not in (None, ONCOMING, *range(len(road.lanes.centres))):
        return None
    moved = {name: getattr(line, name) - shift for name in ("origin", "hold", "out_by")}
    return replace(line, lane=lane, **moved)
