"""SUMO's own driver in the ego's place, judged by the same code as the ego."""

from typing import Any

import numpy as np

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.formats.sumo.configuration import SumoScenario
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.scenario import Finish

COMPARED = (
    *("reached_goal", "collided", "at_fault", "duration", "red_lights_run", "missed_stops"),
    *("over_limit_time", "forced_braking", "peak_braking", "peak_lateral_acceleration"),
)


def sumo_driver_metrics(scenario: SumoScenario, config: Config) -> dict[str, Any]:
    """The figures of its drive, each under the metric's name with `sumo_` before it."""
    finish, ticks = Finish(scenario), []
    for scene in scenario.world.driven_by_sumo(config):
        ticks.append(Tick(scene))
        arrived = finish.reached(np.array([scene.time]), scene.vehicles[0].position[None])[0]
        if arrived or scene.time >= scenario.time_limit:
            break
    metrics = compute_metrics(EpisodeLog(scenario, config, None, tuple(ticks)))
    return {f"sumo_{name}": metrics[name] for name in COMPARED}
