"""Solving the factored Newton system, whose terms `newton_system` explains.

A step under B alone comes first. Forces along each cone's q and p then make up for the terms of
rank one, and the same correction, repeated, is iterative refinement.
"""

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import dense
from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import kernel
from gmm_smpc_ros.solvers.kernels.cones import Scaling
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.newton_system import (
    GAMMA,
    P_DIAGONAL,
    Q_DIAGONAL,
    Q_TOTAL,
    NewtonSystem,
)
from gmm_smpc_ros.solvers.kernels.vectors import add, clear, dot, put
from gmm_smpc_ros.solvers.kernels.working_set import (
    WorkingSet,
    add_m_effect,
    add_y_effect,
    m_force,
    y_force,
)

_PASSES = 3


@kernel
def solve(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    scaling: Scaling,
    right_side: tuple[Floats, Floats, Floats],
    result: tuple[Variables, Floats, Floats],
) -> None:
    """Solve `P Δx = Gᵀ(Δz + lag)` and `G Δx + (W² + softness) Δz = targets`.

    `right_side` is the targets, the lag, and a tolerance for each cone, to which the step is
    refined. `result` receives Δx (with U ΔM for ΔM), G Δx and Δz.
    """
    (targets, lag, tolerances), (step, effects, dual_steps) = right_side, result
    put(system.forces, 1.0, lag)
    begin(model, working, system, scaling.eta_squared, targets, result)
    for attempt in range(_PASSES):
        find_errors(model, working, system, scaling.tail, targets, result)
        if attempt and _within(system.along[len(targets) :], tolerances):
            break
        fold_errors(system)
        along_p, pp = system.along[len(targets) :], system.blocks[2]
        dense.solve_lower_vector(pp, 0, len(pp), along_p)
        dense.solve_upper_vector(pp, 0, len(pp), along_p)
        apply_forces(model, working, system, scaling.tail, step)
        add(dual_steps, 1.0, system.forces)
        add_m_effect(working, model.m_size, system.whitened, system.increment.m, effects)
    tree.solve_backward(working.segments, model.y_size, system.y_factor, step.y)
    add_y_effect(model, working, step.y, system.by_input, effects)
    for i in range(len(targets)):
        add(dual_steps[i, 1:], -1 / scaling.eta_squared[i], effects[i, 1:])


@kernel
def begin(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    eta_squared: Floats,
    targets: Floats,
    result: tuple[Variables, Floats, Floats],
) -> None:
    """The step under B alone, with the lag in `system.forces`.

    The step is left whitened, and its effects are M's share alone.
    """
    step, effects, dual_steps = result
    clear(effects)
    clear(system.terms[Q_TOTAL])
    for i in range(len(dual_steps)):
        put(dual_steps[i], 1 / eta_squared[i], targets[i])
        dual_steps[i, 0] = 0.0
    add(system.forces[: len(dual_steps)], 1.0, dual_steps)
    y_force(model, working, system.forces, system.by_input, step.y)
    tree.solve_forward(working.segments, model.y_size, system.y_factor, step.y)
    m_force(working, model.m_size, system.whitened, system.forces, step.m)
    add_m_effect(working, model.m_size, system.whitened, step.m, effects)


@kernel
def find_errors(
    model: CostModel,
    working: WorkingSet,
    system: NewtonSystem,
    tails: Floats,
    targets: Floats,
    result: tuple[Variables, Floats, Floats],
) -> None:
    """Write what the step leaves of the equations along each q and p."""
    (step, effects, dual_steps), terms, errors = result, system.terms, system.along
    _measure_pairs(working.segments, model.y_size, system, step.y)
    for i in range(len(tails)):
        overlap = dot(tails[i], targets[i]) - dot(tails[i], effects[i])
        head = targets[i, 0] - system.by_pair[2 * i + 1] - terms[P_DIAGONAL, i] * dual_steps[i, 0]
        errors[i] = overlap - system.by_pair[2 * i] + terms[Q_DIAGONAL, i] * terms[Q_TOTAL, i]
        errors[len(targets) + i] = head + terms[GAMMA, i] * overlap
    for i in range(len(tails), len(targets)):
        errors[len(targets) + i] = targets[i, 0] - system.by_pair[len(tails) + i]


@kernel
def fold_errors(system: NewtonSystem) -> None:
    """Eliminate the q from the errors. Those along the p are for the caller to turn into forces."""
    qq, qp, cones = system.blocks[0], system.blocks[1], system.whitened.shape[1]
    along_q, along_p = system.along[:cones], system.along[len(qq) :]
    dense.solve_lower_vector(qq, 0, cones, along_q)
    for i in range(cones):
        add(along_p, along_q[i], qp[i])


@kernel
def apply_forces(
    model: CostModel, working: WorkingSet, system: NewtonSystem, tails: Floats, step: Variables
) -> None:
    """Find the forces along the q that go with those along the p, and add both to the step."""
    qq, qp, count = system.blocks[0], system.blocks[1], len(tails)
    along_q, along_p = system.along[:count], system.along[len(qq) :]
    for i in range(count):
        along_q[i] = dot(along_p, qp[i]) - along_q[i]
    dense.solve_upper_vector(qq, 0, count, along_q)
    for i in range(count):
        system.terms[Q_TOTAL, i] += along_q[i]
        system.by_pair[2 * i], system.by_pair[2 * i + 1] = along_q[i], along_p[i]
        put(system.forces[i], along_q[i] + system.terms[GAMMA, i] * along_p[i], tails[i])
        system.forces[i, 0] = along_p[i]
    put(system.by_pair[2 * count :], 1.0, along_p[count:])
    _push_pairs(working.segments, model.y_size, system, step.y)
    m_force(working, model.m_size, system.whitened, system.forces, system.increment.m)
    add(step.m, 1.0, system.increment.m)


@kernel
def _within(errors: Floats, tolerances: Floats) -> bool:
    accurate = True
    for i, error in enumerate(errors):
        accurate = accurate and abs(error) <= tolerances[i]
    return accurate


@kernel
def _measure_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Write how far a whitened change of y moves each cone along its q and p."""
    clear(system.by_pair)
    for segment in segments:
        for first in system.first_pair:
            low, high = first[segment[tree.RANK]], first[segment[tree.END_RANK]]
            for i in range(segment[tree.START] * size, segment[tree.STOP] * size):
                add(system.by_pair[low:high], y[segment[tree.RANK], i], system.pairs[i, low:])


@kernel
def _push_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Add the forces along each q and p to a whitened change of y."""
    for segment in segments:
        for first in system.first_pair:
            low, high = first[segment[tree.RANK]], first[segment[tree.END_RANK]]
            for i in range(segment[tree.START] * size, segment[tree.STOP] * size):
                y[segment[tree.RANK], i] += dot(system.by_pair[low:high], system.pairs[i, low:])
