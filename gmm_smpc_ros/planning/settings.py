"""The parameters and the horizon, in the form that compiled code can read."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.drivers import REACTION_TIME

UNIT_STEP = 0.2
"""Seconds. Weights and noise are stated for a step of this length, and scale with a step's."""
STANDING = 0.5
"""m/s below which a road user stands: well above a tracker's noise, and under a walking pace."""
WALKING = 1.4
"""m/s: a pedestrian's pace, and that of a driver who only edges forwards."""
ALIGNED = 0.1
"""The sine of an angle to the path that may be only a tracker's noise, or the road's bend."""
PARALLEL = math.sin(math.radians(20))
"""The sine of the largest angle at which two bodies are side by side: a brisk change of lanes."""
SAME_WAY = 1 - 2 * PARALLEL**2
"""The cosine of twice that angle. Up to it, two vehicles run the same way."""
_SAMPLE = 0.25
"""Seconds between the instants at which blockages are sought, at most. In that time a car at
25 m/s moves less than its length and the ego's width, so it cannot cross the path unseen."""
GAP_PRICE = 40.0
"""The cost of a metre of comfortable gap for a unit step: that of driving 3 m/s too slowly."""
GENTLE = 0.75
"""The share of the comfortable braking that a foreseen stop uses. The rest is for corrections."""
USUAL = 0.85
"""The share of its comfortable acceleration or braking that the ego takes at a line."""
_DRIFT = 0.25
"""Metres set aside for a vehicle's wandering within its lane. Leaving the lane is another mode."""


class Settings(NamedTuple):
    """The car, its limits, and the gaps that it keeps."""

    half_length: float
    half_width: float
    l_f: float
    l_r: float
    min_speed: float
    max_speed: float
    braking: float
    """The hardest comfortable braking, as a positive number."""
    emergency_braking: float
    max_acceleration: float
    min_steer: float
    max_steer: float
    jerk_limit: float
    steering_rate_limit: float
    lateral_limit: float
    lag: float
    rear_slip: float
    """rad per m/s² sideways."""
    quantile: float
    """Φ⁻¹(1 - ε)."""
    clearance: float
    standstill_gap: float
    time_gap: float
    along_weight: float
    speed_weight: float
    acceleration_weight: float
    jerk_weight: float
    max_drift: float
    keeps_lane: bool
    terminal: bool
    """Whether the horizon's end must leave a comfortable stop."""
    overtakes: bool


class Horizon(NamedTuple):
    """Seconds from the plan's start."""

    steps: Floats
    """(N + 1,): where the inputs change."""
    samples: Floats
    """(T,): the steps, and instants between them, at which blockages are sought."""
    ends: Ints
    """(N + 1,): `samples[ends]` are the steps."""


def settings_from(config: Config) -> Settings:
    """The settings for these parameters."""
    vehicle, planner = config.vehicle, config.planner
    braking, buffered = -vehicle.acceleration_limits[0], planner.uses("buffer")
    emergency = vehicle.emergency_deceleration if planner.uses("relaxation") else braking
    return Settings(
        vehicle.length / 2,
        vehicle.width / 2,
        vehicle.l_f,
        vehicle.l_r,
        *vehicle.speed_limits,
        braking,
        max(emergency, braking),
        vehicle.acceleration_limits[1],
        *vehicle.steering_limits,
        jerk_limit=vehicle.jerk_limit,
        steering_rate_limit=vehicle.steering_rate_limit,
        lateral_limit=config.reference.lateral_acceleration_limit,
        lag=config.controller.actuator_lag,
        rear_slip=vehicle.tyre_slip[1],
        quantile=NormalDist().inv_cdf(1 - planner.epsilon),
        clearance=planner.clearance,
        standstill_gap=planner.standstill_gap * buffered,
        time_gap=planner.time_gap * buffered,
        along_weight=planner.path_weights[0],
        speed_weight=planner.path_weights[3],
        acceleration_weight=planner.effort_weights[0],
        jerk_weight=planner.rate_weights[0],
        max_drift=_DRIFT if planner.uses("responsibility") else math.inf,
        keeps_lane=planner.uses("corridor"),
        terminal=planner.uses("lookahead"),
        overtakes=planner.overtakes,
    )


def horizon_from(config: Config) -> Horizon:
    """The steps lengthen evenly until they span the lookahead."""
    planner = config.planner
    count, first = planner.horizon, planner.dt
    last = min(2 * planner.lookahead / count - first, REACTION_TIME)
    lengths = np.linspace(first, max(last, first) if planner.uses("lookahead") else first, count)
    parts = np.ceil(lengths / _SAMPLE - 1e-9).astype(np.int64)
    samples = np.concatenate([[0.0], np.cumsum(np.repeat(lengths / parts, parts))])
    ends = np.concatenate([[0], np.cumsum(parts)])
    return Horizon(samples[ends], samples, ends)


@register_jitable
def reach(speed: float, time: float, stopping: bool, settings: Settings) -> float:
    """Metres within which something can bear on the ego at a time: its way at full throttle, the
    gaps, and if `stopping`, the way to a comfortable stop."""
    top = min(speed + settings.max_acceleration * time, max(settings.max_speed, speed))
    distance = top * time - (top - speed) ** 2 / (2 * settings.max_acceleration)
    distance += stopping * top**2 / (2 * GENTLE * settings.braking)
    return distance + settings.half_length + settings.standstill_gap + settings.time_gap * top
