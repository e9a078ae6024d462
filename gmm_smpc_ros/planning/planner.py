"""The stage that turns the ego's state, the reference and a prediction into a plan."""

import functools
import logging
import time as clock
from collections.abc import Mapping
from dataclasses import replace

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.planner import RETIRED_PARTS
from gmm_smpc_ros.planning import fallback
from gmm_smpc_ros.planning.agents.outlook import Outlook
from gmm_smpc_ros.planning.constraints.sources import gather
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.drivers import REACTION_TIME
from gmm_smpc_ros.planning.memory import Memory
from gmm_smpc_ros.planning.method import Method
from gmm_smpc_ros.planning.paths.proposals import Proposals
from gmm_smpc_ros.planning.search.decide import Decision, decide
from gmm_smpc_ros.planning.search.reactions import count_on_reactions
from gmm_smpc_ros.planning.settings import horizon_from, settings_from
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.smpc.explanation import explained
from gmm_smpc_ros.planning.smpc.outcome import no_plan
from gmm_smpc_ros.planning.smpc.programs import make_program, solve_best
from gmm_smpc_ros.planning.warm_up import sample_ticks
from gmm_smpc_ros.solvers.problem import Problem
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.plan import Plan, Status
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import Vehicle

_logger = logging.getLogger(__name__)


class Planner:
    """The stochastic MPC. Whatever happens, a step gives a plan: at worst, one that brakes."""

    def __init__(self, config: Config | None = None, method: Method | None = None) -> None:
        """`method` adds a user's terms. `formulation=paper` takes no notice of it."""
        self._method = method or Method()
        self.timed = True
        """Whether `time_budget` holds for the next step."""
        self.reset()
        self.reconfigure(config or Config())

    def reset(self) -> None:
        """Forget the last episode."""
        self._problem: Problem | None = None
        self._memory = Memory()

    @property
    def last_problem(self) -> Problem | None:
        """What the last step gave its solver, so that it can be saved and solved again."""
        return self._problem

    def reconfigure(self, config: Config) -> None:
        """Take new parameters, from the next step on."""
        for part in sorted(RETIRED_PARTS.intersection(config.planner.without)):
            _logger.warning("without: %s: is no longer a part of its own, and does nothing", part)
        self._config, self._program = config, make_program(config)
        self._horizon, self._settings = horizon_from(config), settings_from(config)
        if (span := self._horizon.steps[-1]) < REACTION_TIME:
            _warn_of_short_horizon(float(span))

    def warm_up(self) -> None:
        """Compile or load all that a step needs, so that the first real one is as quick as any."""
        without = [part for part in self._config.planner.without if part not in RETIRED_PARTS]
        spare = Planner(self._config.updated({"time_budget": 0.0, "without": without}))
        for inputs in sample_ticks():
            spare.step(*inputs)

    def step(
        self,
        time: float,
        ego: Vehicle,
        reference: Reference | None,
        prediction: Prediction | None,
        signals: Mapping[str, SignalState] | None = None,
    ) -> Plan:
        """The plan for `ego` at `time`. The prediction may be older, and have any time step."""
        started, memory, config = clock.perf_counter(), self._memory, self._config
        self._problem, braking = None, 0.0
        try:
            situation = memory.situate(time, ego, reference, prediction, signals or {}, config)
            budget = config.planner.time_budget if self.timed else 0.0
            deadline = clock.perf_counter() + budget if budget else None
            if touched := _touched(ego, situation.prediction):
                plan = no_plan(time, Status.INFEASIBLE, detail=f"in contact with {touched}")
                braking = config.vehicle.emergency_deceleration
            elif config.planner.formulation == "paper":
                plan, self._problem, *_ = self._program.solve_as_published(situation, deadline)
            else:
                plan, braking = self._run_stages(situation, deadline)
        except InputError as error:
            plan = no_plan(time, Status.FAILED, detail=str(error))
        # 5. Fallback.
        if not plan.branches:
            plan = fallback.stop(plan, braking, memory, config.vehicle)
        return memory.remember(replace(plan, tick_seconds=clock.perf_counter() - started))

    def _run_stages(self, situation: Situation, deadline: float | None) -> tuple[Plan, float]:
        """The plan, and the braking that its decision calls for if the program gives none."""
        memory, horizon, settings, method = (
            self._memory,
            self._horizon,
            self._settings,
            self._method,
        )
        start, parameters = situation.time + self._config.vehicle.dead_time, self._config.planner
        traffic = memory.watch.observe(situation.prediction, start + horizon.samples)
        outlook = Outlook(traffic, horizon.samples, parameters, method.risk_measure)
        decisions: list[Decision] = []

        # 1. Corridors, for as long as the next could still be better.
        def worthwhile(price: float) -> bool:
            return not any(each.stakes.clean and each.stakes.cost <= price for each in decisions)

        proposals = Proposals(situation, traffic, outlook, memory.line, horizon, settings)
        for corridor in proposals.corridors(worthwhile):
            view = View(
                situation, traffic, corridor, horizon, settings, parameters, outlook, method
            )
            # 2. Constraints, speed limits and costs.
            view, blockages = gather(view, [*memory.sources, *method.sources])
            # 3. Decision, with the fallback's ways out where more than comfort is at stake.
            best, *others = decide(view, blockages)
            decisions += [best, *others, *fallback.brake_harder(best), *fallback.hurry(best)]
            decisions += count_on_reactions(best)
        # 4. Program.
        decision, solved = solve_best(self._program, decisions, deadline)

        memory.follow(decision.choice.view.corridor)
        self._problem = solved.problem
        plan = explained(solved.plan, decision, solved.holding)
        if situation.place.distance >= situation.road.length:
            # Ask for the stop to be held. The cost alone lets a car with wrong pedal maps creep on.
            plan = replace(plan, control=replace(plan.control, speed=0.0))
        return plan, decision.motion.braking[0]


@functools.cache
def _warn_of_short_horizon(span: float) -> None:
    _logger.warning("horizon, dt, lookahead: a plan of %.2g s is too short to avoid anything", span)


def _touched(ego: Vehicle, prediction: Prediction) -> str | None:
    targets = (mixture.target for mixture in prediction.mixtures if mixture.believed)
    return next((target.id for target in targets if in_contact(ego, target)), None)
