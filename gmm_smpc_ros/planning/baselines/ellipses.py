"""The baseline's keep-out ellipses, one for each mode and step."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.agents.forecast import Forecast
from gmm_smpc_ros.planning.baselines.bound import least_ratio, moments
from gmm_smpc_ros.planning.baselines.program import CENTRE, COVARIANCE, ELLIPSE, FAR, RATIO, TO_UNIT
from gmm_smpc_ros.planning.settings import PARALLEL, Settings
from gmm_smpc_ros.planning.situation import Situation

_OUT_OF_REACH = 8.0
"""Metres outside its bound beyond which an ellipse is left out of the program."""
_SLIM = 1.1
"""How much wider than its box the ellipse of a parallel target is."""
_PADDING = (FAR, FAR, 0.1, 0, 0, 0.1, 0, 0, 0, 0)
"""An ellipse too far away to bind."""


def capped_spread(forecast: Forecast, yaws: Floats, ratios: Floats, settings: Settings) -> Forecast:
    """Narrow the modes that run parallel to the ego, so that their margins keep to the same caps.

    `yaws` (N,) are the ego's, and a mode's margin is `ratios` (Q,) of its standard deviations.
    """
    axes, covariances = _body_axes(forecast), forecast.covariances[:, 1:]
    stds = np.sqrt(np.einsum("qnij,qnjk,qnik->qni", axes, covariances, axes))
    travelled = np.linalg.norm(forecast.means[:, 1:] - forecast.means[:, :1], axis=-1)
    caps = np.stack(np.broadcast_arrays(travelled, settings.max_drift), axis=-1)
    shares = np.minimum(caps / ratios[:, None, None] / stds, 1.0)
    turn = forecast.headings[:, 1:] - yaws
    shares[np.abs(np.sin(turn)) > PARALLEL] = 1.0
    shares[np.cos(turn) < 0, 0] = 1.0
    shrink = axes.swapaxes(-1, -2) @ (shares[..., None] * axes)
    capped = forecast.covariances.copy()
    capped[:, 1:] = shrink @ covariances @ shrink
    return forecast._replace(covariances=capped)


def covering_axes(forecast: Forecast, yaws: Floats, settings: Settings) -> Floats:
    """(Q, N, 2): the semi-axes of ellipses through the corners of the box where bodies would touch.

    For a target that runs parallel it is long and slim, so that the next lane stays passable.
    """
    turn = forecast.headings[:, 1:] - yaws
    cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    length, width = settings.half_length, settings.half_width
    box = np.stack([length * cos + width * sin, length * sin + width * cos], axis=-1)
    box += forecast.half_sizes[:, None] + settings.clearance
    across = _SLIM + (math.sqrt(2) - _SLIM) * sin
    return np.asarray(box * np.stack([1 / np.sqrt(1 - across**-2), across], axis=-1))


def to_ellipses(
    forecast: Forecast, axes: Floats, risks: Floats, kept: Bools, situation: Situation
) -> Floats:
    """(N, Q, ELLIPSE): the ellipses with these semi-axes, for the kept modes."""
    to_unit = _body_axes(forecast) / axes[..., None]
    covariance = to_unit @ forecast.covariances[:, 1:] @ to_unit.swapaxes(-1, -2)
    ellipses = np.empty((*axes.shape[:2], ELLIPSE))
    ellipses[..., CENTRE] = forecast.means[:, 1:] - situation.ego.position
    ellipses[..., TO_UNIT] = to_unit.reshape(*axes.shape[:2], 4)
    ellipses[..., COVARIANCE] = covariance[..., [0, 0, 1], [0, 1, 1]]
    ellipses[..., RATIO] = least_ratio(risks)[:, None]
    return ellipses[kept].swapaxes(0, 1)


def within_reach(ellipses: Floats, positions: Floats | None) -> Floats:
    """`Stages.ellipses`: at each step those near the ego's (N, 2) positions, or else all.

    They are padded to E = 3·2ⁿ, since each size needs a compiled program of its own.
    """
    steps, count = ellipses.shape[:2]
    if positions is not None and count:
        outside = _metres_outside(ellipses, positions)
        count = int((outside < _OUT_OF_REACH).sum(axis=1).max())
        order = np.argsort(outside, axis=1, kind="stable")
        ellipses = np.take_along_axis(ellipses, order[..., None], axis=1)
    size = 3 * 2 ** max(math.ceil(math.log2(count / 3)), 0) if count else 0
    padded = np.tile(_PADDING, (steps, size, 1))
    padded[:, : ellipses.shape[1]] = ellipses[:, :size]
    return padded.reshape(steps, ELLIPSE * size)


def _body_axes(forecast: Forecast) -> Floats:
    """(Q, N, 2, 2): the rows point ahead of each mode, and to its left."""
    cos, sin = np.cos(forecast.headings[:, 1:]), np.sin(forecast.headings[:, 1:])
    return np.stack([cos, sin, -sin, cos], axis=-1).reshape(*cos.shape, 2, 2)


def _metres_outside(ellipses: Floats, positions: Floats) -> Floats:
    """(N, Q): roughly how far each position is from breaking each ellipse's bound."""
    relative = positions[:, None] - ellipses[..., CENTRE]
    to_unit = ellipses[..., TO_UNIT].reshape(len(ellipses), -1, 2, 2)
    x, y = np.einsum("nqij,nqj->inq", to_unit, relative)
    mean, variance = moments(x, y, *ellipses[..., COVARIANCE].transpose(2, 0, 1))
    margin = (mean - ellipses[..., RATIO] * np.sqrt(variance)) / np.hypot(1, np.hypot(x, y))
    per_metre = np.hypot(x, y) / np.maximum(np.linalg.norm(relative, axis=-1), 1e-9) + 1e-9
    return np.asarray(margin / per_metre)
