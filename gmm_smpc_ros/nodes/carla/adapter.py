"""The `carla_adapter` node: the bridge's topics in, the stack's inputs out."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gmm_smpc_ros import msg
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import SECOND, stamp_of, to_stamp
from gmm_smpc_ros.formats.opendrive import parse_lane_map
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import StackNode
from gmm_smpc_ros.nodes.carla import bridge
from gmm_smpc_ros.nodes.carla.director import Director, Phase
from gmm_smpc_ros.nodes.carla.graph import DEFAULT_ROLE
from gmm_smpc_ros.nodes.carla.levels import on_our_level
from gmm_smpc_ros.nodes.carla.output import CarlaOutput, listen
from gmm_smpc_ros.nodes.carla.pacer import Pacer
from gmm_smpc_ros.nodes.carla.road import Lights, Routes
from gmm_smpc_ros.nodes.carla.staging import TARGET_ROLE, paper_scenario, stage
from gmm_smpc_ros.parameters.operation import CarlaAdapterOptions
from gmm_smpc_ros.world.command import FULL_BRAKE
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle


class CarlaAdapterNode(StackNode):
    """Passes the bridge's ticks to the stack, and brakes the car in those that it does not pass.

    So every tick gets one command, also before the stack is up and after a scenario has ended.
    No command is sent before the tick's odometry, which the bridge publishes last; see `pacer`.
    """

    ROLE = "carla_adapter"
    SECTIONS = ("vehicle", "controller")
    OPTIONS = CarlaAdapterOptions

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._scenario = paper_scenario(self.options.scenario) if self.options.scenario else None
        self._ego = CarlaOutput(self, self.config.operation.carla_role or DEFAULT_ROLE)
        self._target = CarlaOutput(self, TARGET_ROLE) if self._scenario else None
        self._cars = [self._ego, self._target] if self._target else [self._ego]
        self._director: Director | None = None
        self._pass_after, self._pass_until = math.inf, math.inf
        """The stamps between which ticks are passed on to the stack. At first, none is."""
        self._last_pedals: int | None = None
        self._undirected: tuple[int, Vehicle | None, Vehicle | None] | None = None
        """The stamp, the ego and the target of a scenario's tick that has not been answered."""
        self._size = 0.0, 0.0
        """The ego's length and width; 0 while they are unknown."""
        self._described: dict[str, float] = {}
        """The fields of the last `vehicle_info` that was sent."""
        self._unseen = {"map", "odometry", "objects", "route"}
        """What has yet to come from the bridge."""
        self._absent: list[str] = list(self.options.wait_for)
        self._all_up = False
        pacer = Pacer(self, lambda: not self._passes(self.stamp + 1))
        # The paper's scenarios ignore the lights.
        self._lights = None if self._scenario else Lights(self)
        self.advertise(*topics.INPUTS, topics.GROUND_TRUTH)
        self._routes = Routes(self, self._ego.topics, self._on_routed)
        self.subscribe(topics.PEDALS, lambda stamp, _: setattr(self, "_last_pedals", stamp))
        listen(self, bridge.WORLD_INFO, self._on_world_info)
        listen(self, bridge.ALL_OBJECTS, pacer.wrap(self._on_all_objects))
        listen(self, self._ego.topics.objects, pacer.wrap(self._on_objects))
        listen(self, self._ego.topics.odometry, pacer.wrap(self._on_odometry))
        self.every(0.1, self._check_who_is_up)
        self.every(5.0, self._report_waiting)

    def close(self) -> None:
        for car in self._cars:
            car.close()
        super().close()

    def _passes(self, stamp: int) -> bool:
        return self._pass_after < stamp <= self._pass_until

    def _on_odometry(self, odometry: Any) -> None:
        stamp = stamp_of(odometry)
        if stamp < self.stamp and self._passes(self.stamp):  # The world has been reloaded.
            self._pass_after, self._pass_until = -math.inf, math.inf
            self._last_pedals = None
        self.stamp, self._routes.odometry = stamp, odometry
        first = "odometry" in self._unseen
        self._unseen.discard("odometry")
        self._describe_vehicle()
        if self._passes(stamp):
            if self._lights:
                self._lights.on_tick(stamp)
            self.publish(topics.ODOMETRY, odometry)
            self._watch_controller(stamp)
        elif self._scenario is None:
            self._ego.publish(stamp, FULL_BRAKE, engage=first)
            if self._all_up:
                self._pass_after = stamp
        self._direct()

    def _watch_controller(self, stamp: int) -> None:
        """The bridge has no watchdog: a controller that died would leave the throttle on."""
        silence = to_stamp(self.config.controller.command_timeout)
        if self._last_pedals is not None and stamp - self._last_pedals > silence:
            self.health.error("pedals: have ceased, so the adapter brakes")
            self._ego.publish(stamp, FULL_BRAKE)

    def _road_users(self, items: Iterable[Any]) -> list[Vehicle]:
        if (odometry := self._routes.odometry) is None:
            return [bridge.read_object(item) for item in items]
        return on_our_level(items, odometry.pose.pose, self._routes.town)

    def _on_objects(self, array: Any) -> None:
        self._unseen.discard("objects")
        if self._passes(stamp_of(array)):
            others = self._road_users(array.objects)
            self.publish(topics.OBJECTS, encode.road_users(array.header, others))

    def _on_all_objects(self, array: Any) -> None:
        stamp = stamp_of(array)
        items = {item.id: item for item in array.objects}

        def car(output: CarlaOutput) -> Vehicle | None:
            item = items.get(output.info.id) if output.info else None
            return bridge.read_object(item) if item else None

        if (ego := car(self._ego)) is not None:
            del items[self._ego.info.id]
            ego, self._size = replace(ego, id=EGO_ID), (ego.length, ego.width)
            if self._passes(stamp):
                everyone = ego, *self._road_users(items.values())
                self.publish(topics.GROUND_TRUTH, encode.road_users(array.header, everyone))
        if self._target is not None:
            self._undirected = stamp, ego, car(self._target)
            self._direct()

    def _direct(self) -> None:
        """One tick of the scenario, once both its objects and its odometry have come.

        What it decides holds from the next tick, which has not begun.
        """
        output, tick = self._target, self._undirected
        if output is None or tick is None or tick[0] != self.stamp:
            return
        (stamp, ego, target), self._undirected = tick, None
        director, ego_pedals, target_pedals = self._director, None, FULL_BRAKE
        before = director.phase if director else None
        try:
            if director and ego and target and self._all_up:
                routed = "route" not in self._unseen
                ego_pedals, target_pedals = director.step(
                    stamp / SECOND, ego, target, routed=routed
                )
        finally:
            engage = before is Phase.PLACING
            if not self._passes(stamp):
                self._ego.publish(stamp, ego_pedals or FULL_BRAKE, engage=engage)
            output.publish(stamp, target_pedals, engage=engage)
        if director and director.phase is not before:
            self._on_phase(director.phase, stamp)

    def _on_phase(self, phase: Phase, stamp: int) -> None:
        if phase is Phase.ROUTING:
            self._unseen.add("route")
        elif phase is Phase.DRIVING:
            self._pass_after = stamp
        elif phase is Phase.STOPPING:
            self._pass_until = stamp
        self.finished |= phase is Phase.OVER

    def _describe_vehicle(self) -> None:
        if (info := self._ego.info) is None:
            return
        length, width = self._size
        l_f, l_r = bridge.read_axles(info)
        facts = {"length": length, "width": width, "l_f": l_f, "l_r": l_r}
        facts["max_steer"] = bridge.read_max_steer(info)
        if facts != self._described:
            self._described = facts
            self.publish(
                topics.VEHICLE_INFO, msg.VehicleInfo(header=self.header(self.stamp), **facts)
            )

    def _on_world_info(self, world: Any) -> None:
        # Without a map the stack can still follow a route, but a scenario cannot be run.
        self._unseen.discard("map")
        try:
            town = self._routes.town = parse_lane_map(world.opendrive, bridge.WORLD_INFO.name)
            if self._lights:
                self._lights.on_map(town)
            self.publish(topics.LANE_MAP, encode.lane_map(self.header(self.stamp), town))
            if self._scenario and self._target and not self._director:
                staging = stage(self._scenario, town)
                self._director = Director(self, staging, self._ego, self._target)
        except InputError as error:
            self.health.error(str(error))
            self.finished |= self._scenario is not None

    def _on_routed(self, found: bool) -> None:
        if found:
            self._unseen.discard("route")
        elif self._scenario:
            self.finished = True

    def _check_who_is_up(self) -> None:
        if self._absent:
            self._absent = self.not_ready(self._absent)
        described = "map" not in self._unseen and all(car.info for car in self._cars)
        self._all_up = described and not self._absent

    def _report_waiting(self) -> None:
        own = self._ego.topics
        remedies = {
            "map": f"{bridge.WORLD_INFO.name} (is the bridge running?)",
            "odometry": f"{own.odometry.name} (spawn a sensor.pseudo.odom)",
            "objects": f"{own.objects.name} (spawn a sensor.pseudo.objects)",
            "route": f"a route (send a goal on {own.goal.name})",
        }
        unseen = self._unseen - {"route"} if self._scenario else self._unseen
        awaited = [remedy for name, remedy in remedies.items() if name in unseen]
        if self._ego.info is None:
            awaited.insert(0, f"{own.info.name} (is it in the bridge's ego_vehicle_role_name?)")
        if self._target and self._target.info is None:
            awaited.insert(0, f"{self._target.topics.info.name} (use the scenario's spawn file)")
        if awaited := [*self._absent, *awaited]:
            self.health.warn(f"waiting for {', '.join(awaited)}")
