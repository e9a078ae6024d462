"""The `simulator` node: the built-in simulator, as the source of the stack's inputs."""

from typing import Any

import shapely

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import SECOND, to_stamp
from gmm_smpc_ros.formats.odometry import to_odometry
from gmm_smpc_ros.formats.scenario.sandbox import is_sandbox, scenario_to_launch
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.paced import PacedSource
from gmm_smpc_ros.nodes.source import rule_topics
from gmm_smpc_ros.nodes.tools import Tools
from gmm_smpc_ros.parameters.operation import SimulatorOptions
from gmm_smpc_ros.simulation.drive_by_wire import DriveByWire
from gmm_smpc_ros.simulation.sandbox.playground import Playground
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.command import Pedals


class SimulatorNode(PacedSource):
    """Steps when a tick is answered; in real time, from the first answer on, by the wall clock.

    A sandbox in lock-step waits for both, so on a slow machine it slows down and does not fail.
    """

    ROLE = "simulator"
    SECTIONS = ("vehicle", "simulator")
    OPTIONS = SimulatorOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._sandbox = is_sandbox(self.options.scenario)
        self._simulator = Playground(self._scenario, self.config, sandbox=self._sandbox)
        self._wire = DriveByWire(self.config)
        self._tools = Tools(self, self._simulator)
        self.advertise(topics.GROUND_TRUTH)

    def default_parameters(self) -> dict[str, Any]:
        # The base class calls this as it is built, so the scenario is there for `__init__` too.
        self._scenario = scenario_to_launch(self.options.scenario, self.config.simulator)
        return dict(self._scenario.parameters)

    def offers(self) -> tuple[Topic[Any], ...]:
        sight = (topics.VISIBLE,) if self.config.simulator.sensor_occlusion else ()
        buildings = (topics.BUILDINGS,) if self._scenario.buildings else ()
        return (*rule_topics(self._scenario.lane_map), *buildings, *sight)

    def begin(self) -> None:
        header = self.header(0)
        self.send_map(0, self._simulator.levels.lane_map)
        self.publish(topics.ROUTE, encode.route(header, self._scenario.route))
        if buildings := self._scenario.buildings:
            self.publish(
                topics.BUILDINGS, encode.area(header, shapely.GeometryCollection(buildings))
            )
        hint = "; Enter pauses, and Ctrl-C ends" if self.options.keyboard else ""
        self.get_logger().info(f"driving {self._scenario.name}{hint}")
        self._send_tick(wait=True)

    def on_pedals(self, stamp: int, pedals: Pedals | None) -> None:
        if pedals is not None:
            self._wire.take(self.stamp / SECOND, stamp / SECOND, pedals)
        super().on_pedals(stamp, pedals)

    def next_tick(self) -> None:
        now, realtime = self.stamp / SECOND, self.config.operation.realtime
        if self._wire.has_timed_out(now):
            self.health.error("pedals: are silent or frozen, so the car brakes by itself")
        self._simulator.step(self._wire.pedals(now))
        self._tools.send_new_route(to_stamp(self._simulator.truth.time))
        self._send_tick(wait=self.paused or not realtime)
        if (realtime or self._sandbox) and not self._simulator.done:
            self.keep_time(1 / RATE)

    def _send_tick(self, *, wait: bool) -> None:
        truth = self._simulator.truth
        stamp = to_stamp(truth.time)
        header = self.header(stamp)
        assert truth.ego is not None
        self.publish(topics.GROUND_TRUTH, encode.road_users(header, truth.vehicles))
        new_second = stamp // SECOND > self.stamp // SECOND
        if self._simulator.done or (self.paused if self._sandbox else new_second):
            self.get_logger().info(f"t = {truth.time:5.2f} s, {truth.ego.speed:4.1f} m/s")
        if self._simulator.done:
            self.finish()
            return
        seen = self._simulator.observe()
        assert seen.ego is not None
        objects = encode.road_users(header, seen.others)
        odometry = encode.odometry(header, to_odometry(seen.ego, self.config.vehicle))
        visible = None if seen.visible is None else encode.area(header, seen.visible)
        self.send(stamp, odometry, objects, wait=wait, signals=seen.signals, visible=visible)
