"""The `smpc` node: the ego's state, the reference and the prediction in; a command out."""

from dataclasses import replace
from typing import Any

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.failed_ticks import FailedTicks
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.road import MapInput, SignalInput
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import BRIEF_WAIT, Input
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.plugins import planner_for
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

_REAL_TIME_BUDGET = BRIEF_WAIT - 0.005
"""Seconds. Just under the controller's wait, after which a plan comes too late for its tick."""


class SmpcNode(StageNode[Vehicle]):
    """Answers each odometry with a `control`, then a `policy` and `regions`, of its stamp."""

    ROLE = "smpc"
    SECTIONS = ("vehicle", "planner")

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._planner = planner_for(self._planner_config())
        self._planner.warm_up()
        self._failed = FailedTicks()
        self.advertise(topics.CONTROL, topics.POLICY, topics.REGIONS)
        self._map = MapInput(self, optional=True)
        self._signals = SignalInput(self)
        self._route = self.latched(topics.ROUTE)
        self._reference = self.latched(topics.REFERENCE)
        self._predictions = self.inbox(topics.PREDICTION)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp: int) -> list[Input]:
        if self.config.operation.realtime:
            predicted = self._predictions.serves(stamp) or self._predictions.has(stamp)
            referenced = self._reference.heard
        else:
            predicted = self._predictions.has(stamp)
            # The reference must answer the route, and not be left from before a jump in time.
            due = self._route.stamp if self._route.stamp <= stamp else 0
            referenced = self._reference.heard and due <= self._reference.stamp <= stamp
        inputs = ((self._predictions, predicted), (self._reference, referenced))
        optional = self._map.missing() + self._signals.missing(stamp)
        return [one for one, there in inputs if not there] + optional

    def answer(self, stamp: int, ego: Vehicle) -> None:
        plan = self._plan(stamp, self.sized(ego))
        header = self.header(stamp)
        self.reply(topics.CONTROL, encode.control(header, plan.control))
        self.publish(topics.POLICY, encode.policy(header, plan))
        self.publish(topics.REGIONS, encode.regions(header, plan))
        self.health.values.update(
            status=plan.status.value,
            tick_ms=f"{plan.tick_seconds * 1e3:.1f}",
            waiting_for=plan.waiting_for,
        )
        if not plan.status.feasible:
            report = self.health.warn if plan.status is Status.RELAXED else self.health.error
            report(f"{plan.status.value}: {plan.detail}")
            self._save_tick(plan)

    def reconfigure(self) -> None:
        self._planner.reconfigure(self._planner_config())

    def _planner_config(self) -> Config:
        if self.config.operation.realtime and not self.config.planner.time_budget:
            return self.config.updated({"time_budget": _REAL_TIME_BUDGET})
        return self.config

    def _plan(self, stamp: int, ego: Vehicle) -> Plan:
        self.take(self._predictions, stamp)
        prediction = self._predictions.newest(stamp)
        signals = self._signals.take(stamp)
        try:
            reference = self._usable_reference(stamp)
            return self._planner.step(stamp / SECOND, ego, reference, prediction, signals=signals)
        except Exception as error:
            self.report_exception(error)
            brake = Control(-self.config.vehicle.emergency_deceleration, 0.0, 0.0)
            return Plan(stamp / SECOND, Status.FAILED, brake, detail="the planner failed")

    def _usable_reference(self, stamp: int) -> Reference | None:
        if self._reference.stamp > stamp + self.max_age:
            self.health.warn("reference: stamp: lies in the future")
            return None
        reference = self._reference.value
        if not isinstance(reference, Reference):
            return None
        if reference.lane_map is not self._map.value:  # the message has no map
            reference = self._reference.value = replace(reference, lane_map=self._map.value)
        return reference

    def _save_tick(self, plan: Plan) -> None:
        folder, problem = self.config.operation.failure_dir, self._planner.last_problem
        if path := self._failed.save(folder, plan, problem):
            self.get_logger().info(f"saved {path}")
