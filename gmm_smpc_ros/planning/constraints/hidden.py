"""Hidden road users as a source: the ego gets clear before they could come, or can still stop."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.constraints.blockage import (
    BODY_HIGH,
    BODY_LOW,
    EITHER,
    HIGH,
    LOW,
    TIME,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.settings import STANDING


def hidden_blockages(view: View) -> list[Blockage]:
    """A blockage for each hidden mode that ε does not waive, and that would cross the corridor."""
    traffic, start = view.traffic, view.corridor.start
    if not traffic.hidden.any():
        return []
    risks = view.outlook.risks
    chosen = np.flatnonzero(traffic.hidden & (risks < 1))
    # A place that the ego cannot reach yet counts too, since it stays blocked.
    whole_way = view.settings._replace(standstill_gap=math.inf)
    modes = traffic.forecast.take(chosen), view.outlook.quantiles[chosen]
    found, regions = scan(view.poses, start, view.horizon.samples, *modes, whole_way)
    blockages = []
    for mode, region in zip(chosen[found].tolist(), regions):
        # An ego that is a body's width into their way does better to leave it.
        if start.distance - view.settings.half_width < region[:, BODY_LOW].min() < math.inf:
            subject = traffic.describe(traffic.forecast.target_of(mode))
            weight = float(traffic.weighted.probabilities[mode])
            # It takes time to see somebody and to brake. Unlike a fixed gap, this lets it creep up.
            region[:, LOW] -= view.settings.time_gap * start.speed
            held = _held(region, start.distance)
            blockages.append(
                Blockage(held, Rank.CHANCE, EITHER, "look out for", subject, weight, mode, False)
            )
    return blockages


def _held(region: Floats, here: float) -> Floats:
    """The mode is only the first who could come, so all that it crosses stays blocked after it.

    The ego may always creep on, or it would never see round a close corner.
    """
    held, times = np.zeros_like(region), region[:, TIME]
    held[:, TIME] = times
    for low, high in ((LOW, HIGH), (BODY_LOW, BODY_HIGH)):
        entry = np.maximum(region[:, low].min(), here + STANDING * times)
        held[:, high] = np.maximum.accumulate(region[:, high])
        held[:, low] = np.where(np.isfinite(held[:, high]), entry, math.inf)
    return held
