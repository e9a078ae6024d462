"""A problem ready for a solver, and the way back from its policy to the map."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.solvers.problem import Policy, Problem
from gmm_smpc_ros.world.plan import Branch


@dataclass(frozen=True, eq=False)
class Assembled:
    """One tick's problem, in whichever frame its formulation chose."""

    problem: Problem
    hard: Bools
    """(C,): the rows that a feasible plan must meet."""
    times: Floats
    """(N + 1,)."""
    targets: tuple[str, ...]
    """The ids of the T targets that the tree branches on."""
    modes: Ints
    """(S, T)."""
    to_map: Callable[[Floats], tuple[Floats, Floats]]
    """Turns states (..., 4) into the map frame, and gives the angle by which their errors turn."""
    eased: Floats | float = 0.0
    """(C,): by how much each row asks for less than a feasible plan must give."""
    constant: float = 0.0
    """The part of the cost that no policy changes."""
    describe: Callable[[int, float], str] = lambda row, by: f"row {row} is missed by {by:.3g}"
    """Says in words that a row is missed by so much."""

    def violation(self, policy: Policy) -> float:
        """By how much the policy misses its worst hard row; 0 if it meets them all."""
        return float((self.eased - policy.margins).max(where=self.hard, initial=0.0))

    def worst(self, policy: Policy) -> str:
        """The same, in words."""
        misses = np.where(self.hard, self.eased - policy.margins, -np.inf)
        return self.describe(int(misses.argmax()), float(misses.max()))

    def branches(self, policy: Policy) -> tuple[Branch, ...]:
        """The policy's scenarios, in the map frame."""
        tree, noise = self.problem.tree, self.problem.dynamics.noise
        count, steps = tree.nodes.shape
        states, angles = self.to_map(policy.states)
        covariances, gains = _turned(policy.covariances, policy.disturbance_gain, noise, angles)
        # The tree may branch on targets, the last ones, without feeding them back.
        target_gains = np.zeros((count, steps, 2, 2 * len(self.targets)))
        target_gains[..., : policy.signal_gain.shape[-1]] = policy.signal_gain
        return tuple(
            Branch(
                float(tree.probabilities[s]),
                tuple(self.modes[s].tolist()),
                tree.nodes[s],
                states[s],
                policy.inputs[s],
                covariances[s],
                gains[s],
                target_gains[s],
            )
            for s in range(count)
        )


@compiled
def _turned(
    covariances: Floats, gains: Floats, noise: Floats, angles: Floats
) -> tuple[Floats, Floats]:
    """A policy's covariances and M, as a branch has them.

    The policy's M acts on unit disturbances in the problem's frame, and a branch's on disturbances
    in the state's own units in the map's.
    """
    covariances, gains = covariances.copy(), gains.copy()
    for s, k in np.ndindex(angles.shape):
        cos, sin, own = math.cos(angles[s, k]), math.sin(angles[s, k]), covariances[s, k]
        _turn_columns(own[:, :], cos, sin)
        _turn_columns(own[:, :].T, cos, sin)
        if k:
            answers = gains[s, :, 4 * (k - 1) : 4 * k]
            for row, i in np.ndindex(answers.shape):
                answers[row, i] /= noise[k - 1, i] or 1.0
            _turn_columns(answers, cos, sin)
    return covariances, gains


@compiled
def _turn_columns(matrix: Floats, cos: float, sin: float) -> None:
    """Turn the first two, which are of the position."""
    for row in range(len(matrix)):
        along, across = matrix[row, 0], matrix[row, 1]
        matrix[row, 0], matrix[row, 1] = cos * along - sin * across, sin * along + cos * across
