"""How modes and branches are drawn, in the report and in RViz alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

MODE_COLOURS = ("#ffb454", "#3ddbb5", "#f27bd0", "#b39dff", "#d7e75c", "#ff8a75")
EGO_COLOUR = "#5cb3ff"
STATUS_COLOURS = {
    Status.OPTIMAL: "#4cc38a",
    Status.FEASIBLE: "#a8d45a",
    Status.RELAXED: "#ffb454",
    Status.INFEASIBLE: "#ff6369",
    Status.TIMEOUT: "#f27bd0",
    Status.FAILED: "#ff6369",
}
SIGNAL_COLOURS = {
    SignalState.RED: "#ff3b41",
    SignalState.RED_AMBER: "#ff7a2e",
    SignalState.AMBER: "#ffc21a",
    SignalState.GREEN: "#2fd671",
    SignalState.OFF: "#566173",
    SignalState.UNKNOWN: "#b39dff",
}
CONFIDENCE = 0.95
MAX_MIXTURES = 12
"""Modes are drawn for so many targets: those that the policy branches on, then the nearest."""

Slots = Mapping[str, Sequence[int]]
"""For each target, the colour slot of each of its modes."""


class ModeTracker:
    """Keeps a manoeuvre in one colour slot, although predictors reorder their modes."""

    def __init__(self) -> None:
        self._reaches: dict[str, Floats] = {}
        """For each target, (slots, 2): from it to the end of the last mode that held each slot."""

    def step(self, prediction: Prediction) -> Slots:
        """Give each mode the slot whose last mode led most nearly the same way."""
        slots, reaches = {}, {}
        for mixture in prediction.mixtures:
            name = mixture.target.id
            reach = mixture.means[:, -1] - mixture.target.position
            known = self._reaches.get(name, np.empty((0, 2)))
            # Under the root, a mode that stays keeps its slot however far the others jump.
            distances = np.sqrt(np.linalg.norm(reach[:, None] - known, axis=-1))
            distances *= 0.1 + mixture.probabilities[:, None]
            fresh = max(len(reach) - len(known), 0)
            # A fresh slot suits all modes alike; the tiny term fills fresh slots in order.
            spare = -1e-9 * np.outer(np.arange(len(reach)), np.arange(fresh))
            _, chosen = linear_sum_assignment(np.hstack([distances, spare]))
            reaches[name] = np.vstack([known, np.zeros((fresh, 2))])
            reaches[name][chosen] = reach
            slots[name] = chosen.tolist()
        self._reaches = reaches
        return slots


def slot_colour(slot: int | None) -> str:
    """A slot's colour; the ego's for a branch that belongs to no mode."""
    return EGO_COLOUR if slot is None else MODE_COLOURS[slot % len(MODE_COLOURS)]


def branch_slots(plan: Plan, slots: Slots) -> list[int | None]:
    """Each branch's slot: that of its mode of the first target on which the branches differ."""
    for index, target in enumerate(plan.targets):
        modes = [branch.modes[index] for branch in plan.branches]
        if len(set(modes)) > 1:
            known = slots.get(target, ())
            return [known[mode] if 0 <= mode < len(known) else mode for mode in modes]
    return [None] * len(plan.branches)


def branching_points(plan: Plan) -> list[tuple[int, int]]:
    """(branch, step) of each state at which branches that were one go separate ways."""
    points = []
    for step in range(len(plan.step_times) - 1):
        # For each parent node, its child nodes and the first branch through each.
        families: dict[int, dict[int, int]] = {}
        for number, branch in enumerate(plan.branches):
            parent = int(branch.nodes[step - 1]) if step else -1
            families.setdefault(parent, {}).setdefault(int(branch.nodes[step]), number)
        points += [(min(family.values()), step) for family in families.values() if len(family) > 1]
    return points


def ellipses(covariances: Floats) -> Floats:
    """(..., 3): the semi-axes and the major axis's angle of (..., 2, 2) confidence ellipses."""
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    variances = np.maximum(np.stack([mean + spread, mean - spread], axis=-1), 0.0)
    axes = np.sqrt(-2 * math.log(1 - CONFIDENCE) * variances)
    return np.concatenate([axes, np.arctan2(2 * xy, xx - yy)[..., None] / 2], axis=-1)


def spread_steps(count: int, most: int) -> Ints:
    """At most `most` evenly spaced indices below `count`, ending on the last."""
    return np.arange(count - 1, -1, -math.ceil(count / most))[::-1]


def mixtures_shown(
    prediction: Prediction | None, plan: Plan | None, ego: Vehicle | None
) -> list[Mixture]:
    """The mixtures to draw, cut off where the plan ends, but no sooner than 2 s ahead."""
    if prediction is None:
        return []
    horizon = max(plan.step_times[-1] if plan and plan.step_times else 0.0, 2.0)
    steps = max(round(horizon / prediction.dt), 1)

    def rank(mixture: Mixture) -> tuple[bool, float]:
        target = mixture.target
        distance = math.hypot(target.x - ego.x, target.y - ego.y) if ego else 0.0
        return plan is None or target.id not in plan.targets, distance

    return [
        replace(
            mixture,
            means=mixture.means[:, :steps],
            covariances=mixture.covariances[:, :steps],
            headings=mixture.headings[:, :steps],
        )
        for mixture in sorted(prediction.mixtures, key=rank)[:MAX_MIXTURES]
    ]
