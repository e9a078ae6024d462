"""The `low_level_controller` node: the planner's command in, past the guard; pedals out."""

from typing import Any

from gmm_smpc_ros.control.guard import Guard
from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import SECOND
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input
from gmm_smpc_ros.world.command import FULL_BRAKE, Control, Pedals
from gmm_smpc_ros.world.vehicle import Vehicle


class LowLevelControllerNode(StageNode[Vehicle]):
    """Answers each odometry with one `pedals` message, whatever has become of the planner."""

    ROLE = "low_level_controller"
    SECTIONS = ("vehicle", "controller")

    _ego: Vehicle | None

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self.restart()
        self._carla = None
        if role := self.config.operation.carla_role:
            # Only those who drive in CARLA have its messages.
            from gmm_smpc_ros.nodes.carla.output import CarlaOutput

            self._carla = CarlaOutput(self, role)
        self.advertise(topics.PEDALS, topics.INTERVENTION)
        self.health.values["interventions"] = 0
        self._objects = self.inbox(topics.OBJECTS, optional=True)
        self._controls = self.inbox(topics.CONTROL)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp: int) -> list[Input]:
        inputs = (
            (self._controls, self._objects) if self.config.controller.guard else (self._controls,)
        )
        return [one for one in inputs if not one.has(stamp) and self.expects(one)]

    def answer(self, stamp: int, ego: Vehicle) -> None:
        self._ego = self.sized(ego)
        self._send(stamp, self.take(self._controls, stamp))
        self.expect_ticks()

    def while_stale(self, fault: str) -> None:
        self._publish(self.stamp, self._controller.stop())

    def skip(self, stamp: int) -> None:
        # No command will come either. If that goes on, the controller's time-out stops the car.
        if stamp - self.stamp > self.max_age:
            self._ego = None
        self._send(stamp, None)

    def restart(self) -> None:
        self._ego = None
        self.reconfigure()

    def reconfigure(self) -> None:
        self._controller = LowLevelController(self.config)
        self._guard = Guard(self.config)
        self._intervening = False

    def close(self) -> None:
        if self._carla is not None:
            self._carla.close()
        super().close()

    def _send(self, stamp: int, control: Control | None) -> None:
        pedals, intervention = FULL_BRAKE, ""
        try:
            if self._ego is not None and not self.stale(topics.ODOMETRY.name):
                if self.take(self._objects, stamp) is not None and self._objects.last:
                    seen_at, others = self._objects.last
                    self._guard.observe(seen_at / SECOND, others)
                control, intervention = self._guard.step(stamp / SECOND, self._ego, control)
                pedals = self._controller.step(stamp / SECOND, self._ego, control)
            if self.stale():
                pedals = self._controller.stop()
        finally:
            self._publish(stamp, pedals)
        self._report(stamp, intervention)

    def _publish(self, stamp: int, pedals: Pedals) -> None:
        if self._carla is not None:
            self._carla.publish(stamp, pedals)
        self.reply(topics.PEDALS, encode.pedals(self.header(stamp), pedals))

    def _report(self, stamp: int, intervention: str) -> None:
        begins, self._intervening = bool(intervention) and not self._intervening, bool(intervention)
        self.health.values["guard"] = intervention
        if intervention:
            self.publish(topics.INTERVENTION, encode.intervention(self.header(stamp), intervention))
        if begins:
            self.health.values["interventions"] += 1
            self.health.error(f"guard: {intervention}")
        elif intervention:  # one text, which stays on show for as long as the guard brakes
            self.health.error("guard: overrides the planner")
