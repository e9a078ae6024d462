"""How seriously each mode is taken: its share of the risk, and whose duty it is to keep clear."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from gmm_smpc_ros.arrays import Bools, Floats, Ints
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.default import risk
from gmm_smpc_ros.planning.default.conflicts import Conflicts, find_conflicts, stands_clear
from gmm_smpc_ros.planning.default.settings import Settings
from gmm_smpc_ros.planning.forecast import Forecast, resample
from gmm_smpc_ros.planning.path import PathState, project, sample
from gmm_smpc_ros.planning.situation import Situation

# Where a vehicle is now, its place:
#   FOLLOWER      behind the ego, in its lane
#   BESIDE        running its way in another lane, alongside or behind
#   AHEAD_BESIDE  likewise, but wholly ahead
#   WAITING       standing clear of its path
OTHER, FOLLOWER, BESIDE, AHEAD_BESIDE, WAITING = range(5)

_SEARCH = 50.0
"""Metres of the path, behind and ahead of the ego, on which a vehicle's place is sought."""
_TWO_LANES = 8.0
"""Metres from the path beyond which a vehicle is on another road."""
_GRAZE = 0.6
"""A conflict less deep than this, in metres, comes from the margins and not from the bodies."""
_STANDING = 0.5
"""m/s."""
_SURE = 0.7
"""The probability from which a vehicle beside the ego is taken to be coming into its way."""


class Traffic(NamedTuple):
    """The Q modes of all targets."""

    forecast: Forecast
    quantiles: Floats
    """(Q,): Φ⁻¹(1 - ε_j)."""
    places: Ints
    """(Q,): that of each mode's target."""
    hard: Bools
    """(Q,): whether a feasible plan must pass it safely. The others are avoided where cheap."""
    gravity: Floats
    """(Q,): up to 1. If some constraint must break, that of a mode with less goes first."""


def assess(
    situation: Situation, times: Floats, parameters: PlannerParameters, settings: Settings
) -> tuple[Traffic, Conflicts]:
    """The traffic over the horizon, and where it blocks the path."""
    table, start = situation.path.table, situation.place
    forecast = resample(situation.prediction, situation.time + times)
    probabilities = forecast.probabilities
    risks = np.full(len(probabilities), parameters.epsilon)
    if parameters.uses("risk_allocation"):
        risks = risk.allocate(probabilities, forecast.first, parameters.epsilon)
    quantiles = risk.quantiles(risks)
    conflicts = find_conflicts(table, start, times, forecast, quantiles, settings)
    if parameters.uses("responsibility"):
        speeds = [mixture.target.speed for mixture in situation.prediction.mixtures]
        places = _places(table, start, forecast, np.array(speeds, float), settings)
    else:
        places = np.full(len(probabilities), OTHER)

    hard, gravity = (risks < 1) & (places != FOLLOWER), np.minimum(0.2 + 2 * probabilities, 1.0)
    traffic = Traffic(forecast, quantiles, places, hard, gravity)
    if (places >= BESIDE).any():
        _excuse_neighbours(traffic, conflicts)
    return traffic, conflicts


def _excuse_neighbours(traffic: Traffic, conflicts: Conflicts) -> None:
    """Lower `hard` and `gravity` for the modes in which a vehicle cuts in or pulls out.

    Braking for each car alongside that might cut in would stop the ego in any dense traffic.
    Where the ego itself changes lanes, or the car clearly does, nearly all its modes block.
    """
    forecast, _, places, hard, gravity = traffic
    blocks, deep = np.zeros((2, len(hard)), dtype=np.bool_)
    blocks[conflicts.mode] = True
    deep[conflicts.mode[conflicts.depth.max(axis=1) > _GRAZE]] = True
    by_target = np.add.reduceat(forecast.probabilities * deep, forecast.first[:-1])
    doubtful = blocks & (np.repeat(by_target, np.diff(forecast.first)) <= _SURE)
    hard &= ~(doubtful & (places == BESIDE)) & ~(blocks & (places == WAITING))
    gravity[doubtful & (places == AHEAD_BESIDE)] *= 0.2
    gravity[blocks & (places == BESIDE)] *= 0.5


@njit(cache=True)
def _places(
    table: Floats, start: PathState, forecast: Forecast, speeds: Floats, settings: Settings
) -> Ints:
    places = np.full(len(forecast.means), OTHER)
    for target in range(len(forecast.first) - 1):
        q = forecast.first[target]
        x, y = forecast.means[q, 0, 0], forecast.means[q, 0, 1]
        distance, offset = project(table, x, y, start.distance - _SEARCH, start.distance + _SEARCH)
        heading = forecast.headings[q, 0]
        # It runs the path's way where it is, and roughly the way that the ego runs now.
        alike = abs(offset) < _TWO_LANES and (
            math.cos(heading - sample(table, distance, path.COURSE)) > 0.8
            and math.cos(heading - sample(table, start.distance, path.COURSE)) > 0.3
        )
        widths = settings.half_width + forecast.half_sizes[q, 1] + settings.clearance
        in_lane = min(abs(offset), abs(offset - start.offset)) < widths
        lead = distance - start.distance - settings.half_length
        place = OTHER
        if alike and in_lane and lead < -2 * settings.half_length:
            place = FOLLOWER
        elif abs(speeds[target]) < _STANDING and stands_clear(table, start, forecast, q, settings):
            place = WAITING
        elif alike and not in_lane:
            place = AHEAD_BESIDE if lead > forecast.half_sizes[q, 0] else BESIDE
        for mode in range(q, forecast.first[target + 1]):
            places[mode] = place
    return places
