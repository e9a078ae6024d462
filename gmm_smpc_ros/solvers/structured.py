"""The structured solver: an interior-point method on the few rows that matter.

It starts from the unconstrained optimum. Rows join the working set when they are violated, and the
method resumes. An answer is optimal once all rows hold and a dual bound confirms its cost.
"""

import math
import time

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers.kernels import cost_model, interior_point, tree_cholesky, working_set
from gmm_smpc_ros.solvers.kernels.cost_model import CostModel, Variables
from gmm_smpc_ros.solvers.kernels.interior_point import DUAL, VECTOR, Iterate
from gmm_smpc_ros.solvers.kernels.responses import input_sensitivities, row_tolerances
from gmm_smpc_ros.solvers.policy import Trial, free_responses, scenario_weights
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution

MAX_ITERATIONS = 300
ROW_TOLERANCE = 1e-8
"""How far a hard row may be off, relative to the norm of its coefficients."""
COST_TOLERANCE = 1e-6
"""The widest relative gap to the dual bound that counts as optimal."""
_GAP_AIM = 1e-10
_UNREACHABLE = 1e9
"""A problem is infeasible once any answer provably costs this many times its own scale."""
_FEWEST_JOINING = 12
_LOOK = 0.1
_RESUME = 1.0
_START = 1.0
_NEAR = 0.0


def solve(
    problem: Problem, *, deadline: float | None = None, warm_start: Ints | None = None
) -> Solution:
    """Solve, or stop at `deadline` (`time.perf_counter`).

    `warm_start` lists rows that are likely to be active. It changes only the time taken.
    """
    factored = _factor_cost(problem)
    if factored is None:
        return Solution(Outcome.FAILED)
    search = _Search(problem, *factored, math.inf if deadline is None else deadline)
    with np.errstate(all="ignore"):
        outcome = search.run(warm_start)
    usable = outcome in (Outcome.OPTIMAL, Outcome.STOPPED)
    return Solution(outcome, search.trial.policy() if usable else None, search.iterations)


def _factor_cost(problem: Problem) -> tuple[CostModel, Variables, Ints, Floats] | None:
    """The cost's model, its minimiser, the scenarios by rank, and the input sensitivities."""
    nodes, weights, free = problem.tree.nodes, scenario_weights(problem), free_responses(problem)
    n_u, n_d = len(problem.dynamics.previous_input), problem.signal.mean.shape[2]
    order = np.lexsort(nodes.T[::-1])
    segments = tree_cholesky.find_segments(nodes[order])
    sensitivities = input_sensitivities(problem.dynamics)
    offsets = cost_model.centred_signal(nodes, weights, problem.signal.mean)
    features = cost_model.signal_features(order, offsets, free, n_u)
    hessians, descents = cost_model.input_quadratics(
        problem.cost, order, weights, sensitivities, free
    )
    # A signal with a direction that never varies leaves K undetermined, and its matrix singular.
    for ridge in (1e-15, 1e-13, 1e-11):
        fronts = cost_model.cost_fronts(features, hessians, ridge)
        if tree_cholesky.factorise(segments, n_u * (1 + n_d), fronts):
            break
    else:
        return None
    if not tree_cholesky.factorise(segments, n_u, hessians):
        return None
    model = CostModel(segments, features, fronts, hessians, n_u * (1 + n_d), n_u)
    optimum = cost_model.minimise(model, descents, bool(problem.disturbance_feedback))
    return model, optimum, order, sensitivities


class _Search:
    """The state of one solve."""

    def __init__(
        self,
        problem: Problem,
        model: CostModel,
        variables: Variables,
        order: Ints,
        sensitivities: Floats,
        deadline: float,
    ) -> None:
        self.problem, self.model, self.variables = problem, model, variables
        self.order, self.sensitivities, self.deadline = order, sensitivities, deadline
        self.ranks = np.argsort(order)[problem.rows.scenario]
        self.weights = scenario_weights(problem)
        self.tolerances = row_tolerances(problem.rows, ROW_TOLERANCE)
        self.trial = self.unconstrained = self._try()
        self.least_cost = float(self.weights @ self.trial.costs)
        self.waiting = problem.rows.penalty > 0
        self.chosen = np.zeros(0, dtype=np.int64)
        self.point = Iterate(np.zeros((4, 0, self.trial.responses.shape[3])), np.zeros((2, 0)))
        self.iterations = 0
        self.gap = self.scale = 0.0

    def run(self, warm_start: Ints | None) -> Outcome:
        if not math.isfinite(self.least_cost + self.trial.margins.sum()):
            return Outcome.FAILED
        joining = self._violated()
        if len(joining) and warm_start is not None:
            joining = np.union1d(joining, warm_start[self.waiting[warm_start]])
        aim, stalls = 0.0, 0
        while True:
            if len(joining):
                if not self._admit(joining):
                    return Outcome.INFEASIBLE
                aim = _LOOK
            elif len(self.chosen) == 0 or (aim == 0 and self._confirmed()):
                return Outcome.OPTIMAL
            elif aim == 0:
                stalls += 1
                self._recentre(self._gap_aim() * 1000**stalls)
            else:
                aim = 0.0
            if self.iterations >= MAX_ITERATIONS or stalls > 4:
                return self._stop(Outcome.FAILED)
            if time.perf_counter() > self.deadline:
                return self._stop(Outcome.TIMEOUT)
            if len(self.chosen) and not self._descend(aim):
                return Outcome.INFEASIBLE
            joining = self._violated()

    def _try(self) -> Trial:
        means, n_u = self.model.features.mean, self.model.m_size
        return Trial(self.problem, *cost_model.policy_gains(self.variables, means, self.order, n_u))

    def _stop(self, otherwise: Outcome) -> Outcome:
        return Outcome.STOPPED if self.trial.keeps_hard_rows(ROW_TOLERANCE) else otherwise

    def _violated(self) -> Ints:
        """The worst of the violated rows outside the working set: at most enough to double it."""
        depths = self.trial.margins / self.tolerances
        rows = np.flatnonzero((depths < -1) & self.waiting)
        if len(rows) and _NEAR:
            rows = np.flatnonzero((depths < -_NEAR * depths[rows].min()) & self.waiting)
        limit = max(_FEWEST_JOINING, len(self.chosen))
        return rows if len(rows) <= limit else rows[np.argsort(depths[rows], kind="stable")[:limit]]

    def _admit(self, joining: Ints) -> bool:
        """Add rows to the working set. False if a hard one is violated and nothing can move it."""
        rows, known = self.problem.rows, len(self.chosen)
        self.waiting[joining] = False
        chosen = np.concatenate([self.chosen, joining])
        order = np.argsort(self.ranks[chosen], kind="stable")
        self._select(chosen[order])
        if not self.compliances.all():
            stuck = self.chosen[self.compliances == 0]
            broken = self.trial.margins[stuck] < -self.tolerances[stuck]
            if (rows.penalty[stuck][broken] == np.inf).any():
                return False
            order = order[self.compliances > 0]
            self._select(chosen[order])
        cones, soft = (
            np.zeros((4, len(chosen), self.point.cones.shape[2])),
            np.zeros((2, len(chosen))),
        )
        cones[:, :known], soft[:, :known] = self.point
        self.point = Iterate(cones.take(order, axis=1), soft.take(order, axis=1))
        self.origins = working_set.cone_vectors(rows, self.chosen, self.unconstrained.responses)
        self.penalties = rows.penalty[self.chosen]
        self.hard = (self.penalties == np.inf)[:, None]
        self._recentre(0.0)
        return True

    def _select(self, chosen: Ints) -> None:
        self.chosen = chosen
        self.working, self.rest = working_set.select(
            self.model,
            self.problem.rows,
            chosen,
            self.ranks[chosen],
            self.sensitivities,
            bool(self.problem.disturbance_feedback),
        )
        self.compliances = working_set.compliances(self.model, self.working)

    def _recentre(self, least: float) -> None:
        vectors = working_set.cone_vectors(self.problem.rows, self.chosen, self.trial.responses)
        self.point.cones[VECTOR] = vectors
        shortfall = interior_point.shortfall(self.point, self.penalties, self.compliances)
        centre = max(shortfall * (_RESUME if self.iterations else _START), least, self._gap_aim())
        interior_point.recentre(self.point, self.penalties, self.compliances, centre)
        self.scale = max(self.scale, shortfall + self.least_cost)

    def _gap_aim(self) -> float:
        return _GAP_AIM * float(self.weights @ self.trial.costs) + 1e-4 * _GAP_AIM * self.scale

    def _descend(self, share: float) -> bool:
        """Iterate until the residuals have shrunk to `share`, or to the end if that is 0.

        False if the problem proves infeasible.
        """
        change = Variables(np.zeros(self.variables.y.shape), np.zeros(self.variables.m.shape))
        left, aim = 1.0, self._gap_aim()
        for _ in range(40):
            length, self.gap = interior_point.iterate(self.model, self.working, self.point, change)
            self.iterations += 1
            left *= 1 - length
            if length < 0.7 and self._proven_infeasible():
                return False
            done = left < share or self.gap < aim or length < 1e-6
            if done or time.perf_counter() > self.deadline:
                break
        working_set.commit(self.model, self.rest, change, self.variables)
        self.trial = self._try()
        return True

    def _proven_infeasible(self) -> bool:
        """Whether the hard rows' duals, at their best scale, bound the cost out of reach."""
        duals = self.point.cones[DUAL] * self.hard
        gain = -float(np.vdot(duals, self.origins))
        if gain < self.scale:
            return False
        energy = working_set.force_energy(self.model, self.working, duals)
        return gain * gain > 4 * energy * _UNREACHABLE * self.scale

    def _confirmed(self) -> bool:
        """Whether the working rows hold, and the cost is as low as the dual bound allows."""
        depths, hard = np.maximum(-self.trial.margins[self.chosen], 0), self.hard[:, 0]
        if not (depths <= self.tolerances[self.chosen])[hard].all():
            return False
        cost = self.weights @ self.trial.costs + depths[~hard] @ self.penalties[~hard]
        duals = self.point.cones[DUAL]
        energy = working_set.force_energy(self.model, self.working, duals)
        bound = self.least_cost - np.vdot(duals, self.origins) - energy
        return bool(cost - bound <= COST_TOLERANCE * cost)
