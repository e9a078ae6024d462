"""A target's driver: the scene in, a command out. It knows nothing of the body that it moves."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.simulation.line_keeping import LineKeeping
from gmm_smpc_ros.simulation.right_of_way import GivingWay, Intent
from gmm_smpc_ros.simulation.speed_profile import SpeedProfile, on_grid
from gmm_smpc_ros.simulation.target_mpc import AXLE_SHARE, DT, STEPS, TargetMpc
from gmm_smpc_ros.world.car_following import following_acceleration
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_ACCELERATION, _BRAKING, _EMERGENCY_BRAKING = 2.0, 3.0, 6.0  # m/s²
_GIVING_WAY_BRAKING = 4.5  # m/s²
_MAX_LATERAL_ACCELERATION = 6.0  # m/s²
_MAX_STEER = 0.6  # rad
_SIGHT = 60.0  # m
_SIDE_MARGIN = 0.2  # m; whoever comes this near to its flank is in its way
_SAME_WAY = math.radians(45)
_STANDING_GAP, _COMFORTABLE_BRAKING = 2.0, 2.5  # m, m/s²; behind what is in the way


class Change(NamedTuple):
    """A change of mind."""

    after: float
    """Metres from the start."""
    intent: Intent


@dataclass(frozen=True, eq=False)
class Driving:
    """What a driver means to do."""

    intent: Intent
    cruise_speed: float
    lateral_acceleration: float = 2.0
    """To which it slows for curves."""
    change: Change | None = None
    everyone: tuple[Intent, ...] = ()
    """The intents that it can read, the ego's among them, in order of priority."""
    headway: float = 1.0
    """The seconds that it keeps behind a leader."""
    obeys: LaneMap | None = None
    """The map at whose lights and stop signs it stops."""


class _Obstacle(NamedTuple):
    gap: float
    """From bumper to bumper, along the path."""
    speed: float
    braking: float
    """The hardest that the driver brakes for it."""


class Driver:
    """Runs the paper's NMPC along its path, behind whoever goes the same way.

    One that gives way also waits for crossing traffic, and brakes for anything in its path.
    """

    def __init__(self, driving: Driving) -> None:
        self._driving = driving
        self._change = driving.change
        self._start = driving.intent.path.project(driving.intent.vehicle.position)[0]
        self._mpc = TargetMpc()
        self._control = Control(0.0, 0.0, 0.0)
        self._decided_at = -math.inf
        self.finished = False
        """Whether it has come to the end of its path."""
        self._adopt(driving.intent)

    def step(self, scene: Scene, own: Vehicle) -> Control:
        """The command for `own`, which may be in `scene` too. It decides anew at 5 Hz."""
        age = scene.time - self._decided_at
        if not 0 <= age < DT - 1e-3:
            self._control, self._decided_at = self._decide(scene, own), scene.time
        return self._control

    def _adopt(self, intent: Intent) -> None:
        driving = self._driving
        self._path = intent.path
        self._profile = SpeedProfile(
            intent.path, driving.cruise_speed, driving.lateral_acceleration
        )
        self._giving_way = GivingWay(intent, driving.everyone) if intent.gives_way else None
        self._line_keeping = LineKeeping(driving.obeys, intent.path) if driving.obeys else None

    def _decide(self, scene: Scene, own: Vehicle) -> Control:
        progress = self._path.project(own.position)[0]
        if self._change and progress - self._start >= self._change.after:
            self._adopt(self._change.intent)
            self._change, progress = None, self._path.project(own.position)[0]
        self.finished = progress >= self._path.length
        obstacles = np.array(self._obstacles(scene, own, progress), dtype=float).reshape(-1, 3)
        state = progress, float(own.speed), float(own.length), float(self._driving.headway)
        motion = _motion(self._profile.speeds, self._profile.curvatures, obstacles, *state)
        distances, slips, low, high = motion[:, 0], motion[:, 1], motion[:, 5:7], motion[:, 7:]
        yaws = self._path.heading(distances) - slips
        yaws += math.tau * round((own.yaw - yaws[0]) / math.tau)  # The same winding as its own.
        reference = np.concatenate([self._path.at(distances), yaws[:, None], motion[:, 2:5]], 1)
        acceleration, steer = self._mpc.solve(own, scene.ego, reference, low, high)
        return Control(acceleration, steer, max(own.speed + DT * acceleration, 0.0))

    def _obstacles(self, scene: Scene, own: Vehicle, progress: float) -> list[_Obstacle]:
        near = (
            other
            for other in scene.vehicles
            if other.id != own.id and math.hypot(other.x - own.x, other.y - own.y) < _SIGHT
        )
        found = [obstacle for other in near if (obstacle := self._in_the_way(other, own, progress))]
        for duty in (self._giving_way, self._line_keeping):
            if duty and (line := duty.waiting_place(scene, own, progress)) is not None:
                # It stops `_STANDING_GAP` short of an obstacle, so this one lies beyond the line.
                found.append(_Obstacle(line - progress + _STANDING_GAP, 0.0, _GIVING_WAY_BRAKING))
        if self.finished:
            found.append(_Obstacle(0.0, 0.0, _BRAKING))
        return found

    def _in_the_way(self, other: Vehicle, own: Vehicle, progress: float) -> _Obstacle | None:
        distance, offset = self._path.project((other.x, other.y))
        if distance <= progress or abs(offset) > own.width + other.length:
            return None
        angle = wrap(other.yaw - float(self._path.heading(distance)))
        if abs(angle) > _SAME_WAY and not self._giving_way:
            return None
        cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
        if 2 * abs(offset) > own.width + other.width * cos + other.length * sin + 2 * _SIDE_MARGIN:
            return None
        gap = distance - progress - (own.length + other.length * cos + other.width * sin) / 2
        return _Obstacle(gap, max(other.speed * math.cos(angle), 0.0), _EMERGENCY_BRAKING)


@compiled
def _motion(
    speeds: Floats,
    curvatures: Floats,
    obstacles: Floats,
    start: float,
    speed: float,
    length: float,
    headway: float,
) -> Floats:
    """A bicycle whose centre follows a profile, behind (n, 3) obstacles.

    It has a row for each step: the distance, slip angle and speed after it; the acceleration and
    steering angle during it; and the least and then the most of those two.
    """
    rows, distance, speed = np.empty((STEPS, 9)), start, max(speed, 0.0)
    habits = headway, _STANDING_GAP, _ACCELERATION, _COMFORTABLE_BRAKING
    for k in range(STEPS):
        cap = _ACCELERATION
        for i in range(len(obstacles)):
            gap = obstacles[i, 0] + obstacles[i, 1] * k * DT - (distance - start)
            following = following_acceleration(max(gap, 0.1), speed, obstacles[i, 1], *habits)
            cap = min(cap, max(following, -obstacles[i, 2]))
        # On a free road, it aims for the profile's speed two steps ahead.
        free = (on_grid(speeds, distance + 2 * DT * speed) - speed) / (2 * DT)
        acceleration = max(min(max(free, -_BRAKING), cap), -speed / DT)
        distance += DT * (speed + DT * acceleration / 2)
        speed += DT * acceleration
        curvature = on_grid(curvatures, distance - speed * DT / 2)
        slip = math.asin(min(max(AXLE_SHARE * length * curvature, -0.5), 0.5))
        grip = math.atan2(_MAX_LATERAL_ACCELERATION * 2 * AXLE_SHARE * length, speed**2)
        most, steer = max(cap, acceleration), min(grip, _MAX_STEER)
        nominal = distance, slip, speed, acceleration, math.atan(2 * math.tan(slip))
        bounds = min(most - 1e-3, -_BRAKING), -steer, most, steer
        for column, value in enumerate(nominal + bounds):
            rows[k, column] = value
    return rows
