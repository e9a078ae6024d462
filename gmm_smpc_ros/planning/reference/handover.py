"""How one reference follows another: as its continuation, or as a new way for the car to join."""

import math
from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference.transition import SWERVE
from gmm_smpc_ros.planning.route.bicycle import curvature
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

LOST = 15.0
"""Metres from a reference, four lanes, beyond which the car is no longer on it."""
_JOINING_OFFSET, _JOINING_YAW = 0.8, 0.2
"""m and rad by which a car may miss a new reference. With either, it still fits in its lane."""
_SPEED_ERROR = 0.5
"""m/s by which the pedals may miss the speed that is planned."""


def continues_at(old: Reference, new: Reference) -> int | None:
    """The sample of `old` with which `new` begins, if `new` is its continuation."""
    same = np.flatnonzero((old.states == new.states[0]).all(axis=1))
    return int(same[0]) if len(same) else None


def joined(references: Sequence[Reference]) -> Reference:
    """One trajectory from the first of these, and from those that continue it in turn."""
    parts, start, last = [], 0.0, references[0]
    for new in references[1:]:
        if (index := continues_at(last, new)) is None:
            break
        parts.append((last, slice(index), start))
        start, last = start + last.times[index], new
    parts.append((last, slice(None), start))
    times = np.concatenate([one.times[kept] + start for one, kept, start in parts])
    fields = ([getattr(one, name)[kept] for one, kept, _ in parts] for name in _BY_SAMPLE)
    states, inputs, corridor = map(np.concatenate, fields)
    return Reference(times, states, inputs, corridor, last.lane_map)


def from_sample(reference: Reference, index: int) -> Reference:
    """The rest of a reference."""
    states, inputs, corridor = (getattr(reference, name)[index:] for name in _BY_SAMPLE)
    times = reference.times[index:] - reference.times[index]
    return Reference(times, states, inputs, corridor, reference.lane_map)


_BY_SAMPLE = ("states", "inputs", "corridor")


def distance_from(
    reference: Reference, ego: Vehicle, samples: slice = slice(0, None)
) -> tuple[float, int]:
    """How far the car is from the nearest of some samples, and which that is."""
    gaps = np.hypot(*(reference.states[samples, :2] - (ego.x, ego.y)).T)
    return float(gaps.min()), samples.start + int(gaps.argmin())


def pose_mismatch(reference: Reference, ego: Vehicle, share: float = 1.0) -> str:
    """Why the car's pose is not on a new reference, within a share of the tolerance; or empty."""
    _, index = distance_from(reference, ego)
    x, y, yaw, _ = reference.states[index]
    along, offset = Polyline(reference.states[:, :2]).project(ego.position)
    if along < -ego.length / 2:
        return f"starts {math.hypot(x - ego.x, y - ego.y):.1f} m ahead of the car"
    if abs(offset) > share * _JOINING_OFFSET:
        return f"passes {abs(offset):.1f} m beside the car"
    if abs(error := wrap(ego.yaw - yaw)) > share * _JOINING_YAW:
        return f"runs at {abs(math.degrees(error)):.0f}° to the car"
    return ""


def speed_mismatch(reference: Reference, ego: Vehicle, config: Config) -> str:
    """Why the car is too fast for the bends or the end of a new reference; or empty."""
    car, (_, index) = config.vehicle, distance_from(reference, ego)
    steps = np.hypot(*np.diff(reference.states[index:, :2], axis=0).T)
    ahead = np.concatenate([[0.0], np.cumsum(steps)])
    sideways = math.hypot(config.reference.lateral_acceleration_limit, SWERVE)
    squares = sideways / np.maximum(np.abs(curvature(reference.inputs[index:, 1], car)), 1e-9)
    squares[-1] = 0.0
    allowed = math.sqrt((squares - 2 * car.acceleration_limits[0] * ahead).min())
    if ego.speed > allowed + _SPEED_ERROR:
        return f"can be joined at {allowed:.1f} m/s at most"
    return ""
