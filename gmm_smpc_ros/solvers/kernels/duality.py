"""What duals prove about the cost.

Any z inside the cones shows that the rows add at least `gain - energy` to the cost's minimum, with
`gain = -z · origins` and `energy = ½‖Gᵀz‖²` under P⁻¹. The origins are the cone vectors at that
minimum. These functions use a Newton system as their room to work in, and spoil it.
"""

import math

from gmm_smpc_ros.solvers.kernels import tree_cholesky as tree
from gmm_smpc_ros.solvers.kernels.compiled import kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel
from gmm_smpc_ros.solvers.kernels.newton_system import NewtonSystem
from gmm_smpc_ros.solvers.kernels.vectors import clear, dot, put
from gmm_smpc_ros.solvers.kernels.working_set import WorkingSet, m_force, y_force


@kernel
def least_addition(model: CostModel, working: WorkingSet, system: NewtonSystem) -> float:
    """What the rows add to the cost at least, by the duals in `system.forces`."""
    return max(-dot(system.forces, working.origins) - _energy(model, working, system), 0.0)


@kernel
def rules_out(model: CostModel, working: WorkingSet, system: NewtonSystem, ceiling: float) -> bool:
    """Whether `system.forces`, as duals, show that the hard rows alone add more than `ceiling`.

    They are first lifted into their cones. At their best scale they prove `gain²/(4 energy)`.
    """
    duals, origins, rounding = system.forces, working.origins, 0.0
    for i in range(len(duals)):
        duals[i, 0] = max(duals[i, 0], math.sqrt(dot(duals[i, 1:], duals[i, 1:])))
        if not working.hard[i]:
            clear(duals[i])
        rounding += 1e-13 * duals[i, 0] * math.sqrt(dot(origins[i], origins[i]))
    gain = -dot(duals, origins) - rounding
    return bool(gain > 0 and gain**2 > 4 * ceiling * _energy(model, working, system))


@kernel
def _energy(model: CostModel, working: WorkingSet, system: NewtonSystem) -> float:
    """Of the duals in `system.forces`."""
    y, m = system.increment
    y_force(model, working, system.forces, system.by_input, y)
    tree.solve_forward(working.segments, model.y_size, model.y_factor, y)
    put(system.whitened, 1.0, working.m_columns)
    tree.whiten(working.segments, model.m_size, model.m_factor, system.whitened, working.first)
    m_force(working, model.m_size, system.whitened, system.forces, m)
    total = dot(m, m)
    for segment in working.segments:
        start, stop = segment[tree.START] * model.y_size, segment[tree.STOP] * model.y_size
        for i in range(start, stop):
            total += y[segment[tree.RANK], i] ** 2
    return total / 2
