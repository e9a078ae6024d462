"""Which targets the policy branches on and feeds back, and the tree and signal that follow."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.agents.scenario_tree import add_target, parting_steps, place_target
from gmm_smpc_ros.planning.agents.target_model import markov_matrices
from gmm_smpc_ros.planning.constraints.blockage import HIGH, LOW, Rank, Stacked
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.method import BranchingRule
from gmm_smpc_ros.planning.search.merging import merge_modes
from gmm_smpc_ros.planning.search.profiles import step_of
from gmm_smpc_ros.planning.settings import Horizon
from gmm_smpc_ros.solvers.problem import Signal, Tree

_MAX_TARGETS = 2
"""The most targets that the policy branches on. Each adds two columns to every K."""


class Branching(NamedTuple):
    """The tree over the joint modes of the T chosen targets."""

    targets: Ints
    """(T,)."""
    tree: Tree
    modes: Ints
    """(S, T): each scenario's modes, counted within their targets. Of a group, its leader."""
    applies: Bools
    """(S, R): whether a blockage is there in a scenario. Those of other targets are in all."""
    slots: Ints
    """(R,): the place in the signal of a blockage's target; -1 if it is not fed back."""
    signal: Signal
    chances: Floats
    """(R,): a blockage's probability, given a scenario in which it applies."""


class _Allowed(NamedTuple):
    """What the parameters let the policy do."""

    most_leaves: int
    beta: float
    branching: bool
    tree: bool
    target_feedback: bool


def branch(view: View, blockages: Stacked, free_run: Floats) -> Branching:
    """Branch on what stands most in the way of the ego's (N + 1,) distances on an empty road."""
    parameters, settings = view.parameters, view.settings
    allowed = _Allowed(
        parameters.max_branches if parameters.policy == "smpc" else 0,
        parameters.beta,
        parameters.uses("branching"),
        parameters.uses("tree"),
        parameters.uses("target_feedback"),
    )
    near = 2 * settings.half_length + settings.time_gap * view.corridor.start.speed
    forecast, horizon = view.traffic.forecast, view.horizon
    hidden = np.append(view.traffic.hidden, False)[blockages.modes]
    seen = blockages._replace(modes=np.where(hidden, -1, blockages.modes))
    pressures = _pressures(forecast, horizon, seen, free_run, near)
    if view.method.branching:
        pressures = _by_user(view, view.method.branching, pressures)
    if not (hidden.any() and allowed.branching and allowed.most_leaves > 1):
        return _branch(forecast, horizon, seen, pressures, allowed)
    allowed = allowed._replace(most_leaves=allowed.most_leaves // 2)
    branching = _branch(forecast, horizon, seen, pressures, allowed)
    return _split_on_hidden(branching, forecast, blockages, hidden)


def _by_user(view: View, rule: BranchingRule, pressures: Floats) -> Floats:
    """Pressures that put the targets in the order of a user's rule."""
    seen = {one.target.id: t for t, one in enumerate(view.traffic.mixtures) if not one.hidden}
    names = list(rule(view, {name: float(pressures[t]) for name, t in seen.items()}))
    if unknown := [name for name in names if name not in seen]:
        raise InputError("branching", f"gave {unknown[0]!r}, which is no road user's id")
    ranked = np.zeros_like(pressures)
    ranked[[seen[name] for name in reversed(names)]] = np.arange(1, len(names) + 1)
    return ranked


def _split_on_hidden(
    branching: Branching, forecast: Forecast, blockages: Stacked, hidden: Bools
) -> Branching:
    """Each scenario becomes two: every hidden road user is there, or none is.

    They are at the edge of the view, so it opens on them in the first step. The tree names the
    likeliest of them as its last target, whose mode is -1 where nobody is there.
    """
    likeliest = np.where(hidden, blockages.probabilities, 0.0).argmax()
    there = blockages.probabilities[likeliest]
    joint, modes, nodes = add_target(
        branching.tree.probabilities,
        branching.modes,
        branching.tree.nodes,
        np.array([there, 1 - there]),
        np.array([[0, 1], [1, 0]]),
    )
    modes[:, -1] *= -1
    applies = branching.applies.repeat(2, axis=0)
    applies[1::2, hidden] = False
    return Branching(
        np.append(branching.targets, forecast.target_of(blockages.modes[likeliest])),
        Tree(joint, nodes),
        modes,
        applies,
        branching.slots,
        Signal(*(field.repeat(2, axis=0) for field in branching.signal)),
        np.where(hidden, blockages.probabilities / there, branching.chances),
    )


@compiled
def _branch(
    forecast: Forecast,
    horizon: Horizon,
    blockages: Stacked,
    pressures: Floats,
    allowed: _Allowed,
) -> Branching:
    targets = _most_pressing(pressures, forecast.first, allowed.most_leaves)
    steps = len(horizon.steps) - 1
    joint, modes, nodes = np.ones(1), np.zeros((1, 0), np.int64), np.arange(steps).reshape(1, steps)
    leaders, shares = np.zeros(len(forecast.probabilities), np.int64), np.ones(forecast.first[-1])
    feedback = allowed.target_feedback
    for slot, target in enumerate(targets):
        first, end = forecast.first[target], forecast.first[target + 1]
        own, means = forecast.probabilities[first:end], forecast.means[first:end]
        parting = _told_apart(forecast, target, horizon, allowed)
        groups = merge_modes(own, means, parting, allowed.most_leaves)
        joint, modes, nodes = add_target(joint, modes, nodes, groups.probabilities, groups.parting)
        for s in range(len(joint)):
            modes[s, slot] = groups.kept[modes[s, slot]]
        for j in range(len(own)):
            leaders[first + j], shares[first + j] = groups.leaders[j], groups.shares[j]
        # K acts on the distance from a scenario's one mean, which merged modes do not have.
        feedback = feedback and len(groups.kept) == len(own)

    applies = np.ones((len(joint), len(blockages.modes)), np.bool_)
    slots, chances = np.full(len(blockages.modes), -1), blockages.probabilities.copy()
    for slot, target in enumerate(targets):
        for r, mode in enumerate(blockages.modes):
            if forecast.first[target] <= mode < forecast.first[target + 1]:
                slots[r] = slot if feedback else -1
                for s in range(len(joint)):
                    applies[s, r] = modes[s, slot] == leaders[mode]
                    chances[r] = chances[r] if applies[s, r] else shares[mode]
    signal = _signal(forecast, targets[: len(targets) * feedback], modes, horizon)
    return Branching(targets, Tree(joint, nodes), modes, applies, slots, signal, chances)


@compiled
def _pressures(
    forecast: Forecast, horizon: Horizon, blockages: Stacked, free_run: Floats, near: float
) -> Floats:
    """For each target, how deep the free run goes into its blockages, or within `near` of them."""
    pressures, times = np.zeros(len(forecast.first) - 1), horizon.steps
    for r, mode in enumerate(blockages.modes):
        if mode < 0 or blockages.ranks[r] == Rank.COMFORT.value:
            continue
        from_yielding = from_going = -math.inf
        for j, time in enumerate(horizon.samples):
            k = step_of(times, time)
            share = (time - times[k]) / (times[k + 1] - times[k])
            free = free_run[k] + share * (free_run[k + 1] - free_run[k])
            from_yielding = max(from_yielding, free - blockages.regions[r, j, LOW])
            from_going = max(from_going, blockages.regions[r, j, HIGH] - free)
        target, depth = 0, max(min(from_yielding, from_going) + near, 0.0)
        while forecast.first[target + 1] <= mode:
            target += 1
        pressures[target] += depth * math.sqrt(forecast.probabilities[mode])
    return pressures


@compiled
def _most_pressing(pressures: Floats, first: Ints, most_leaves: int) -> Ints:
    """The targets, in their order, that press hardest of those whose modes still fit the tree.

    One that has more modes than the tree has leaves is merged, and takes the whole tree.
    """
    chosen, leaves, counts = np.zeros(len(pressures), np.bool_), 1, first[1:].copy()
    for target in range(len(counts)):
        counts[target] = min(first[target + 1] - first[target], max(most_leaves, 2))
    for _ in range(_MAX_TARGETS):
        best, most = -1, 0.0
        for target, pressure in enumerate(pressures):
            fits = leaves * counts[target] <= most_leaves
            if pressure > most and fits and not chosen[target]:
                best, most = target, pressure
        if best >= 0:
            chosen[best], leaves = True, leaves * counts[best]
    return chosen.nonzero()[0]


@compiled
def _told_apart(forecast: Forecast, target: int, horizon: Horizon, allowed: _Allowed) -> Ints:
    """(J, J): the step from which two modes differ, in their positions or in their velocities.

    A tracker measures both, and braking shows in the speed long before it does in the position.
    The spread of a velocity is that of the position, over the time in which it has built up.
    """
    means, covariances = _at_steps(forecast, target, horizon)
    velocities, spreads, times = means.copy(), covariances.copy(), horizon.samples
    for j, k, a in np.ndindex(means.shape):
        end = horizon.ends[k + 1]
        velocities[j, k, a] -= forecast.means[forecast.first[target] + j, end - 1, a]
        velocities[j, k, a] /= times[end] - times[end - 1]
        for b in range(2):
            spreads[j, k, a, b] /= times[end] ** 2
    steps = parting_steps(means, covariances, allowed.beta)
    by_velocity = parting_steps(velocities, spreads, allowed.beta)
    for i, j in np.ndindex(steps.shape):
        steps[i, j] = min(int(steps[i, j]), int(by_velocity[i, j]))
    if not (allowed.branching and allowed.tree):
        steps.fill(steps.max() if allowed.branching else means.shape[1])
    return steps


@compiled
def _at_steps(forecast: Forecast, target: int, horizon: Horizon) -> tuple[Floats, Floats]:
    """A target's means (J, N, 2) and covariances (J, N, 2, 2) at steps 1..N."""
    first, steps = forecast.first[target], len(horizon.ends) - 1
    count = forecast.first[target + 1] - first
    means, covariances = np.empty((count, steps, 2)), np.empty((count, steps, 2, 2))
    for j, k, a in np.ndindex(means.shape):
        means[j, k, a] = forecast.means[first + j, horizon.ends[k + 1], a]
        for b in range(2):
            covariances[j, k, a, b] = forecast.covariances[first + j, horizon.ends[k + 1], a, b]
    return means, covariances


@compiled
def _signal(forecast: Forecast, targets: Ints, modes: Ints, horizon: Horizon) -> Signal:
    """The paper's Markov model, changed so that each step keeps the predictor's covariance.

    The paper adds noise on top of a perfect correlation. Here consecutive steps correlate as in
    a random walk, ρ = √(t_k / t_{k+1}), and the noise makes up the rest: G = √(1 - ρ²) √Σ_{k+1}.
    """
    times, shape = horizon.steps, (len(modes), len(horizon.steps) - 1, 2 * len(targets))
    signal = Signal(np.zeros(shape), np.zeros((*shape, shape[2])), np.zeros((*shape, shape[2])))
    for slot, target in enumerate(targets):
        means, covariances = _at_steps(forecast, target, horizon)
        transition, noise = markov_matrices(covariances, 0.0)
        # Without noise, the first G is √Σ_1 and the transitions carry it on to √Σ_{k+1}.
        for j, k, a, b in np.ndindex(noise.shape):
            for c in range(2 if k else 0):
                noise[j, k, a, b] += transition[j, k, a, c] * noise[j, k - 1, c, b]
        for j, k, a, b in np.ndindex(noise.shape):
            transition[j, k, a, b] *= math.sqrt(times[k] / times[k + 1])
            noise[j, k, a, b] *= math.sqrt(1 - times[k] / times[k + 1])
        place_target(signal, slot, modes, means, transition, noise)
    return signal
