"""Seeded problems that use all that `Problem` allows, and ways to make them harder."""

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.solvers.policy import idle
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Outcome, Problem, Rows, Signal, Tree


def generic_problem(rng: np.random.Generator, open_loop: bool = False) -> Problem:
    """A small system on a random tree, with hard and soft rows that zero input nearly meets."""
    s, n, x, u, d = (int(size) for size in rng.integers([1, 1, 1, 1, 0], [5, 7, 4, 3, 3]))
    if open_loop:
        s, d = 1, 0
    probabilities = rng.dirichlet(np.ones(s)) * ((rng.random(s) > 0.15) | (np.arange(s) == 0))
    dynamics = Dynamics(
        rng.normal(size=x),
        0.3 * rng.normal(size=u),
        np.eye(x) + 0.2 * rng.normal(size=(s, n, x, x)),
        0.5 * rng.normal(size=(s, n, x, u)),
        0.1 * rng.normal(size=(s, n, x)),
        0.2 * abs(_sparse(rng, (n, x), 0.8)),
    )
    signal = Signal(
        _sparse(rng, (s, n, d), 0.8),
        np.eye(d) + 0.2 * rng.normal(size=(s, n, d, d)),
        0.3 * _sparse(rng, (s, n, d, d), 0.8),
    )
    cost = Cost(
        _sparse(rng, (n, x), 0.8) ** 2,
        rng.normal(size=(s, n, x)),
        rng.uniform(0.1, 2, (n, u)),
        rng.normal(size=(s, n, u)),
        _sparse(rng, (n, u), 0.5) ** 2,
        0.1 * rng.normal(size=(s, n, u)),
    )
    tree = Tree(probabilities / probabilities.sum(), _nodes(rng, s, n))
    feedback = not open_loop and rng.random() > 0.2
    problem = Problem(tree, dynamics, signal, cost, _rows(rng, s, n, x, u, d), feedback)
    bound = idle(problem).margins - rng.uniform(-0.1, 0.6, len(problem.rows.bound))
    return problem._replace(rows=problem.rows._replace(bound=bound))


def in_parts(rng: np.random.Generator, problem: Problem) -> Problem:
    """Without the terms that tie one half of the states and inputs to the other."""
    dynamics, rows = problem.dynamics, problem.rows
    x, u = (rng.permutation(part.shape[1]) % 2 for part in (rows.state, rows.input))
    own = rng.integers(2, size=(len(rows.bound), 1))
    parted = problem._replace(
        dynamics=dynamics._replace(
            transition=dynamics.transition * (x[:, None] == x),
            input_matrix=dynamics.input_matrix * (x[:, None] == u),
        ),
        rows=rows._replace(
            state=rows.state * (own == x),
            input=rows.input * (own == u),
            previous_input=rows.previous_input * (own == u),
        ),
    )
    bound = rows.bound + idle(parted).margins - idle(problem).margins
    return parted._replace(rows=parted.rows._replace(bound=bound))


def badly_scaled(rng: np.random.Generator, problem: Problem) -> Problem:
    """The same problem in other units, by up to 10³ for each quantity, each row and the cost."""
    dynamics, signal, cost, rows = problem[1:5]
    counts = (rows.state.shape[1], rows.input.shape[1], rows.signal.shape[1], len(rows.bound), 1)
    x, u, d, row, money = (10 ** rng.uniform(-3, 3, count) for count in counts)
    column = row[:, None]
    return problem._replace(
        dynamics=Dynamics(
            dynamics.initial_state * x,
            dynamics.previous_input * u,
            dynamics.transition * x[:, None] / x,
            dynamics.input_matrix * x[:, None] / u,
            dynamics.offset * x,
            dynamics.noise * x,
        ),
        signal=Signal(
            signal.mean * d, signal.transition * d[:, None] / d, signal.noise * d[:, None]
        ),
        cost=Cost(
            cost.state_weights * money / x**2,
            cost.state_targets * x,
            cost.input_weights * money / u**2,
            cost.input_targets * u,
            cost.rate_weights * money / u**2,
            cost.rate_targets * u,
        ),
        rows=rows._replace(
            state=rows.state * column / x,
            input=rows.input * column / u,
            previous_input=rows.previous_input * column / u,
            signal=rows.signal * column / d,
            spread=rows.spread * row,
            bound=rows.bound * row,
            penalty=rows.penalty * money / row,
        ),
    )


def nearly_infeasible(rng: np.random.Generator, problem: Problem) -> Problem:
    """All bounds shifted to within 10⁻² to 10⁻⁵ of where feasibility ends, on either side."""

    def shifted(shift: float) -> Problem:
        return problem._replace(rows=problem.rows._replace(bound=problem.rows.bound + shift))

    distance, low, high = 10 ** rng.uniform(-5, -2), -2.0, 2.0
    while high - low > distance / 2:
        middle = (low + high) / 2
        if structured.solve(shifted(middle)).outcome is Outcome.INFEASIBLE:
            high = middle
        else:
            low = middle
    return shifted(low - distance if rng.random() < 0.6 else high + distance)


def _sparse(rng: np.random.Generator, shape: tuple[int, ...], share: float) -> Floats:
    return rng.normal(size=shape) * (rng.random(shape) < share)


def _nodes(rng: np.random.Generator, scenarios: int, horizon: int) -> Ints:
    nodes, labels = np.empty((scenarios, horizon), dtype=np.int64), np.zeros(scenarios, dtype=int)
    total = 0
    for k in range(horizon):
        leaving = rng.random(scenarios) < (0.3 if k else 0.05)
        labels = np.unique(2 * labels + leaving, return_inverse=True)[1]
        nodes[:, k], total = total + labels, total + labels.max() + 1
    return nodes


def _rows(rng: np.random.Generator, s: int, n: int, x: int, u: int, d: int) -> Rows:
    """Rows with bounds of 0. Some are there twice, and some with both signs."""
    count, soft_share = int(rng.integers(1, 4 * s * n + 2)), rng.choice([0, 0.5, 1])
    rows = Rows(
        rng.integers(s, size=count),
        rng.integers(n, size=count),
        _sparse(rng, (count, x), 0.4),
        _sparse(rng, (count, u), 0.6),
        _sparse(rng, (count, u), 0.2),
        _sparse(rng, (count, d), 0.3),
        0.1 * abs(_sparse(rng, (count,), 0.3)),
        np.zeros(count),
        rng.uniform(0.1, 3, count) * (rng.random(count) < 0.75),
        np.where(rng.random(count) < soft_share, 10 ** rng.uniform(-1, 5, count), np.inf),
    )
    picks = np.append(np.arange(count), rng.integers(count, size=count // 2))
    rows = Rows._make(array[picks] for array in rows)
    signs = np.append(np.ones(count), rng.choice([-1.0, 1.0], count // 2))[:, None]
    names = ("state", "input", "previous_input", "signal")
    return rows._replace(**{name: getattr(rows, name) * signs for name in names})
