"""The problem that all solvers take, and the answer that they give.

There are S scenarios over N steps. In scenario s, for k = 0..N-1,

    x[k+1] = A x[k] + B u[k] + c + diag(σ[k]) w[k]        the state, with w ~ N(0, I)
    e[k+1] = T e[k] + G n[k],  e[0] = 0                   a signal's noise, with n ~ N(0, I)
    u[k]   = h + Σ_{l<k} M_l w[l] + K (ō[k] + e[k] - centre)

where (h, M, K) belong to the tree node `nodes[s, k]`, and the centre is the mean of ō[k] over
the node's scenarios. The expected quadratic cost is minimised under linear chance constraints.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from gmm_smpc_ros.arrays import Floats, Ints


class Tree(NamedTuple):
    """Which scenarios share which inputs."""

    probabilities: Floats
    """(S,). They sum to 1, and may be 0."""
    nodes: Ints
    """(S, N): node numbers from 0, rising with the step. Scenarios that part never meet again."""


class Dynamics(NamedTuple):
    """The controlled system, with X states and U inputs."""

    initial_state: Floats
    """(X,)."""
    previous_input: Floats
    """(U,): u[-1]."""
    transition: Floats
    """A, (S, N, X, X)."""
    input_matrix: Floats
    """B, (S, N, X, U)."""
    offset: Floats
    """c, (S, N, X)."""
    noise: Floats
    """σ, (N, X). Entries may be 0."""


class Signal(NamedTuple):
    """An observed, uncontrolled signal of D numbers. D = 0 leaves the policy without K."""

    mean: Floats
    """ō, (S, N, D), at steps 0..N-1."""
    transition: Floats
    """T, (S, N, D, D)."""
    noise: Floats
    """G, (S, N, D, D)."""


class Cost(NamedTuple):
    """Squared errors of x[k+1], u[k] and u[k] - u[k-1], under diagonal weights."""

    state_weights: Floats
    """Q ≥ 0, (N, X)."""
    state_targets: Floats
    """(S, N, X)."""
    input_weights: Floats
    """R > 0, (N, U)."""
    input_targets: Floats
    """(S, N, U)."""
    rate_weights: Floats
    """≥ 0, (N, U)."""
    rate_targets: Floats
    """(S, N, U)."""


class Rows(NamedTuple):
    """C chance constraints, each `mean(y) - quantile · std(y) ≥ bound` in one scenario, with

    y = state·x[k+1] + input·u[k] + previous_input·u[k-1] + signal·e[k+1] + spread·N(0, 1).
    """

    scenario: Ints
    """(C,)."""
    step: Ints
    """k, (C,)."""
    state: Floats
    """(C, X)."""
    input: Floats
    """(C, U)."""
    previous_input: Floats
    """(C, U)."""
    signal: Floats
    """(C, D)."""
    spread: Floats
    """(C,): the standard deviation of noise that nothing observes."""
    bound: Floats
    """(C,)."""
    quantile: Floats
    """Φ⁻¹(1 - ε) ≥ 0, (C,). Zero bounds the mean alone."""
    penalty: Floats
    """(C,): the cost per unit of violation. Infinity makes the row hard."""


class Problem(NamedTuple):
    """A chance-constrained control problem on a scenario tree. Arrays are C-contiguous."""

    tree: Tree
    dynamics: Dynamics
    signal: Signal
    cost: Cost
    rows: Rows
    disturbance_feedback: bool = True
    """False fixes M at 0."""


class Outcome(str, Enum):
    """How a solve ended."""

    OPTIMAL = "optimal"
    STOPPED = "stopped"
    """Out of time or iterations, with a policy that was checked against every hard row."""
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Policy:
    """A policy and what it leads to, scenario by scenario."""

    cost: float
    """The whole expected cost, without the penalties."""
    states: Floats
    """Means, (S, N + 1, X)."""
    inputs: Floats
    """Means, (S, N, U)."""
    covariances: Floats
    """Of the states, (S, N + 1, X, X)."""
    disturbance_gain: Floats
    """M, (S, N U, N X), on the unit disturbances w."""
    signal_gain: Floats
    """K, (S, N, U, D)."""
    margins: Floats
    """(C,): `mean - quantile · std - bound` of each row; negative where it is violated."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """For programs that pass it from one solve to the next. No solver reads it."""

    notes: Floats
    """Empty."""


@dataclass(frozen=True)
class Solution:
    """A solver's answer. There is a policy if the outcome is OPTIMAL or STOPPED."""

    outcome: Outcome
    policy: Policy | None = None
    iterations: int = 0
    warm_start: WarmStart | None = field(default=None, compare=False, repr=False)
