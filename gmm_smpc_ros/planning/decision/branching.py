"""Which targets the policy branches on and feeds back, and the tree and signal that follow."""

from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.blockages.blockage import HIGH, LOW, Rank, Stacked
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.scenario_tree import build_tree, separation_steps, stack_signal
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
    """(S, T): each scenario's modes, counted within their targets."""
    applies: Bools
    """(S, Q): whether a mode constrains a scenario. Those of the other targets constrain all."""
    slot: Ints
    """(Q,): the place of a mode's target in the signal; -1 if it is not fed back."""
    signal: Signal


def most_pressing(view: View, blockages: Stacked, free_run: Floats) -> list[int]:
    """The targets that stand most in the way of the ego's (N + 1,) distances on an empty road."""
    forecast, settings = view.traffic.forecast, view.settings
    own = (blockages.modes >= 0) & (blockages.ranks < Rank.COMFORT)
    if not own.any():
        return []
    regions, modes = blockages.regions[own], blockages.modes[own]
    free = np.interp(view.horizon.samples, view.horizon.steps, free_run)
    # How far the free run is from yielding or from going first, whichever is nearer.
    depth = np.minimum(
        (free - regions[..., LOW]).max(axis=1), (regions[..., HIGH] - free).max(axis=1)
    )
    near = 2 * settings.half_length + settings.time_gap * view.corridor.start.speed
    pressure = np.maximum(depth + near, 0.0) * np.sqrt(forecast.probabilities[modes])
    totals = np.bincount(np.searchsorted(forecast.first, modes, side="right") - 1, pressure)
    chosen: list[int] = []
    leaves = 1
    for target in np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]:
        count = forecast.first[target + 1] - forecast.first[target]
        if len(chosen) < _MAX_TARGETS and leaves * count <= view.parameters.max_branches:
            chosen.append(int(target))
            leaves *= count
    return sorted(chosen)


def branch_on(
    targets: list[int], forecast: Forecast, horizon: Horizon, parameters: PlannerParameters
) -> Branching:
    """The tree and the signal for these targets."""
    times, ends, steps = horizon.steps, horizon.ends[1:], len(horizon.ends) - 1
    own = [forecast.modes_of(target) for target in targets]
    means = [forecast.means[modes, ends] for modes in own]
    covariances = [forecast.covariances[modes, ends] for modes in own]
    separations = [_told_apart(forecast, modes, horizon, parameters.beta) for modes in own]
    if not parameters.uses("branching"):
        separations = [np.full_like(pairs, steps) for pairs in separations]
    elif not parameters.uses("tree"):
        separations = [np.full_like(pairs, pairs.max()) for pairs in separations]
    tree, modes = build_tree([forecast.probabilities[modes] for modes in own], separations, steps)

    applies = np.ones((len(modes), len(forecast.probabilities)), dtype=np.bool_)
    slot = np.full(len(forecast.probabilities), -1)
    for place, its_modes in enumerate(own):
        applies[:, its_modes] = modes[:, [place]] == np.arange(len(means[place]))
        slot[its_modes] = place
    if parameters.uses("target_feedback"):
        signal = _signal(modes, means, covariances, times)
    else:
        signal, slot = _signal(modes, [], [], times), np.full_like(slot, -1)
    return Branching(np.array(targets, dtype=np.int64), tree, modes, applies, slot, signal)


def _told_apart(forecast: Forecast, modes: slice, horizon: Horizon, beta: float) -> Ints:
    """(J, J): the step from which two modes differ, in their positions or in their velocities.

    A tracker measures both, and braking shows in the speed long before it does in the position.
    The spread of a velocity is that of the position, over the time in which it has built up.
    """
    ends, samples = horizon.ends[1:], horizon.samples
    means, covariances = forecast.means[modes], forecast.covariances[modes, ends]
    velocities = (means[:, ends] - means[:, ends - 1]) / (samples[ends] - samples[ends - 1])[
        :, None
    ]
    spreads = covariances / (samples[ends] ** 2)[:, None, None]
    by_position = separation_steps(means[:, ends], covariances, beta)
    return np.minimum(by_position, separation_steps(velocities, spreads, beta))


def _signal(modes: Ints, means: list[Floats], covariances: list[Floats], times: Floats) -> Signal:
    """The paper's Markov model, changed so that each step keeps the predictor's covariance.

    The paper adds noise on top of a perfect correlation. Here consecutive steps correlate as in
    a random walk, ρ = √(t_k / t_{k+1}), and the noise makes up the rest: G = √(1 - ρ²) √Σ_{k+1}.
    """
    signal = stack_signal(modes, means, covariances, 0.0, len(times) - 1)
    if means:
        # Without noise, the first G is √Σ_1 and the transitions carry it on to √Σ_{k+1}.
        for k in range(1, len(times) - 1):
            signal.noise[:, k] = signal.transition[:, k] @ signal.noise[:, k - 1]
        rho_squared = (times[:-1] / times[1:])[:, None, None]
        signal.transition[:] *= np.sqrt(rho_squared)
        signal.noise[:] *= np.sqrt(1 - rho_squared)
    return signal
