"""The baseline's keep-out ellipses, one for each mode and step."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.default.clearance import ALIKE, MAX_DRIFT, REAR_TAIL
from gmm_smpc_ros.planning.forecast import Forecast
from gmm_smpc_ros.planning.nonlinear.bound import least_ratio, moments
from gmm_smpc_ros.planning.nonlinear.program import FAR
from gmm_smpc_ros.planning.situation import Situation

_OUT_OF_REACH = 8.0
"""Metres outside its bound beyond which an ellipse is left out of the program."""


def capped_spread(forecast: Forecast, yaws: Floats, ratios: Floats, config: Config) -> Forecast:
    """The other policies' caps on a car that runs the ego's way: its drift, and its rear tail."""
    headings = forecast.headings[:, 1:]
    cos, sin = np.cos(headings), np.sin(headings)
    axes = np.stack([cos, sin, -sin, cos], axis=-1).reshape(*cos.shape, 2, 2)
    covariances = forecast.covariances[:, 1:]
    stds = np.sqrt(np.einsum("qnij,qnjk,qnik->qni", axes, covariances, axes))
    travelled = np.linalg.norm(forecast.means[:, 1:] - forecast.means[:, :1], axis=-1)
    drift = MAX_DRIFT if config.planner.uses("responsibility") else np.inf
    most = np.stack([travelled + REAR_TAIL, np.full(travelled.shape, drift)], axis=-1)
    shares = np.minimum(most / ratios[:, None, None] / stds, 1.0)
    shares[np.cos(headings - yaws) <= ALIKE] = 1.0
    shrink = axes.swapaxes(-1, -2) @ (shares[..., None] * axes)
    capped = forecast.covariances.copy()
    capped[:, 1:] = shrink @ covariances @ shrink
    return forecast._replace(covariances=capped)


def covering_axes(forecast: Forecast, yaws: Floats, config: Config) -> Floats:
    """(Q, N, 2): an ellipse through the corners of the box in which the two bodies would touch.

    For a target that runs parallel it is long and slim, so that the next lane stays passable.
    """
    turn = forecast.headings[:, 1:] - yaws
    cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    length, width = config.vehicle.length / 2, config.vehicle.width / 2
    box = np.stack([length * cos + width * sin, length * sin + width * cos], axis=-1)
    box += forecast.half_sizes[:, None] + config.planner.clearance
    across = 1.1 + (math.sqrt(2) - 1.1) * sin
    return np.asarray(box * np.stack([1 / np.sqrt(1 - across**-2), across], axis=-1))


def to_ellipses(
    forecast: Forecast, axes: Floats, risks: Floats, kept: Bools, situation: Situation
) -> Floats:
    """(N, Q, 10), in the layout of `Stages.ellipses`, for the kept modes."""
    cos, sin = np.cos(forecast.headings[:, 1:]), np.sin(forecast.headings[:, 1:])
    to_unit = np.stack([cos, sin, -sin, cos], axis=-1).reshape(*cos.shape, 2, 2) / axes[..., None]
    covariance = to_unit @ forecast.covariances[:, 1:] @ to_unit.swapaxes(-1, -2)
    parts = [
        forecast.means[:, 1:] - situation.ego.position,
        to_unit.reshape(*cos.shape, 4),
        covariance.reshape(*cos.shape, 4)[..., [0, 1, 3]],
        np.broadcast_to(least_ratio(risks)[:, None, None], (*cos.shape, 1)),
    ]
    return np.concatenate(parts, axis=-1)[kept].swapaxes(0, 1)


def within_reach(ellipses: Floats, positions: Floats | None) -> Floats:
    """(N, 10 E): at each step the ellipses near the ego's expected position, padded to E = 3·2ⁿ.

    Few sizes keep the number of compiled programs small.
    """
    steps, count = ellipses.shape[:2]
    if positions is not None and count:
        relative = positions[:, None] - ellipses[..., :2]
        x, y = np.einsum("nqij,nqj->inq", ellipses[..., 2:6].reshape(steps, -1, 2, 2), relative)
        mean, variance = moments(x, y, *ellipses[..., 6:9].transpose(2, 0, 1))
        per_metre = np.hypot(x, y) / np.maximum(np.linalg.norm(relative, axis=-1), 1e-9) + 1e-9
        margin = (mean - ellipses[..., 9] * np.sqrt(variance)) / np.hypot(1, np.hypot(x, y))
        count = int((margin / per_metre < _OUT_OF_REACH).sum(axis=1).max())
        order = np.argsort(margin / per_metre, axis=1, kind="stable")
        ellipses = np.take_along_axis(ellipses, order[..., None], axis=1)
    size = 3 * 2 ** max(math.ceil(math.log2(count / 3)), 0) if count else 0
    padded = np.tile([FAR, FAR, 0.1, 0, 0, 0.1, 0, 0, 0, 0], (steps, size, 1))
    padded[:, : ellipses.shape[1]] = ellipses[:, :size]
    return padded.reshape(steps, 10 * size)
