"""The planner's reference, which is used only while it answers the newest route."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import to_stamp
from gmm_smpc_ros.nodes.route_input import subscribe_to_routes
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input, Latched
from gmm_smpc_ros.parameters.operation import OperationParameters
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.reference import Reference

STATUS = topics.Topic(
    "reference_status",
    "gmm_smpc_ros/msg/ReferenceStatus",
    lambda message: int(message.reference_stamp),
    framed=False,
)
"""It only keeps the nodes in step, and is not recorded."""


class _Status(Latched[int]):
    """Though it is optional, it may be as late as a solve makes it."""

    def patience(self, operation: OperationParameters) -> float:
        return operation.tick_timeout


class ReferenceInput:
    """Listens to `route`, `reference` and `reference_status`."""

    def __init__(self, node: StageNode[Any]) -> None:
        self._node = node
        self._route: Latched[Floats] = Latched(topics.ROUTE.name)
        self._unanswered: deque[tuple[int, int]] = deque(maxlen=64)
        """For each new route: the least stamp of its reference, and the tick of its arrival."""
        subscribe_to_routes(node, self._on_route)
        self._reference = node.latched(topics.REFERENCE)
        self._status = _Status(STATUS.name, optional=True)
        node.gather(STATUS, self._status.put)

    def missing(self, stamp: int) -> list[Input]:
        """What a tick should still wait for."""
        reference, status = self._reference, self._status
        if self._node.config.operation.realtime and not self._node.resumes:
            return [] if reference.heard else [reference]
        # The reference must answer the route, and not be left from before a jump in time.
        due = self._route.stamp if self._route.stamp <= stamp else 0
        told = status.heard and status.stamp == stamp
        if told:
            due = max(due, status.value or 0)
        there = reference.heard and due <= reference.stamp <= stamp
        awaits_status = not told and self._node.expects(status)
        return [
            one for one, awaited in ((reference, not there), (status, awaits_status)) if awaited
        ]

    def take(self, stamp: int, lane_map: LaneMap) -> Reference | str:
        """The reference for a tick, or why there is none."""
        node, route, reference = self._node, self._route, self._reference.value
        early = 0 < route.stamp - stamp <= node.max_age
        if route.value is not None and not len(route.value) and not early:
            return "route: has been withdrawn"
        if self._reference.stamp > stamp + node.max_age:
            return "reference: stamp: lies in the future"
        while self._unanswered and self._unanswered[0][0] <= self._reference.stamp:
            self._unanswered.popleft()
        timeout = to_stamp(node.config.controller.command_timeout)
        if self._unanswered and stamp - max(self._unanswered[0]) > timeout:
            return "reference: is older than the route"
        if not isinstance(reference, Reference):
            return reference or "there is no reference"
        if reference.lane_map is not lane_map:  # the message has no map
            reference = self._reference.value = replace(reference, lane_map=lane_map)
        return reference

    def restart(self) -> None:
        """Forget the routes of the last run."""
        self._unanswered.clear()

    def _on_route(self, stamp: int, route: Floats | None) -> None:
        before, tick, max_age = self._route.value, self._node.stamp, self._node.max_age
        self._route.put(stamp, route)
        if route is not None and before is not None and not np.array_equal(before, route):
            # A stamp that is unset, or from another clock, says nothing of when the route came.
            least = stamp if abs(stamp - tick) <= max_age else tick - max_age
            self._unanswered.append((least, tick))
