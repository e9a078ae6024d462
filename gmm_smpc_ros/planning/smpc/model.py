"""The bicycle in the path's frame, linearised about a motion along the path."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import PathState, sample
from gmm_smpc_ros.planning.search.profiles import Profiles
from gmm_smpc_ros.planning.settings import UNIT_STEP, Settings

ALONG, ACROSS, YAW, SPEED = range(4)
"""The states: those of a `PathState`."""
ACCELERATION, STEER = range(2)
_NOISE_SPEED = 10.0
"""The speed, in m/s, at which the ego's noise is as the parameter states it."""


@compiled
def path_inputs(table: Floats, motion: Profiles, dt: float, settings: Settings) -> Floats:
    """The path's own inputs, (S, N, 2), averaged over each step of a motion.

    The steering is read ahead, by the time that the actuator and then the tyres take to act. The
    mean over a first step of `dt` is half a step ahead already, since only its start is driven.
    """
    distances, inputs = motion.distances, np.zeros((*motion.accelerations.shape, 2))
    for s, k in np.ndindex(motion.accelerations.shape):
        preview = _preview(float(motion.speeds[s, k]), dt, settings)
        for share in (1 / 6, 1 / 2, 5 / 6):
            distance = distances[s, k] + share * (distances[s, k + 1] - distances[s, k])
            inputs[s, k, ACCELERATION] += sample(table, distance, path.ACCELERATION) / 3
            inputs[s, k, STEER] += sample(table, distance + preview, path.STEER) / 3
    return inputs


@compiled
def first_steering_rate(table: Floats, motion: Profiles, dt: float, settings: Settings) -> Floats:
    """(S,): how fast the first of those angles changes from tick to tick.

    The change from the first step to the second lies half a step later, and would cut corners.
    """
    rates = np.empty(len(motion.speeds))
    for s in range(len(rates)):
        preview = _preview(motion.speeds[s, 0], dt, settings)
        start, end = motion.distances[s, 0] + preview, motion.distances[s, 1] + preview
        rates[s] = (sample(table, end, path.STEER) - sample(table, start, path.STEER)) / dt
    return rates


@compiled
def _preview(speed: float, dt: float, settings: Settings) -> float:
    return speed * (settings.lag + settings.rear_slip * speed - dt / 2)


@compiled
def initial_state(table: Floats, start: PathState, settings: Settings) -> Floats:
    """The ego's place, as the model's state. A real car points into a bend by its rear tyres' slip,
    and that is no error."""
    curvature = math.tan(sample(table, start.distance, path.STEER)) / (settings.l_f + settings.l_r)
    slip = settings.rear_slip * start.speed**2 * curvature
    return np.array((start.distance, start.offset, start.yaw_error - slip, start.speed))


@compiled
def noise(stated: tuple[float, ...], times: Floats, speeds: Floats) -> Floats:
    """σ, (N, 4). It fades towards a standstill, but not to nothing.

    At speed, the same sideways push turns a car less.
    """
    deviations = np.empty((len(speeds), 4))
    for k, speed in enumerate(speeds):
        ratio, length = max(speed / _NOISE_SPEED, 0.1), (times[k + 1] - times[k]) / UNIT_STEP
        for i, deviation in enumerate(stated):
            deviations[k, i] = min(ratio, 1.0) * math.sqrt(length) * deviation
        deviations[k, YAW] /= max(ratio, 1.0)
    return deviations


@compiled
def linearise(
    times: Floats, distances: Floats, steering: Floats, settings: Settings
) -> tuple[Floats, Floats, Floats]:
    """A, B and c for each scenario, which covers `distances` (S, N + 1) with `steering` (S, N).

    Inputs are held over a step and integrated exactly. Steering acts in proportion to the distance
    covered, so a car that stands cannot move sideways.
    """
    scenarios, steps = steering.shape
    a, b = np.zeros((scenarios, steps, 4, 4)), np.zeros((scenarios, steps, 4, 2))
    c = np.zeros((scenarios, steps, 4))
    ratio = settings.l_r / (settings.l_f + settings.l_r)
    for s in range(scenarios):
        for k in range(steps):
            dt, covered = times[k + 1] - times[k], max(distances[s, k + 1] - distances[s, k], 0.0)
            tangent = math.tan(steering[s, k])
            slip = math.atan(ratio * tangent)
            slip_gain = ratio * (1 + tangent**2) / (1 + (ratio * tangent) ** 2)
            turn_gain = covered * math.cos(slip) / settings.l_r * slip_gain
            for state in range(4):
                a[s, k, state, state] = 1.0
            a[s, k, ALONG, SPEED], a[s, k, ACROSS, YAW] = dt, covered
            b[s, k, ALONG, ACCELERATION], b[s, k, SPEED, ACCELERATION] = dt * dt / 2, dt
            b[s, k, ACROSS, STEER] = covered * (slip_gain + turn_gain / 2)
            b[s, k, YAW, STEER] = turn_gain
            c[s, k, ACROSS] = -b[s, k, ACROSS, STEER] * steering[s, k]
            c[s, k, YAW] = -turn_gain * steering[s, k]
    return a, b, c
