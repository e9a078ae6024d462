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

OTHER, FOLLOWER, BESIDE, AHEAD_BESIDE, WAITING = range(5)
"""Where a vehicle is now: it follows the ego, runs its way in another lane, or stands clear."""

_TWO_LANES = 8.0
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
    """(Q,)."""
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
    speeds = np.array([mixture.target.speed for mixture in situation.prediction.mixtures], float)
    places = _places(table, start, forecast, speeds, settings) * parameters.uses("responsibility")
    quantiles = risk.quantiles(risks)
    conflicts = find_conflicts(table, start, times, forecast, quantiles, settings)

    hard, gravity = (risks < 1) & (places != FOLLOWER), np.minimum(0.2 + 2 * probabilities, 1.0)
    if (places >= BESIDE).any():
        # Braking for each car alongside that might cut in would stop the ego in any dense traffic.
        # Where the ego itself changes lanes, or the car clearly does, nearly all its modes block.
        blocks, deep = np.zeros((2, len(probabilities)), dtype=np.bool_)
        blocks[conflicts.mode] = True
        deep[conflicts.mode[conflicts.depth.max(axis=1) > _GRAZE]] = True
        certainty = np.add.reduceat(probabilities * deep, forecast.first[:-1])
        together = np.repeat(certainty, np.diff(forecast.first))
        doubtful = blocks & (together <= _SURE)
        hard &= ~(doubtful & (places == BESIDE)) & ~(blocks & (places == WAITING))
        gravity[doubtful & (places == AHEAD_BESIDE)] *= 0.2
        gravity[(places == BESIDE) & blocks] *= 0.5
    return Traffic(forecast, quantiles, places, hard, gravity), conflicts


@njit(cache=True)
def _places(
    table: Floats, start: PathState, forecast: Forecast, speeds: Floats, settings: Settings
) -> Ints:
    places = np.full(len(forecast.means), OTHER)
    for target in range(len(forecast.first) - 1):
        q = forecast.first[target]
        x, y = forecast.means[q, 0, 0], forecast.means[q, 0, 1]
        distance, offset = project(table, x, y, start.distance - 50.0, start.distance + 50.0)
        heading = forecast.headings[q, 0]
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
