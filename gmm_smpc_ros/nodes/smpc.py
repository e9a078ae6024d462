"""The `smpc` node: the ego's state, the reference and the prediction in; a command out."""

from dataclasses import replace
from typing import Any

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.failed_ticks import FailedTicks
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.formats.odometry import doubt_about_origin
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.reference_input import ReferenceInput
from gmm_smpc_ros.nodes.road import MapInput, SignalInput
from gmm_smpc_ros.nodes.sight import NotesInput
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import BRIEF_WAIT, Input
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.plugins import planner_for
from gmm_smpc_ros.prediction.completion import completed
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Plan, Status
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
        self._reference = ReferenceInput(self)
        self._predictions = self.inbox(topics.PREDICTION)
        self._notes = NotesInput(self)
        self._objects = self.inbox(topics.OBJECTS, optional=True)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp: int) -> list[Input]:
        predicted = self._predictions.has(stamp)
        if self.config.operation.realtime and not self.resumes:
            predicted |= self._predictions.serves(stamp)
        others = self._reference.missing(stamp) + self._map.missing() + self._signals.missing(stamp)
        others += self.awaits(self._objects, stamp)
        return others + self._notes.missing(stamp) if predicted else [self._predictions, *others]

    def inspect(self, topic: Topic[Any], message: Any) -> None:
        if topic is topics.ODOMETRY:
            if doubt := doubt_about_origin(message.child_frame_id, self.config.vehicle):
                self.health.warn(f"{topic.name}: {doubt}")

    def restart(self) -> None:
        self._reference.restart()

    def answer(self, stamp: int, ego: Vehicle) -> None:
        if self.config.operation.realtime and isinstance(self._planner, Planner):
            # A first tick has no earlier plan to fall back on, so late is better than none.
            self._planner.timed = not self.resumes and self.health.values["ticks"] > 1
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
        fault = self.stale()
        prediction = None if fault else self._predictions.newest(stamp)
        signals = self._signals.take(stamp)
        self._objects.advance(stamp)  # The prediction node reports what is wrong with them.
        try:
            if prediction is not None and self._predictions.last:
                prediction = self._notes.on(self._predictions.last[0], prediction)
            if prediction is not None and self._objects.newest(stamp) and self._objects.last:
                seen_at, others = self._objects.last
                prediction = completed(prediction, seen_at / SECOND, others)
            found = self._reference.take(stamp, self._map.value)
            reference, fault = (None, found) if isinstance(found, str) else (found, fault)
            plan = self._planner.step(stamp / SECOND, ego, reference, prediction, signals=signals)
            return replace(plan, detail=fault) if fault else plan
        except Exception as error:
            self.report_exception(error)
            brake = Control(-self.config.vehicle.emergency_deceleration, 0.0, 0.0)
            return Plan(stamp / SECOND, Status.FAILED, brake, detail="the planner failed")

    def _save_tick(self, plan: Plan) -> None:
        folder, problem = self.config.operation.failure_dir, self._planner.last_problem
        if path := self._failed.save(folder, plan, problem):
            self.get_logger().info(f"saved {path}")
