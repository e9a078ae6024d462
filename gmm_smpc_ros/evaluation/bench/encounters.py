"""Seeded problems of the paper's kind, at any horizon and with any numbers of targets and modes."""

from collections.abc import Sequence

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.paper_problem import PaperProblem, PaperTarget
from gmm_smpc_ros.solvers.problem import Problem

_DT, _AXLE = 0.2, 1.4


def encounter(
    rng: np.random.Generator, horizon: int, modes: Sequence[int], epsilon: float = 0.05
) -> PaperProblem:
    """A car on a bend, and for each entry of `modes` a target that passes close to it."""
    states = np.empty((horizon + 1, 4))
    states[0] = *rng.uniform(-200, 200, 2), rng.uniform(-np.pi, np.pi), rng.uniform(5, 10)
    inputs = np.tile([rng.uniform(-0.3, 0.3), rng.uniform(-1, 1) / max(horizon, 10)], (horizon, 1))
    for k, (acceleration, steer) in enumerate(inputs):
        _, _, yaw, speed = states[k]
        slip = np.arctan(np.tan(steer) / 2)
        velocity = speed * np.array([np.cos(yaw + slip), np.sin(yaw + slip), np.sin(slip) / _AXLE])
        states[k + 1] = states[k] + _DT * np.append(velocity, acceleration)
    return PaperProblem(
        dt=_DT,
        l_f=_AXLE,
        l_r=_AXLE,
        epsilon=epsilon,
        beta=2.0,
        state_weights=(5.0, 5.0, 10.0, 1.0),
        input_weights=(10.0, 1000.0),
        process_noise_std=(0.1, 0.1, 0.01, 0.1),
        target_noise_std=0.1,
        speed_limits=(0.0, 20.0),
        acceleration_limits=(-3.0, 2.0),
        steering_limits=(-0.5, 0.5),
        state=states[0] + rng.normal(0, [0.2, 0.2, 0.02, 0.3]),
        reference_states=states,
        reference_inputs=inputs,
        targets=tuple(_target(rng, states, count, 0.3 * i) for i, count in enumerate(modes)),
    )


def overrun(problem: Problem, depth: float) -> Problem:
    """An encounter with each target `depth` metres nearer, and all rows but the inputs' soft."""
    rows = problem.rows
    bound = rows.bound + depth * rows.state[:, :2].any(axis=1)
    penalty = np.where(rows.input.any(axis=1), np.inf, 1e4)
    return problem._replace(rows=rows._replace(bound=bound, penalty=penalty))


def _target(rng: np.random.Generator, ego: Floats, modes: int, extra_gap: float) -> PaperTarget:
    """Modes that fan out from one start, moved so that the nearest just grazes the reference."""
    times = _DT * np.arange(1, len(ego))
    fan = (rng.permutation(modes) - (modes - 1) / 2)[:, None] / max(modes - 1, 1)
    headings = ego[0, 2] + rng.uniform(2, 4.3) + 2.4 * fan * np.tanh(times / 2)
    speeds = rng.uniform(6, 10) + rng.uniform(-1, 1, (modes, 1)) * np.tanh(times)
    along = np.stack([np.cos(headings), np.sin(headings)], axis=-1)
    across = along[..., ::-1] * (-1, 1)
    paths = np.cumsum(_DT * speeds[..., None] * along, axis=1)
    meeting = int(rng.uniform(0.6, 1) * len(times))
    paths += ego[meeting + 1, :2] - paths[0, meeting]
    aside, radius = across[0, meeting] * rng.choice([-1, 1]), rng.uniform(1.0, 1.15) + extra_gap
    while True:
        gaps = ego[1:, :2] - paths
        if np.hypot((gaps * along).sum(-1) / 5.5, (gaps * across).sum(-1) / 3).min() > radius:
            break
        paths += 0.2 * aside
    deviation = 0.1 + 0.6 * np.tanh(times / 2)[:, None, None]
    shape = along[..., None] * along[..., None, :] + 0.3 * across[..., None] * across[..., None, :]
    probabilities = rng.dirichlet(np.full(modes, 2.0))
    return PaperTarget((5.5, 3.0), probabilities, paths, deviation**2 * shape, headings)
