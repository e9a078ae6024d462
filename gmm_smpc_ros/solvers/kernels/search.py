"""The outer loops, in which rows join the working set when they are violated.

Newton's method on the active rows goes first. It is quick, but nothing says that it converges.
The interior-point method takes over if it does not. One check ends both.
"""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import (
    admission,
    cost_model,
    cuts,
    duality,
    newton_system,
    parts,
    responses,
    working_set,
)
from gmm_smpc_ros.solvers.kernels.admission import Pool
from gmm_smpc_ros.solvers.kernels.ceiling import cost_ceiling
from gmm_smpc_ros.solvers.kernels.clock import passed
from gmm_smpc_ros.solvers.kernels.compiled import allocating, entry, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.cuts import Active
from gmm_smpc_ros.solvers.kernels.interior_point import DUAL, VECTOR, Iterate, Limits, descend
from gmm_smpc_ros.solvers.kernels.responses import Trial
from gmm_smpc_ros.solvers.kernels.tree_cholesky import find_segments, rank_scenarios
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put
from gmm_smpc_ros.solvers.problem import Problem

OPTIMAL, STOPPED, INFEASIBLE, TIMEOUT, FAILED, _UNDECIDED = range(6)
ROW_TOLERANCE = 1e-8
"""How far a hard row may be off, relative to the norm of its coefficients."""
COST_TOLERANCE = 1e-6
"""The widest relative gap to the dual bound that counts as optimal."""
LEAST_WEIGHT = 1e-6
"""With it a scenario of probability 0 has one best plan too."""

_GAP = 1e-8
"""The relative gap that the descent aims for."""
_LOOK = 0.1
"""After rows have joined, all are looked at again once this share of the residuals is left."""
FIRST_CUTS, _FIRST_CONES = 16, 4
"""How many rows may join at once in either method, until the working set is larger than that."""
_UNREACHABLE = 1e9
"""Where the inputs have no hard limits: how many times its own scale no answer would cost."""
_SUSPECT = 10.0
"""At an optimum the duals' gain is twice what the rows add to the cost. With this many times the
whole cost they are running away, and are tried as a proof of infeasibility."""
_MOST_ITERATIONS = 400


class Tactics(NamedTuple):
    """How a search goes about it."""

    newton_steps: int
    """After this many, the interior-point method takes over. A tick seldom needs over a dozen."""
    firmness: float
    """A hard row's first penalty, relative to the problem's scale. A stall multiplies it by 10."""
    most_stalls: int
    ridge: float
    """A relative addition to the cost's diagonal."""
    least_weight: float
    """A scenario is weighed by its probability, or by this if it is more."""


EXACT = Tactics(40, math.inf, 4, 1e-15, LEAST_WEIGHT)
ELASTIC = Tactics(0, 1e4, 10, 1e-11, 1.0)
"""Only settles feasibility. The ridge keeps rounding, where K is undetermined, out of the proof."""


class _Start(NamedTuple):
    """What is found once for a problem."""

    model: CostModel
    variables: Variables
    """The unconstrained optimum, which the interior-point method then moves."""
    sensitivities: Floats
    free: Floats
    """The responses at zero input."""
    trial: Trial
    """Of the unconstrained optimum."""
    sound: bool
    """Whether the numbers allow that optimum."""


@entry
def search(
    problem: Problem, deadline: float, tactics: Tactics
) -> tuple[int, int, float, parts.Answer]:
    """How the search ended, its iterations, and its last policy with its expected cost."""
    scenarios, horizon, n_x, n_u = problem.dynamics.input_matrix.shape
    probabilities, weights = problem.tree.probabilities, np.empty(scenarios)
    for s in range(scenarios):
        weights[s] = (
            tactics.least_weight if probabilities[s] < tactics.least_weight else probabilities[s]
        )
    order = rank_scenarios(problem.tree.nodes)
    segments = find_segments(problem.tree.nodes, order)
    labels, answer = parts.find_labels(problem), parts.blank_answer(problem)
    shared = np.zeros((scenarios, horizon + 1, n_x, horizon * problem.signal.mean.shape[2]))
    worst, iterations, cost = OPTIMAL, 0, 0.0
    for label in range(n_x):
        if labels[label] != label:
            continue
        part = parts.select(labels, label, n_x, n_u)
        own = parts.restrict(problem, part)
        start = _begin(own, weights, order, segments, tactics.ridge)
        if not start.sound:
            return FAILED, iterations, cost, answer
        pool = admission.new_pool(start.model, own.rows, order, start.sensitivities, ROW_TOLERANCE)
        ending, taken, trial = _by_cuts(own, weights, order, start, pool, deadline, tactics)
        iterations += taken
        if ending == _UNDECIDED:
            ending, taken, trial = _by_interior_point(
                own, weights, order, start, pool, deadline, tactics
            )
            iterations += taken
        if ending > STOPPED:
            return ending, iterations, cost, answer
        worst, cost = max(worst, ending), cost + dot(probabilities, trial.costs)
        parts.fill_in(answer, part, trial)
        parts.fill_states(answer, part, trial.responses, shared)
    return worst, iterations, cost, answer


@allocating
def _by_cuts(
    problem: Problem,
    weights: Floats,
    order: Ints,
    start: _Start,
    pool: Pool,
    deadline: float,
    tactics: Tactics,
) -> tuple[int, int, Trial]:
    """Each round checks all rows, swaps idle ones for violated ones, and takes one step.

    The `excess` is the relative gap to the dual bound. Once it stops halving, it is rounding.
    """
    model, trial, slopes, rows = start.model, start.trial, start.sensitivities, problem.rows
    least, ceiling, excess = dot(weights, trial.costs), 0.0, math.inf
    active, unconstrained = Active(np.zeros(0, dtype=np.int64), np.zeros((0, 0))), trial.responses
    held = admission.check(rows, pool, trial.margins)[0]
    joining = admission.invite(model, rows, pool, trial.margins, FIRST_CUTS)
    ending, steps = _ending(joining, held, held, deadline), 0
    while ending == _UNDECIDED and steps < tactics.newton_steps:
        active, steps = cuts.renew(active, rows, pool, trial.responses), steps + 1
        (chosen, cones), origin = cuts.cut_rows(active, rows), start.variables
        working = working_set.select(model, rows, chosen, cones, pool.ranks, slopes, unconstrained)
        system = newton_system.allocate(working, origin)
        change = Variables(np.zeros(origin.y.shape), np.zeros(origin.m.shape))
        outcome = cuts.step(model, working, system, active, rows, pool, change)
        if outcome == cuts.BROKEN:
            break
        working_set.extend(model, working, change)
        add(change.y, 1.0, origin.y)
        add(change.m, 1.0, origin.m)
        gains = cost_model.policy_gains(model, change, order)
        room = trial.responses if steps > 1 else unconstrained.copy()
        trial = responses.evaluate_in(problem, gains, room)
        staying = cuts.turn(active, rows, pool, trial.responses, system.forces)
        held, penalties = admission.check(rows, pool, trial.margins)
        cost, gain = dot(weights, trial.costs), -dot(system.forces, working.origins)
        if outcome == cuts.RUNAWAY or (not held and gain > _SUSPECT * cost):
            ceiling = ceiling or cost_ceiling(problem, weights, slopes, start.free)
            if duality.rules_out(model, working, system, ceiling):
                return INFEASIBLE, steps, trial
        if outcome == cuts.RUNAWAY or not math.isfinite(cost):
            break
        joining = admission.invite(model, rows, pool, trial.margins, max(staying, FIRST_CUTS))
        optimal = False
        if held and not joining:
            bound = least + duality.least_addition(model, working, system)
            before, excess = excess, 1 - bound / (cost + penalties)
            optimal = excess <= _GAP or before / 2 < excess <= COST_TOLERANCE
        ending = _ending(joining, held, optimal, deadline)
    return ending, steps, trial


@allocating
def _by_interior_point(
    problem: Problem,
    weights: Floats,
    order: Ints,
    start: _Start,
    pool: Pool,
    deadline: float,
    tactics: Tactics,
) -> tuple[int, int, Trial]:
    """Each round checks all rows, admits violated ones and descends.

    After rows have joined, the descent is short. Otherwise it is `finishing`: it aims for the
    optimum, and has stalled if it ends without one. The optimum costs at least `least + added`.
    """
    model, trial, slopes, rows = start.model, start.trial, start.sensitivities, problem.rows
    for row in range(len(pool.slots)):
        pool.slots[row] = admission.WAITING
    chosen, unconstrained = np.zeros(0, dtype=np.int64), trial.responses
    point = Iterate(np.zeros((4, 0, start.free.shape[3])), np.zeros((2, 0)))
    least = scale = dot(weights, trial.costs)
    iterations, stalls, added, ceiling, finishing = 0, 0, 0.0, math.inf, False
    while True:
        cost = dot(weights, trial.costs)
        joining = admission.invite(model, rows, pool, trial.margins, max(len(chosen), _FIRST_CONES))
        held, penalties = admission.check(rows, pool, trial.margins)
        excess = cost + penalties - least - added
        optimal = excess <= (COST_TOLERANCE if finishing else _GAP) * (cost + penalties)
        stalled = finishing and joining == 0
        stalls += stalled
        ending = _ending(joining, held, optimal, deadline)
        if ending == _UNDECIDED and (iterations > _MOST_ITERATIONS or stalls > tactics.most_stalls):
            ending = STOPPED if held else FAILED
        if ending != _UNDECIDED:
            return ending, iterations, trial
        if joining:
            if len(chosen) and ceiling == math.inf:
                ceiling = cost_ceiling(problem, weights, slopes, start.free)
            chosen, point = admission.admit(pool, joining, point)
            working = working_set.select(
                model, rows, chosen, len(chosen), pool.ranks, slopes, unconstrained
            )
        gap = _GAP * (cost + 1e-4 * scale)  # The cost alone may be 0.
        earlier = point.cones[DUAL, : len(chosen) if stalled else 0].copy()
        if joining or finishing:
            put(point.cones[VECTOR], 1.0, working_set.cone_vectors(rows, chosen, trial.responses))
            need = admission.worst_mending(point, rows, pool, chosen)
            scale = max(scale, least + need) if joining else scale
            # A descent that has stalled starts again from further inside.
            centre = max(need, gap * 1e3 ** min(stalls, 3))
            firmness = tactics.firmness * 10.0**stalls * math.sqrt(scale)
            admission.recentre(point, rows, pool, chosen, centre, firmness)
        finishing = joining == 0
        cutoff = ceiling if ceiling < math.inf else _UNREACHABLE * scale
        limits = Limits(gap, 0.0 if finishing else _LOOK, cutoff, deadline)
        taken, added = descend(model, working, point, earlier, start.variables, limits)
        iterations += taken
        if added == math.inf:
            return INFEASIBLE, iterations, trial
        gains = cost_model.policy_gains(model, start.variables, order)
        trial = responses.evaluate_in(problem, gains, unconstrained.copy())


@allocating
def _begin(problem: Problem, weights: Floats, order: Ints, segments: Ints, ridge: float) -> _Start:
    """Factor the cost and minimise it."""
    dynamics, signal, n_u = problem.dynamics, problem.signal, len(problem.dynamics.previous_input)
    free = responses.propagate(dynamics, signal, responses.idle_gains(dynamics, signal))
    sensitivities = responses.input_sensitivities(dynamics)
    nodes, feedback = problem.tree.nodes, problem.disturbance_feedback
    features = cost_model.signal_features(nodes, weights, signal.mean, order, free, n_u)
    definite = False
    # A signal with a direction that never varies leaves K undetermined.
    while not definite and ridge < 1e-10:
        model, variables, definite = cost_model.factor_cost(
            problem.cost, weights, order, segments, features, sensitivities, free, feedback, ridge
        )
        ridge *= 100
    gains = cost_model.policy_gains(model, variables, order)
    trial = responses.evaluate_in(problem, gains, free.copy())
    finite = math.isfinite(dot(weights, trial.costs) + dot(trial.margins, trial.margins))
    return _Start(model, variables, sensitivities, free, trial, definite and finite)


@kernel
def _ending(joining: int, held: bool, optimal: bool, deadline: float) -> int:
    if joining == admission.HOPELESS:
        return INFEASIBLE
    if joining == 0 and held and optimal:
        return OPTIMAL
    if passed(deadline):
        return STOPPED if held else TIMEOUT
    return _UNDECIDED
