"""One drive in one process: the stages of the node graph, called in the same order."""

import functools
import gc
import logging
from collections.abc import Callable, Mapping
from typing import Any

from gmm_smpc_ros.control.guard import Guard
from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.formats.scenario import load_scenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.plugins import planner_for, predictor_for
from gmm_smpc_ros.simulation.intent.oracle import Oracle
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle

_logger = logging.getLogger(__name__)


def prepare_episode(name: str, parameters: Mapping[str, Any]) -> tuple[Scenario, Config]:
    """A scenario by name or path, and its configuration, in which `parameters` beat its own."""
    simulator = Config().updated(parameters).simulator
    scenario = load_scenario(name, simulator.recorded_time_step, simulator.sumo_ego)
    return scenario, Config().updated({**scenario.parameters, **parameters}, name)


def run_episode(
    scenario: Scenario, config: Config, on_tick: Callable[[Tick], object] | None = None
) -> EpisodeLog:
    """Drive until the goal or the time limit. `config` should hold the scenario's parameters."""
    simulator = Simulator(scenario, config)
    knows = config.simulator.oracle
    oracle = None if knows == "none" else Oracle(scenario, told=knows == "truth")
    predictor = oracle or predictor_for(config, scenario.lane_map)
    planner, guard, controller = planner_for(config), Guard(config), LowLevelController(config)
    reference = _reference(scenario, config, simulator.truth.vehicles[0])
    ticks: list[Tick] = []
    while not simulator.done:
        seen = simulator.observe()
        ego = seen.vehicles[0]
        prediction = predictor.step(simulator.truth if oracle else seen)
        if not ticks:
            # After the predictor, which on first use compiles while the solver does elsewhere.
            planner.warm_up()
            _freeze_libraries()
        plan = planner.step(seen.time, ego, reference, prediction, signals=seen.signals)
        guard.observe(seen.time, seen.others)
        control, intervention = guard.step(seen.time, ego, plan.control)
        pedals = controller.step(seen.time, ego, control)
        ticks.append(Tick(simulator.truth, prediction, plan, pedals, intervention))
        simulator.step(pedals)
        if on_tick:
            on_tick(ticks[-1])
    return EpisodeLog(scenario, config, reference, (*ticks, Tick(simulator.truth)))


@functools.cache
def _freeze_libraries() -> None:
    """Once: a full collection would otherwise walk all of torch and Numba during a tick."""
    gc.collect()
    gc.freeze()


def _reference(scenario: Scenario, config: Config, ego: Vehicle) -> Reference | None:
    try:
        return ReferenceGenerator(config).step(scenario.route, ego, scenario.lane_map)
    except InputError as error:
        _logger.warning("%s: the car is held: %s", scenario.name, error)
        return None
