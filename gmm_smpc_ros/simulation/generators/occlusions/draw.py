"""One occlusion of a seed, in its three versions."""

from dataclasses import replace

import numpy as np

from gmm_smpc_ros.simulation.generators.encounters import drawn_noise
from gmm_smpc_ros.simulation.generators.occlusions.families import FAMILIES, Setting
from gmm_smpc_ros.simulation.roles import placed
from gmm_smpc_ros.simulation.scenario import Scenario
from gmm_smpc_ros.world.vehicle import EGO_ID, Vehicle

_SPARE = 18.0  # s more than a drive with a clear view takes
_REST_LIMIT = 10.0  # s; whoever was hidden has passed long before


def family_of(number: int) -> str:
    """The families take turns."""
    return list(FAMILIES)[number % len(FAMILIES)]


def occlusion(seed: int, number: int) -> Scenario:
    """With someone hidden."""
    scenario, setting = _draw("occlusion", seed, number)
    return replace(scenario, traffic=(*scenario.traffic, setting.hidden))


def empty_occlusion(seed: int, number: int) -> Scenario:
    """The same drive, with nobody in the shadow."""
    return _draw("occlusion_empty", seed, number)[0]


def clear_occlusion(seed: int, number: int) -> Scenario:
    """The empty drive with full visibility. A blind corner has a stop sign instead of its rule."""
    scenario, setting = _draw("occlusion_clear", seed, number)
    return replace(
        scenario,
        lane_map=setting.with_stop_sign or scenario.lane_map,
        parameters={**scenario.parameters, "sensor_occlusion": False},
    )


def _draw(kind: str, seed: int, number: int) -> tuple[Scenario, Setting]:
    generator = np.random.default_rng([seed, number])
    setting = FAMILIES[family_of(number)](generator)
    parameters = {"cruise_speed": setting.speed, "sensor_occlusion": True}
    scenario = Scenario(
        name=f"{kind}:{seed}:{number}",
        lane_map=setting.lane_map,
        ego=placed(Vehicle(EGO_ID, 0, 0, 0, setting.speed), setting.route, 0.0),
        route=setting.route.points,
        goal=setting.goal,
        traffic=setting.traffic,
        time_limit=setting.seconds + _SPARE,
        parameters=parameters | drawn_noise(generator),
        rest_limit=_REST_LIMIT,
        buildings=setting.buildings,
    )
    return scenario, setting
