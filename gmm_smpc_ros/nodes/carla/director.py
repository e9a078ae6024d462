"""Runs one of the paper's scenarios in CARLA: sets it up, drives the target, and ends it."""

import math
from enum import Enum, auto
from typing import NamedTuple

from geometry_msgs.msg import Pose, PoseStamped, Twist
from rclpy.publisher import Publisher

from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.nodes import encode
from gmm_smpc_ros.nodes.base import StackNode
from gmm_smpc_ros.nodes.carla.output import CarlaOutput, talker
from gmm_smpc_ros.nodes.carla.staging import Staging
from gmm_smpc_ros.simulation.driver import Driver
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.command import FULL_BRAKE, Control, Pedals
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_SETTLING = 2.5
"""Seconds for which the cars stand: they drop onto the road, and at first ignore the throttle."""
_DROP = 0.2
"""Metres above the road, which is at height 0 there, at which the cars are put."""
_LEAD_IN = 2 / RATE
"""Seconds that the cars roll before the first tick that the stack sees."""
_STANDING = 0.1
"""The speed in m/s below which a car has stopped."""
_LAUNCHED = 0.8
"""The share of its starting speed at which a car is seen to have got it."""


class Phase(Enum):
    """The scenario's phases, in order. The stack drives the ego in DRIVING only."""

    PLACING = auto()
    SETTLING = auto()
    ROUTING = auto()
    LAUNCHING = auto()
    DRIVING = auto()
    STOPPING = auto()
    OVER = auto()


class _Car(NamedTuple):
    start: Vehicle
    pose_output: Publisher
    velocity_output: Publisher


class Director:
    """Gives the commands for a tick. Poses and speeds may be lost, so it repeats them until met."""

    def __init__(
        self, node: StackNode, staging: Staging, ego: CarlaOutput, target: CarlaOutput
    ) -> None:
        self.phase = Phase.PLACING
        self._node, self._staging = node, staging
        starts = (ego.topics, staging.ego.vehicle), (target.topics, staging.target.intent.vehicle)
        self._cars = [
            _Car(start, talker(node, topics.set_pose), talker(node, topics.set_velocity))
            for topics, start in starts
        ]
        self._driver, self._controller = Driver(staging.target), LowLevelController(node.config)
        self._since = 0.0
        """CARLA's time when this phase began."""
        self._asked = False
        self._touched = False
        self._goal_output = talker(node, ego.topics.goal)

    def step(
        self, now: float, ego: Vehicle, target: Vehicle, *, routed: bool
    ) -> tuple[Pedals | None, Pedals]:
        """The ego's pedals, None while they are the stack's to give, and the target's."""
        if self.phase is Phase.DRIVING:
            return None, self._drive(now, ego, target)
        if self.phase is Phase.LAUNCHING:
            return self._launch(now, (ego, target))
        if self.phase is Phase.PLACING:
            done = self._place((ego, target))
        elif self.phase is Phase.SETTLING:
            done = now - self._since >= _SETTLING
        elif self.phase is Phase.ROUTING:
            done = self._ask_for_route(routed)
        else:
            done = max(abs(ego.speed), abs(target.speed)) < _STANDING
        if done and self.phase is not Phase.OVER:
            self._advance(now)
        return FULL_BRAKE, FULL_BRAKE

    def _advance(self, now: float) -> None:
        self.phase, self._since = Phase(self.phase.value + 1), now
        self._node.health.values["phase"] = self.phase.name.lower()

    def _place(self, actual: tuple[Vehicle, Vehicle]) -> bool:
        """Put the cars just short of their starts; say whether both were there already."""
        placed = True
        for (start, pose_output, _), car in zip(self._cars, actual):
            back = start.speed * _LEAD_IN
            x, y = start.x - back * math.cos(start.yaw), start.y - back * math.sin(start.yaw)
            aligned = math.cos(car.yaw - start.yaw) > 0.999
            if math.hypot(car.x - x, car.y - y) < 0.2 and aligned and abs(car.speed) < 1:
                continue
            pose, placed = Pose(), False
            encode.set_pose(pose, x, y, _DROP, start.yaw)
            pose_output.publish(pose)
        return placed

    def _ask_for_route(self, routed: bool) -> bool:
        """The goal is sent once: each would cost the waypoint publisher a whole new search."""
        # A route from before the request may start where the ego no longer is.
        if self._asked:
            return routed
        self._asked = True
        goal = PoseStamped(header=self._node.header(self._node.stamp))
        goal.pose.position.x, goal.pose.position.y = self._staging.ego.path.points[-1].tolist()
        self._goal_output.publish(goal)
        return False

    def _launch(self, now: float, actual: tuple[Vehicle, Vehicle]) -> tuple[Pedals, Pedals]:
        """CARLA spawns cars at rest, so their speeds are set, and held with a steady throttle."""
        pedals = []
        for start, _, velocity_output in self._cars:
            twist = Twist()
            twist.linear.x = float(start.speed)
            velocity_output.publish(twist)
            steady = Control(0.0, 0.0, start.speed)
            pedals.append(LowLevelController(self._node.config).step(now, start, steady))
        if all(seen.speed > _LAUNCHED * car.start.speed for car, seen in zip(self._cars, actual)):
            self._node.get_logger().info("the scenario has started")
            self._advance(now)
        return pedals[0], pedals[1]

    def _drive(self, now: float, ego: Vehicle, target: Vehicle) -> Pedals:
        """The target's pedals. The phase ends at the ego's goal, or at the time limit."""
        scene = Scene(now - self._since, ego, (target,))
        self._touched |= in_contact(ego, target)
        arrived = bool(self._staging.goal.met(scene.time, ego.position))
        if arrived or scene.time >= self._staging.time_limit:
            outcome = "reached its goal" if arrived else "ran out of time"
            contact = "with contact" if self._touched else "without contact"
            self._node.get_logger().info(f"the ego {outcome} after {scene.time:.2f} s, {contact}")
            self._advance(now)
        return self._controller.step(scene.time, target, self._driver.step(scene, target))
