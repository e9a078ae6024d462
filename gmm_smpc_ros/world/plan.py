"""The planner's answer: a command, and the branching policy behind it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.command import Control


class Status(str, Enum):
    """How a plan came about."""

    OPTIMAL = "optimal"
    """The best policy that meets every hard constraint."""
    FEASIBLE = "feasible"
    """The solver stopped early, with a policy that was checked against every hard constraint."""
    RELAXED = "relaxed"
    """No policy meets the constraints; this one violates them least."""
    INFEASIBLE = "infeasible"
    """No policy meets the constraints, and the car brakes."""
    TIMEOUT = "timeout"
    """Time ran out before any policy passed the check, and the car brakes."""
    FAILED = "failed"
    """The solver failed or an input was unusable, and the car brakes."""

    @property
    def feasible(self) -> bool:
        """Whether the chance constraints hold."""
        return self in (Status.OPTIMAL, Status.FEASIBLE)


@brief
@dataclass(frozen=True, eq=False)
class Branch:
    """One root-to-leaf path of the policy tree, over N steps, in the map frame.

    The input at step k is `inputs[k] + M w + K (o_k - μ_k)`, where w stacks the ego's past
    disturbances, and o_k and μ_k stack the positions and the means of the T branching targets.
    """

    probability: float
    modes: tuple[int, ...]
    """The mode that each of `Plan.targets` is in."""
    nodes: Ints
    """(N,): the tree node that gives each input. Branches are one while their nodes are equal."""
    states: Floats
    """(N + 1, 4): mean x, y, yaw, speed, starting now."""
    inputs: Floats
    """(N, 2): mean acceleration and steering angle."""
    covariances: Floats
    """(N + 1, 4, 4), of the states."""
    disturbance_gain: Floats
    """M, (2 N, 4 N)."""
    target_gain: Floats
    """K, (N, 2, 2 T)."""

    @classmethod
    def read(cls, field: Callable[..., Floats], steps: int, targets: int) -> "Branch":
        """A branch from outside, whose `field(name, *shape)` gives each field, checked."""
        return cls(
            probability=float(field("probability")),
            modes=tuple(int(mode) for mode in field("modes", targets)),
            nodes=field("nodes", steps).astype(np.int64),
            states=field("states", steps + 1, 4),
            inputs=field("inputs", steps, 2),
            covariances=field("covariances", steps + 1, 4, 4),
            disturbance_gain=field("disturbance_gain", 2 * steps, 4 * steps),
            target_gain=field("target_gain", steps, 2, 2 * targets),
        )


class Side(str, Enum):
    """How a plan gets past something that blocks its corridor."""

    BEHIND = "behind"
    AHEAD = "ahead"
    EITHER = "either"
    """Some branches go first, and others wait."""


@brief
@dataclass(frozen=True, eq=False)
class Region:
    """A part of the distance-time plane that the ego's centre is to stay out of."""

    reason: str
    """For people: "yield to car_7, turning left"."""
    times: Floats
    """(n,), rising: offsets from the plan's time, n ≥ 1."""
    low: Floats
    """(n,): metres along the corridor, counted from the ego's centre now."""
    high: Floats
    """(n,). Infinite where there is no getting past."""
    probability: float
    side: Side
    binding: bool
    """False for what the plan avoids only where that is cheap."""


@brief
@dataclass(frozen=True, eq=False)
class Plan:
    """One tick's result. A braking plan has no branches."""

    time: float
    status: Status
    control: Control
    step_times: tuple[float, ...] = ()
    """N + 1 offsets from `time`, starting at 0. They need not be even."""
    targets: tuple[str, ...] = ()
    """The ids of the targets that the policy branches on and feeds back."""
    branches: tuple[Branch, ...] = ()
    cost: float = 0.0
    solve_seconds: float = 0.0
    """Wall time in the solver."""
    tick_seconds: float = 0.0
    """Wall time of the planner's whole step."""
    detail: str = ""
    """For people: why the status is not `optimal`."""
    regions: tuple[Region, ...] = ()
    """What blocks the plan's corridor. A branch's distance is the integral of its speed."""
    waiting_for: str = ""
    """For people: what holds the car back, if anything does."""
    overruled: bool = False
    """Whether the SOCP chose another decision than the search's best. No message carries it."""

    @property
    def branch_step(self) -> int:
        """k̄: the first step whose input depends on the mode; N where there is none."""
        steps = max(len(self.step_times) - 1, 0)
        split = (k for k in range(steps) if len({int(b.nodes[k]) for b in self.branches}) > 1)
        return next(split, steps)
