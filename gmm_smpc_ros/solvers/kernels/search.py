"""The outer loop: rows join the working set when they are violated, and the descent resumes."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import admission, cost_model, responses, working_set
from gmm_smpc_ros.solvers.kernels.ceiling import cost_ceiling
from gmm_smpc_ros.solvers.kernels.clock import passed
from gmm_smpc_ros.solvers.kernels.compiled import allocating, entry, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.interior_point import DUAL, VECTOR, Iterate, Limits, descend
from gmm_smpc_ros.solvers.kernels.responses import Trial
from gmm_smpc_ros.solvers.kernels.tree_cholesky import find_segments
from gmm_smpc_ros.solvers.kernels.vectors import dot, put
from gmm_smpc_ros.solvers.problem import Problem, Rows

OPTIMAL, STOPPED, INFEASIBLE, TIMEOUT, FAILED, _UNDECIDED = range(6)
ROW_TOLERANCE = 1e-8
"""How far a hard row may be off, relative to the norm of its coefficients."""
COST_TOLERANCE = 1e-6
"""The widest relative gap to the dual bound that counts as optimal."""

_GAP = 1e-8
"""The relative gap that the descent aims for."""
_LOOK = 0.1
"""After rows have joined, all are looked at again once this share of the residuals is left."""
_WARM_LOOK = 1e-6
"""The like after a warm start. An early look would admit rows that a right guess does not need."""
_UNREACHABLE = 1e9
"""Where the inputs have no hard limits: how many times its own scale no answer would cost."""
_MOST_ITERATIONS = 400


class Tactics(NamedTuple):
    """How a search treats the hard rows."""

    firmness: float
    """Their first penalty, relative to the problem's scale. It grows tenfold at each stall."""
    most_stalls: int
    ridge: float
    """A relative addition to the cost's diagonal."""


EXACT = Tactics(math.inf, 4, 1e-15)
ELASTIC = Tactics(1e4, 10, 1e-11)
"""Only settles feasibility. The ridge keeps rounding, where K is undetermined, out of the proof."""


class _Start(NamedTuple):
    """What is found once for a problem."""

    model: CostModel
    variables: Variables
    """The unconstrained optimum, which the search then moves."""
    sensitivities: Floats
    free: Floats
    """The responses at zero input."""
    trial: Trial
    """Of the unconstrained optimum."""
    sound: bool
    """Whether the numbers allow that optimum."""


@entry
def search(
    problem: Problem,
    weights: Floats,
    order: Ints,
    ranked: Ints,
    likely: Ints,
    deadline: float,
    tactics: Tactics,
) -> tuple[int, int, Trial]:
    """How the search ended, its iterations, and its last policy.

    `ranked` are the tree's nodes with the scenarios in `order`. `likely` rows are a warm start.

    Each round checks all rows, admits violated ones and descends. After rows have joined, the
    descent is short. Otherwise it is `finishing`: it aims for the optimum, and has stalled if it
    ends without one. The optimum costs at least `least + added`.
    """
    start = _begin(problem, weights, order, ranked, tactics.ridge)
    model, trial, slopes, rows = start.model, start.trial, start.sensitivities, problem.rows
    pool = admission.new_pool(model, rows, order, slopes, ROW_TOLERANCE)
    chosen, unconstrained = np.zeros(0, dtype=np.int64), trial.responses
    point = Iterate(np.zeros((4, 0, start.free.shape[3])), np.zeros((2, 0)))
    least = scale = dot(weights, trial.costs)
    iterations, stalls, added, ceiling, finishing = 0, 0, 0.0, math.inf, False
    while start.sound:
        cost = dot(weights, trial.costs)
        joining = admission.invite(model, rows, pool, trial.margins, len(chosen), likely)
        held, penalties = _check(rows, pool, trial.margins)
        excess = cost + penalties - least - added
        optimal = excess <= (COST_TOLERANCE if finishing else _GAP) * (cost + penalties)
        stalled = finishing and joining == 0
        stalls += stalled
        spent = iterations > _MOST_ITERATIONS or stalls > tactics.most_stalls
        ending = _ending(joining, held, optimal, spent, deadline)
        if ending != _UNDECIDED:
            return ending, iterations, trial
        if joining:
            if len(chosen) and ceiling == math.inf:
                ceiling = cost_ceiling(problem, weights, slopes, start.free)
            chosen, point = admission.admit(pool, joining, point)
            working = working_set.select(model, rows, chosen, pool.ranks, slopes, unconstrained)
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
        look = _WARM_LOOK if len(likely) and iterations == 0 else _LOOK
        limits = Limits(gap, 0.0 if finishing else look, cutoff, deadline)
        taken, added = descend(model, working, point, earlier, start.variables, limits)
        iterations += taken
        if added == math.inf:
            return INFEASIBLE, iterations, trial
        trial = responses.evaluate(problem, cost_model.policy_gains(model, start.variables, order))
    return FAILED, iterations, trial


@allocating
def _begin(problem: Problem, weights: Floats, order: Ints, ranked: Ints, ridge: float) -> _Start:
    """Factor the cost and minimise it."""
    dynamics, signal, n_u = problem.dynamics, problem.signal, len(problem.dynamics.previous_input)
    free = responses.propagate(dynamics, signal, responses.idle_gains(dynamics, signal))
    sensitivities, segments = responses.input_sensitivities(dynamics), find_segments(ranked)
    nodes, feedback = problem.tree.nodes, problem.disturbance_feedback
    features = cost_model.signal_features(nodes, weights, signal.mean, order, free, n_u)
    definite = False
    # A signal with a direction that never varies leaves K undetermined.
    while not definite and ridge < 1e-10:
        model, variables, definite = cost_model.factor_cost(
            problem.cost, weights, order, segments, features, sensitivities, free, feedback, ridge
        )
        ridge *= 100
    trial = responses.evaluate(problem, cost_model.policy_gains(model, variables, order))
    finite = math.isfinite(dot(weights, trial.costs) + dot(trial.margins, trial.margins))
    return _Start(model, variables, sensitivities, free, trial, definite and finite)


@kernel
def _check(rows: Rows, pool: admission.Pool, margins: Floats) -> tuple[bool, float]:
    """Whether all hard rows hold, and the penalties of the working set's soft ones."""
    held, penalties = True, 0.0
    for row, margin in enumerate(margins):
        if rows.penalty[row] == math.inf:
            held = held and margin >= -pool.tolerances[row]
        elif pool.slots[row] >= 0:
            penalties += rows.penalty[row] * max(-margin, 0.0)
    return held, penalties


@kernel
def _ending(joining: int, held: bool, optimal: bool, spent: bool, deadline: float) -> int:
    if joining == admission.HOPELESS:
        return INFEASIBLE
    if joining == 0 and held and optimal:
        return OPTIMAL
    if spent:
        return STOPPED if held else FAILED
    if passed(deadline):
        return STOPPED if held else TIMEOUT
    return _UNDECIDED
