"""A stage's inputs that describe the road: the map with its rules, and the traffic lights."""

from collections.abc import Callable, Mapping
from typing import Any

from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import MapRules
from gmm_smpc_ros.nodes.stage import StageNode
from gmm_smpc_ros.nodes.ticks import Input, Latched
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import SignalState


class MapInput:
    """Joins the latest `lane_map` and the latest `rules`. Each is waited for only once."""

    def __init__(
        self,
        node: StageNode[Any],
        on_change: Callable[[], None] = lambda: None,
        *,
        optional: bool = False,
    ) -> None:
        self.value = LaneMap()
        """The same object until a message changes it."""
        self._node, self._on_change = node, on_change
        self._lanes: Latched[LaneMap] = Latched(topics.LANE_MAP.name, optional=optional)
        self._rules: Latched[MapRules] = Latched(topics.RULES.name, optional=True)
        node.gather(topics.LANE_MAP, lambda stamp, lanes: self._put(self._lanes, stamp, lanes))
        node.gather(topics.RULES, lambda stamp, rules: self._put(self._rules, stamp, rules))

    def missing(self) -> list[Input]:
        """What a tick should still wait for."""
        parts = (self._lanes, self._rules)
        return [part for part in parts if part.awaited and self._node.expects(part)]

    def _put(self, part: Latched[Any], stamp: int, value: Any) -> None:
        part.put(stamp, value)
        lanes, rules = self._lanes.value, self._rules.value
        if value is not None and lanes is not None:
            self.value = rules.on(lanes) if rules else lanes
            self._on_change()


class SignalInput:
    """What the lights show at each tick."""

    def __init__(self, node: StageNode[Any]) -> None:
        self._node = node
        self._inbox = node.inbox(topics.SIGNALS, optional=True)

    def missing(self, stamp: int) -> list[Input]:
        """What a tick should still wait for."""
        return self._node.awaits(self._inbox, stamp)

    def take(self, stamp: int) -> Mapping[str, SignalState]:
        """The states for `Scene.signals`. Once the last message is stale, they are unknown."""
        self._node.take(self._inbox, stamp)
        if self._inbox.last is None:
            return {}
        if (states := self._inbox.newest(stamp)) is not None:
            return states
        self._node.health.warn(f"{topics.SIGNALS.name}: have ceased, so the lights are unknown")
        return dict.fromkeys(self._inbox.last[1], SignalState.UNKNOWN)
