"""All that the planner carries from one tick to the next."""

import math
from collections.abc import Mapping

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.blockages.sources import make_sources
from gmm_smpc_ros.planning.corridors.corridor import Corridor, Line
from gmm_smpc_ros.planning.dead_time import DeadTime
from gmm_smpc_ros.planning.pace import arrival_ahead
from gmm_smpc_ros.planning.path import Path, PathState
from gmm_smpc_ros.planning.road import Road
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import TrafficWatch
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
        if reference is None:
            raise InputError("there is no reference")
        if self._road is None or not self._road.is_for(reference):
            self._road, self._set_out, last_way = Road(reference, config), time, None
            self._leave_road()
        if config.planner.formulation != "paper":
            ego = self._dead_time.anticipate(time, ego, config.vehicle)
        road = self._road
        place = road.path.locate(ego, self._distance)
        self._distance, self.way = place.distance, (road.path, place)
        if last_way is not None and self.line is not None:
            self.way = last_way[0], last_way[0].locate(ego, last_way[1].distance)
        if prediction is None:
            raise InputError("there is no prediction")
        elapsed = time - self._set_out
        arrival = arrival_ahead(road, place.distance, elapsed, config.planner)
        return Situation(
            time, ego, road, place, elapsed, prediction, signals, self.previous, arrival
        )

    def follow(self, corridor: Corridor) -> None:
        """Note the corridor that was chosen."""
        self.line, self.way = corridor.line, (corridor.path, corridor.start)

    def remember(self, plan: Plan) -> Plan:
        """Note the plan that goes out, and return it."""
        self.previous = plan
        self._dead_time.send(plan.time, plan.control)
        return plan
