"""The bridge's topics, and what its messages mean. They are read by attribute, without ROS."""

import math
from typing import Any

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.messages import read_yaw
from gmm_smpc_ros.formats.topics import Topic
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

USUAL_MAX_STEER = 1.2217
"""Radians: the limit that most of CARLA's cars state."""

_KINDS = {
    4: Kind.PEDESTRIAN,
    5: Kind.BICYCLE,
    7: Kind.TRUCK,
    8: Kind.MOTORCYCLE,
    10: Kind.OBSTACLE,
    11: Kind.OBSTACLE,
}
"""By the `classification` of a derived_object_msgs/Object. CARLA leaves a vehicle's `object_type`
empty, so the bridge calls them all cars. Any other classification is therefore told by size."""
_TWO_WHEELER_WIDTH, _BICYCLE_LENGTH = 1.2, 1.9
"""Metres. The narrowest cars are about 1.4 m wide, and motorcycles are 2 m long or more."""
_TRUCK_LENGTH, _TRUCK_HEIGHT = 5.8, 2.3
"""Metres, which no passenger car reaches."""
_LEAST_SIZE = 0.3
"""Metres given to a box that is stated as flat, so that it is still avoided."""


def _topic(name: str, message_type: str, *, latched: bool = False) -> Topic[Any]:
    return Topic(f"/carla/{name}", message_type, framed=False, latched=latched)


WORLD_INFO = _topic("world_info", "carla_msgs/msg/CarlaWorldInfo", latched=True)
ALL_OBJECTS = _topic("objects", "derived_object_msgs/msg/ObjectArray")
LIGHT_INFO = _topic("traffic_lights/info", "carla_msgs/msg/CarlaTrafficLightInfoList", latched=True)
LIGHT_STATUS = _topic(
    "traffic_lights/status", "carla_msgs/msg/CarlaTrafficLightStatusList", latched=True
)


class RoleTopics:
    """The topics of one vehicle that the bridge counts as an ego."""

    def __init__(self, role: str) -> None:
        self.odometry = _topic(f"{role}/odometry", "nav_msgs/msg/Odometry")
        self.objects = _topic(f"{role}/objects", ALL_OBJECTS.type)
        self.info = _topic(
            f"{role}/vehicle_info", "carla_msgs/msg/CarlaEgoVehicleInfo", latched=True
        )
        self.command = _topic(
            f"{role}/vehicle_control_cmd", "carla_msgs/msg/CarlaEgoVehicleControl"
        )
        self.goal = _topic(f"{role}/goal", "geometry_msgs/msg/PoseStamped")
        self.waypoints = _topic(f"{role}/waypoints", "nav_msgs/msg/Path", latched=True)
        self.set_pose = _topic(f"{role}/control/set_transform", "geometry_msgs/msg/Pose")
        self.set_velocity = _topic(f"{role}/control/set_target_velocity", "geometry_msgs/msg/Twist")


def read_object(item: Any) -> Vehicle:
    """A derived_object_msgs/Object. Its twist is in the map frame.

    What is not finite stays so: the stages then refuse the tick, where a car that was left out
    would be driven into.
    """
    try:
        yaw = read_yaw(item.pose.orientation)
    except InputError:
        yaw = math.nan
    velocity = item.twist.linear
    forward = velocity.x * math.cos(yaw) + velocity.y * math.sin(yaw)
    length, width, height = [*item.shape.dimensions, *[math.nan] * 3][:3]
    return Vehicle(
        id=str(item.id),
        x=item.pose.position.x,
        y=item.pose.position.y,
        yaw=yaw,
        speed=math.copysign(math.hypot(velocity.x, velocity.y), forward),
        length=max(length, _LEAST_SIZE),
        width=max(width, _LEAST_SIZE),
        kind=_KINDS.get(item.classification) or _kind_by_size(length, width, height),
        yaw_rate=item.twist.angular.z,
    )


def _kind_by_size(length: float, width: float, height: float) -> Kind:
    if width < _TWO_WHEELER_WIDTH:
        return Kind.BICYCLE if length < _BICYCLE_LENGTH else Kind.MOTORCYCLE
    return Kind.TRUCK if length > _TRUCK_LENGTH or height > _TRUCK_HEIGHT else Kind.CAR


def read_max_steer(info: Any) -> float:
    """The wheel angle that `steer = 1` stands for: the smallest limit of a wheel that turns."""
    limits = (float(wheel.max_steer_angle) for wheel in info.wheels)
    return min((limit for limit in limits if 0 < limit < math.pi), default=USUAL_MAX_STEER)


def read_axles(info: Any) -> tuple[float, float]:
    """l_f and l_r; both 0 where the wheels' positions are not given, as in CARLA 0.10."""
    positions = [float(wheel.position.x) for wheel in info.wheels]
    front, rear = max(positions, default=0.0), -min(positions, default=0.0)
    plausible = 0.1 < front < 10 and 0.1 < rear < 10
    return (front, rear) if plausible else (0.0, 0.0)


def normalised_steer(angle: float, max_steer: float) -> float:
    """CARLA's `steer`, from -1 to 1 and positive to the right, for an angle to the left."""
    return min(max(-angle / max_steer, -1.0), 1.0)
