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
    clear(effects)
    clear(system.terms[Q_TOTAL])
    for i in range(len(targets)):
        put(dual_steps[i], 1 / scaling.eta_squared[i], targets[i])
        dual_steps[i, 0] = 0.0
        put(system.forces[i], 1.0, lag[i])
        add(system.forces[i], 1.0, dual_steps[i])
    # Until the last lines the step is whitened, and `effects` holds M's share alone.
    y_force(model, working, system.forces, system.by_input, step.y)
    tree.solve_forward(working.segments, model.y_size, system.y_factor, step.y)
    m_force(working, model.m_size, system.whitened, system.forces, step.m)
    add_m_effect(working, model.m_size, system.whitened, step.m, effects)
    for attempt in range(_PASSES):
        _measure_pairs(working.segments, model.y_size, system, step.y)
        if _find_errors(system, scaling.tail, targets, effects, dual_steps, tolerances) and attempt:
            break
        _undo_errors(system, scaling.tail)
        add(dual_steps, 1.0, system.forces)
        _push_pairs(working.segments, model.y_size, system, step.y)
        m_force(working, model.m_size, system.whitened, system.forces, system.increment.m)
        add_m_effect(working, model.m_size, system.whitened, system.increment.m, effects)
        add(step.m, 1.0, system.increment.m)
    tree.solve_backward(working.segments, model.y_size, system.y_factor, step.y)
    add_y_effect(model, working, step.y, system.by_input, effects)
    for i in range(len(targets)):
        add(dual_steps[i, 1:], -1 / scaling.eta_squared[i], effects[i, 1:])


@kernel
def _measure_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Write how far a whitened change of y moves each cone along its q and p."""
    clear(system.by_pair)
    for segment in segments:
        low, high = system.first_pair[segment[tree.RANK]], system.first_pair[segment[tree.END_RANK]]
        for i in range(segment[tree.START] * size, segment[tree.STOP] * size):
            add(system.by_pair[low:high], y[segment[tree.RANK], i], system.pairs[i, low:])


@kernel
def _push_pairs(segments: Ints, size: int, system: NewtonSystem, y: Floats) -> None:
    """Add the forces along each q and p to a whitened change of y."""
    for segment in segments:
        low, high = system.first_pair[segment[tree.RANK]], system.first_pair[segment[tree.END_RANK]]
        for i in range(segment[tree.START] * size, segment[tree.STOP] * size):
            y[segment[tree.RANK], i] += dot(system.by_pair[low:high], system.pairs[i, low:])


@kernel
def _find_errors(
    system: NewtonSystem,
    tails: Floats,
    targets: Floats,
    effects: Floats,
    dual_steps: Floats,
    tolerances: Floats,
) -> bool:
    """Write what the step leaves of the equations along each q and p. True if little."""
    terms, errors, count, accurate = system.terms, system.along, len(tails), True
    for i in range(count):
        overlap = dot(tails[i], targets[i]) - dot(tails[i], effects[i])
        head = targets[i, 0] - system.by_pair[2 * i + 1] - terms[P_DIAGONAL, i] * dual_steps[i, 0]
        errors[i] = overlap - system.by_pair[2 * i] + terms[Q_DIAGONAL, i] * terms[Q_TOTAL, i]
        errors[count + i] = head + terms[GAMMA, i] * overlap
        accurate = accurate and abs(errors[count + i]) <= tolerances[i]
    return accurate


@kernel
def _undo_errors(system: NewtonSystem, tails: Floats) -> None:
    """Write the forces along the q and p that undo the errors."""
    (qq, qp, pp), count = (system.blocks[0], system.blocks[1], system.blocks[2]), len(tails)
    along_q, along_p = system.along[:count], system.along[count:]
    dense.solve_lower_vector(qq, 0, count, along_q)
    for i in range(count):
        add(along_p, along_q[i], qp[i])
    dense.solve_lower_vector(pp, 0, count, along_p)
    dense.solve_upper_vector(pp, 0, count, along_p)
    for i in range(count):
        along_q[i] = dot(along_p, qp[i]) - along_q[i]
    dense.solve_upper_vector(qq, 0, count, along_q)
    for i in range(count):
        system.terms[Q_TOTAL, i] += along_q[i]
        system.by_pair[2 * i], system.by_pair[2 * i + 1] = along_q[i], along_p[i]
        put(system.forces[i], along_q[i] + system.terms[GAMMA, i] * along_p[i], tails[i])
        system.forces[i, 0] = along_p[i]
