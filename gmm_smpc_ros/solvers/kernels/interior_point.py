"""A primal-dual interior-point iteration on the working set, with Mehrotra's corrector.

Each cone asks that `vector + violation · e` be its slack s, whose dual is z. The violation of a
soft row is at least 0, and its dual is the headroom `penalty - z[0]`. A hard row has neither.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels import cones, newton
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import add, dot, kernel, put
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.working_set import WorkingSet

VECTOR, SLACK, DUAL = 0, 1, 2
LAG = 3  # The part of z whose force the policy has not yet followed: the dual residual.
VIOLATION, HEADROOM = 0, 1


class Iterate(NamedTuple):
    """The state of n cones, or a step of it."""

    cones: Floats
    """(4, n, W), indexed by VECTOR, SLACK, DUAL and LAG."""
    soft: Floats
    """(2, n), indexed by VIOLATION and HEADROOM. Both are 0 for a hard row."""


@kernel
def shortfall(point: Iterate, penalties: Floats, compliances: Floats) -> float:
    """About what it will cost to mend the worst row: the scale for `recentre`."""
    worst = 0.0
    for i in range(len(penalties)):
        vector = point.cones[VECTOR, i]
        depth = math.sqrt(dot(vector[1:], vector[1:])) - vector[0] - point.soft[VIOLATION, i]
        if depth > 0:
            worst = max(worst, depth * min(depth / compliances[i] ** 2, penalties[i]))
    return worst


@kernel
def recentre(point: Iterate, penalties: Floats, compliances: Floats, centre: float) -> None:
    """Move every cone inside, until its complementarity is about `centre` or more.

    This both starts the method and resumes it when rows join, whose duals are 0.
    """
    for i in range(len(penalties)):
        slack, dual, lag = point.cones[SLACK, i], point.cones[DUAL, i], point.cones[LAG, i]
        put(slack, 1.0, point.cones[VECTOR, i])
        radius = math.sqrt(dot(slack[1:], slack[1:]))
        room = max(slack[0] + point.soft[VIOLATION, i] - radius, 0.0)
        push = min(centre / (room + math.sqrt(centre) * compliances[i]), penalties[i] / 2)
        if penalties[i] < math.inf:
            if dual[0] + 2 * push > penalties[i]:
                shrink = 1 - (penalties[i] - 2 * push) / dual[0]
                add(lag, -shrink, dual)
                put(dual, 1 - shrink, dual)
            point.soft[HEADROOM, i] = penalties[i] - dual[0] - push
            point.soft[VIOLATION, i] += centre / point.soft[HEADROOM, i]
        dual[0] += push
        lag[0] += push
        slack[0] = radius + max(room + centre / dual[0], 1e-12 * radius)


@kernel
def iterate(
    model: CostModel, working: WorkingSet, point: Iterate, change: Variables
) -> tuple[float, float]:
    """Take one step, adding to the policy's `change`. Returns its length, and the gap after it.

    The residuals shrink by the same share as the length. A length of 0 is a breakdown.
    """
    count = point.soft.shape[1]
    gap = _gap(point, point, 0.0)
    softness, tolerances, pairs = np.zeros(count), np.empty(count), count
    for i in range(count):
        tolerances[i] = 0.01 * gap / count / point.cones[DUAL, i, 0]
        if point.soft[HEADROOM, i] > 0:
            softness[i] = point.soft[VIOLATION, i] / point.soft[HEADROOM, i]
            pairs += 1
    scaling = cones.find_scaling(point.cones[SLACK], point.cones[DUAL])
    for ridge in (1e-15, 1e-13, 1e-11, 1e-8):
        system, definite = newton.factorise(model, working, scaling, softness, ridge)
        if definite:
            break
    else:
        return 0.0, gap
    aims, soft_aims = np.zeros(point.cones[DUAL].shape), np.zeros(count)
    for corrected in range(2):
        targets = _targets(point, aims, soft_aims)
        policy_step, effects, dual_steps = newton.solve(
            model, working, system, scaling, targets, point.cones[LAG], tolerances
        )
        step = _complete_step(point, effects, dual_steps, soft_aims, softness)
        longest = _longest_step(point, step)
        if not corrected:
            progress = max(_gap(point, step, min(longest, 1.0)) / gap, 0.0)
            centre = progress**3 * gap / pairs
            aims = cones.corrected_targets(
                scaling, point.cones[DUAL], step.cones[SLACK], dual_steps, centre
            )
            _correct_soft(point, step, centre, soft_aims)
    length = min(1.0, longest * (1 - min(max(progress, 0.002), 0.03)))
    new_gap = _gap(point, step, length)
    if not 0 < new_gap < math.inf:
        return 0.0, gap
    tree.solve_backward(working.segments, model.m_size, system.m_factor, policy_step.m)
    add(change.y.reshape(-1), length, policy_step.y.reshape(-1))
    add(change.m.reshape(-1), length, policy_step.m.reshape(-1))
    add(point.cones.reshape(-1), length, step.cones.reshape(-1))
    add(point.soft.reshape(-1), length, step.soft.reshape(-1))
    return length, new_gap


@kernel
def _targets(point: Iterate, aims: Floats, soft_aims: Floats) -> Floats:
    """The right side of the cones' equations. The slack and the violation cancel out of it."""
    targets = aims.copy()
    for i in range(len(targets)):
        add(targets[i], -1.0, point.cones[VECTOR, i])
        targets[i, 0] -= soft_aims[i]
    return targets


@kernel
def _complete_step(
    point: Iterate, effects: Floats, dual_steps: Floats, soft_aims: Floats, softness: Floats
) -> Iterate:
    step = Iterate(np.empty(point.cones.shape), np.zeros(point.soft.shape))
    for i in range(len(effects)):
        put(step.cones[VECTOR, i], 1.0, effects[i])
        put(step.cones[DUAL, i], 1.0, dual_steps[i])
        put(step.cones[LAG, i], -1.0, point.cones[LAG, i])
        slack_step = step.cones[SLACK, i]
        put(slack_step, 1.0, point.cones[VECTOR, i])
        add(slack_step, -1.0, point.cones[SLACK, i])
        add(slack_step, 1.0, effects[i])
        if point.soft[HEADROOM, i] > 0:
            violation = soft_aims[i] + softness[i] * dual_steps[i, 0]
            step.soft[VIOLATION, i] = violation - point.soft[VIOLATION, i]
            step.soft[HEADROOM, i] = -dual_steps[i, 0]
            slack_step[0] += violation
    return step


@kernel
def _correct_soft(point: Iterate, step: Iterate, centre: float, soft_aims: Floats) -> None:
    for i in range(len(soft_aims)):
        if point.soft[HEADROOM, i] > 0:
            second_order = step.soft[VIOLATION, i] * step.soft[HEADROOM, i]
            soft_aims[i] = (centre - second_order) / point.soft[HEADROOM, i]


@kernel
def _longest_step(point: Iterate, step: Iterate) -> float:
    longest = math.inf
    for i in range(point.soft.shape[1]):
        for part in (SLACK, DUAL):
            longest = min(longest, cones.longest_step(point.cones[part, i], step.cones[part, i]))
        for part in (VIOLATION, HEADROOM):
            if step.soft[part, i] < 0:
                longest = min(longest, -point.soft[part, i] / step.soft[part, i])
    return longest


@kernel
def _gap(point: Iterate, step: Iterate, length: float) -> float:
    """The complementarity after a step of this length."""
    slacks, duals = point.cones[SLACK].reshape(-1), point.cones[DUAL].reshape(-1)
    slack_steps, dual_steps = step.cones[SLACK].reshape(-1), step.cones[DUAL].reshape(-1)
    gap = 0.0
    for j in range(len(slacks)):
        gap += (slacks[j] + length * slack_steps[j]) * (duals[j] + length * dual_steps[j])
    for i in range(point.soft.shape[1]):
        violation = point.soft[VIOLATION, i] + length * step.soft[VIOLATION, i]
        gap += violation * (point.soft[HEADROOM, i] + length * step.soft[HEADROOM, i])
    return gap
