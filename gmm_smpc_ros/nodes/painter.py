"""The stack's messages in, RViz markers out: for the `visualizer` node, and for bags."""

from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from visualization_msgs.msg import Marker, MarkerArray

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.drawing import areas, road, scene
from gmm_smpc_ros.drawing.layout import Layout, View
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import to_stamp
from gmm_smpc_ros.formats.notes import RecentNotes
from gmm_smpc_ros.formats.odometry import from_odometry
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import markers, shapes
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

_TYPE = "visualization_msgs/msg/MarkerArray"
LANES: Topic[Any] = Topic("markers/lanes", _TYPE, latched=True)
REFERENCE: Topic[Any] = Topic("markers/reference", _TYPE, latched=True)
SCENE: Topic[Any] = Topic("markers/scene", _TYPE)

VIEW = View(84.0, 66.0, 0.85 * shapes.TEXT_HEIGHT)
"""What every view of rviz/gmm_smpc.rviz shows around `view_centre`, at the least.
RViz's letters are smaller than others of their height."""
_LOOK_AHEAD = 14.0
"""Metres. An oncoming car is then in view from about 60 m, when the policy first branches on it."""

_LIFETIME = 2
"""Seconds of RViz's clock after which a scene fades, should no other follow."""
_REPEAT = 1.0
"""Seconds after which markers are sent again. RViz forgets them on Reset and on a jump back."""
_POINTS_PER_SECOND = 3000
"""A large map is repeated more seldom, to keep to about 120 kB a second."""


def view_centre(ego: Vehicle) -> Floats:
    """Where RViz's camera looks."""
    return ego.position + _LOOK_AHEAD * rotation(ego.yaw)[:, 0]


class Painter:
    """Draws the newest tick. Each picture replaces the last, and leaves out whatever is stale."""

    INPUTS: tuple[Topic[Any], ...] = (
        *(topics.LANE_MAP, topics.RULES, topics.BUILDINGS, topics.REFERENCE, topics.VEHICLE_INFO),
        *(topics.PREDICTION, topics.OBJECTS, topics.SIGNALS, topics.INTERVENTION),
        *(topics.VISIBLE, topics.NOTES, topics.POLICY, topics.REGIONS, topics.ODOMETRY),
    )

    def __init__(self, config: Config) -> None:
        self.stamp = 0
        """Of the newest odometry."""
        self._frame = config.operation.map_frame
        self._max_age = to_stamp(config.operation.max_message_age)
        self._car = config.vehicle
        self._latest: dict[Topic[Any], tuple[int, Any]] = {}
        self._predictions: deque[tuple[int, Prediction]] = deque(maxlen=10)
        self._notes = RecentNotes(self._max_age)
        self._road, self._layout = road.Road(LaneMap()), Layout(VIEW)
        self._path: Polyline | None = None
        self._outdated: set[Topic[Any]] = set()
        self._arrays: dict[Topic[Any], MarkerArray] = {}
        self._due: dict[Topic[Any], float] = {}
        self._now = 0.0

    @property
    def ego(self) -> Vehicle | None:
        """The ego of the newest odometry."""
        ego = self._current(topics.ODOMETRY)
        return None if ego is None else from_odometry(ego, self._car)

    def take(self, topic: Topic[Any], stamp: int, value: Any) -> None:
        """Note the content of a message of one of `INPUTS`; None for a bad one."""
        if value is None:
            return
        self._latest[topic] = stamp, value
        self._outdated.add(SCENE)
        if topic is topics.ODOMETRY:
            if stamp < self.stamp:  # RViz resets itself, sooner or later than we hear of it.
                self._due = {one: min(at, self._now + _REPEAT) for one, at in self._due.items()}
            self.stamp = stamp
        elif topic is topics.PREDICTION:
            self._predictions.append((stamp, value))
        elif topic is topics.NOTES:
            self._notes.put(stamp, value)
        elif topic is topics.VEHICLE_INFO:
            known = {name: value[name] for name in ("length", "width", "l_r") if name in value}
            self._car = self._car.model_copy(update=known)
        elif topic is topics.REFERENCE:
            self._outdated.add(REFERENCE)
        elif topic in (topics.LANE_MAP, topics.RULES, topics.BUILDINGS):
            self._outdated.add(LANES)

    def paint(self, now: float, scene: bool = True) -> list[tuple[Topic[Any], MarkerArray]]:
        """What is new or due again at `now`, in seconds. A repeated array is the same object."""
        self._now, arrays = now, []
        canvases = {LANES: self._draw_road, REFERENCE: self._draw_reference}
        if scene and self._current(topics.ODOMETRY) is not None:
            canvases[SCENE] = self._draw_scene
        for topic, draw in canvases.items():
            if topic in self._outdated:
                self._outdated.remove(topic)
                lifetime = _LIFETIME if topic is SCENE else 0
                self._arrays[topic] = shapes.replacing(draw(), self._frame, lifetime)
            elif topic not in self._due or now < self._due[topic]:
                continue
            points = sum(len(marker.points) for marker in self._arrays[topic].markers)
            self._due[topic] = now + max(_REPEAT, points / _POINTS_PER_SECOND)
            arrays.append((topic, self._arrays[topic]))
        return arrays

    def _draw_road(self) -> Iterable[Marker]:
        _, lane_map = self._latest.get(topics.LANE_MAP, (0, LaneMap()))
        _, rules = self._latest.get(topics.RULES, (0, None))
        self._road = road.Road(rules.on(lane_map) if rules else lane_map)
        self._layout = Layout(VIEW, self._road.shapes)
        _, houses = self._latest.get(topics.BUILDINGS, (0, None))
        return markers.of_shapes([*self._road.shapes, *(areas.buildings(houses) if houses else ())])

    def _draw_reference(self) -> Iterable[Marker]:
        _, reference = self._latest[topics.REFERENCE]
        self._path = None
        if not isinstance(reference, Reference):  # it says why there is none
            return ()
        with suppress(ValueError):  # a reference that stands still has no path
            self._path = Polyline(reference.states[:, :2])
        return markers.of_shapes([road.reference(reference.states[:, :2])])

    def _draw_scene(self) -> Iterable[Marker]:
        ego, plan = self.ego, self._current(topics.POLICY)
        assert ego is not None
        if plan is not None:
            regions, waiting_for = self._current(topics.REGIONS) or ((), "")
            plan = replace(plan, regions=regions, waiting_for=waiting_for)
        # A branch names its modes by their place in the prediction that it was planned for.
        planned = self._latest[topics.POLICY][0] if plan else self.stamp
        prediction = self._prediction_up_to(planned)
        others = self._current(topics.OBJECTS) or ()
        guard = self._current(topics.INTERVENTION) or ""
        visible = self._current(topics.VISIBLE)
        picture = scene.draw(
            scene.Moment(ego, others, prediction, plan, guard, self._path, visible)
        )
        picture.shapes.extend(self._road.lights(self._signals(), ego.position))
        picture = self._layout.step(picture, view_centre(ego))
        return [*markers.of_shapes(picture.shapes), *markers.of_labels(picture.labels)]

    def _signals(self) -> Mapping[str, SignalState]:
        stamp, states = self._latest.get(topics.SIGNALS, (0, {}))
        return states if self._fresh(stamp) else dict.fromkeys(states, SignalState.UNKNOWN)

    def _prediction_up_to(self, tick: int) -> Prediction | None:
        for stamp, prediction in reversed(self._predictions):
            if stamp <= tick and self._fresh(stamp):
                return self._notes.on(stamp, prediction)
        return None

    def _current(self, topic: Topic[Any]) -> Any:
        stamp, value = self._latest.get(topic, (0, None))
        return value if self._fresh(stamp) else None

    def _fresh(self, stamp: int) -> bool:
        return abs(self.stamp - stamp) <= self._max_age
