"""Anchors by k-means, the loss, and the calibration of the covariances."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from scipy.cluster.vq import kmeans2
from torch import Tensor

from gmm_smpc_ros.prediction.models.multipath.architecture import ANCHORS
from gmm_smpc_ros.prediction.modes import STEPS, TIMES
from gmm_smpc_ros.prediction.training.network import Network
from gmm_smpc_ros.prediction.training.samples import Batch

_SCALES = torch.tensor(np.column_stack([0.3 + TIMES**1.5, 1.0 + 0.2 * TIMES**1.5])).float()
"""(T, 2): the metres along and across that count alike when a future is matched to an anchor."""
_TIMES = torch.tensor(TIMES).float()
_LANE = 4.0
"""Metres of sideways move beyond which futures are not told apart."""
_DEGREES = 6.0
"""Of the Student-t likelihood, whose tails keep a rare surprise from widening every mode."""
_REGRESSION_WEIGHT = 3.0
_NORMAL_95 = 1.96


class Fit(NamedTuple):
    """How a batch's futures compare with their own anchors, on the F guides that they followed."""

    surprise: Tensor
    """(B,): the negative log-probability of those anchors."""
    errors: Tensor
    """(F, T, 2), along and across, in standard deviations; 0 where unknown."""
    gaussians: Tensor
    """(F, T, 5)."""
    weights: Tensor
    """(F, T): they sum to 1 over a sample's guides, and are 0 where the future is unknown."""


def find_anchors(batches: Iterable[Batch], seed: int) -> Tensor:
    """(ANCHORS, T, 2): k-means centres of how futures depart from the present speed and offset."""
    rows = []
    for batch in batches:
        first = batch.futures[np.arange(len(batch.futures)), batch.followed.argmax(axis=1)]
        rows.append(_departures(torch.from_numpy(first), torch.from_numpy(batch.inputs.speeds)))
    scaled = (torch.cat(rows) / _SCALES).double().numpy()
    # Where a future is no longer known, it keeps its last departure.
    for t in range(1, STEPS):
        scaled[:, t] = np.where(np.isnan(scaled[:, t]), scaled[:, t - 1], scaled[:, t])
    rng = np.random.default_rng(seed)
    # The jitter lets a data set have fewer distinct futures than there are anchors.
    points = np.nan_to_num(scaled).reshape(len(scaled), -1) + rng.normal(0, 1e-4, (len(scaled), 1))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, _ = kmeans2(points, ANCHORS, iter=50, minit="++", seed=rng)
    anchors = torch.from_numpy(centres).float().view(ANCHORS, STEPS, 2) * _SCALES
    return anchors[anchors[:, -1, 0].argsort()]


def compare(network: Network, batch: Batch) -> Fit:
    """Run the network, and set each future against the anchor that is nearest to it."""
    log_probabilities, offsets = network(batch.inputs)
    present, followed = torch.from_numpy(batch.inputs.present), torch.from_numpy(batch.followed)
    owners = followed.nonzero()[:, 0]
    futures = torch.from_numpy(batch.futures)[followed]
    speeds = torch.from_numpy(batch.inputs.speeds)[owners]
    apart = (_departures(futures, speeds)[:, None] - network.anchors) / _SCALES
    nearest = apart.square().nansum((2, 3)).argmin(1)
    chosen = torch.full(followed.shape, -torch.inf)
    chosen[followed] = log_probabilities[followed].gather(1, nearest[:, None])[:, 0]
    own_offsets = offsets[followed[present].nonzero()[:, 0], nearest]
    gaussians = network.gaussians(own_offsets, network.anchors[nearest], speeds)
    known = futures.isfinite()
    errors = known * (futures.nan_to_num() - gaussians[..., :2]) / gaussians[..., 2:4]
    return Fit(
        -chosen.logsumexp(1), errors, gaussians, known[..., 0] / followed.sum(1)[owners, None]
    )


def loss(fit: Fit) -> Tensor:
    """MultiPath's loss: the cross-entropy of the anchor, plus the likelihood under its mode."""
    along, across = fit.errors.unbind(-1)
    correlation = fit.gaussians[..., 4]
    rest = 1 - correlation.square()
    # Along and across have tails of their own: hard braking says nothing of leaving the lane.
    squares = torch.stack([along.square(), (across - correlation * along).square() / rest], -1)
    nll = (_DEGREES + 1) / 2 * torch.log1p(squares / _DEGREES) + fit.gaussians[..., 2:4].log()
    nll = nll.sum(-1) + rest.log() / 2
    return fit.surprise.mean() + _REGRESSION_WEIGHT * (fit.weights * nll).sum() / fit.weights.sum()


def calibrate(network: Network, batches: Iterable[Batch]) -> None:
    """Scale each step's deviations so that 95 % of the errors are within 1.96 of them."""
    network.calibration.fill_(1.0)
    with torch.no_grad():
        fits = [compare(network, batch) for batch in batches]
    errors = torch.cat([fit.errors for fit in fits]).abs()
    known = torch.cat([fit.weights for fit in fits]) > 0
    factors = torch.ones(2)
    for t in range(STEPS):
        if known[:, t].any():
            factors = errors[known[:, t], t].quantile(0.95, dim=0) / _NORMAL_95
        network.calibration[t] = factors.clamp(0.2, 5.0)


def _departures(futures: Tensor, speeds: Tensor) -> Tensor:
    """Futures in the anchors' terms: metres gained on the present speed, and moved to the left."""
    gained = futures[..., 0] - speeds[:, None] * _TIMES
    return torch.stack([gained, futures[..., 1].clamp(-_LANE, _LANE)], dim=-1)
