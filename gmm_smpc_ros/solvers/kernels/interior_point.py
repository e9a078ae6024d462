"""A primal-dual interior-point method on the working set, with Mehrotra's corrector.

Each cone asks that `vector + violation · e` be its slack s, whose dual is z. The violation of a
soft row is at least 0, and its dual is the headroom `penalty - z[0]`. A hard row has neither.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels import cones, duality, newton_step, newton_system
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.clock import passed
from gmm_smpc_ros.solvers.kernels.compiled import allocating, kernel
from gmm_smpc_ros.solvers.kernels.cones import Scaling
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.newton_system import NewtonSystem
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.kernels.working_set import WorkingSet, extend

SLACK, DUAL, VECTOR = 0, 1, 2
LAG = 3  # The part of z whose force the policy has not yet followed: the dual residual.
VIOLATION, HEADROOM = 0, 1
_LONGEST_RUN = 40
_CORRECTORS = 3
"""Repeated only where the predictor shrinks the gap tenfold. Elsewhere that can diverge."""


class Iterate(NamedTuple):
    """The state of n cones, or a step of it."""

    cones: Floats
    """(4, n, W), indexed by SLACK, DUAL, VECTOR and LAG. A step has no LAG."""
    soft: Floats
    """(2, n), indexed by VIOLATION and HEADROOM. Both are 0 for a hard row."""


class Limits(NamedTuple):
    """When a descent ends."""

    gap: float
    """The complementarity to reach."""
    residual: float
    """Or else the share to which the residuals are to shrink."""
    ceiling: float
    """More than any feasible policy costs."""
    deadline: float


class _Workspace(NamedTuple):
    scaling: Scaling
    step: Iterate
    policy_step: Variables
    targets: Floats
    soft_aims: Floats
    softness: Floats
    tolerances: Floats
    vectors: Floats


@allocating
def descend(
    model: CostModel,
    working: WorkingSet,
    point: Iterate,
    earlier: Floats,
    variables: Variables,
    limits: Limits,
) -> tuple[int, float]:
    """Improve the point and the policy.

    Returns the iterations, and a lower bound on what the rows add to the cost's minimum: infinite
    if the hard rows alone add more than the ceiling. `earlier` is empty, or holds the duals at the
    end of a descent that stalled. How they have grown since may prove more than they do themselves.
    """
    system = newton_system.allocate(working, variables)
    change = Variables(np.zeros(variables.y.shape), np.zeros(variables.m.shape))
    space, duals = _allocate(point, variables), point.cones[DUAL]
    iterations, left, done = 0, 1.0, False
    while not done:
        length, gap = _iterate(model, working, system, space, point, change)
        iterations, left = iterations + 1, left * (1 - length)
        # The duals run away if there is no feasible policy, and a full step shows where to.
        for ahead in range(0 if length > 0.8 else 1 if length > 0.3 else 2):
            put(system.forces, 1.0, duals)
            add(system.forces, ahead, space.step.cones[DUAL])
            if duality.rules_out(model, working, system, limits.ceiling):
                return iterations, math.inf
        done = gap < limits.gap or left < limits.residual or length < 1e-6
        done = done or iterations == _LONGEST_RUN or passed(limits.deadline)
    extend(model, working, change)
    add(variables.y, 1.0, change.y)
    add(variables.m, 1.0, change.m)
    if left < limits.residual and gap > limits.gap:
        return iterations, 0.0
    if len(earlier):
        put(system.forces, 1.0, duals)
        add(system.forces, -1.0, earlier)
        if duality.rules_out(model, working, system, limits.ceiling):
            return iterations, math.inf
    put(system.forces, 1.0, duals)
    return iterations, duality.least_addition(model, working, system)


@allocating
def _allocate(point: Iterate, variables: Variables) -> _Workspace:
    _, count, width = point.cones.shape
    return _Workspace(
        Scaling(np.empty(count), np.empty((count, width)), np.empty(count)),
        Iterate(np.empty((LAG, count, width)), np.zeros(point.soft.shape)),
        Variables(np.zeros(variables.y.shape), np.zeros(variables.m.shape)),
        np.empty((count, width)),
        np.empty(count),
        np.empty(count),
        np.empty(count),
        np.empty((4, width)),
    )


@kernel
def _iterate(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    space: _Workspace,
    point: Iterate,
    change: Variables,
) -> tuple[float, float]:
    """Take one step, adding to the policy's `change`. Returns its length, and the gap after it.

    The residuals shrink by the same share as the length. A length of 0 is a breakdown.
    """
    step, gap = space.step, _gap(point, point, 0.0)
    pairs = _prepare(point, gap, space)
    ridge = 1e-15
    while not newton_system.factorise(model, working, space.scaling, space.softness, ridge, system):
        ridge *= 100
        if ridge > 1e-6:
            return 0.0, gap
    right_side = (space.targets, point.cones[LAG], space.tolerances)
    result = (space.policy_step, step.cones[VECTOR], step.cones[DUAL])
    progress = 0.0
    for attempt in range(1 + _CORRECTORS):
        _subtract_vectors(point, space)
        newton_step.solve(model, working, system, space.scaling, right_side, result)
        longest = _complete_step(point, space)
        if attempt == 0:
            progress = max(_gap(point, step, min(longest, 1.0)) / gap, 0.0)
        elif progress > 0.1 or attempt == _CORRECTORS:
            break
        _correct(point, progress**3 * gap / pairs, space)
    length = min(1.0, longest * (1 - min(max(progress / 10, 0.002), 0.03)))
    new_gap = _gap(point, step, length)
    if not 0 < new_gap < math.inf:
        return 0.0, gap
    tree.solve_backward(working.segments, model.m_size, system.m_factor, space.policy_step.m)
    add(change.y, length, space.policy_step.y)
    add(change.m, length, space.policy_step.m)
    add(point.cones[:LAG], length, step.cones)
    put(point.cones[LAG], 1 - length, point.cones[LAG])
    add(point.soft, length, step.soft)
    return length, new_gap


@kernel
def _prepare(point: Iterate, gap: float, space: _Workspace) -> int:
    """Set up the predictor's equations. Returns the number of complementary pairs."""
    cones.find_scaling(point.cones[SLACK], point.cones[DUAL], space.scaling)
    clear(space.targets)
    count = pairs = len(space.softness)
    for i in range(count):
        space.tolerances[i] = 0.01 * gap / count / point.cones[DUAL, i, 0]
        space.softness[i] = space.soft_aims[i] = 0.0
        if point.soft[HEADROOM, i] > 0:
            space.softness[i] = point.soft[VIOLATION, i] / point.soft[HEADROOM, i]
            pairs += 1
    return pairs


@kernel
def _correct(point: Iterate, centre: float, space: _Workspace) -> None:
    """Aim at the complementarity `centre`, allowing for the last step's second-order terms."""
    step, duals = space.step, point.cones[DUAL]
    for i in range(len(duals)):
        cones.correct(
            space.targets[i], space.scaling, i, duals[i], step.cones, centre, space.vectors
        )
        if point.soft[HEADROOM, i] > 0:
            second_order = step.soft[VIOLATION, i] * step.soft[HEADROOM, i]
            space.soft_aims[i] = (centre - second_order) / point.soft[HEADROOM, i]


@kernel
def _subtract_vectors(point: Iterate, space: _Workspace) -> None:
    """Complete the right side of the cones' equations. Slack and violation cancel out of it."""
    add(space.targets, -1.0, point.cones[VECTOR])
    for i in range(len(space.targets)):
        space.targets[i, 0] -= space.soft_aims[i]


@kernel
def _complete_step(point: Iterate, space: _Workspace) -> float:
    """Derive the rest of the step from G Δx and Δz. Returns how far it can go."""
    step, longest = space.step, math.inf
    for i in range(len(space.softness)):
        slack_step = step.cones[SLACK, i]
        put(slack_step, 1.0, point.cones[VECTOR, i])
        add(slack_step, -1.0, point.cones[SLACK, i])
        add(slack_step, 1.0, step.cones[VECTOR, i])
        if point.soft[HEADROOM, i] > 0:
            violation = space.soft_aims[i] + space.softness[i] * step.cones[DUAL, i, 0]
            step.soft[VIOLATION, i] = violation - point.soft[VIOLATION, i]
            step.soft[HEADROOM, i] = -step.cones[DUAL, i, 0]
            slack_step[0] += violation
        for part in (SLACK, DUAL):
            longest = min(
                longest,
                cones.longest_step(point.cones[part, i], step.cones[part, i], space.vectors[0]),
            )
        for part in (VIOLATION, HEADROOM):
            if step.soft[part, i] < 0:
                longest = min(longest, -point.soft[part, i] / step.soft[part, i])
    return longest


@kernel
def _gap(point: Iterate, step: Iterate, length: float) -> float:
    """The complementarity after a step of this length."""
    gap = 0.0
    for i in range(point.soft.shape[1]):
        slack, dual = point.cones[SLACK, i], point.cones[DUAL, i]
        gap += dot(slack, dual)
        if length:
            slack_step, dual_step = step.cones[SLACK, i], step.cones[DUAL, i]
            slope = dot(slack, dual_step) + dot(slack_step, dual)
            gap += length * (slope + length * dot(slack_step, dual_step))
        violation = point.soft[VIOLATION, i] + length * step.soft[VIOLATION, i]
        gap += violation * (point.soft[HEADROOM, i] + length * step.soft[HEADROOM, i])
    return gap
