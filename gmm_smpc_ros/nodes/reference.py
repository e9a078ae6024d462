"""The `reference` node: a route in, the trajectory for an empty road out."""

from typing import Any

from gmm_smpc_ros import msg
from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.road import MapInput
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input, Latched
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.world.vehicle import Vehicle


class ReferenceNode(StageNode[Vehicle]):
    """Solves each route from the first odometry at or after the route's stamp."""

    ROLE = "reference"
    SECTIONS = ("vehicle", "reference")
    BACKGROUND = True

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._route: Latched[Floats] = Latched(topics.ROUTE.name)
        self._ego: Vehicle | None = None
        self._unsolved = True
        """The route, the map or a parameter has changed since the last reference."""
        self._fault = ""
        self._solved_at = 0
        self.restart()
        self.advertise(topics.REFERENCE)
        self._map = MapInput(self, self.reconfigure)
        self.subscribe(topics.ROUTE, self._on_route)
        self.follow(topics.ODOMETRY)

    def missing(self, stamp: int) -> list[Input]:
        return self._map.missing()

    def answer(self, stamp: int, ego: Vehicle) -> None:
        self._ego = ego
        # The planner waits for a reference that is no older than a route which has fallen due.
        self._unsolved |= self._solved_at < self._route.stamp <= stamp
        self._solve_if_due()
        if self._fault:
            self.health.error(self._fault)

    def restart(self) -> None:
        self._ego = None
        self.reconfigure()

    def reconfigure(self) -> None:
        self._generator = ReferenceGenerator(self.config)
        self._unsolved = True

    def _on_route(self, stamp: int, route: Floats | None) -> None:
        self._route.put(stamp, route)
        # A bad route changes nothing, but the planner must learn if there is no other.
        self._unsolved |= route is not None or self._route.value is None
        self._solve_if_due()

    def _solve_if_due(self) -> None:
        # A stamp that is far ahead comes from another clock, and would never fall due.
        early = 0 < self._route.stamp - self.stamp <= self.max_age
        if self._ego is None or not self._route.heard or not self._unsolved or early:
            return
        self._unsolved, self._solved_at = False, self.stamp
        message = self._solve(self.sized(self._ego))
        self.publish(topics.REFERENCE, message)
        self._fault = message.fault
        if self._fault:
            self.health.error(self._fault)

    def _solve(self, ego: Vehicle) -> msg.Reference:
        header = self.header(self.stamp)
        if self._route.value is None:
            return msg.Reference(header=header, fault="no usable route has arrived")
        try:
            reference = self._generator.step(self._route.value, ego, self._map.value)
            return encode.reference(header, reference)
        except Exception as error:
            return msg.Reference(header=header, fault=str(error) or repr(error))
