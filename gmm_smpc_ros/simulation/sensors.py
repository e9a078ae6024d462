"""What the ego's stack is told of the scene: noisy poses, and a tracker that makes mistakes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.world.geometry import in_sight, wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

# Each has random numbers of its own, so that switching one on leaves the others as they were.
_EGO_STREAM, _TRACKER_STREAM = 1, 2


@dataclass
class _Track:
    """The faults of one road user's track."""

    lost_until: float = -math.inf
    flipped_until: float = -math.inf
    id_changes: int = 0


class Sensors:
    """Measures one scene after another, `period` seconds apart."""

    def __init__(self, parameters: SimulatorParameters, period: float) -> None:
        p = parameters
        self._seed, self._period, self._fault_time = p.seed, period, p.track_fault_time
        self._noise = (*[p.sensor_position_noise] * 2, p.sensor_yaw_noise, p.sensor_speed_noise)
        self._ego_noise = (*[p.ego_position_noise] * 2, p.ego_yaw_noise, p.ego_speed_noise)
        rates = np.array([p.track_dropout_rate, p.track_flip_rate, p.track_id_change_rate])
        self._chances = -np.expm1(-rates * period)
        self._errs = bool(rates.any())
        self._tracks: dict[str, _Track] = {}

    def measure(self, truth: Scene) -> Scene:
        """The scene as it is reported. Without shadows, noise and faults, that is the truth."""
        assert truth.ego is not None
        seed = [self._seed, round(truth.time / self._period)]
        (ego,) = _noisy((truth.ego,), self._ego_noise, [*seed, _EGO_STREAM])
        others = _noisy(in_sight(truth), self._noise, seed)
        if self._errs:
            draws = np.random.default_rng([*seed, _TRACKER_STREAM]).random((len(others), 3))
            tracked = (
                self._tracked(other, truth.time, *begins)
                for other, begins in zip(others, (draws < self._chances).tolist())
            )
            others = tuple(filter(None, tracked))
        return Scene(truth.time, ego, others, truth.signals, truth.visible)

    def _tracked(
        self, vehicle: Vehicle, time: float, drops: bool, flips: bool, changes_id: bool
    ) -> Vehicle | None:
        """A track is right when it begins, and for at least a tick between faults of a kind."""
        track = self._tracks.get(vehicle.id)
        if track is None:
            self._tracks[vehicle.id] = _Track()
            return vehicle
        before, end = time - self._period, time + self._fault_time - 1e-9
        if drops and before >= track.lost_until:
            track.lost_until = end
        if flips and before >= track.flipped_until:
            track.flipped_until = end
        track.id_changes += changes_id
        if time < track.lost_until:
            return None
        if time < track.flipped_until:
            vehicle = replace(vehicle, yaw=wrap(vehicle.yaw + math.pi))
        if track.id_changes:
            vehicle = replace(vehicle, id=f"{vehicle.id}~{track.id_changes}")
        return vehicle


def _noisy(
    vehicles: tuple[Vehicle, ...], noise: tuple[float, ...], seed: list[int]
) -> tuple[Vehicle, ...]:
    if not (vehicles and any(noise)):
        return vehicles
    errors = (np.random.default_rng(seed).standard_normal((len(vehicles), 4)) * noise).tolist()
    return tuple(
        v.at(v.x + x, v.y + y, wrap(v.yaw + yaw), v.speed + speed)
        for v, (x, y, yaw, speed) in zip(vehicles, errors)
    )
