"""The program's cost: follow the corridor at its speed, smoothly."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.constraints.blockage import BEHIND, LOW, SPEED, Rank, Stacked
from gmm_smpc_ros.planning.method import CostTerm
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.search.profiles import Profiles
from gmm_smpc_ros.planning.search.ranks import NEGLIGIBLE
from gmm_smpc_ros.planning.settings import GENTLE, STANDING, UNIT_STEP, Settings
from gmm_smpc_ros.planning.smpc import model
from gmm_smpc_ros.solvers.problem import Cost, Tree

_STEERING_SPEED = 3.2
"""m/s above which the steering's weights grow with the speed's fourth power, and so weigh the
lateral acceleration and jerk. The default weights then close the loop at about 1.2 rad/s at any
speed, which leaves a margin for 0.15 s of dead time that nobody has stated."""
_DAMPING = 0.7
"""s/m. The yaw's weight grows with the speed's square, and so weighs the speed across the path.
This damps the loop about critically."""


class Weights(NamedTuple):
    """The parameters' weights on the states, the inputs and their rates, for a unit step."""

    states: tuple[float, ...]
    inputs: tuple[float, ...]
    rates: tuple[float, ...]


def add_term(cost: Cost, term: CostTerm, times: Floats, tree: Tree) -> float:
    """Merge a user's square with the one on the same variable, and return what is left over."""
    weights, targets = cost.state_weights, cost.state_targets
    column = model.ACROSS if term.variable == "offset" else model.SPEED
    if term.variable == "acceleration":
        weights, targets, column = cost.input_weights, cost.input_targets, model.ACCELERATION
    added, apart = term.weight * np.diff(times) / UNIT_STEP, term.target - targets[..., column]
    share = added / np.maximum(weights[:, column] + added, 1e-12)
    left = float(tree.probabilities @ apart**2 @ (share * weights[:, column]))
    weights[:, column] += added
    targets[..., column] += share * apart
    return left


@compiled
def step_weights(
    stated: Weights, times: Floats, intervals: Floats, speeds: Floats
) -> tuple[Floats, Floats, Floats]:
    """The same three, (N, 4), (N, 2) and (N, 2), for steps that are driven at these speeds."""
    steps = len(speeds)
    states, inputs, rates = np.empty((steps, 4)), np.empty((steps, 2)), np.empty((steps, 2))
    for k, speed in enumerate(speeds):
        length = (times[k + 1] - times[k]) / UNIT_STEP
        # (Δu / interval)² for as long as the interval lasts.
        per_change = (intervals[k] > 0) / (UNIT_STEP * max(intervals[k], 0.01))
        for i, weight in enumerate(stated.states):
            states[k, i] = length * weight
        states[k, model.YAW] *= 1 + (_DAMPING * speed) ** 2
        for i in (model.ACCELERATION, model.STEER):
            growth = 1 + (speed / _STEERING_SPEED) ** 4 if i == model.STEER else 1.0
            inputs[k, i] = length * growth * stated.inputs[i]
            rates[k, i] = per_change * growth * stated.rates[i]
    return states, inputs, rates


@compiled
def state_targets(
    table: Floats,
    times: Floats,
    motion: Profiles,
    free_run: Floats,
    blockages: Stacked,
    settings: Settings,
) -> Floats:
    """(S, N, 4). The ego is no keener than to make up what it could in one horizon.

    Held far below its wanted speed, it would otherwise find the cost's slope steeper than the price
    of any gap.
    """
    targets = np.zeros((*motion.accelerations.shape, 4))
    gainable = settings.max_acceleration * times[-1]
    stopping = _stopping_speeds(times, motion, blockages, settings)
    for s, k in np.ndindex(motion.accelerations.shape):
        distance, speed = motion.distances[s, k + 1], motion.speeds[s, k + 1]
        within_reach = float(distance + gainable * times[k + 1] / 2)
        targets[s, k, model.ALONG] = min(float(free_run[k + 1]), within_reach)
        wanted = min(path.sample(table, distance, path.SPEED), float(stopping[k]))
        targets[s, k, model.SPEED] = min(wanted, float(speed + gainable))
    return targets


@compiled
def rate_targets(inputs: Floats, first_rates: Floats, since: float) -> Floats:
    """(S, N, 2): the changes that the path itself makes to the steering, which are free."""
    rates = np.zeros(inputs.shape)
    for s, k in np.ndindex(inputs.shape[:2]):
        change = inputs[s, k, model.STEER] - inputs[s, k - 1, model.STEER]
        rates[s, k, model.STEER] = change if k else since * first_rates[s]
    return rates


@compiled
def _stopping_speeds(
    times: Floats, motion: Profiles, blockages: Stacked, settings: Settings
) -> Floats:
    """(N,): the speeds of a gentle stop behind the nearest body that stands at the horizon's end.

    A plan that still wanted to cruise would spread the last metres over its whole horizon, anew at
    each tick, and so creep for seconds.
    """
    nearest, speeds = math.inf, np.full(len(times) - 1, math.inf)
    for r, region in enumerate(blockages.regions):
        body = blockages.modes[r] < 0 and blockages.ranks[r] == Rank.CONTACT.value
        if body and blockages.sides[r] == BEHIND and abs(region[-1, SPEED]) < STANDING:
            nearest = min(nearest, region[-1, LOW] - settings.standstill_gap)
        hidden = blockages.modes[r] >= 0 and not blockages.buffered[r]
        if hidden and motion.distances[:, -1].max() <= region[-1, LOW] + NEGLIGIBLE:
            nearest = min(nearest, region[-1, LOW])  # No branch goes on, as in an open-loop plan.
    if nearest == math.inf:
        return speeds
    room, speed = nearest - motion.distances[0, 0], motion.speeds[0, 0]
    braking = GENTLE * settings.braking
    for k in range(len(speeds)):
        dt = times[k + 1] - times[k]
        # The speed at the step's end from which the rest of the room is just enough.
        room, half = room - speed * dt / 2, braking * (dt + settings.time_gap) / 2
        speeds[k] = math.sqrt(half**2 + 2 * braking * max(room, 0.0)) - half
        speed = min(speeds[k], speed + settings.max_acceleration * dt)
        room -= speed * dt / 2
    return speeds
