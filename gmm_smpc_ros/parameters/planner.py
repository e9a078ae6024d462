"""Parameters of the stochastic MPC."""

from typing import Literal

from gmm_smpc_ros.parameters.declaration import Section, parameter


class PlannerParameters(Section):
    """Parameters of the stochastic MPC."""

    policy: Literal["smpc", "smpc_ol", "smpc_bl"] = parameter("smpc", "", "What is optimised")
    formulation: Literal["default", "paper"] = parameter("default", "", "Which problem is posed")
    solver: Literal["structured", "ecos"] = parameter("structured", "", "Solver for `smpc`")
    horizon: int = parameter(10, "steps", "Steps planned ahead, N", ge=2, le=60)
    epsilon: float = parameter(0.05, "", "Risk of each constraint", live=True, gt=0, lt=0.5)
    time_budget: float = parameter(0.0, "s", "Wall time for a tick; 0 is no limit", live=True, ge=0)
