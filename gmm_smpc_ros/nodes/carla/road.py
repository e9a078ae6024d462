"""The adapter's part that passes on the road: the map, its lights, and a route to each goal."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import Alarm, StackNode
from gmm_smpc_ros.nodes.carla import bridge, lights
from gmm_smpc_ros.nodes.carla.output import listen
from gmm_smpc_ros.nodes.carla.routes import GOAL_RADIUS, RouteFilter
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.routing import NoRoute, find_route
from gmm_smpc_ros.world.rules import SignalState

PATIENCE = 5.0
"""Wall seconds that carla_waypoint_publisher gets. It builds its graph anew for each goal."""
_ON_GOAL = 0.6
"""Metres within which our own route passes a goal that lies on a lane."""


class Lights:
    """Sends the map's rules, with CARLA's lights in them, and what those show at each tick."""

    def __init__(self, node: StackNode) -> None:
        self._node = node
        self._town: LaneMap | None = None
        self._infos: Any = None
        self._states: dict[str, SignalState] | None = None
        node.advertise(topics.RULES)
        listen(node, bridge.LIGHT_INFO, self._on_info)
        listen(node, bridge.LIGHT_STATUS, self._on_status)

    def on_map(self, town: LaneMap) -> None:
        """Send this town's rules."""
        self._town = town
        ruled, faults = lights.with_lights(town, self._infos) if self._infos else (town, [])
        for fault in faults:
            self._node.health.warn(f"lights: {fault}")
        self._node.publish(topics.RULES, encode.rules(self._node.header(self._node.stamp), ruled))

    def on_tick(self, stamp: int) -> None:
        """The bridge speaks only of changes, and the stack takes silence for a fault."""
        if self._states is not None:
            header = self._node.header(stamp)
            self._node.publish(topics.SIGNALS, encode.signals(header, self._states))

    def _on_info(self, infos: Any) -> None:
        self._infos = infos
        if self._town is not None:
            self.on_map(self._town)

    def _on_status(self, statuses: Any) -> None:
        if self._states is None:  # not before, since the stages wait for what is advertised
            self._node.advertise(topics.SIGNALS)
        self._states = lights.read_states(statuses)


class Routes:
    """Sends the waypoint publisher's route to each goal, or our own where that does not come."""

    def __init__(
        self, node: StackNode, ego: bridge.RoleTopics, on_outcome: Callable[[bool], None]
    ) -> None:
        self.town = LaneMap()
        self.odometry: Any = None
        """The ego's latest message."""
        self._node, self._goal_topic, self._on_outcome = node, ego.goal.name, on_outcome
        self._filter = RouteFilter(needs_goal=node.options.route_needs_goal)
        self._goal = np.zeros(2)
        self._alarm = Alarm(node, self._route_ourselves)
        listen(node, ego.goal, self._on_goal)
        listen(node, ego.waypoints, self._on_waypoints)

    def _on_goal(self, goal: Any) -> None:
        self._goal = np.array([goal.pose.position.x, goal.pose.position.y])
        if not np.isfinite(self._goal).all():
            raise InputError("goal", "should be finite")
        only_we_listen = self._node.count_subscribers(self._goal_topic) < 2
        self._alarm.set(0.0 if only_we_listen else PATIENCE)
        self._send(self._filter.on_goal(*self._goal))

    def _on_waypoints(self, path: Any) -> None:
        try:
            points = topics.ROUTE.read(path, self._node.config.operation.map_frame)
        except InputError as error:
            raise InputError("waypoints", error) from None
        self._send(self._filter.on_route(points))

    def _route_ourselves(self) -> None:
        if self.odometry is None or not len(self.town):
            self._alarm.set(1.0)
            return
        self._node.health.warn("no route from carla_waypoint_publisher, so we find our own")
        ego = topics.ODOMETRY.read(self.odometry, self._node.config.operation.map_frame)
        try:
            if (off_road := self.town.distance_off_road(self._goal[None])[0]) > GOAL_RADIUS:
                raise NoRoute(f"it lies {off_road:.0f} m off the road")
            region = shapely.Point(self._goal).buffer(_ON_GOAL + off_road)
            points = find_route(self.town, ego, region, run_on=0.0)
        except NoRoute as error:
            self._node.health.error(f"goal: {error}")
            self._on_outcome(False)
            return
        self._filter.forget_goal()  # a late answer would change the route under way
        self._send(points)

    def _send(self, points: Floats | None) -> None:
        if points is not None:
            self._alarm.cancel()
            self._on_outcome(True)
            header = self._node.header(self._node.stamp)
            self._node.publish(topics.ROUTE, encode.route(header, points))
