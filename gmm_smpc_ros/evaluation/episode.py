"""One drive in one process: an `Agent` in the built-in simulator."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from gmm_smpc_ros.agent import Agent
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.formats.scenario import scenario_for
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.parameters.plugins import in_scenario
from gmm_smpc_ros.planning.reference.handover import joined
from gmm_smpc_ros.simulation.generators.intent.oracle import Oracle
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.reference import Reference


def prepare_episode(name: str, parameters: Mapping[str, Any]) -> tuple[Scenario, Config]:
    """A scenario by name or path, and its configuration, in which `parameters` beat its own."""
    scenario = scenario_for(name, Config().updated(parameters).simulator)
    chosen = {**scenario.parameters, **in_scenario(parameters, scenario.name)}
    return scenario, Config().updated(chosen, name)


def run_episode(
    scenario: Scenario, config: Config, on_tick: Callable[[Tick], object] | None = None
) -> EpisodeLog:
    """Drive until the goal or the time limit. `config` should hold the scenario's parameters."""
    simulator = Simulator(scenario, config)
    agent = Agent(config, scenario.lane_map, predictor=_oracle(scenario, config, simulator))
    agent.reset(scenario.route)
    ticks: list[Tick] = []
    references: list[Reference] = []
    while not simulator.done:
        action = agent.step(simulator.observe())
        if action.reference and action.reference not in references[-1:]:
            references.append(action.reference)
        ticks.append(
            Tick(
                simulator.truth, action.prediction, action.plan, action.pedals, action.intervention
            )
        )
        simulator.step(action.pedals)
        if on_tick:
            on_tick(ticks[-1])
    reference = joined(references) if references else None
    return EpisodeLog(scenario, config, reference, (*ticks, Tick(simulator.truth)))


def _oracle(scenario: Scenario, config: Config, simulator: Simulator) -> Any:
    """The predictor that is shown the true scene, if the parameters ask for one."""
    if config.simulator.oracle == "none":
        return None
    oracle = Oracle(scenario, told=config.simulator.oracle == "truth")
    return SimpleNamespace(step=lambda _: oracle.step(simulator.truth))
