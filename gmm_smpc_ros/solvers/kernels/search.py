"""The outer loop: rows join the working set when they are violated, and the descent resumes."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import cost_model, responses, starting_point, working_set
from gmm_smpc_ros.solvers.kernels.ceiling import cost_ceiling
from gmm_smpc_ros.solvers.kernels.clock import passed
from gmm_smpc_ros.solvers.kernels.compiled import allocating, entry, kernel
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.interior_point import VECTOR, Iterate, Limits, descend
from gmm_smpc_ros.solvers.kernels.responses import Trial
from gmm_smpc_ros.solvers.kernels.tree_cholesky import find_segments
from gmm_smpc_ros.solvers.kernels.vectors import dot, put
from gmm_smpc_ros.solvers.problem import Problem, Rows

OPTIMAL, INFEASIBLE, TIMEOUT, FAILED = 0, 1, 2, 3
ROW_TOLERANCE = 1e-8
"""How far a hard row may be off, relative to the norm of its coefficients."""
COST_TOLERANCE = 1e-6
"""The widest relative gap to the dual bound that counts as optimal."""

_MOST_ITERATIONS, _MOST_STALLS = 400, 4
_UNREACHABLE = 1e9
"""Where the inputs have no hard limits: how many times its own scale no answer would cost."""
_WAITING, _JOINING, _IMMOVABLE = -1, -2, -3
"""A row's slot, unless it has one in the working set."""


class Start(NamedTuple):
    """What is found once for a problem."""

    weights: Floats
    order: Ints
    """The scenarios by rank."""
    model: CostModel
    variables: Variables
    """The unconstrained optimum, which the search then moves."""
    sensitivities: Floats
    free: Floats
    tolerances: Floats
    trial: Trial
    """Of the unconstrained optimum."""


@entry
def begin(problem: Problem, weights: Floats, order: Ints, ranked: Ints) -> tuple[Start, int]:
    """Factor the cost and minimise it. `ranked` are the tree's nodes, with scenarios in `order`.

    Also returns how many rows that optimum violates, or -1 if the numbers allow none.
    """
    dynamics, signal, n_u = problem.dynamics, problem.signal, len(problem.dynamics.previous_input)
    free = responses.propagate(dynamics, signal, responses.idle_gains(dynamics, signal))
    sensitivities, segments = responses.input_sensitivities(dynamics), find_segments(ranked)
    features = cost_model.signal_features(
        problem.tree.nodes, weights, signal.mean, order, free, n_u
    )
    feedback, ridge, definite = problem.disturbance_feedback, 1e-15, False
    # A signal with a direction that never varies leaves K undetermined.
    while not definite and ridge < 1e-10:
        model, variables, definite = cost_model.factor_cost(
            problem.cost, weights, order, segments, features, sensitivities, free, feedback, ridge
        )
        ridge *= 100
    gains = cost_model.policy_gains(variables, features.mean, order, n_u)
    trial, tolerances = (
        responses.evaluate(problem, gains),
        responses.row_tolerances(problem.rows, ROW_TOLERANCE),
    )
    start = Start(weights, order, model, variables, sensitivities, free, tolerances, trial)
    if not definite or not math.isfinite(
        dot(weights, trial.costs) + dot(tolerances, trial.margins)
    ):
        return start, -1
    violated = 0
    for row in range(len(tolerances)):
        violated += trial.margins[row] < -tolerances[row]
    return start, violated


@entry
def search(
    problem: Problem, start: Start, warm_start: Ints, deadline: float, tune
) -> tuple[int, int, Trial]:
    """How the search ended, its iterations, and the last policy."""
    rows, model, trial = problem.rows, start.model, start.trial
    least = cost = scale = dot(start.weights, trial.costs)
    slots, chosen = np.full(len(rows.bound), _WAITING), np.zeros(0, dtype=np.int64)
    point = Iterate(np.zeros((4, 0, start.free.shape[3])), np.zeros((2, 0)))
    scratch = np.empty(start.sensitivities.shape[3])
    for row in warm_start:
        _invite(rows, row, start.sensitivities, scratch, slots)
    iterations = stalls = 0
    bound, ceiling, finished = 0.0, math.inf, False
    while True:
        joining = _invite_violated(
            rows, start, trial.margins, int(max(tune[6], len(chosen))), scratch, slots
        )
        if joining < 0:
            return INFEASIBLE, iterations, trial
        if joining == 0 and _confirmed(
            rows,
            chosen,
            start.tolerances,
            trial.margins,
            cost,
            least + bound,
            COST_TOLERANCE if finished else tune[7],
        ):
            return OPTIMAL, iterations, trial
        stalls += finished and joining == 0
        if iterations > _MOST_ITERATIONS or stalls > _MOST_STALLS:
            return FAILED, iterations, trial
        if passed(deadline):
            return TIMEOUT, iterations, trial
        if joining:
            if len(chosen) and ceiling == math.inf:
                ceiling = cost_ceiling(problem, start.weights, start.sensitivities, start.free)
            chosen, ranks, point = _admit(
                rows.scenario, start.order, len(chosen) + joining, slots, point
            )
            working, compliances = working_set.select(
                model, rows, chosen, ranks, start.sensitivities, problem.disturbance_feedback
            )
            origins = working_set.cone_vectors(rows, chosen, start.trial.responses)
        gap, residual = tune[7] * (cost + 1e-4 * scale), 1.0
        if joining or finished:
            put(point.cones[VECTOR], 1.0, working_set.cone_vectors(rows, chosen, trial.responses))
            shortfall = starting_point.shortfall(point, rows.penalty, chosen, compliances)
            scale = max(scale, least + shortfall)
            centre = max(shortfall * (tune[8] if iterations else tune[9]), gap * 1000.0**stalls)
            starting_point.recentre(
                point, rows.penalty, chosen, compliances, centre, tune[10], tune[11]
            )
        finished = joining == 0
        if joining:
            # Look at the other rows as soon as the policy is about where these put it.
            gap, residual = tune[12] * scale, tune[13]
        limits = Limits(gap, residual, min(ceiling, _UNREACHABLE * scale), deadline)
        taken, bound = descend(model, working, origins, point, start.variables, limits, tune)
        iterations += taken
        if bound == math.inf:
            return INFEASIBLE, iterations, trial
        gains = cost_model.policy_gains(
            start.variables, model.features.mean, start.order, model.m_size
        )
        trial = responses.evaluate(problem, gains)
        cost = dot(start.weights, trial.costs)


@kernel
def _invite(rows: Rows, row: int, sensitivities: Floats, scratch: Floats, slots: Ints) -> None:
    """Let a row join, unless no input can move it or it costs nothing."""
    responses.row_response(rows, row, sensitivities, scratch)
    slots[row] = (
        _JOINING if dot(scratch, scratch) > 1e-200 and rows.penalty[row] > 0 else _IMMOVABLE
    )


@kernel
def _invite_violated(
    rows: Rows, start: Start, margins: Floats, most: int, scratch: Floats, slots: Ints
) -> int:
    """Let the `most` violated rows join. Returns how many are joining; -1 if one is hopeless."""
    invited = 0
    while invited < most:
        worst, depth = -1, -1.0
        for row in range(len(slots)):
            if margins[row] < depth * start.tolerances[row] and slots[row] == _WAITING:
                worst, depth = row, margins[row] / start.tolerances[row]
        if worst < 0:
            break
        _invite(rows, worst, start.sensitivities, scratch, slots)
        invited += slots[worst] == _JOINING
    joining = 0
    for row in range(len(slots)):
        joining += slots[row] == _JOINING
        if slots[row] == _IMMOVABLE and rows.penalty[row] == math.inf:
            if margins[row] < -start.tolerances[row]:
                return -1
    return joining


@allocating
def _admit(
    scenarios: Ints, order: Ints, count: int, slots: Ints, old: Iterate
) -> tuple[Ints, Ints, Iterate]:
    """The new working set's rows and their ranks, and the point with room for those that join."""
    chosen, ranks = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    point = Iterate(np.zeros((4, count, old.cones.shape[2])), np.zeros((2, count)))
    i = 0
    for rank, s in enumerate(order):
        for row, slot in enumerate(slots):
            if scenarios[row] == s and (slot >= 0 or slot == _JOINING):
                if slot >= 0:
                    point.soft[0, i], point.soft[1, i] = old.soft[0, slot], old.soft[1, slot]
                    for part in range(len(old.cones)):
                        put(point.cones[part, i], 1.0, old.cones[part, slot])
                chosen[i], ranks[i], slots[row] = row, rank, i
                i += 1
    return chosen, ranks, point


@kernel
def _confirmed(
    rows: Rows,
    chosen: Ints,
    tolerances: Floats,
    margins: Floats,
    cost: float,
    bound: float,
    tolerance: float,
) -> bool:
    """Whether the working rows hold, and the cost with their penalties is near its lower bound."""
    for row in chosen:
        if rows.penalty[row] < math.inf:
            cost += rows.penalty[row] * max(-margins[row], 0.0)
        elif not margins[row] >= -tolerances[row]:
            return False
    return bool(cost - bound <= tolerance * cost)
