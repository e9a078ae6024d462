"""The parameters, in the form that compiled code can read."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters import Config

UNIT_STEP = 0.2
"""Weights and noise are stated for a step of this many seconds, and scale with a step's length."""
_LONGEST_STEP = 1.0
"""Seconds. In a longer step the ego could pass clean through a parked car."""
_MAX_DRIFT = 0.25


class Settings(NamedTuple):
    """Numbers from the parameters, and a flag for each part that compiled code can leave out."""

    half_length: float
    half_width: float
    l_f: float
    l_r: float
    min_speed: float
    max_speed: float
    min_acceleration: float
    max_acceleration: float
    min_steer: float
    max_steer: float
    jerk_limit: float
    steering_rate_limit: float
    hardest_braking: float
    """The least acceleration that even a relaxed plan may ask for."""
    quantile: float
    """Φ⁻¹(1 - ε)."""
    clearance: float
    standstill_gap: float
    time_gap: float
    speed_weight: float
    along_weight: float
    acceleration_weight: float
    jerk_weight: float
    max_drift: float
    """The most metres set aside for a car in the next lane drifting sideways within one mode."""
    footprints: bool
    corridor: bool
    terminal: bool
    """Whether, at the horizon's end, the ego must still be able to stop behind its leader."""
    buffer: bool
    standstill: bool
    sides: bool


def settings_from(config: Config) -> Settings:
    """The settings for these parameters."""
    vehicle, planner = config.vehicle, config.planner
    hardest = vehicle.acceleration_limits[0]
    if planner.uses("relaxation"):
        hardest = min(hardest, -vehicle.emergency_deceleration)
    return Settings(
        vehicle.length / 2,
        vehicle.width / 2,
        vehicle.l_f,
        vehicle.l_r,
        *vehicle.speed_limits,
        *vehicle.acceleration_limits,
        *vehicle.steering_limits,
        jerk_limit=vehicle.jerk_limit,
        steering_rate_limit=vehicle.steering_rate_limit,
        hardest_braking=hardest,
        quantile=NormalDist().inv_cdf(1 - planner.epsilon),
        clearance=planner.clearance,
        standstill_gap=planner.standstill_gap,
        time_gap=planner.time_gap,
        speed_weight=planner.path_weights[3],
        along_weight=planner.path_weights[0],
        acceleration_weight=planner.effort_weights[0],
        jerk_weight=planner.rate_weights[0],
        max_drift=_MAX_DRIFT if planner.uses("responsibility") else math.inf,
        footprints=planner.uses("footprints"),
        corridor=planner.uses("corridor"),
        terminal=planner.uses("lookahead"),
        buffer=planner.uses("buffer"),
        standstill=planner.uses("standstill"),
        sides=planner.uses("sides"),
    )


def step_times(config: Config) -> Floats:
    """The N + 1 times of the steps. They lengthen evenly until the horizon spans the lookahead."""
    planner = config.planner
    count, first = planner.horizon, planner.dt
    last = min(2 * planner.lookahead / count - first, _LONGEST_STEP)
    last = max(last, first) if planner.uses("lookahead") else first
    return np.concatenate([[0.0], np.cumsum(np.linspace(first, last, count))])
