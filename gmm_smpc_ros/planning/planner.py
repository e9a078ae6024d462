"""The stage that turns the ego's state, the reference and a prediction into a plan."""

import math
import time as clock
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.path import Path, PathState, sample
from gmm_smpc_ros.planning.policies import make_policy
from gmm_smpc_ros.planning.rehearsal import rehearsal
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.verdict import no_plan
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

_MEMORY = 1.0
"""Seconds after which the last plan no longer bears on the next."""
_PURSUIT = 8.0
"""Metres within which a braking car steers back to its path."""
_PREVIEW = 0.1
"""Seconds ahead at which it reads the path's own steering."""


class Planner:
    """The stochastic MPC. Whatever happens, a step gives a plan: at worst, one that brakes."""

    def __init__(self, config: Config | None = None) -> None:
        self._path: Path | None = None
        self._set_out = 0.0  # the time at which the ego set out on this path
        self._place: PathState | None = None
        self._previous: Plan | None = None
        self.reconfigure(config or Config())

    @property
    def last_problem(self) -> Problem | None:
        """What the last step gave its solver, so that it can be saved and solved again."""
        return self._policy.last_problem

    def reconfigure(self, config: Config) -> None:
        """Take new parameters, from the next step on."""
        self._config = config
        self._policy = make_policy(config)

    def warm_up(self) -> None:
        """Compile or load all that a step needs, so that the first real one is as quick as any."""
        understudy = Planner(self._config.updated({"time_budget": 0.0}))
        for inputs in rehearsal():
            understudy.step(*inputs)

    def step(
        self, time: float, ego: Vehicle, reference: Reference | None, prediction: Prediction | None
    ) -> Plan:
        """The plan for `ego` at `time`. The prediction may be older, and have any time step."""
        started = clock.perf_counter()
        self._policy.last_problem = None
        if self._previous is not None and not 0 < time - self._previous.time < _MEMORY:
            self._forget(time)
        fault = _fault(ego, reference, prediction)
        self._locate(time, ego, reference)
        braking = self._config.vehicle.acceleration_limits[0]
        if fault or self._path is None or self._place is None or prediction is None:
            plan = no_plan(time, Status.FAILED, detail=fault)
        elif touched := _touched(ego, prediction):
            # The least violation might be to drive on through it.
            plan = no_plan(time, Status.INFEASIBLE, detail=f"in contact with {touched}")
            braking = min(braking, -self._config.vehicle.emergency_deceleration)
        else:
            situation = Situation(
                time, ego, self._path, self._place, time - self._set_out, prediction, self._previous
            )
            plan = self._plan(situation, started)
        if not plan.branches:
            if self._previous is not None and plan.status is not Status.INFEASIBLE:
                # A tick that fails in the middle of an emergency stop must not ease the brake.
                braking = min(braking, self._previous.control.acceleration)
            plan = replace(plan, control=Control(braking, self._steering_back(), 0.0))
        self._previous = replace(plan, tick_seconds=clock.perf_counter() - started)
        return self._previous

    def _plan(self, situation: Situation, started: float) -> Plan:
        budget = self._config.planner.time_budget
        try:
            return self._policy.plan(situation, started + budget if budget else None)
        except InputError as error:
            return no_plan(situation.time, Status.FAILED, detail=str(error))

    def _forget(self, time: float) -> None:
        """After a gap in time, or a jump back, which also restarts the reference's clock."""
        if self._previous is not None and time <= self._previous.time:
            self._set_out = time
        self._place = self._previous = None

    def _locate(self, time: float, ego: Vehicle, reference: Reference | None) -> None:
        if reference is None or not _finite(ego):
            self._place = None
            return
        if self._path is None or not _same(reference, self._path.reference):
            self._path = Path(reference, self._config)
            self._set_out, self._place = time, None
        self._place = self._path.locate(ego, self._place.distance if self._place else None)

    def _steering_back(self) -> float:
        """How a car without a plan steers: along the path, if there is one."""
        vehicle, place = self._config.vehicle, self._place
        steer = self._previous.control.steer if self._previous else 0.0
        if self._path is not None and place is not None:
            # The curvature of a critically damped return to the path.
            correction = (place.offset + 2 * _PURSUIT * math.sin(place.yaw_error)) / _PURSUIT**2
            steer = sample(self._path.table, place.distance + _PREVIEW * place.speed, path.STEER)
            steer -= (vehicle.l_f + vehicle.l_r) * correction
        return float(np.clip(steer, *vehicle.steering_limits))


def _touched(ego: Vehicle, prediction: Prediction) -> str | None:
    targets = (mixture.target for mixture in prediction.mixtures)
    return next((target.id for target in targets if in_contact(ego, target)), None)


def _finite(ego: Vehicle) -> bool:
    return math.isfinite(ego.x + ego.y + ego.yaw + ego.speed)


def _same(a: Reference, b: Reference) -> bool:
    return a is b or (np.array_equal(a.states, b.states) and np.array_equal(a.corridor, b.corridor))


def _fault(ego: Vehicle, reference: Reference | None, prediction: Prediction | None) -> str:
    """Why there can be no plan, or nothing."""
    if not _finite(ego):
        return "the ego's state is not finite"
    if reference is None:
        return "there is no reference"
    return "there is no prediction" if prediction is None else ""
