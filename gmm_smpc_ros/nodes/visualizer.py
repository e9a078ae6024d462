"""The `visualizer` node: the stack's topics in, RViz markers and the ego's transform out."""

import importlib.util
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Pose, TransformStamped
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from gmm_smpc_ros.evaluation.report import drawing
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import MapRules
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode, labels, markers, road_markers, shapes
from gmm_smpc_ros.nodes.base import StackNode, message_class, qos
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_TYPE = "visualization_msgs/msg/MarkerArray"
LANES: Topic[Any] = Topic("markers/lanes", _TYPE, latched=True)
REFERENCE: Topic[Any] = Topic("markers/reference", _TYPE, latched=True)
SCENE: Topic[Any] = Topic("markers/scene", _TYPE)
TRANSFORMS: Topic[Any] = Topic("tf", "tf2_msgs/msg/TFMessage")
"""Relative, so that the egos of several stacks do not share one frame."""

_PERIOD = 0.1
"""Wall seconds between pictures. Ticks in between are not drawn, so that none piles up."""
_LIFETIME = 2
"""Seconds of RViz's clock after which a scene fades, should this node be killed."""


def transform(header: Header, ego: Vehicle) -> TransformStamped:
    """From the map to the frame `ego`, which lies on the road below the car's centre."""
    message, pose = TransformStamped(header=header, child_frame_id=EGO_ID), Pose()
    encode.set_pose(pose, ego.x, ego.y, 0.0, ego.yaw)
    shift = message.transform.translation
    shift.x, shift.y, message.transform.rotation = (
        pose.position.x,
        pose.position.y,
        pose.orientation,
    )
    return message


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
        self._lane_map = LaneMap()
        self._rules: MapRules | None = None
        self._lamps: list[road_markers.Lamp] = []
        self._path: Polyline | None = None
        # ROS's wheels have neither tf2_msgs nor anything that would read a transform.
        self._has_tf = importlib.util.find_spec("tf2_msgs") is not None
        if self._has_tf:
            self.advertise(TRANSFORMS)
        self.every(_PERIOD, self._draw_scene)
        self.subscribe(topics.LANE_MAP, self._on_lane_map)
        self.subscribe(topics.RULES, self._on_rules)
        self.subscribe(topics.REFERENCE, self._on_reference)
        self.subscribe(topics.VEHICLE_INFO, self._on_vehicle_info)
        self.subscribe(topics.PREDICTION, self._on_prediction)
        for topic in (topics.OBJECTS, topics.SIGNALS, topics.INTERVENTION):
            self._keep(topic)
        self._keep(topics.POLICY)
        self._keep(topics.REGIONS)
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
            self._lane_map = lane_map
            self._draw_road()

    def _on_rules(self, _: int, rules: MapRules | None) -> None:
        if rules is not None:
            self._rules = rules
            self._draw_road()

    def _draw_road(self) -> None:
        road = self._rules.on(self._lane_map) if self._rules else self._lane_map
        self._lamps = road_markers.lamps(road)
        self._show(LANES, road_markers.lanes(road))

    def _on_reference(self, _: int, reference: Reference | str | None) -> None:
        if reference is None:
            return
        self._path = None
        if isinstance(reference, Reference):
            self._show(REFERENCE, road_markers.reference(reference))
            with suppress(ValueError):  # a reference that stands still has no path
                self._path = Polyline(reference.states[:, :2])
        else:  # it says why there is none
            self._show(REFERENCE, ())

    def _on_vehicle_info(self, _: int, info: dict[str, float] | None) -> None:
        self._size = {name: (info or {}).get(name, size) for name, size in self._size.items()}

    def _on_prediction(self, stamp: int, prediction: Prediction | None) -> None:
        if prediction is not None:
            self._predictions.append((stamp, prediction, self._tracker.step(prediction)))
            self._changed = True

    def _draw_scene(self) -> None:
        ego = self._current(topics.ODOMETRY)
        if not self._changed or ego is None:
            return
        # With the picture, and not with each tick, so that the camera keeps step with the car.
        if self._has_tf:
            moved = [transform(self.header(self.stamp), ego)]
            self.publish(TRANSFORMS, message_class(TRANSFORMS)(transforms=moved))
        self._changed = not self._canvases[SCENE].get_subscription_count()
        if not self._changed:
            scene = self._scene(replace(ego, **self._size))
            self._show(SCENE, labels.kept_apart(scene, ego.yaw), _LIFETIME)

    def _scene(self, ego: Vehicle) -> Iterator[Marker]:
        """The labels that matter most come first, and so keep their places."""
        plan = self._current(topics.POLICY)
        regions, waiting_for = self._current(topics.REGIONS) or ((), "")
        others = self._current(topics.OBJECTS) or ()
        yield from markers.vehicles((ego, *others))
        yield from markers.reason(
            ego, others, waiting_for, self._current(topics.INTERVENTION) or ""
        )
        yield from road_markers.lights(self._lamps, self._signals(), ego.position)
        if self._path is not None:
            yield from markers.regions(regions, self._path, ego)
        # A branch names its modes by their place in the prediction that it was planned for.
        planned = self._latest[topics.POLICY][0] if plan else self.stamp
        prediction, slots = self._prediction_up_to(planned)
        if plan is not None:
            yield from markers.policy(plan, slots)
            yield from markers.status(plan, ego)
        if prediction is not None:
            for mixture in drawing.mixtures_shown(prediction, plan, ego):
                yield from markers.modes(mixture, prediction.dt, slots[mixture.target.id])

    def _signals(self) -> Mapping[str, SignalState]:
        stamp, states = self._latest.get(topics.SIGNALS, (0, {}))
        return states if self._fresh(stamp) else dict.fromkeys(states, SignalState.UNKNOWN)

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

    def _show(self, topic: Topic[Any], drawn: Iterable[Marker], lifetime: int = 0) -> None:
        array = shapes.replacing(drawn, self.config.operation.map_frame, lifetime)
        self._canvases[topic].publish(array)
