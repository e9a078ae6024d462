"""Our plant behind the topics, types, QoS, signs and tick cycle of carla-ros-bridge.

It also plays carla_spawn_objects and carla_waypoint_publisher. It shares no code with the
adapter, so that a wrong name or sign there shows. Call `interfaces.load()` before importing it.
"""

import json
import math
import time
from dataclasses import dataclass, replace

import numpy as np
import shapely
from builtin_interfaces.msg import Time
from carla_msgs import msg as carla
from derived_object_msgs.msg import Object, ObjectArray
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from shape_msgs.msg import SolidPrimitive
from std_msgs.msg import Header

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.routing import find_route
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

STEP = float(np.float32(0.05))
START_TIME = 137.2345678
MAX_STEER = 1.2217
LENGTH, WIDTH, HALF_WHEELBASE = 4.9, 2.1, 1.425
EGO_ROLE = "ego_vehicle"
AT_ONCE, POLL = 1e-6, 0.02


@dataclass(frozen=True)
class Faults:
    """What the real bridge and CARLA are reported to do."""

    steering_effect: float = 1.0
    dead_throttle: float = 0.0
    repeated_waypoints: bool = False
    first_path: str = ""
    """`empty` or `unrequested`: what the waypoint publisher sends before any goal."""
    shuffled: bool = False
    """A tick's topics come in a random order."""
    waypoint_publisher: str = ""
    """`dead`, as without CARLA's `agents`; or `silent`, if it hears goals and never answers."""
    step_time: float = 0.0
    """Wall seconds that the server takes for a step, at least."""


@dataclass(frozen=True)
class Light:
    """A traffic light. Its trigger volume is given on the map, 3 m long in the direction `yaw`."""

    x: float
    y: float
    yaw: float
    width: float
    state: int = carla.CarlaTrafficLightStatus.RED
    merged: bool = True
    """CARLA merges the lanes' boxes along the world's axes, and the bridge drops that rotation.
    A box that was placed by hand has its size along the pole's axes."""

    def info(self, number):
        """The pole stands 25 m ahead and 6 m to the right, and is turned to the left."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + 25 * cos + 6 * sin, self.y + 25 * sin - 6 * cos
        pose = _pose(Vehicle("pole", x, y, self.yaw + math.pi / 2, 0.0))
        centre, size = Vector3(x=6.0, y=25.0, z=1.0), Vector3(x=self.width, y=3.0, z=2.0)
        if self.merged:
            size.x, size.y = (np.abs([[cos, sin], [sin, cos]]) @ (3.0, self.width)).tolist()
        volume = carla.CarlaBoundingBox(center=centre, size=size)
        return carla.CarlaTrafficLightInfo(id=number, transform=pose, trigger_volume=volume)


class Car:
    """A spawned vehicle. CARLA holds its last command until the next."""

    def __init__(self, number, entry, faults):
        self.number, self.role = number, entry["id"]
        self.sensors = {sensor["type"]: sensor["id"] for sensor in entry.get("sensors", ())}
        self.command = carla.CarlaEgoVehicleControl()
        self.commands = []
        """(frame, message) of all that it was sent."""
        self.height = 0.0
        self.age = 0.0
        self._faults = faults
        at = entry["spawn_point"]
        self.put(Vehicle(self.role, at["x"], at["y"], math.radians(at["yaw"]), 0, LENGTH, WIDTH))

    def put(self, vehicle):
        axles = {"l_f": HALF_WHEELBASE, "l_r": HALF_WHEELBASE}
        config = Config().updated({**axles, "steering_effect": self._faults.steering_effect})
        self.plant = Plant(vehicle, config)

    def on_pose(self, pose):
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        self.put(replace(self.plant.vehicle, x=pose.position.x, y=pose.position.y, yaw=yaw))

    def on_velocity(self, twist):
        self.put(replace(self.plant.vehicle, speed=twist.linear.x))

    def step(self):
        command = self.command
        throttle = command.throttle if self.age >= self._faults.dead_throttle else 0.0
        self.plant.step(Pedals(throttle, command.brake, -command.steer * MAX_STEER), STEP)
        self.age += STEP


class StandInBridge(Node):
    """Steps once every ego has sent a command, or after `patience` seconds of wall time.

    Like the real one, it takes commands while it steps and publishes, and it does not clear its
    flag if they are all in by then. The next tick then waits for nobody.
    """

    def __init__(self, opendrive, town, spawn_file, faults=None, patience=1.0, **node_options):
        super().__init__("carla_ros_bridge", **node_options)
        self.frame = 0
        self.scenes = []
        """The truth at each frame."""
        self.stamps = []
        self.timed_out = []
        """The frames at which it stopped waiting."""
        self._opendrive, self._town, self._patience = opendrive, town, patience
        self._faults = faults or Faults()
        self._mode = carla.CarlaControl.PLAY
        self._owing, self._all_paid = set(), False
        self._random = np.random.default_rng(0)
        self._outputs = {}
        self.lights = {}
        """Each `Light` by its actor's id. Replace one to change it."""
        self._lights_sent = {}
        self.traffic = []
        """The `Car`s of other clients. They take no commands."""
        entries = json.loads(spawn_file.read_text())["objects"]
        self._lists_all = any(entry["type"] == "sensor.pseudo.objects" for entry in entries)
        sensors = {entry["type"]: entry["id"] for entry in entries}
        self._light_sensor = sensors.get("sensor.pseudo.traffic_lights")
        vehicles = [entry for entry in entries if entry["type"].startswith("vehicle.")]
        self.cars = {v["id"]: Car(200 + n, v, self._faults) for n, v in enumerate(vehicles)}
        for car in self.cars.values():
            self._subscribe(car)
        self.create_subscription(carla.CarlaControl, "/carla/control", self._on_control, 10)
        if self._faults.waypoint_publisher != "dead":
            self.create_subscription(PoseStamped, f"/carla/{EGO_ROLE}/goal", self._on_goal, 10)
        cycle = self._cycle()
        self._timer = self.create_timer(0.001, lambda: self._resume_in(next(cycle)))

    def _resume_in(self, seconds):
        self._timer.timer_period_ns = round(seconds * 1e9)
        self._timer.reset()

    def _subscribe(self, car):
        def on_command(command):
            car.command = command
            self._owing.discard(car.role)
            self._all_paid |= not self._owing
            self._resume_in(AT_ONCE)
            car.commands.append((self.frame, command))

        prefix = f"/carla/{car.role}"
        kind = carla.CarlaEgoVehicleControl
        self.create_subscription(kind, f"{prefix}/vehicle_control_cmd", on_command, 10)
        if name := car.sensors.get("actor.pseudo.control"):
            prefix += f"/{name}"
            self.create_subscription(Pose, f"{prefix}/set_transform", car.on_pose, 10)
            self.create_subscription(Twist, f"{prefix}/set_target_velocity", car.on_velocity, 10)

    def _on_control(self, control):
        self._mode = control.command

    def _cycle(self):
        """The bridge's thread. It yields the seconds for which the other nodes may run."""
        while True:
            while self._mode == carla.CarlaControl.PAUSE:
                yield POLL
            if self._mode == carla.CarlaControl.STEP_ONCE:
                self._mode = carla.CarlaControl.PAUSE
            self._owing = set(self.cars)
            for car in self.cars.values():
                car.step()
            self.frame += 1
            messages = self._tick()
            yield from _busy(self._faults.step_time)
            yield from self._publish_tick(messages)
            if self._owing:
                yield from self._wait()
                self._all_paid = False

    def _wait(self):
        # Nobody can be owed a tick that was sent before discovery, so those pass quickly.
        began = time.monotonic()
        while not self._all_paid:
            heard = all(car.commands for car in self.cars.values())
            if time.monotonic() - began > (self._patience if heard else 0.1):
                self.timed_out.append(self.frame)
                return
            yield POLL

    def _tick(self):
        """Its messages: a list for the world, and then one for each car as it was spawned."""
        now = START_TIME + self.frame * STEP
        stamp = Time(sec=int(now), nanosec=int(now % 1 * 1e9))
        self.stamps.append(stamp.sec * 10**9 + stamp.nanosec)
        header = Header(stamp=stamp, frame_id="map")
        states = {role: car.plant.vehicle for role, car in self.cars.items()}
        others = tuple(state for role, state in states.items() if role != EGO_ROLE)
        self.scenes.append(Scene(now, states[EGO_ROLE], others))
        status = carla.CarlaStatus(
            frame=self.frame,
            fixed_delta_seconds=STEP,
            synchronous_mode=True,
            synchronous_mode_running=self._mode == carla.CarlaControl.PLAY,
        )
        messages = [("/carla/status", status), ("/clock", Clock(clock=stamp))]
        objects = {car.role: _object(car) for car in (*self.cars.values(), *self.traffic)}
        if self._lists_all:
            everyone = ObjectArray(header=header, objects=list(objects.values()))
            messages.append(("/carla/objects", everyone))
        return [messages, *(list(_car_messages(c, header, objects)) for c in self.cars.values())]

    def _publish_tick(self, groups):
        self._publish_lights()
        if self._faults.shuffled:
            groups = [[message for group in groups for message in group]]
            self._random.shuffle(groups[0])
        for number, group in enumerate(groups):
            if number:
                yield from _busy()
            for topic, message in group:
                self._send(topic, message)
        if self.frame == 1:
            self._publish_latched()

    def _publish_lights(self):
        """Like the bridge's sensor, only on a change."""
        if not self._light_sensor or self.lights == self._lights_sent:
            return
        prefix, lights = f"/carla/{self._light_sensor}", self.lights.items()
        if self.lights.keys() != self._lights_sent.keys():
            infos = [light.info(number) for number, light in lights]
            self._send(
                f"{prefix}/info", carla.CarlaTrafficLightInfoList(traffic_lights=infos), True
            )
        states = [carla.CarlaTrafficLightStatus(id=n, state=light.state) for n, light in lights]
        message = carla.CarlaTrafficLightStatusList(traffic_lights=states)
        self._send(f"{prefix}/status", message, latched=True)
        self._lights_sent = dict(self.lights)

    def _publish_latched(self):
        world = carla.CarlaWorldInfo(map_name="Carla/Maps/Town05", opendrive=self._opendrive)
        self._send("/carla/world_info", world, latched=True)
        for car in self.cars.values():
            self._send(f"/carla/{car.role}/vehicle_info", _info(car), latched=True)
        if self._faults.first_path == "empty":
            self._send_path([])
        elif self._faults.first_path == "unrequested":
            self._send_path(find_route(self._town, self.scenes[-1].ego, None))

    def _on_goal(self, goal):
        """Like CARLA's router, this one keeps to lane centres and ends at the goal."""
        if self._faults.waypoint_publisher == "silent":
            return
        region = shapely.Point(goal.pose.position.x, goal.pose.position.y).buffer(0.6)
        points = find_route(self._town, self.cars[EGO_ROLE].plant.vehicle, region, run_on=0.0)
        repeats = self._random.integers(1, 4, len(points)) if self._faults.repeated_waypoints else 1
        self._send_path(np.repeat(points, repeats, axis=0))

    def _send_path(self, points):
        poses = [PoseStamped(pose=Pose(position=Point(x=float(x), y=float(y)))) for x, y in points]
        path = Path(header=Header(frame_id="map"), poses=poses)
        self._send(f"/carla/{EGO_ROLE}/waypoints", path, latched=True, depth=1)

    def _send(self, topic, message, latched=False, depth=10):
        if topic not in self._outputs:
            kept = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
            profile = QoSProfile(depth=depth, durability=kept)
            self._outputs[topic] = self.create_publisher(type(message), topic, profile)
        self._outputs[topic].publish(message)


def _busy(seconds=0.0):
    """Yields for this long, and often enough for a quick node's answer to come back."""
    end = time.monotonic() + seconds
    yield from [AT_ONCE] * 3
    while time.monotonic() < end:
        yield POLL


def _car_messages(car, header, objects):
    state, prefix = car.plant.vehicle, f"/carla/{car.role}"
    status = carla.CarlaEgoVehicleStatus(
        header=header,
        velocity=abs(float(state.speed)),
        orientation=_pose(state).orientation,
        control=car.command,
    )
    yield f"{prefix}/vehicle_status", status
    if name := car.sensors.get("sensor.pseudo.objects"):
        others = [item for role, item in objects.items() if role != car.role]
        yield f"{prefix}/{name}", ObjectArray(header=header, objects=others)
    if name := car.sensors.get("sensor.pseudo.odom"):
        odometry = Odometry(header=header, child_frame_id=car.role)
        odometry.pose.pose, odometry.twist.twist = _pose(state, car.height), _twist(state, 0.0)
        yield f"{prefix}/{name}", odometry


def _pose(state, z=0.0):
    turn = Quaternion(z=math.sin(state.yaw / 2), w=math.cos(state.yaw / 2))
    return Pose(position=Point(x=float(state.x), y=float(state.y), z=z), orientation=turn)


def _twist(state, course):
    linear = Vector3(x=state.speed * math.cos(course), y=state.speed * math.sin(course))
    return Twist(linear=linear, angular=Vector3(z=float(state.yaw_rate)))


def _object(car):
    """CARLA leaves `object_type` empty, so the bridge classifies every vehicle as a car."""
    state = car.plant.vehicle
    return Object(
        header=Header(frame_id="map"),  # The real one's stamp lags too.
        id=car.number,
        object_classified=True,
        pose=_pose(state, car.height),
        twist=_twist(state, state.yaw),
        shape=SolidPrimitive(type=SolidPrimitive.BOX, dimensions=[state.length, state.width, 1.5]),
        classification=6,
        classification_certainty=255,
    )


def _info(car):
    wheels = [
        carla.CarlaEgoVehicleInfoWheel(
            max_steer_angle=limit, radius=35.5, position=Vector3(x=x, y=y, z=0.35)
        )
        for x, limit in ((HALF_WHEELBASE, MAX_STEER), (-HALF_WHEELBASE, 0.0))
        for y in (0.8, -0.8)
    ]
    return carla.CarlaEgoVehicleInfo(id=car.number, rolename=car.role, wheels=wheels)
