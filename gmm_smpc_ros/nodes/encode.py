"""From the records in `world` to ROS messages, without loss. `formats.messages` goes back."""

import array
import math
from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped
from nav_msgs.msg import Odometry, Path
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from gmm_smpc_ros import msg
from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.messages import KINDS, LINE_KINDS, SECOND, SIDES, SIGNAL_STATES, STATUSES
from gmm_smpc_ros.world.command import Control, Pedals
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Branch, Plan
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle


def time(stamp: int) -> Time:
    """The ROS time of a stamp in nanoseconds."""
    return Time(sec=stamp // SECOND, nanosec=stamp % SECOND)


def header(stamp: int, frame: str) -> Header:
    """The header for a stamp in nanoseconds."""
    return Header(stamp=time(stamp), frame_id=frame)


def set_pose(pose: Pose, x: float, y: float, z: float, yaw: float) -> None:
    """Fill in a new pose. A message brings its own, and to build another would take longer."""
    pose.position.x, pose.position.y, pose.position.z = float(x), float(y), float(z)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def odometry(header: Header, ego: Vehicle) -> Odometry:
    """The ego's state. The twist is in its own frame."""
    message = Odometry(header=header, child_frame_id=ego.id)
    set_pose(message.pose.pose, ego.x, ego.y, 0.0, ego.yaw)
    twist = message.twist.twist
    twist.linear.x, twist.angular.z = float(ego.speed), float(ego.yaw_rate)
    return message


def road_users(header: Header, vehicles: Iterable[Vehicle]) -> msg.RoadUserArray:
    """For `objects` or `ground_truth`."""
    return msg.RoadUserArray(header=header, road_users=[_road_user(one) for one in vehicles])


def route(header: Header, points: Floats) -> Path:
    """A route through (n, 2) points."""
    poses = [PoseStamped(header=header) for _ in points]
    for pose, (x, y) in zip(poses, points):
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
    return Path(header=header, poses=poses)


def lane_map(header: Header, lanes: LaneMap) -> msg.LaneMap:
    """The map. A lane without a speed limit states 0."""
    encoded = [
        msg.Lane(
            id=lane.id,
            centre=_flat(lane.centre.points),
            width=float(lane.width),
            speed_limit=float(lane.speed_limit) if math.isfinite(lane.speed_limit) else 0.0,
            successors=list(lane.successors),
            left=lane.left or "",
            right=lane.right or "",
        )
        for lane in lanes
    ]
    return msg.LaneMap(header=header, lanes=encoded)


def rules(header: Header, lanes: LaneMap) -> msg.Rules:
    """All of a map that `lane_map` leaves out."""
    lines = [
        msg.StopLine(
            lane=line.lane,
            distance=float(line.distance),
            kind=LINE_KINDS.index(line.kind),
            signal=line.signal,
            gives_way_to=list(line.gives_way_to),
        )
        for line in lanes.rules.lines
    ]
    crosswalks = [
        msg.Crosswalk(
            id=crosswalk.id, outline=_flat(shapely.get_coordinates(crosswalk.outline.exterior)[:-1])
        )
        for crosswalk in lanes.rules.crosswalks
    ]
    markings = [
        msg.LaneMarkings(
            lane=lane.id,
            oncoming=lane.oncoming or "",
            oncoming_on_left=bool(lane.oncoming_on_left),
            may_cross_left=bool(lane.may_cross_left),
            may_cross_right=bool(lane.may_cross_right),
        )
        for lane in lanes
    ]
    return msg.Rules(header=header, lines=lines, crosswalks=crosswalks, markings=markings)


def signals(header: Header, states: Mapping[str, SignalState]) -> msg.SignalArray:
    """What the lights show."""
    lights = [msg.Signal(id=id, state=SIGNAL_STATES.index(state)) for id, state in states.items()]
    return msg.SignalArray(header=header, signals=lights)


def area(header: Header, ground: shapely.Geometry) -> msg.Area:
    """For `visible` or `buildings`."""
    rings = [
        msg.Ring(corners=_flat(shapely.get_coordinates(ring)[:-1]), hole=number > 0)
        for polygon in shapely.get_parts(ground)
        for number, ring in enumerate(shapely.get_rings(polygon))
    ]
    return msg.Area(header=header, rings=rings)


def notes(header: Header, predicted: Prediction) -> msg.PredictionNotes:
    """All of a prediction that `prediction` leaves out."""
    encoded = [
        msg.MixtureNote(
            id=mixture.target.id,
            existence=float(mixture.existence),
            hidden=bool(mixture.hidden),
            intentions=list(mixture.intentions),
        )
        for mixture in predicted.mixtures
    ]
    return msg.PredictionNotes(header=header, notes=encoded)


def prediction(header: Header, predicted: Prediction) -> msg.Prediction:
    """The mixtures. The header's stamp stands for the prediction's time."""
    mixtures = [
        msg.Mixture(
            target=_road_user(mixture.target),
            probabilities=_flat(mixture.probabilities),
            means=_flat(mixture.means),
            covariances=_flat(mixture.covariances),
            headings=_flat(mixture.headings),
        )
        for mixture in predicted.mixtures
    ]
    return msg.Prediction(header=header, time_step=float(predicted.dt), mixtures=mixtures)


def reference(header: Header, trajectory: Reference) -> msg.Reference:
    """The trajectory for an empty road."""
    return msg.Reference(
        header=header,
        times=_flat(trajectory.times),
        states=_flat(trajectory.states),
        inputs=_flat(trajectory.inputs),
        corridor=_flat(trajectory.corridor),
    )


def control(header: Header, command: Control) -> msg.Control:
    """The planner's command."""
    return msg.Control(header=header, **_floats(command, "acceleration", "steer", "speed"))


def pedals(header: Header, command: Pedals) -> msg.Pedals:
    """The controller's command."""
    return msg.Pedals(header=header, **_floats(command, "throttle", "brake", "steer"))


def policy(header: Header, plan: Plan) -> msg.Policy:
    """The plan, branch by branch. The header's stamp stands for its time."""
    return msg.Policy(
        header=header,
        status=STATUSES.index(plan.status),
        detail=plan.detail,
        control=control(header, plan.control),
        step_times=_flat(plan.step_times),
        targets=list(plan.targets),
        branches=[_branch(branch) for branch in plan.branches],
        **_floats(plan, "cost", "solve_seconds", "tick_seconds"),
    )


def regions(header: Header, plan: Plan) -> msg.RegionArray:
    """All of a plan that `policy` leaves out."""
    encoded = [
        msg.Region(
            reason=region.reason,
            times=_flat(region.times),
            low=_flat(region.low),
            high=_flat(region.high),
            probability=float(region.probability),
            side=SIDES.index(region.side),
            binding=bool(region.binding),
        )
        for region in plan.regions
    ]
    return msg.RegionArray(header=header, regions=encoded, waiting_for=plan.waiting_for)


def intervention(header: Header, reason: str) -> msg.Intervention:
    """Why the guard brakes."""
    return msg.Intervention(header=header, reason=reason)


def _road_user(vehicle: Vehicle) -> msg.RoadUser:
    numbers = _floats(vehicle, "x", "y", "yaw", "speed", "yaw_rate", "length", "width")
    return msg.RoadUser(id=vehicle.id, kind=KINDS.index(vehicle.kind), **numbers)


def _branch(branch: Branch) -> msg.PolicyBranch:
    return msg.PolicyBranch(
        probability=float(branch.probability),
        modes=array.array("i", branch.modes),
        nodes=array.array("i", branch.nodes.tolist()),
        states=_flat(branch.states),
        inputs=_flat(branch.inputs),
        covariances=_flat(branch.covariances),
        disturbance_gain=_flat(branch.disturbance_gain),
        target_gain=_flat(branch.target_gain),
    )


def _floats(record: object, *fields: str) -> dict[str, float]:
    """A record's fields by name, as floats: a message refuses an int in their place."""
    return {field: float(getattr(record, field)) for field in fields}


def _flat(values: ArrayLike) -> "array.array[float]":
    # A message takes an array.array as it is, where it would check a list item by item.
    return array.array("d", np.asarray(values, dtype=float).tobytes())
