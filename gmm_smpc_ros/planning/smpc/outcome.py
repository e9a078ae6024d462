"""What a solver's answer means for the car: the status, and the command."""

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.plan import Branch, Plan, Status

TOLERANCE = 1e-4
"""A hard constraint missed by less than this, in its own unit, counts as met."""
_CREEP = 0.03
"""A planned speed below this, in m/s, is a stop."""
_REASONS = {
    Status.INFEASIBLE: "no policy meets the constraints",
    Status.TIMEOUT: "the time budget ran out before any policy passed the check",
    Status.FAILED: "the solver failed",
}


def no_plan(time: float, status: Status, seconds: float = 0.0, detail: str = "") -> Plan:
    """A plan without branches. The planner fills in how it brakes."""
    stop = Control(0.0, 0.0, 0.0)
    return Plan(time, status, stop, solve_seconds=seconds, detail=detail or _REASONS[status])


def plan_with(
    time: float,
    step_times: Floats,
    targets: tuple[str, ...],
    branches: tuple[Branch, ...],
    cost: float,
    missed: str,
    seconds: float,
) -> Plan:
    """The plan of a policy. `missed` says which hard constraint it misses most, if any."""
    status = Status.RELAXED if missed else Status.OPTIMAL
    acceleration, steer = branches[0].inputs[0].tolist()
    speed = float(branches[0].states[1, 3])
    control = Control(acceleration, steer, speed if speed > _CREEP else 0.0)
    times = tuple(step_times.tolist())
    return Plan(time, status, control, times, targets, branches, cost, seconds, detail=missed)
