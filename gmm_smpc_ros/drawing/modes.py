"""What there is to tell about modes and branches: their colours, names, forks and ellipses."""

import math
from collections.abc import Sequence
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.world.intentions import name_modes
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.plan import Plan

CONFIDENCE = 0.95
ABSENT = "not there"
"""The case in which a road user does not exist."""

_INKS = {
    **dict.fromkeys(("going straight", "carrying on", "setting off"), "mode_0"),
    **dict.fromkeys(("turning left", "crossing"), "mode_1"),
    **dict.fromkeys(("stopping", "standing"), "mode_2"),
    "turning right": "mode_3",
}
_CERTAIN = 0.995
"""The probability that rounds to 100 %."""
_SPARE_INKS = [f"mode_{number}" for number in (4, 5, 3, 1, 2, 0)]


class Case(NamedTuple):
    """What a branch answers. Where the policy does not branch, the intention is empty."""

    intention: str
    ink: str


def intentions(mixture: Mixture, dt: float) -> tuple[str, ...]:
    """What each mode does, in the words that the planner uses too."""
    if mixture.intentions:
        return mixture.intentions
    means = np.array(mixture.means, np.float64, order="C")
    return name_modes(mixture.target, means, np.array(mixture.headings, np.float64, order="C"), dt)


def chances(mixture: Mixture, names: Sequence[str], own: Sequence[str]) -> list[tuple[float, Case]]:
    """Each mode with its name and its `own` ink, and being absent: the likeliest first."""
    found = list(zip((mixture.existence * mixture.probabilities).tolist(), map(Case, names, own)))
    if mixture.existence < _CERTAIN:
        found.append((1 - mixture.existence, Case(ABSENT, "ego")))
    return sorted(found, key=lambda one: -one[0])


def inks(names: Sequence[str]) -> list[str]:
    """An ink for each intention. It follows the name, since predictors reorder their modes."""
    given = {_INKS[name]: mode for mode, name in enumerate(names) if name in _INKS}
    chosen = {mode: ink for ink, mode in given.items()}
    spare = chain((ink for ink in _SPARE_INKS if ink not in given), cycle(_SPARE_INKS))
    rest = sorted((name, mode) for mode, name in enumerate(names) if mode not in chosen)
    chosen.update((mode, ink) for (_, mode), ink in zip(rest, spare))
    return [chosen[mode] for mode in range(len(names))]


def branch_modes(plan: Plan) -> tuple[str | None, list[int]]:
    """The first target on which the branches differ, if any, and its mode in each branch."""
    for index, target in enumerate(plan.targets):
        modes = [branch.modes[index] for branch in plan.branches]
        if len(set(modes)) > 1:
            return target, modes
    return None, []


def cases(plan: Plan, prediction: Prediction | None) -> list[Case]:
    """The case that each branch answers: its mode in `branch_modes`."""
    target, answered = branch_modes(plan)
    known: list[Case] = []
    absent = Case("other", "ego")
    for mixture in prediction.mixtures if prediction and target is not None else ():
        if prediction and mixture.target.id == target:
            names = intentions(mixture, prediction.dt)
            known = list(map(Case, names, inks(names)))
            absent = Case(ABSENT, "ego") if mixture.existence < 1 else absent
    if not known:
        return [Case("", "ego")] * len(plan.branches)
    return [known[mode] if 0 <= mode < len(known) else absent for mode in answered]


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
