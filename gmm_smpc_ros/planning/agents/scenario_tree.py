"""When the targets' modes can be told apart, and the tree of inputs that follows from it."""

import math
from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.target_model import markov_model
from gmm_smpc_ros.solvers.problem import Signal, Tree

_GOLDEN = (math.sqrt(5) - 1) / 2


def separation_steps(means: Floats, covariances: Floats, beta: float) -> Ints:
    """For each pair of modes, the first step from which their β-ellipses stay disjoint, (J, J).

    `means` (J, N, 2) and `covariances` (J, N, 2, 2) are at steps 1..N. A pair that never parts
    gets N, and the diagonal is 0. The largest entry is the paper's k̄.
    """
    return parting_steps(
        np.array(means, dtype=np.float64, order="C"),
        np.array(covariances, dtype=np.float64, order="C"),
        float(beta),
    )


def build_tree(
    probabilities: Sequence[Floats], separations: Sequence[Ints], horizon: int
) -> tuple[Tree, Ints]:
    """The tree over the joint modes of T targets, and each scenario's modes, (S, T).

    Modes share a node for as long as a chain of pairs not yet separated connects them.
    """
    joint, modes = np.ones(1), np.zeros((1, 0), dtype=np.int64)
    nodes = np.arange(horizon, dtype=np.int64).reshape(1, horizon)
    for own, separation in zip(probabilities, separations):
        joint, modes, nodes = add_target(
            joint,
            modes,
            nodes,
            np.array(own, np.float64),
            np.array(separation, np.int64, order="C"),
        )
    return Tree(joint, nodes), modes


def stack_signal(
    modes: Ints,
    means: Sequence[Floats],
    covariances: Sequence[Floats],
    noise_std: float,
    horizon: int,
) -> Signal:
    """The positions of T targets as one signal of 2 T numbers, for the scenarios `modes` (S, T).

    `means` and `covariances` are at steps 1..N.
    """
    shape = (len(modes), horizon, 2 * len(means))
    signal = Signal(np.zeros(shape), np.zeros((*shape, shape[2])), np.zeros((*shape, shape[2])))
    for target, (mean, covariance) in enumerate(zip(means, covariances)):
        model = markov_model(covariance, noise_std)
        place_target(signal, target, modes, np.array(mean, np.float64, order="C"), *model)
    return signal


@compiled
def place_target(
    signal: Signal, target: int, modes: Ints, means: Floats, transition: Floats, noise: Floats
) -> None:
    """Write one target's two numbers of the signal, in each scenario from that scenario's mode."""
    for s, k, i in np.ndindex(len(modes), means.shape[1], 2):
        mode, row = modes[s, target], 2 * target + i
        # Step 0 stays at zero: it is the same in all scenarios, so the centre cancels it.
        signal.mean[s, k, row] = means[mode, k - 1, i] if k else 0.0
        for j in range(2):
            signal.transition[s, k, row, 2 * target + j] = transition[mode, k, i, j]
            signal.noise[s, k, row, 2 * target + j] = noise[mode, k, i, j]


@compiled
def parting_steps(means: Floats, covariances: Floats, beta: float) -> Ints:
    """`separation_steps`, for compiled code."""
    count, horizon = means.shape[0], means.shape[1]
    steps = np.zeros((count, count), dtype=np.int64)
    for i in range(count):
        for j in range(i):
            k = horizon - 1
            while k >= 0 and _disjoint(
                means[i, k], covariances[i, k], means[j, k], covariances[j, k], beta
            ):
                k -= 1
            steps[i, j] = steps[j, i] = min(k + 2, horizon)
    return steps


@compiled(error_model="numpy")
def _disjoint(mean_a: Floats, a: Floats, mean_b: Floats, b: Floats, beta: float) -> bool:
    """Whether `s (1 - s) dᵀ (s A + (1 - s) B)⁻¹ d`, concave on [0, 1], exceeds β anywhere."""
    dx, dy = mean_a[0] - mean_b[0], mean_a[1] - mean_b[1]
    low, high = 0.0, 1.0
    for _ in range(40):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        at_left, at_right = _blend(dx, dy, a, b, left), _blend(dx, dy, a, b, right)
        if max(at_left, at_right) > beta:
            return True
        if at_left < at_right:
            low = left
        else:
            high = right
    return False


@compiled(error_model="numpy")
def _blend(dx: float, dy: float, a: Floats, b: Floats, s: float) -> float:
    xx = s * a[0, 0] + (1 - s) * b[0, 0]
    xy = s * a[0, 1] + (1 - s) * b[0, 1]
    yy = s * a[1, 1] + (1 - s) * b[1, 1]
    return s * (1 - s) * (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)


@compiled
def add_target(
    joint: Floats, modes: Ints, nodes: Ints, probabilities: Floats, separation: Ints
) -> tuple[Floats, Ints, Ints]:
    """Split each scenario into one for each mode of a further target."""
    count, targets, horizon = len(probabilities), modes.shape[1], nodes.shape[1]
    scenarios = len(joint) * count
    new_joint = np.empty(scenarios)
    new_modes = np.empty((scenarios, targets + 1), dtype=np.int64)
    new_nodes = np.empty((scenarios, horizon), dtype=np.int64)
    for s in range(scenarios):
        new_joint[s] = joint[s // count] * probabilities[s % count]
        new_modes[s, targets] = s % count
        for target in range(targets):
            new_modes[s, target] = modes[s // count, target]
    total = 0
    for k in range(horizon):
        groups = _groups(separation, k)
        for s in range(scenarios):
            twin = 0
            while (
                nodes[twin // count, k] != nodes[s // count, k]
                or groups[twin % count] != groups[s % count]
            ):
                twin += 1
            new_nodes[s, k] = total if twin == s else new_nodes[twin, k]
            total += twin == s
    return new_joint, new_modes, new_nodes


@compiled
def _groups(separation: Ints, step: int) -> Ints:
    """A label for each mode, equal for those that are still connected at `step`."""
    count = len(separation)
    groups = np.empty(count, dtype=np.int64)
    for i in range(count):
        groups[i] = i
        for j in range(i):
            if separation[i, j] > step:
                merged = groups[i]
                for member in range(i + 1):
                    if groups[member] == merged:
                        groups[member] = groups[j]
    return groups
