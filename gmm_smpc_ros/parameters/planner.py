"""Parameters of the stochastic MPC."""

from typing import Annotated, Literal

from gmm_smpc_ros.parameters.declaration import Listed, NonNegative, Positive, Section, parameter

Part = Literal[
    "disturbance_feedback",
    "target_feedback",
    "branching",
    "tree",
    "progress",
    "linearisation",
    "sides",
    "standstill",
    "footprints",
    "corridor",
    "lookahead",
    "buffer",
    "relaxation",
    "responsibility",
    "risk_allocation",
]
"""The parts of the default formulation, which can be switched off one by one."""
RETIRED_PARTS = frozenset({"progress", "linearisation", "sides", "standstill", "footprints"})
"""Names that `without` still accepts. The planner no longer works without these, so it warns."""

Pair = Annotated[tuple[Positive, Positive], Listed]
PairOrZero = Annotated[tuple[NonNegative, NonNegative], Listed]
PerState = Annotated[tuple[NonNegative, NonNegative, NonNegative, NonNegative], Listed]


class PlannerParameters(Section):
    """Parameters of the stochastic MPC."""

    policy: Literal["smpc", "smpc_ol", "smpc_bl"] = parameter(
        "smpc", "", "Feedback policies, or one of the two open-loop baselines"
    )
    formulation: Literal["default", "paper"] = parameter(
        "default", "", "`paper` poses the problem exactly as published"
    )
    without: Annotated[tuple[Part, ...], Listed] = parameter(
        (), "", "Parts of the default formulation to switch off"
    )
    solver: Literal["structured", "ecos"] = parameter("structured", "", "The solver for `smpc`")
    time_budget: float = parameter(
        0.0, "s", "Wall time for a tick with the structured solver; 0 is no limit", live=True, ge=0
    )
    horizon: int = parameter(10, "steps", "Steps planned ahead, N", ge=2, le=60)
    dt: float = parameter(0.2, "s", "The first step; in `paper`, every step", ge=0.02, le=1)
    lookahead: float = parameter(
        4.0, "s", "The steps lengthen, up to 1 s, until the horizon spans this", gt=0, le=10
    )
    epsilon: float = parameter(
        0.05, "", "Risk ε of each constraint at each step", live=True, ge=1e-9, lt=0.5
    )
    beta: float = parameter(
        2.0, "", "Squared Mahalanobis radius β at which modes are told apart", live=True, gt=0
    )
    max_branches: int = parameter(6, "", "Most leaves of the policy tree", ge=1, le=32)

    path_weights: PerState = parameter(
        (0.1, 40.0, 40.0, 4.5),
        "",
        "Q on the errors along and across the path, in yaw and in speed",
        live=True,
    )
    effort_weights: Pair = parameter(
        (1.0, 200.0), "", "R on the errors in acceleration and steering", live=True
    )
    rate_weights: PairOrZero = parameter(
        (0.6, 50.0), "", "Weights on the jerk and the steering rate", live=True
    )
    path_noise_std: PerState = parameter(
        (0.02, 0.02, 0.002, 0.05),
        "m, m, rad, m/s",
        "The ego's noise along and across the path, in yaw and in speed, per 0.2 s at 10 m/s",
    )
    clearance: float = parameter(
        0.3, "m", "Least gap between bodies, on top of the uncertainty", live=True, ge=0, le=5
    )
    standstill_gap: float = parameter(
        1.5, "m", "Further gap ahead and behind that is kept where possible", live=True, ge=0
    )
    time_gap: float = parameter(
        0.5,
        "s",
        "Adds this times the rear car's speed to `standstill_gap`",
        live=True,
        ge=0,
        le=5,
    )

    obey_rules: bool = parameter(
        True, "", "Stop for lights and signs, and give way; `paper` never does", live=True
    )
    overtake: bool = parameter(
        True, "", "Pass what stands or crawls, where markings allow; `paper` never does", live=True
    )
    arrival_stretch: Annotated[tuple[float, float, float, float], Listed] = parameter(
        (0.0, 0.0, 0.0, 0.0), "m", "x and y where the route enters a goal, and where it leaves it"
    )
    arrival_times: PairOrZero = parameter(
        (0.0, 0.0), "s", "When to be on that stretch, from setting out; [0, 0] is no such goal"
    )
    arrival_speeds: PairOrZero = parameter(
        (0.0, 100.0), "m/s", "The least and the most speed there"
    )

    state_weights: PerState = parameter(
        (5.0, 0.05, 10.0, 1.0), "", "`paper`: Q on x, y, yaw and speed", live=True
    )
    input_weights: Pair = parameter(
        (10.0, 1000.0), "", "`paper`: R on acceleration and steering", live=True
    )
    process_noise_std: PerState = parameter(
        (0.1, 0.1, 0.01, 0.1), "m, m, rad, m/s", "`paper`: the ego's noise per step"
    )
    target_noise_std: float = parameter(0.1, "m", "`paper`: a target's noise per step", gt=0)
    semi_axes: Pair = parameter(
        (5.5, 3.0), "m", "`paper`: the keep-out ellipse around a 4.6 m by 1.85 m car", live=True
    )

    @property
    def obeys_rules(self) -> bool:
        """Whether the rules are kept."""
        return self.formulation == "default" and self.obey_rules

    @property
    def overtakes(self) -> bool:
        """Whether passing is allowed."""
        return self.formulation == "default" and self.overtake

    def uses(self, part: Part) -> bool:
        """Whether a part of the default formulation is on."""
        return self.formulation == "default" and part not in self.without
