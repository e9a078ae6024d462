"""The bicycle in the path's frame, linearised about a motion along the path."""

import math

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.path import sample

ALONG, ACROSS, YAW, SPEED = range(4)
"""The states: those of a `PathState`."""
ACCELERATION, STEER = range(2)


@njit(cache=True)
def reference_inputs(table: Floats, distances: Floats) -> Floats:
    """The reference's inputs, (S, N, 2), averaged over each step of the (S, N + 1) distances."""
    inputs = np.zeros((len(distances), distances.shape[1] - 1, 2))
    for s in range(inputs.shape[0]):
        for k in range(inputs.shape[1]):
            for share in (1 / 6, 1 / 2, 5 / 6):
                distance = distances[s, k] + share * (distances[s, k + 1] - distances[s, k])
                inputs[s, k, ACCELERATION] += sample(table, distance, path.ACCELERATION) / 3
                inputs[s, k, STEER] += sample(table, distance, path.STEER) / 3
    return inputs


@njit(cache=True)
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
            turn = covered * math.sin(slip) / settings.l_r
            turn_gain = covered * math.cos(slip) / settings.l_r * slip_gain
            for state in range(4):
                a[s, k, state, state] = 1.0
            a[s, k, ALONG, SPEED], a[s, k, ACROSS, YAW] = dt, covered
            b[s, k, ALONG, ACCELERATION], b[s, k, SPEED, ACCELERATION] = dt * dt / 2, dt
            b[s, k, ACROSS, STEER] = covered * (slip_gain + turn_gain / 2)
            b[s, k, YAW, STEER] = turn_gain
            # On the inside of a curve the path's own metres pass faster.
            a[s, k, ALONG, ACROSS] = turn
            c[s, k, ACROSS] = -b[s, k, ACROSS, STEER] * steering[s, k]
            c[s, k, YAW] = -turn_gain * steering[s, k]
    return a, b, c
