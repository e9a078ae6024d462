"""What a user can add to the planner, or replace in it. docs/extending.md has an example.

Distances are metres along the candidate path, counted from the ego's centre now. They say where
the ego's centre may be, and how fast it may go there.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy.special import ndtri

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

VARIABLES = ("offset", "speed", "acceleration")
"""What a cost term can weigh: metres to the left of the path, m/s and m/s²."""


class Context(Protocol):
    """One tick, seen from one candidate path. A tick may have several candidates."""

    @property
    def time(self) -> float:
        """In seconds."""

    @property
    def ego(self) -> Vehicle:
        """As it will be when this tick's command takes effect."""

    @property
    def prediction(self) -> Prediction:
        """The other road users."""

    @property
    def signals(self) -> Mapping[str, SignalState]:
        """What the lights show."""

    @property
    def lane_map(self) -> LaneMap:
        """That of the reference."""

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """A point's distance along the path, and its offset to the left of it."""


@dataclass(frozen=True)
class StopAt:
    """A rule: the ego stops short of a distance. Only a danger of contact outranks it."""

    distance: float
    reason: str
    firm: bool = False
    """Whether it justifies more than comfortable braking."""

    def __post_init__(self) -> None:
        _check(self, "distance", math.isfinite(self.distance), "be finite")


@dataclass(frozen=True)
class KeepOut:
    """A constraint: the ego is not on a stretch during an interval. It goes before it or after."""

    start: float
    end: float
    reason: str
    times: tuple[float, float] = (0.0, math.inf)
    """Seconds from now."""

    def __post_init__(self) -> None:
        _check(self, "start", -math.inf < self.start < self.end, "be finite and before the end")
        _check(self, "times", self.times[0] <= self.times[1], "be in order")


@dataclass(frozen=True)
class SpeedLimit:
    """The ego slows for a stretch in good time. Where limits overlap, the lowest holds."""

    start: float
    end: float
    speed: float
    reason: str
    strict: bool = True
    """If not, the ego may go faster to keep out of somebody's way."""

    def __post_init__(self) -> None:
        _check(self, "start", self.start <= self.end, "not be after the end")
        _check(self, "speed", self.speed >= 0, "be 0 or more")


@dataclass(frozen=True)
class CostTerm:
    """Adds `weight · (variable - target)²` to the SOCP's cost, for each 0.2 s of the horizon."""

    variable: Literal["offset", "speed", "acceleration"]
    target: float
    weight: float

    def __post_init__(self) -> None:
        _check(self, "variable", self.variable in VARIABLES, f"be one of {', '.join(VARIABLES)}")
        _check(self, "target", math.isfinite(self.target), "be finite")
        _check(self, "weight", 0 <= self.weight < math.inf, "be finite, and 0 or more")


Term = StopAt | KeepOut | SpeedLimit | CostTerm
BranchingRule = Callable[[Context, Mapping[str, float]], Sequence[str]]


def value_at_risk(risks: Floats) -> Floats:
    """The paper's chance constraint: Φ⁻¹(1 - ε) standard deviations."""
    return np.asarray(-ndtri(risks))


@dataclass(frozen=True)
class Method:
    """A user's part of the planner. The default is the planner as it ships."""

    sources: Sequence[Callable[[Context], Iterable[Term]]] = ()
    """Pure functions, which are called for each candidate path, in no particular order."""
    risk_measure: Callable[[Floats], Floats] = value_at_risk
    """From the modes' risks, each in (0, ½], to the standard deviations that are kept clear."""
    branching: BranchingRule | None = None
    """From how far each road user is in the way, in metres, to the ids to branch on, best first."""


def _check(term: object, field: str, holds: bool, demand: str) -> None:
    if not holds:
        raise InputError(
            type(term).__name__, field, f"should {demand}, not {getattr(term, field)!r}"
        )
