"""The chance constraints across the path, by which the policy steers for a mode beside it."""

import math
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.search.profiles import Profiles
from gmm_smpc_ros.planning.settings import GAP_PRICE, PARALLEL, UNIT_STEP, Horizon, Settings
from gmm_smpc_ros.planning.smpc.model import ACROSS
from gmm_smpc_ros.planning.smpc.rows import RowKind, RowTable, add_row


class Neighbours(NamedTuple):
    """The modes that the policy may steer for."""

    forecast: Forecast
    modes: Ints
    """Those of moving road users that the risk allocation has not waived."""
    quantiles: Floats
    """(Q,)."""
    weights: Floats
    """(S, Q): the probability of a scenario and a mode together."""


@compiled
def add_lateral_rows(
    out: RowTable,
    table: Floats,
    horizon: Horizon,
    motion: Profiles,
    others: Neighbours,
    settings: Settings,
) -> None:
    """At each step and on each side, a soft constraint for the mode that needs the most room.

    The constraints along the path leave a neighbour's drift to its driver, beyond `max_drift`.
    These keep the clearance from all of it, as far as the lane's edges and their price allow.
    """
    forecast, quantiles = others.forecast, others.quantiles
    for s, k in np.ndindex(motion.accelerations.shape):
        distance, j = motion.distances[s, k + 1], horizon.ends[k + 1]
        x, y = path.sample(table, distance, path.X), path.sample(table, distance, path.Y)
        price = GAP_PRICE * (horizon.steps[k + 1] - horizon.steps[k]) / UNIT_STEP
        for sign in (-1.0, 1.0):
            # A mode further off than the ego may stray needs no constraint.
            mode, most, bound, spread = -1, -settings.clearance, 0.0, 0.0
            for q in others.modes:
                reach = settings.half_length + forecast.half_sizes[q, 0]
                apart = (forecast.means[q, j, 0] - x) ** 2 + (forecast.means[q, j, 1] - y) ** 2
                if apart < 2 * reach**2 and others.weights[s, q] > 0:
                    edge, std = _edge(table, distance, sign, forecast, q, j, settings)
                    if edge + quantiles[q] * std > most:
                        mode, most, bound, spread = q, edge + quantiles[q] * std, edge, std
            if mode >= 0:
                penalty = price * others.weights[s, mode]
                i = add_row(out, s, k, bound, quantiles[mode], penalty, RowKind.BESIDE)
                out.rows.state[i, ACROSS], out.rows.spread[i] = sign, spread


@compiled
def _edge(
    table: Floats, distance: float, sign: float, forecast: Forecast, q: int, j: int, ego: Settings
) -> tuple[float, float]:
    """The least `sign` times the ego's offset that clears a mode's mean, and the mode's standard
    deviation across the path. It is -∞ unless the mode runs abreast, on the other side."""
    x, y = forecast.means[q, j, 0], forecast.means[q, j, 1]
    reach = ego.half_length + forecast.half_sizes[q, 0]
    along, offset = path.project(table, x, y, distance - reach, distance + reach)
    course = path.sample(table, along, path.COURSE)
    turn = abs(math.sin(forecast.headings[q, j] - course))
    if abs(along - distance) > reach or turn > PARALLEL or sign * offset > -ego.half_width:
        return -math.inf, 0.0
    half = forecast.half_sizes[q, 1] + turn * forecast.half_sizes[q, 0]
    a, b, c = -math.sin(course), math.cos(course), forecast.covariances[q, j]
    variance = a * a * c[0, 0] + 2 * a * b * c[0, 1] + b * b * c[1, 1]
    return sign * offset + half + ego.half_width + ego.clearance, math.sqrt(max(variance, 0.0))
