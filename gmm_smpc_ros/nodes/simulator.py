"""The `simulator` node: the built-in simulator, as the source of the stack's inputs."""

import time
from typing import Any

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import SECOND, to_stamp
from gmm_smpc_ros.formats.scenario import scenario_for
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import Alarm
from gmm_smpc_ros.nodes.source import SourceNode, rule_topics
from gmm_smpc_ros.parameters.operation import SimulatorOptions
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import FULL_BRAKE


class SimulatorNode(SourceNode):
    """Steps when a tick is answered; in real time, from the first answer on, by the wall clock."""

    ROLE = "simulator"
    SECTIONS = ("vehicle", "simulator")
    OPTIONS = SimulatorOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._simulator = Simulator(self._scenario, self.config)
        self._metronome = Alarm(self, self.advance)
        self._due = 0.0
        """In real time, the wall time of the next tick."""
        self.advertise(topics.GROUND_TRUTH)

    def default_parameters(self) -> dict[str, Any]:
        # The base class calls this as it is built, so the scenario is there for `__init__` too.
        self._scenario = scenario_for(self.options.scenario, self.config.simulator)
        return dict(self._scenario.parameters)

    def offers(self) -> tuple[Topic[Any], ...]:
        return rule_topics(self._scenario.lane_map)

    def begin(self) -> None:
        header = self.header(0)
        self.send_map(0, self._scenario.lane_map)
        self.publish(topics.ROUTE, encode.route(header, self._scenario.route))
        self.get_logger().info(f"driving {self._scenario.name}")
        self._send_tick(wait=True)

    def advance(self) -> None:
        self.pedals.advance(self.stamp)
        self._simulator.step(self.pedals.newest(self.stamp) or FULL_BRAKE)
        before = self.stamp
        self._send_tick(wait=not self.config.operation.realtime)
        if self.config.operation.realtime and not self._simulator.done:
            self._keep_time((self.stamp - before) / SECOND)

    def _send_tick(self, *, wait: bool) -> None:
        truth = self._simulator.truth
        stamp = to_stamp(truth.time)
        header = self.header(stamp)
        assert truth.ego is not None
        self.publish(topics.GROUND_TRUTH, encode.road_users(header, truth.vehicles))
        if self._simulator.done or stamp // SECOND > self.stamp // SECOND:
            self.get_logger().info(f"t = {truth.time:5.2f} s, {truth.ego.speed:4.1f} m/s")
        if self._simulator.done:
            self.finish()
            return
        seen = self._simulator.observe()
        assert seen.ego is not None
        objects = encode.road_users(header, seen.others)
        self.send(
            stamp, encode.odometry(header, seen.ego), objects, wait=wait, signals=seen.signals
        )

    def _keep_time(self, period: float) -> None:
        now = time.monotonic()
        # After a stall, go on from now: a burst of ticks would leave nobody time to answer.
        stalled = now - self._due >= period / 2
        self._due = (now if stalled else self._due) + period
        self._metronome.set(self._due - now)
