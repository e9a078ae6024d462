"""RViz's tools, for the simulator: their clicks in, and what became of each out, as markers."""

import math
import textwrap
import time
from collections.abc import Callable, Iterator
from typing import Any

from visualization_msgs.msg import Marker

from gmm_smpc_ros.drawing.inks import THEMES
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats import topics
from gmm_smpc_ros.formats.messages import read_yaw
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.nodes import encode, shapes
from gmm_smpc_ros.nodes.base import message_class, qos
from gmm_smpc_ros.nodes.paced import PacedSource
from gmm_smpc_ros.nodes.painter import view_centre
from gmm_smpc_ros.simulation.sandbox.playground import Playground, Pose, Refused
from gmm_smpc_ros.world.reference import Reference


def _pose(point: Any, orientation: Any = None) -> Pose:
    if not math.isfinite(point.x + point.y):
        raise InputError("position", "should be finite")
    return Pose(point.x, point.y, 0.0 if orientation is None else read_yaw(orientation))


_GEOMETRY = "geometry_msgs/msg/"
GOAL = Topic(
    "goal_pose", _GEOMETRY + "PoseStamped", lambda m: _pose(m.pose.position, m.pose.orientation)
)
START = Topic(
    "initialpose",
    _GEOMETRY + "PoseWithCovarianceStamped",
    lambda m: _pose(m.pose.pose.position, m.pose.pose.orientation),
)
POINT = Topic("clicked_point", _GEOMETRY + "PointStamped", lambda m: _pose(m.point))
ANSWERS: Topic[Any] = Topic("markers/sandbox", "visualization_msgs/msg/MarkerArray", latched=True)

_SHOWN = 10.0
"""Wall seconds for which a refusal can be read."""
_REDRAW = 0.25
"""Wall seconds. The words move with the ego, and RViz's Reset erases what is not sent again."""
_INKS = THEMES["dark"]
_COLUMNS, _SOUTH = 50, 27.0
"""Characters in a line, and metres from the view's centre to the foot of all saved views."""


class Tools:
    """2D Goal Pose sends the car, 2D Pose Estimate moves it, and Publish Point drops obstacles."""

    def __init__(self, node: PacedSource, world: Playground) -> None:
        self._node, self._world = node, world
        self._route, self._route_stamp = world.route, 0
        self._map = world.levels.lane_map
        self._refusal: tuple[str, Pose | None, float] = "", None, 0.0
        """Its text, the place of its click, and the wall time until which it is shown."""
        self._undrivable = ""
        """Why the `reference` node cannot drive the user's route."""
        self._blank = True
        node.advertise(ANSWERS)
        self._listen(GOAL, "Goal refused", world.set_goal)
        self._listen(START, "Pose", world.move_ego)
        self._listen(POINT, "No obstacle", world.toggle_obstacle)
        node.every(_REDRAW, self._draw)

    def send_new_route(self, stamp: int) -> None:
        """Before a tick is sent, publish the route if a click has changed it."""
        if self._world.route is self._route:
            return
        if not self._route_stamp:
            self._node.subscribe(topics.REFERENCE, self._on_reference)
        self._route, self._route_stamp, self._undrivable = self._world.route, stamp, ""
        if self._world.levels.lane_map is not self._map:  # The new route has other bridges.
            self._map = self._world.levels.lane_map
            self._node.send_map(stamp, self._map)
        self._node.publish(topics.ROUTE, encode.route(self._node.header(stamp), self._route))

    def _listen(self, topic: Topic[Pose], title: str, action: Callable[[Pose], None]) -> None:
        node = self._node

        def on_click(message: Any) -> None:
            pose, self._refusal = None, ("", None, 0.0)
            try:
                pose = topic.read(message, node.config.operation.map_frame)
                action(pose)
            except (InputError, Refused) as error:
                self._refusal = f"{title}: {error}", pose, time.monotonic() + _SHOWN
                node.health.warn(f"{topic.name}: {error}")
            self._draw()

        # Not by `subscribe`, which in real time keeps only the newest message: each click counts.
        profile = qos(topic)
        node.create_subscription(message_class(topic), topic.name, node.guarded(on_click), profile)

    def _on_reference(self, stamp: int, reference: Reference | str | None) -> None:
        if stamp >= self._route_stamp and len(self._route):
            # A pause in real time makes the odometry stale, which is no fault of the goal's.
            failed = isinstance(reference, str) and not reference.startswith(topics.ODOMETRY.name)
            self._undrivable = f"The goal cannot be reached: {reference}" if failed else ""

    def _draw(self) -> None:
        drawn = list(self._markers())
        if drawn or not self._blank:
            frame = self._node.config.operation.map_frame
            array = shapes.replacing(drawn, frame)
            self._node.publish(ANSWERS, array)
        self._blank = not drawn

    def _markers(self) -> Iterator[Marker]:
        ego, goal = self._world.truth.ego, self._world.goal
        assert ego is not None
        if goal:
            pose = goal.x, goal.y, 0.3, goal.yaw
            yield shapes.solid("goal", Marker.ARROW, pose, (3.5, 0.8, 0.8), _INKS["goal"])
        refusal, place, until = self._refusal
        if time.monotonic() > until:
            refusal, place = "", None
        if place:
            pose = place.x, place.y, 0.3, 0.0
            yield shapes.solid("refused", Marker.SPHERE, pose, (1.5, 1.5, 1.5), _INKS["alarm"])
        fault = refusal or self._undrivable
        if lines := [*textwrap.wrap(fault, _COLUMNS), *(["Paused"] if self._node.paused else [])]:
            ink = _INKS["alarm" if fault else "text"]
            x, y = view_centre(ego).tolist()
            yield shapes.text("notice", "\n".join(lines), (x, y - _SOUTH, 2.0), ink)
