"""The `visualizer` node: the stack's topics in, RViz markers out."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from visualization_msgs.msg import Marker

from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import markers
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.reference import Reference

_TYPE = "visualization_msgs/msg/MarkerArray"
LANES: Topic[Any] = Topic("markers/lanes", _TYPE, latched=True)
REFERENCE: Topic[Any] = Topic("markers/reference", _TYPE, latched=True)
SCENE: Topic[Any] = Topic("markers/scene", _TYPE)

_PERIOD = 0.1
"""Wall seconds between pictures. Ticks in between are not drawn, so that none piles up."""
_LIFETIME = 2
"""Seconds of RViz's clock after which a scene fades, should this node be killed."""


class VisualizerNode(StackNode):
    """Draws the newest tick. Each picture replaces the last, and leaves out whatever is stale."""

    ROLE = "visualizer"
    SECTIONS = ("vehicle",)
    BACKGROUND = True

    def __init__(self, **node_options: Any) -> None:
        super().__init__(**node_options)
        self._canvases = {
            topic: self.create_publisher(message_class(topic), topic.name, qos(topic, 1))
            for topic in (LANES, REFERENCE, SCENE)
        }
        self._latest: dict[Topic[Any], tuple[int, Any]] = {}
        self._tracker = drawing.ModeTracker()
        self._predictions: deque[tuple[int, Prediction, drawing.Slots]] = deque(maxlen=10)
        self._size = {"length": self.config.vehicle.length, "width": self.config.vehicle.width}
        self._changed = False
        self.every(_PERIOD, self._draw_scene)
        self.subscribe(topics.LANE_MAP, self._on_lane_map)
        self.subscribe(topics.REFERENCE, self._on_reference)
        self.subscribe(topics.VEHICLE_INFO, self._on_vehicle_info)
        self.subscribe(topics.PREDICTION, self._on_prediction)
        self._keep(topics.OBJECTS)
        self._keep(topics.POLICY)
        self._keep(topics.ODOMETRY)

    def close(self) -> None:
        for topic in self._canvases:
            self._show(topic, ())
        super().close()

    def _keep(self, topic: Topic[Any]) -> None:
        def keep(stamp: int, value: Any) -> None:
            if value is not None:
                self._latest[topic], self._changed = (stamp, value), True
                if topic is topics.ODOMETRY:
                    self.stamp = stamp

        self.subscribe(topic, keep)

    def _on_lane_map(self, _: int, lane_map: LaneMap | None) -> None:
        if lane_map is not None:
            self._show(LANES, markers.lanes(lane_map))

    def _on_reference(self, _: int, reference: Reference | str | None) -> None:
        if isinstance(reference, Reference):
            self._show(REFERENCE, markers.reference(reference))
        elif reference is not None:  # it says why there is none
            self._show(REFERENCE, ())

    def _on_vehicle_info(self, _: int, info: dict[str, float] | None) -> None:
        self._size = {name: (info or {}).get(name, size) for name, size in self._size.items()}

    def _on_prediction(self, stamp: int, prediction: Prediction | None) -> None:
        if prediction is not None:
            self._predictions.append((stamp, prediction, self._tracker.step(prediction)))
            self._changed = True

    def _draw_scene(self) -> None:
        if self._changed and self._canvases[SCENE].get_subscription_count():
            self._changed = False
            self._show(SCENE, self._scene(), _LIFETIME)

    def _scene(self) -> Iterator[Marker]:
        ego, plan = self._current(topics.ODOMETRY), self._current(topics.POLICY)
        if ego is None:
            return
        others = self._current(topics.OBJECTS) or ()
        yield from markers.vehicles((replace(ego, **self._size), *others))
        # A branch names its modes by their place in the prediction that it was planned for.
        planned = self._latest[topics.POLICY][0] if plan else self.stamp
        prediction, slots = self._prediction_up_to(planned)
        for mixture in drawing.mixtures_shown(prediction, plan, ego):
            yield from markers.modes(mixture, slots[mixture.target.id])
        if plan is not None:
            yield from markers.policy(plan, slots)
            yield from markers.status(plan, ego)

    def _prediction_up_to(self, tick: int) -> tuple[Prediction | None, drawing.Slots]:
        for stamp, prediction, slots in reversed(self._predictions):
            if stamp <= tick and self._fresh(stamp):
                return prediction, slots
        return None, {}

    def _current(self, topic: Topic[Any]) -> Any:
        stamp, value = self._latest.get(topic, (0, None))
        return value if self._fresh(stamp) else None

    def _fresh(self, stamp: int) -> bool:
        return abs(self.stamp - stamp) <= self.max_age

    def _show(self, topic: Topic[Any], shapes: Iterable[Marker], lifetime: int = 0) -> None:
        array = markers.replacing(shapes, self.config.operation.map_frame, lifetime)
        self._canvases[topic].publish(array)
