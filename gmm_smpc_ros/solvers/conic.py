"""A problem in the standard form of general conic solvers, condensed or sparse.

The condensed form has the policy as its only variables. The sparse one also has the states' means
and responses, tied to it by the dynamics.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.solvers.kernels import responses as kernels
from gmm_smpc_ros.solvers.policy import idle, keeps_hard_rows, scenario_weights, to_policy
from gmm_smpc_ros.solvers.problem import Outcome, Problem, Solution
from gmm_smpc_ros.solvers.shapes import check_shapes

Form = Literal["condensed", "sparse"]
Affine: TypeAlias = sparse.csr_matrix
"""Rows that are affine in the variables v. Column 0 is the constant."""

ROW_TOLERANCE = 1e-6
_REMOTE = 1e4


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise `‖errors‖² + penalties · v`, with `zero` = 0, `positive` ≥ 0 and `cones` inside."""

    problem: Problem
    errors: Affine
    penalties: Floats
    zero: Affine
    positive: Affine
    cones: Affine
    cone_sizes: list[int]
    columns: Ints
    """Each variable's place in the layout, from which unused ones were dropped."""
    layout: "_Layout"

    def quadratic_cost(self) -> tuple[sparse.csc_matrix, Floats]:
        """The upper triangle of P, and c, in `½ vᵀP v + c · v`."""
        gram = 2 * (self.errors.T @ self.errors).tocsc()
        linear = gram[1:, 0].toarray().ravel() + self.penalties
        return sparse.triu(gram[1:, 1:], format="csc"), linear

    def solution(self, variables: Floats, iterations: int) -> Solution:
        """What a solver's optimum means. It has failed if it breaks a hard row."""
        values = np.zeros(self.layout.width)
        values[self.columns] = variables
        trial = kernels.evaluate(self.problem, self.layout.gains(values))
        if not keeps_hard_rows(self.problem, trial, ROW_TOLERANCE):
            return Solution(Outcome.FAILED, None, iterations)
        return Solution(Outcome.OPTIMAL, to_policy(self.problem, trial), iterations)


def conic_program(problem: Problem, form: Form) -> ConicProgram:
    """The same problem, for a general solver."""
    check_shapes(problem)
    layout, weights = _Layout(problem, form), scenario_weights(problem)
    errors, zero, positive, cones = [], [sparse.csr_matrix((0, layout.width))], [], []
    sizes: list[int] = []
    for s, weight in enumerate(weights):
        responses = layout.responses(s)
        errors.append(np.sqrt(weight) * layout.errors(s, responses))
        if form == "sparse":
            zero.append(layout.dynamics(s, responses))
        plain, conic, own_sizes = layout.cones(s, responses)
        positive.append(plain)
        cones.append(conic)
        sizes += own_sizes
    soft = layout.violations[layout.violations > 0]
    positive.append(layout.variables(soft))
    penalties = np.zeros(layout.width)
    penalties[soft] = problem.rows.penalty[layout.violations > 0]
    parts = [sparse.vstack(part, format="csr") for part in (errors, zero, positive, cones)]
    parts[0] = _merge_constants(parts[0])
    columns = np.unique(np.concatenate([[0], *(part.indices for part in parts)]))
    errors_, zero_, positive_, cones_ = (part[:, columns] for part in parts)
    used = columns[1:]
    return ConicProgram(
        problem, errors_, penalties[used], zero_, positive_, cones_, sizes, used, layout
    )


def _merge_constants(rows: Affine) -> Affine:
    """Rows of the same norm, in which all the constant ones have become one."""
    rows.eliminate_zeros()
    varying = np.diff(rows[:, 1:].indptr) > 0
    norm = np.linalg.norm(rows[~varying].data)
    constant = sparse.csr_matrix(([norm], ([0], [0])), shape=(1, rows.shape[1]))
    return sparse.vstack([rows[varying], constant], format="csr") if norm else rows[varying]


class _Layout:
    """Gives each variable its column, and writes responses as affine rows. Column 0 means none."""

    def __init__(self, problem: Problem, form: Form) -> None:
        self._problem, self._form, trial = problem, form, idle(problem)
        self._free = trial.responses
        # A limit set to 10⁹ for "none" ruins these solvers' scaling. The answer is still checked.
        remote = trial.margins > kernels.row_tolerances(problem.rows, _REMOTE)
        self._posed = ~(remote & (problem.rows.penalty == np.inf))
        nodes, means = problem.tree.nodes, problem.signal.mean
        _, horizon, self._n_x, n_u = problem.dynamics.input_matrix.shape
        self._inputs = slice(self._n_x, self._n_x + n_u)
        self._first_w = kernels.FIRST_NOISE + horizon * means.shape[2]
        self._sensitivities = kernels.input_sensitivities(problem.dynamics)
        together = (nodes[:, None] == nodes[None]).astype(float)
        centres = np.einsum("stk,tkd->skd", together, means - means[0])
        self._offsets = means - means[0] - centres / together.sum(axis=1)[..., None]
        self.width = 1
        _, first, node = np.unique(nodes, return_index=True, return_inverse=True)
        node = node.reshape(nodes.shape)
        felt = np.repeat(np.arange(horizon), self._n_x) < (first % horizon)[:, None, None]
        felt = felt & (problem.dynamics.noise.ravel() != 0) & problem.disturbance_feedback
        self._y = self._number(np.ones((len(first), n_u, 1 + means.shape[2]), dtype=bool))[node]
        self._m = self._number(felt.repeat(n_u, axis=1))[node]
        self._states = self._number(self._moved() & (form == "sparse"))
        self.violations = self._number(problem.rows.penalty < np.inf)

    def gains(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean inputs, M and K."""
        y, m = values[self._y], values[self._m]
        inputs = y[..., 0] + np.einsum("skad,skd->ska", y[..., 1:], self._offsets)
        return inputs.copy(), m.reshape(len(m), -1, m.shape[3]).copy(), y[..., 1:].copy()

    def variables(self, columns: Ints, scale: Floats | float = 1.0) -> Affine:
        """One row for each entry: `scale` times that variable, or nothing for column 0."""
        columns, scales = (part.ravel() for part in np.broadcast_arrays(columns, scale))
        rows = np.flatnonzero((columns > 0) & (scales != 0))
        return sparse.csr_matrix((scales[rows], (rows, columns[rows])), (len(columns), self.width))

    def responses(self, s: int) -> Affine:
        """A scenario's responses, flattened."""
        free, inputs = self._free[s], self._input_responses(s)
        steps, count, _ = free.shape
        slopes = np.zeros((steps, count, self._sensitivities.shape[3]))
        slopes[:, : self._inputs.stop] = self._sensitivities[s]
        states = np.zeros(free.shape, dtype=np.int64)
        states[:, : self._n_x] = self._states[s]
        if self._form == "sparse":
            slopes[:, : self._n_x] = 0
        affine = self._combine(slopes.reshape(steps * count, -1), inputs) + self.variables(states)
        # The states' variables are their departures from the free responses.
        return affine + self._constants(free)

    def dynamics(self, s: int, responses: Affine) -> Affine:
        """The equations of a scenario's state variables."""
        dynamics, (steps, count, _) = self._problem.dynamics, self._free[s].shape
        picks, k = np.zeros((steps, self._n_x, steps, count)), np.arange(steps - 1)
        picks[k + 1, :, k + 1, : self._n_x] = -np.eye(self._n_x)
        picks[k + 1, :, k + 1, self._inputs] = dynamics.input_matrix[s]
        picks[k + 1, :, k, : self._n_x] = dynamics.transition[s]
        departures = responses - self._constants(self._free[s])
        equations = self._combine(picks.reshape(steps * self._n_x, -1), departures)
        return equations[self._states[s].ravel() > 0]

    def errors(self, s: int, responses: Affine) -> Affine:
        """The terms whose squares sum to a scenario's cost."""
        cost, zeros = self._problem.cost, np.zeros_like(self._free[s])
        picks = kernels.weighted_errors(cost, s, self._identity()[s], 0.0)
        aims = kernels.weighted_errors(cost, s, zeros, 1.0)
        return self._combine(picks, responses) + self._constants(aims)

    def cones(self, s: int, responses: Affine) -> tuple[Affine, Affine, list[int]]:
        """A scenario's rows: those that are plain inequalities, the cones, and their sizes."""
        rows, width = self._problem.rows, self._free.shape[3]
        own = np.flatnonzero((rows.scenario == s) & self._posed)
        scales = np.where(np.arange(width) == 0, 1.0, rows.quantile[own, None])
        picks = kernels.row_responses(rows, self._identity())[own]
        vectors = sparse.diags(scales.ravel()) @ self._combine(picks, responses)
        constants = vectors[:, 0].toarray().reshape(scales.shape)
        constants[:, 1] = rows.quantile[own] * rows.spread[own]
        linear = vectors - self._constants(vectors[:, 0].toarray())
        # A cone's constant entries merge into one. If it has no other, it is an inequality.
        varying = (np.diff(linear.indptr) > 0).reshape(scales.shape)
        varying[:, 0] = True
        curved = varying[:, 1:].any(axis=1)
        norms = np.linalg.norm(np.where(varying, 0.0, constants), axis=1)
        constants[:, 0] -= rows.bound[own] + np.where(curved, 0.0, norms)
        constants[:, 1], varying[:, 1] = norms, curved & (norms > 0)
        violations = np.zeros(scales.shape, dtype=np.int64)
        violations[:, 0] = self.violations[own]
        vectors = linear + self._constants(constants) + self.variables(violations)
        plain, conic = (vectors[(varying & kind[:, None]).ravel()] for kind in (~curved, curved))
        return plain, conic, varying[curved].sum(axis=1).tolist()

    def _number(self, present: Bools) -> Ints:
        """New columns for the entries that are present."""
        columns = np.where(present, self.width - 1 + present.cumsum().reshape(present.shape), 0)
        self.width += int(present.sum())
        return columns

    def _moved(self) -> Bools:
        """Which responses of the states the policy can change, (S, N + 1, X, W)."""
        driven = np.zeros((*self._m.shape[:2], self._free.shape[3]), dtype=bool)
        driven[..., : self._first_w] = self._signal_responses()[..., : self._first_w].any(axis=2)
        driven[..., 0], driven[..., self._first_w :] = True, self._m.any(axis=2)
        moved = np.zeros(self._free[:, :, : self._n_x].shape, dtype=bool)
        moved[:, 1:] = np.logical_or.accumulate(driven, axis=1)[:, :, None]
        return moved

    def _signal_responses(self) -> Floats:
        """Of `ō + e - centre` at steps 0..N-1, (S, N, D, W)."""
        responses = self._free[:, :-1, self._inputs.stop :].copy()
        responses[..., 0] = self._offsets
        return responses

    def _input_responses(self, s: int) -> Affine:
        """The responses of the inputs, latest step first, flattened."""
        y, signal = self._y[s, ::-1], self._signal_responses()[s, ::-1]
        direct = np.zeros((*y.shape[:2], signal.shape[2]), dtype=np.int64)
        direct[..., 0], direct[..., self._first_w :] = y[..., 0], self._m[s, ::-1]
        terms = (
            self.variables(y[:, :, 1 + d, None], signal[:, None, d]) for d in range(y.shape[2] - 1)
        )
        return sum(terms, self.variables(direct))

    def _identity(self) -> Floats:
        """Responses whose columns are the quantities themselves, to read coefficients off."""
        scenarios, steps, count, _ = self._free.shape
        return np.eye(steps * count).reshape(1, steps, count, -1).repeat(scenarios, axis=0)

    def _combine(self, picks: Floats, responses: Affine) -> Affine:
        """Linear combinations of quantities, for each column of their responses."""
        widened = sparse.kron(sparse.csr_matrix(picks), sparse.identity(self._free.shape[3]), "csr")
        return widened @ responses

    def _constants(self, values: Floats) -> Affine:
        rows = np.flatnonzero(values)
        entries = (values.ravel()[rows], (rows, np.zeros_like(rows)))
        return sparse.csr_matrix(entries, (values.size, self.width))
