"""The `reference` node: a route in; the next few hundred metres of its trajectory out."""

from typing import Any

import numpy as np

from gmm_smpc_ros import msg
from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.reference_input import STATUS
from gmm_smpc_ros.nodes.road import MapInput
from gmm_smpc_ros.nodes.route_input import subscribe_to_routes
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input, Latched
from gmm_smpc_ros.planning.reference.rolling import RollingReference
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle


class ReferenceNode(StageNode[Vehicle]):
    """Follows each route from the first odometry at or after the route's stamp."""

    ROLE = "reference"
    SECTIONS = ("vehicle", "reference")
    BACKGROUND = True

    _ego: Vehicle | None

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._route: Latched[Floats] = Latched(topics.ROUTE.name)
        self._sent_at = 0
        self.restart()
        self.advertise(topics.REFERENCE, STATUS)
        self._map = MapInput(self, self.reconfigure)
        subscribe_to_routes(self, self._on_route)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp: int) -> list[Input]:
        return self._map.missing()

    def answer(self, stamp: int, ego: Vehicle) -> None:
        self._ego = self.sized(ego)
        self._update()
        status = msg.ReferenceStatus(header=self.header(stamp), reference_stamp=self._sent_at)
        self.reply(STATUS, status)

    def while_stale(self, fault: str) -> None:
        self._ego = None
        # The planner may still be waiting to answer a tick that its source holds.
        if not (self.resumes or isinstance(self._sent, str)):
            self._send(fault)

    def restart(self) -> None:
        self._ego = None
        self._rolling: RollingReference | None = None
        self._sent: Reference | str | None = None
        self.reconfigure()

    def reconfigure(self) -> None:
        self._changed = True
        """The route, the map or a parameter is not the one that `_rolling` follows."""

    def _on_route(self, stamp: int, route: Floats | None) -> None:
        before = self._route.value
        self._route.put(stamp, route)
        if route is not None:  # a bad route changes nothing
            self._changed |= before is None or not np.array_equal(before, route)
        # In real time the last odometry may be as old as the last solve was long.
        if not (self.config.operation.realtime and self._rolling):
            self._update()

    def _update(self) -> None:
        if self._ego is None or not self._route.heard:
            return
        # A stamp that is far ahead comes from another clock, and would never fall due.
        early = 0 < self._route.stamp - self.stamp <= self.max_age
        if self._changed and not early and self._route.value is not None:
            replaces = self._rolling is not None
            route, lane_map, self._changed = self._route.value, self._map.value, False
            self._rolling = RollingReference(route, lane_map, self.config, replaces=replaces)
        if self._rolling is None and early:
            return
        try:
            found = self._rolling.step(self._ego) if self._rolling else "route: none is usable"
        except Exception as error:
            self.report_exception(error)
            found = "the reference could not be solved"
        # The planner waits for a reference that is no older than a route which has fallen due.
        if found != self._sent or self._sent_at < self._route.stamp <= self.stamp:
            self._send(found)
        if isinstance(found, str):
            self.health.error(found)

    def _send(self, found: Reference | str) -> None:
        header, self._sent, self._sent_at = self.header(self.stamp), found, self.stamp
        if isinstance(found, str):
            self.publish(topics.REFERENCE, msg.Reference(header=header, fault=found))
        else:
            self.publish(topics.REFERENCE, encode.reference(header, found))
