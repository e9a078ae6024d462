"""Adds the road users that a user's prediction leaves out, so that the planner avoids them too."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.prediction.models.kinematic import extrapolate
from gmm_smpc_ros.prediction.modes import TIMES, Modes, to_mixture
from gmm_smpc_ros.prediction.tracking.history import History
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import Vehicle

_SAME_PLACE = 0.3
"""Metres within which a target under another id is the same road user. No two bodies fit there."""


def completed(prediction: Prediction, time: float, others: Iterable[Vehicle]) -> Prediction:
    """The prediction, in which each of the `others` that it lacks keeps its speed and heading.

    They were measured at `time`, which need not be the prediction's.
    """
    targets = [mixture.target for mixture in prediction.mixtures if not mixture.hidden]
    ids = {target.id for target in targets}
    unnamed = (_moved(one, prediction.time - time) for one in others if one.id not in ids)
    added = [
        _straight_on(one, prediction.dt)
        for one in unnamed
        if all(math.hypot(one.x - each.x, one.y - each.y) > _SAME_PLACE for each in targets)
    ]
    return replace(prediction, mixtures=(*prediction.mixtures, *added)) if added else prediction


def _moved(one: Vehicle, seconds: float) -> Vehicle:
    way = one.speed * seconds
    return replace(one, x=one.x + way * math.cos(one.yaw), y=one.y + way * math.sin(one.yaw))


def _straight_on(one: Vehicle, dt: float) -> Mixture:
    """With the spread that our own predictor gives to what follows no lane, at steps of `dt`."""
    history = History()
    history.update(0.0, (one,))
    probabilities, (steps,) = extrapolate(one.kind, history.pasts((one,))[0])
    times = dt * np.arange(1, max(int(TIMES[-1] / dt), 1) + 1)
    # At time 0 it is at its own frame's origin, as sure as at the first step.
    known = np.vstack([steps[0] * (0, 0, 0, 1, 1, 1), steps])
    resampled = np.column_stack([np.interp(times, (0, *TIMES), column) for column in known.T])
    mixture = to_mixture(one, Modes(probabilities, resampled[None]))
    return replace(mixture, intentions=("not predicted",))
