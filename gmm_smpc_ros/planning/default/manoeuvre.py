"""Whether to pass ahead of or behind each conflict: the one choice that is not convex.

A few hundred speed profiles along the path are priced with the planner's own cost. Like the
policy, they may differ between scenarios only once the tree has split. The best gives each
scenario its sides, and the motion about which the SOCP is linearised.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default.conflicts import Conflicts, stopping_time
from gmm_smpc_ros.planning.default.rows import SPEEDING
from gmm_smpc_ros.planning.default.settings import UNIT_STEP, Settings
from gmm_smpc_ros.planning.path import PathState, sample
from gmm_smpc_ros.solvers.problem import Tree

# The horizon has three phases, and a profile takes one action in each. Profile p's actions are
# the digits of p in base `_ACTIONS`, the first phase's first.
_HURRY, _FREE = range(2)
_CEILINGS = (-0.25, 0.0, 0.25, 0.55, 0.95)
"""The next actions cap the acceleration at these shares of its (negative) lower limit."""
_EMERGENCY = _FREE + len(_CEILINGS) + 1
_ACTIONS = _EMERGENCY + 1
_PHASES = 3
_PHASE_SHARE = 0.3
"""The share of the steps in each of the first two phases."""
_PROFILES = _ACTIONS**_PHASES
_HURRY_SPEED = 2.0
"""m/s above the reference."""

_LEAST_PROBABILITY = 0.01
"""Even a scenario of probability 0 needs a sensible motion."""
_INTRUSION_COST = 2e4
"""Per metre by which a profile enters a conflict. The first `_ENTRY` metres count twice."""
_ENTRY = 0.3
_MERGED_SHARE = 0.1
"""Being caught up with after merging is the lesser evil: the other driver sees it coming."""
_STANDING, _STANDING_EXCUSE = 1.0, 0.8
"""Below this speed, in m/s, the ego is excused this share of how far it already is in a conflict.
A mode that reaches to where the ego stands is a poor reason to pull out in front of it."""
_BUFFER_COST = 150.0
"""Per metre of buffer that is given up."""
_EMERGENCY_COST = 300.0
"""Per m/s² beyond the limit."""
_LOYALTY = 0.3
"""Weight on leaving the last tick's plan: the hysteresis between yielding and going first."""


class Profiles(NamedTuple):
    """Motions along the path."""

    distances: Floats
    """(P, N + 1)."""
    speeds: Floats
    """(P, N + 1)."""
    costs: Floats
    """(P,)."""


class Manoeuvre(NamedTuple):
    """The chosen motion of each scenario."""

    distances: Floats
    """(S, N + 1)."""
    speeds: Floats
    """(S, N + 1)."""
    ahead: Bools
    """(S, R): whether the ego goes first at each conflict."""


@njit(cache=True)
def free_run(table: Floats, start: PathState, times: Floats, settings: Settings) -> Manoeuvre:
    """What the ego would do on an empty road, as a single scenario."""
    distances, speeds = np.empty((1, len(times))), np.empty((1, len(times)))
    distances[0, 0], speeds[0, 0] = start.distance, start.speed
    for k in range(len(times) - 1):
        dt = times[k + 1] - times[k]
        acceleration = _acceleration(table, distances[0, k], speeds[0, k], dt, _FREE, settings)
        speeds[0, k + 1] = speeds[0, k] + acceleration * dt
        distances[0, k + 1] = distances[0, k] + (speeds[0, k] + speeds[0, k + 1]) / 2 * dt
    return Manoeuvre(distances, speeds, np.zeros((1, 0), np.bool_))


@njit(cache=True)
def roll_out(
    table: Floats,
    start: PathState,
    times: Floats,
    goals: Floats,
    expected: Floats,
    settings: Settings,
) -> Profiles:
    """Every profile. `goals` are the cost's (N + 1,) distances, `expected` the last plan's."""
    steps = len(times) - 1
    distances, speeds = np.empty((_PROFILES, steps + 1)), np.empty((_PROFILES, steps + 1))
    distances[:, 0], speeds[:, 0] = start.distance, start.speed
    costs, last = np.zeros(_PROFILES), np.zeros(_PROFILES)
    for k in range(steps):
        dt = times[k + 1] - times[k]
        # So many consecutive profiles differ only in later phases, and are computed as one.
        alike = _ACTIONS ** (_PHASES - 1 - _phase(k, steps))
        for p in range(0, _PROFILES, alike):
            distance, speed = distances[p, k], speeds[p, k]
            action = p // alike % _ACTIONS
            acceleration = _acceleration(table, distance, speed, dt, action, settings)
            distance += speed * dt + acceleration * dt * dt / 2
            speed += acceleration * dt
            effort = acceleration - sample(table, distance, path.ACCELERATION)
            cost = (
                settings.along_weight * (distance - goals[k + 1]) ** 2
                + settings.speed_weight * (speed - sample(table, distance, path.SPEED)) ** 2
                + settings.acceleration_weight * effort**2
                + settings.jerk_weight * (acceleration - last[p]) ** 2 * (k > 0)
                + SPEEDING * max(speed - sample(table, distance, path.CEILING), 0.0)
                + _EMERGENCY_COST * max(settings.min_acceleration - acceleration, 0.0)
            )
            if not math.isnan(expected[k + 1]):
                cost += _LOYALTY * (distance - expected[k + 1]) ** 2
            for twin in range(p, p + alike):
                distances[twin, k + 1], speeds[twin, k + 1] = distance, speed
                last[twin] = acceleration
                costs[twin] += cost * dt / UNIT_STEP
    return Profiles(distances, speeds, costs)


@njit(cache=True)
def choose(
    profiles: Profiles,
    conflicts: Conflicts,
    weights: Floats,
    applies: Bools,
    tree: Tree,
    settings: Settings,
) -> Manoeuvre:
    """The cheapest profiles. `weights` (Q,) scale the cost of entering each mode's conflicts."""
    scenarios, steps = tree.nodes.shape
    costs = np.empty((scenarios, _PROFILES))
    ahead = np.zeros((len(conflicts.mode), _PROFILES), np.bool_)
    for s in range(scenarios):
        for p in range(_PROFILES):
            costs[s, p] = max(tree.probabilities[s], _LEAST_PROBABILITY) * profiles.costs[p]
    for r, mode in enumerate(conflicts.mode):
        share = weights[mode] / applies[:, mode].sum()
        for p in range(_PROFILES):
            going, yielding = _side_costs(profiles, p, conflicts, r, settings)
            ahead[r, p] = going < yielding
            for s in range(scenarios):
                costs[s, p] += share * min(going, yielding) * applies[s, mode]

    best = _best_without_foresight(costs, tree.nodes)
    chosen = Manoeuvre(
        np.zeros((scenarios, steps + 1)),
        np.zeros((scenarios, steps + 1)),
        np.zeros((scenarios, len(conflicts.mode)), np.bool_),
    )
    for s in range(scenarios):
        for r in range(len(conflicts.mode)):
            chosen.ahead[s, r] = ahead[r, best[s]]
        for k in range(steps + 1):
            # Scenarios that still share their inputs must share one linearisation.
            total = 0.0
            for twin in range(scenarios):
                if tree.nodes[twin, max(k - 1, 0)] == tree.nodes[s, max(k - 1, 0)]:
                    weight = max(tree.probabilities[twin], _LEAST_PROBABILITY)
                    chosen.distances[s, k] += weight * profiles.distances[best[twin], k]
                    chosen.speeds[s, k] += weight * profiles.speeds[best[twin], k]
                    total += weight
            chosen.distances[s, k] /= total
            chosen.speeds[s, k] /= total
    return chosen


@njit(cache=True)
def _phase(step: int, steps: int) -> int:
    return 0 if step < _PHASE_SHARE * steps else 1 if step < 2 * _PHASE_SHARE * steps else 2


@njit(cache=True)
def _acceleration(
    table: Floats, distance: float, speed: float, dt: float, action: int, settings: Settings
) -> float:
    """Follow the reference's speed, as far as the action's ceiling allows."""
    wanted = sample(table, distance, path.SPEED)
    if action == _HURRY:
        wanted += _HURRY_SPEED
    following = sample(table, distance + speed * dt / 2, path.ACCELERATION) + (wanted - speed)
    acceleration = min(max(following, settings.min_acceleration), settings.max_acceleration)
    if action == _EMERGENCY:
        acceleration = settings.hardest_braking
    elif action > _FREE:
        share = _CEILINGS[action - _FREE - 1]
        acceleration = min(acceleration, share * settings.min_acceleration)
    return max(acceleration, -speed / dt)


@njit(cache=True)
def _side_costs(
    profiles: Profiles, p: int, conflicts: Conflicts, r: int, settings: Settings
) -> tuple[float, float]:
    """What it costs a profile to go first at a conflict, and to yield to it."""
    # The most metres by which it is too late to go first and too early to yield; and the same
    # two as they are charged.
    late = early = charged_late = charged_early = -math.inf
    last = conflicts.low.shape[1] - 1
    speed, end_speed = profiles.speeds[p, -1], conflicts.end_speed[r]
    braking = max(stopping_time(speed, end_speed, settings) * (speed - end_speed), 0.0)
    for k in range(last + 1):
        low, high, depth = conflicts.low[r, k], conflicts.high[r, k], conflicts.depth[r, k]
        if low > high:
            continue
        short = high - profiles.distances[p, k + 1]
        over = profiles.distances[p, k + 1] + braking * (k == last) - low
        late, early = max(late, short), max(early, over)
        if profiles.speeds[p, 0] < _STANDING:
            over -= _STANDING_EXCUSE * max(profiles.distances[p, 0] - low, 0.0)
        share = _MERGED_SHARE if conflicts.merged[r, k] else 1.0
        charged_late = max(charged_late, _saturated(short, depth) * share)
        charged_early = max(charged_early, _saturated(over, depth))
    lead = settings.standstill_gap + settings.time_gap * conflicts.speed[r]
    return (
        _price(charged_late, late + lead, settings),
        _price(charged_early, early + settings.standstill_gap, settings),
    )


@njit(cache=True)
def _saturated(intrusion: float, depth: float) -> float:
    """Further into a conflict than it is deep, the ego is hardly any closer to its mode."""
    return min(intrusion, 2 * depth + 0.05 * intrusion)


@njit(cache=True)
def _price(intrusion: float, into_buffer: float, settings: Settings) -> float:
    cost = _BUFFER_COST * max(into_buffer, 0.0) if settings.buffer else 0.0
    if intrusion > 0:
        cost += _INTRUSION_COST * (intrusion + min(intrusion, _ENTRY))
    return cost


@njit(cache=True)
def _best_without_foresight(costs: Floats, nodes: Ints) -> Ints:
    """Each scenario's profile, such that those which share a node in a phase act alike in it.

    Dynamic programming from the last phase to the first. A history is the actions before a phase.
    `choices` extends each history by its best action, and `onward` is what that then costs.
    """
    scenarios, steps = nodes.shape
    choices = np.zeros((_PHASES, scenarios, _PROFILES // _ACTIONS), np.int64)
    for phase in range(_PHASES - 1, -1, -1):
        step = min(int(_PHASE_SHARE * phase * steps) + 1, steps - 1) if phase else 0
        histories = _ACTIONS**phase
        onward = np.empty((scenarios, histories))
        for s in range(scenarios):
            for history in range(histories):
                least = math.inf
                for p in range(history * _ACTIONS, (history + 1) * _ACTIONS):
                    together = 0.0
                    for twin in range(scenarios):
                        if nodes[twin, step] == nodes[s, step]:
                            together += costs[twin, p]
                    if together < least - 1e-9:
                        least = together
                        choices[phase, s, history], onward[s, history] = p, costs[s, p]
        costs = onward
    best = np.zeros(scenarios, np.int64)
    for phase in range(_PHASES):
        for s in range(scenarios):
            best[s] = choices[phase, s, best[s]]
    return best
