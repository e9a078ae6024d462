"""SUMO's own driver in the ego's place, judged by the same code as the ego."""

from functools import partial
from typing import Any

import numpy as np

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.rule_metrics import caused_braking
from gmm_smpc_ros.formats.sumo.configuration import SumoScenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.scenario import Finish

COMPARED = (
    *("reached_goal", "collided", "at_fault", "duration", "red_lights_run", "missed_stops"),
    *("over_limit_time", "forced_braking", "peak_braking", "peak_lateral_acceleration"),
)


def sumo_metrics(scenario: SumoScenario, log: EpisodeLog) -> dict[str, Any]:
    """The ego's `caused_braking`, and the figures of SUMO's driver, each after `sumo_`."""
    peer = _drive(scenario, log.config)
    metrics = compute_metrics(peer)
    return {f"sumo_{name}": metrics[name] for name in COMPARED} | {
        "caused_braking": _caused_braking(scenario, log),
        "sumo_caused_braking": _caused_braking(scenario, peer),
    }


def _drive(scenario: SumoScenario, config: Config) -> EpisodeLog:
    finish, ticks = Finish(scenario), []
    for scene in scenario.world.driven_by_sumo(config):
        ticks.append(Tick(scene))
        arrived = finish.reached(np.array([scene.time]), scene.vehicles[0].position[None])[0]
        if arrived or scene.time >= scenario.time_limit:
            break
    return EpisodeLog(scenario, config, None, tuple(ticks))


def _caused_braking(scenario: SumoScenario, log: EpisodeLog) -> float:
    scenes = [tick.scene for tick in log.ticks]
    undisturbed = partial(scenario.world.without_ego, ticks=len(scenes))
    return round(caused_braking(scenes, scenario.lane_map, scenario.route, undisturbed), 6)
