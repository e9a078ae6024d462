"""A few hundred speed profiles along a corridor, each with the cost that the program would give it.

The horizon has three phases, and a profile takes one action in each. Profile p's actions are the
digits of p in base `ACTIONS`, the first phase's first.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import PathState, sample
from gmm_smpc_ros.planning.settings import UNIT_STEP, Settings

ACTIONS, PHASES = 7, 3
_FASTEST, _FREE = range(2)
"""Drive at the corridor's ceiling, or at its wanted speed. The other five do the second, with the
acceleration capped at evenly spaced levels, down to the hardest comfortable braking."""
FASTEST_RUN = _FASTEST
"""The profile that drives at the ceiling throughout."""
FREE_RUN = _FREE * (ACTIONS**PHASES - 1) // (ACTIONS - 1)
"""The profile that the ego would drive on an empty road."""
HYSTERESIS = 3.0
"""Straying from the last plan costs this many times what lagging by as many metres does. Without
it, noise would flip the choice between two sides that cost the same."""


class Profiles(NamedTuple):
    """Motions along a corridor."""

    distances: Floats
    """(P, N + 1)."""
    speeds: Floats
    """(P, N + 1)."""
    accelerations: Floats
    """(P, N)."""
    braking: Floats
    """(P,): the hardest that each may brake, also after the horizon."""

    def take(self, chosen: np.ndarray) -> "Profiles":
        """Some of them."""
        return Profiles(*[field.take(chosen, axis=0) for field in self])


@compiled
def phase_start(phase: int, steps: int) -> int:
    """The step at which a phase starts. The steps lengthen, so the first phase is the shortest."""
    return phase * steps // PHASES


@compiled
def roll_out(table: Floats, start: PathState, times: Floats, settings: Settings) -> Profiles:
    """Every profile, over the steps at these N + 1 times."""
    count, steps = ACTIONS**PHASES, len(times) - 1
    distances = np.full((count, steps + 1), start.distance)
    speeds, accelerations = np.full((count, steps + 1), start.speed), np.empty((count, steps))
    for phase in range(PHASES):
        # So many consecutive profiles differ only in later phases, and are computed as one.
        alike = ACTIONS ** (PHASES - 1 - phase)
        for k in range(phase_start(phase, steps), phase_start(phase + 1, steps)):
            dt = times[k + 1] - times[k]
            for p in range(0, count, alike):
                distance, speed = distances[p, k], speeds[p, k]
                change = _acceleration(table, distance, speed, dt, p // alike % ACTIONS, settings)
                for twin in range(p, p + alike):
                    accelerations[twin, k], speeds[twin, k + 1] = change, speed + change * dt
                    distances[twin, k + 1] = distance + speed * dt + change * dt * dt / 2
    return Profiles(distances, speeds, accelerations, np.full(count, settings.braking))


@compiled
def _acceleration(
    table: Floats, distance: float, speed: float, dt: float, action: int, settings: Settings
) -> float:
    """A driver who mends an error in the speed within a second."""
    wanted = sample(table, distance + speed * dt / 2, path.ACCELERATION)
    wanted += sample(table, distance, path.SPEED) - speed
    if action == _FASTEST:
        wanted = max(wanted, (sample(table, distance + speed * dt, path.CEILING) - speed) / dt)
    elif action > _FREE:
        wanted = min(wanted, settings.braking * (_FREE + 2 - action) / (ACTIONS - _FREE - 3))
    return max(min(wanted, settings.max_acceleration), -settings.braking, -speed / dt)


@compiled
def motion_costs(
    profiles: Profiles,
    table: Floats,
    times: Floats,
    goals: Floats,
    expected: Floats,
    settings: Settings,
) -> Floats:
    """(P,): the costs. `goals` are an empty road's distances, and `expected` the last plan's."""
    costs = np.zeros(len(profiles.braking))
    for p in range(len(costs)):
        for k in range(len(times) - 1):
            distance, change = profiles.distances[p, k + 1], profiles.accelerations[p, k]
            lag = profiles.speeds[p, k + 1] - sample(table, distance, path.SPEED)
            effort = change - sample(table, distance, path.ACCELERATION)
            cost = (
                settings.along_weight * (distance - goals[k + 1]) ** 2
                + settings.speed_weight * lag**2
                + settings.acceleration_weight * effort**2
                + settings.jerk_weight * (change - profiles.accelerations[p, max(k - 1, 0)]) ** 2
            )
            if not math.isnan(expected[k + 1]):
                cost += HYSTERESIS * settings.along_weight * (distance - expected[k + 1]) ** 2
            costs[p] += cost * (times[k + 1] - times[k]) / UNIT_STEP
    return costs


@compiled
def step_of(times: Floats, time: float) -> int:
    """The step during which a time falls, or at whose end."""
    k = 0
    while k < len(times) - 2 and times[k + 1] < time - 1e-9:
        k += 1
    return k


@compiled
def state_at(profiles: Profiles, p: int, k: int, into: float) -> tuple[float, float]:
    """A profile's distance and speed, `into` seconds into step k."""
    speed = profiles.speeds[p, k] + profiles.accelerations[p, k] * into
    return profiles.distances[p, k] + (profiles.speeds[p, k] + speed) / 2 * into, speed
