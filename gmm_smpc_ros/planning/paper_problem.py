"""The problem exactly as the paper states it, and its assembly for the solvers."""

import math
from dataclasses import dataclass

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.scenario_tree import build_tree, separation_steps, stack_signal
from gmm_smpc_ros.planning.agents.target_model import markov_covariances
from gmm_smpc_ros.planning.smpc.paper_rows import half_planes, paper_rows
from gmm_smpc_ros.solvers.problem import Cost, Dynamics, Problem

MAX_OBSERVED = 3
"""The most targets that the policy feeds back, however few modes they have."""


@dataclass(frozen=True, eq=False)
class PaperTarget:
    """One target's J modes at steps 1..N, in the map frame."""

    semi_axes: tuple[float, float]
    """a_ca and b_ca of the keep-out ellipse."""
    probabilities: Floats
    """(J,). They sum to 1."""
    means: Floats
    """(J, N, 2)."""
    covariances: Floats
    """(J, N, 2, 2)."""
    headings: Floats
    """(J, N)."""


@dataclass(frozen=True, eq=False)
class PaperProblem:
    """One tick of the paper's SMPC. docs/problem-files.md explains each field."""

    dt: float
    l_f: float
    l_r: float
    epsilon: float
    beta: float
    state_weights: tuple[float, float, float, float]
    input_weights: tuple[float, float]
    process_noise_std: tuple[float, float, float, float]
    target_noise_std: float
    speed_limits: tuple[float, float]
    acceleration_limits: tuple[float, float]
    steering_limits: tuple[float, float]
    state: Floats
    """x, y, yaw and speed."""
    reference_states: Floats
    """(N + 1, 4)."""
    reference_inputs: Floats
    """(N, 2)."""
    targets: tuple[PaperTarget, ...]


@dataclass(frozen=True, eq=False)
class Assembly:
    """A PaperProblem as the solvers take it. Its inputs are whole, and all its rows are hard."""

    problem: Problem
    origin: Floats
    """(4,): add this to the problem's states for the map frame."""
    observed: tuple[int, ...]
    """The indices of the T targets that the policy branches on and feeds back."""
    modes: Ints
    """(S, T)."""
    branch_step: int
    """k̄: the first step whose input depends on a mode; N if none does."""


def assemble(paper: PaperProblem, feedback: bool = True, max_branches: int = 9) -> Assembly:
    """The problem of `smpc`, or without `feedback` that of `smpc_ol`.

    Targets that the policy does not observe constrain every branch with all their modes.
    """
    horizon, targets = len(paper.reference_inputs), paper.targets
    origin = np.array([*paper.state[:3], 0.0], dtype=np.float64)
    states, inputs = _floats(paper.reference_states), _floats(paper.reference_inputs)
    local = _localise(states, origin)
    planes = [_half_planes(paper, target, states, origin, feedback) for target in targets]
    observed = _choose(paper, planes, local, max_branches) if feedback else []
    seen = [targets[index] for index in observed]
    steps = [_branch_step(target, paper.beta) for target in seen]
    tree, modes = build_tree(
        [target.probabilities for target in seen],
        [np.full((len(target.means),) * 2, step) for target, step in zip(seen, steps)],
        horizon,
    )
    means, covariances = [t.means for t in seen], [t.covariances for t in seen]
    signal = stack_signal(modes, means, covariances, paper.target_noise_std, horizon)
    limits = _floats([paper.speed_limits, paper.acceleration_limits, paper.steering_limits])
    problem = Problem(
        tree,
        _dynamics(paper, states, local, inputs, len(modes)),
        signal,
        _cost(paper, local, inputs, len(modes)),
        paper_rows(limits, planes, observed, modes, horizon, paper.epsilon),
        feedback,
    )
    return Assembly(problem, origin, tuple(observed), modes, min(steps, default=horizon))


def _floats(values: object) -> Floats:
    """A fresh array of the one type for which the kernels are compiled."""
    return np.array(values, dtype=np.float64, order="C")


def _repeated(values: object, count: int) -> Floats:
    return _floats(values)[None].repeat(count, axis=0)


def _half_planes(
    paper: PaperProblem, target: PaperTarget, states: Floats, origin: Floats, feedback: bool
) -> Floats:
    covariances = _floats(target.covariances)
    if feedback:
        covariances = markov_covariances(covariances, paper.target_noise_std)
    means, headings = _floats(target.means), _floats(target.headings)
    return half_planes(states, origin, means, covariances, headings, _floats(target.semi_axes))


def _branch_step(target: PaperTarget, beta: float) -> int:
    latest = int(separation_steps(target.means, target.covariances, beta).max())
    return latest or target.means.shape[1]


def _choose(
    paper: PaperProblem, planes: list[Floats], local: Floats, max_branches: int
) -> list[int]:
    """The targets to observe: those nearest to the reference, for as long as their modes fit."""
    gaps, span = [_least_gap(own, local) for own in planes], paper.dt * (len(local) - 1)
    reach = span * (abs(paper.state[3]) + paper.acceleration_limits[1] * span / 2)
    chosen: list[int] = []
    for index in sorted(range(len(planes)), key=gaps.__getitem__):
        if chosen and (gaps[index] > reach or len(chosen) == MAX_OBSERVED):
            break
        if math.prod(len(planes[other]) for other in (*chosen, index)) <= max_branches:
            chosen.append(index)
    return chosen


def _dynamics(
    paper: PaperProblem, states: Floats, local: Floats, inputs: Floats, scenarios: int
) -> Dynamics:
    lengths = float(paper.l_f), float(paper.l_r)
    model = _linearise(states, local, inputs, float(paper.dt), *lengths, scenarios)
    noise = _repeated(paper.process_noise_std, len(inputs))
    initial = _floats([0, 0, 0, paper.state[3]])
    return Dynamics(initial, np.zeros(2), *model, noise)


def _cost(paper: PaperProblem, local: Floats, inputs: Floats, scenarios: int) -> Cost:
    return Cost(
        _repeated(paper.state_weights, len(inputs)),
        _repeated(local[1:], scenarios),
        _repeated(paper.input_weights, len(inputs)),
        _repeated(inputs, scenarios),
        np.zeros(inputs.shape),
        np.zeros((scenarios, *inputs.shape)),
    )


@compiled
def _least_gap(planes: Floats, local: Floats) -> float:
    """How far the reference stays clear of a target's half-planes, less one standard deviation."""
    least = math.inf
    for j, k in np.ndindex(planes.shape[:2]):
        normal_x, normal_y, bound, deviation = planes[j, k]
        reached = normal_x * local[k + 1, 0] + normal_y * local[k + 1, 1]
        least = min(least, reached - bound - deviation)
    return least


@compiled
def _localise(states: Floats, origin: Floats) -> Floats:
    """The states less the origin, each yaw within π of the one before."""
    local, yaw = np.empty(states.shape), 0.0
    for k in range(len(states)):
        for i in range(4):
            local[k, i] = states[k, i] - origin[i]
        yaw += (local[k, 2] - yaw + math.pi) % (2 * math.pi) - math.pi
        local[k, 2] = yaw
    return local


@compiled(error_model="numpy")
def _linearise(
    states: Floats, local: Floats, inputs: Floats, dt: float, l_f: float, l_r: float, scenarios: int
) -> tuple[Floats, Floats, Floats]:
    """A and B of the Euler bicycle about the reference, and the c that keeps it on it.

    They are the same in every scenario.
    """
    horizon, share = len(inputs), l_r / (l_f + l_r)
    transition, input_matrix = (
        np.zeros((scenarios, horizon, 4, 4)),
        np.zeros((scenarios, horizon, 4, 2)),
    )
    offset = np.empty((scenarios, horizon, 4))
    for s, k in np.ndindex(scenarios, horizon):
        a, b, c = transition[s, k], input_matrix[s, k], offset[s, k]
        speed, tangent = states[k, 3], math.tan(inputs[k, 1])
        slip = math.atan(share * tangent)
        slip_slope = share * (1 + tangent**2) / (1 + (share * tangent) ** 2)
        cos, sin = math.cos(states[k, 2] + slip), math.sin(states[k, 2] + slip)
        a[0, 2], a[1, 2] = -dt * speed * sin, dt * speed * cos
        a[0, 3], a[1, 3], a[2, 3] = dt * cos, dt * sin, dt * math.sin(slip) / l_r
        b[0, 1], b[1, 1] = a[0, 2] * slip_slope, a[1, 2] * slip_slope
        b[2, 1], b[3, 0] = dt * speed * math.cos(slip) / l_r * slip_slope, dt
        for i in range(4):
            a[i, i] = 1.0
            c[i] = local[k + 1, i] - b[i, 0] * inputs[k, 0] - b[i, 1] * inputs[k, 1]
            for j in range(4):
                c[i] -= a[i, j] * local[k, j]
    return transition, input_matrix, offset
