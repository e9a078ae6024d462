"""The network: a raster and a history in; a probability and a Gaussian track per anchor out."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from gmm_smpc_ros.prediction.models.multipath import raster
from gmm_smpc_ros.prediction.models.multipath.architecture import (
    ANCHORS,
    BASIS,
    BLOCKS,
    KNOTS,
    NORM_EPSILON,
    SIGMAS,
    WIDTH,
)
from gmm_smpc_ros.prediction.models.multipath.inputs import (
    GUIDE_FEATURES,
    STATIONS,
    TRACK_FEATURES,
    Inputs,
)
from gmm_smpc_ros.prediction.models.multipath.weights import Weights
from gmm_smpc_ros.prediction.modes import DT, STEPS


class Network(nn.Module):
    """Every anchor is laid along every guide of a target; one softmax spans them all.

    M counts the guides of a batch, K the anchors, and T the steps.
    """

    anchors: Tensor
    """(K, T, 2): metres gained on driving at the present speed, and metres moved to the left."""
    calibration: Tensor
    """(T, 2): factors on the standard deviations along and across."""
    _basis: Tensor
    _sigmas: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.scene = nn.Sequential(
            nn.Conv2d(raster.CHANNELS, 32, 4, stride=4),
            nn.ReLU(),
            nn.Conv2d(32, 32, 3, stride=2, padding=1),
            nn.ReLU(),
            nn.Conv2d(32, 32, 3, padding=1),
            nn.ReLU(),
            nn.Flatten(),
            nn.Linear(32 * (raster.ROWS // 8) * (raster.COLUMNS // 8), 64),
            nn.ReLU(),
        )
        self.track = nn.Sequential(nn.Linear(TRACK_FEATURES, 128), nn.SiLU())
        self.context = nn.Linear(64 + 128, WIDTH)
        self.strip = nn.Linear(STATIONS * raster.CHANNELS, WIDTH, bias=False)
        self.guide = nn.Linear(GUIDE_FEATURES, WIDTH, bias=False)
        self.blocks = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in range(BLOCKS))
        self.norm = nn.LayerNorm(WIDTH, NORM_EPSILON)
        self.logits = nn.Linear(WIDTH, ANCHORS)
        # What all anchors have in common is learnt from every sample, not from a sixteenth.
        self.offsets = nn.Linear(WIDTH, (ANCHORS + 1) * 5 * len(KNOTS))
        nn.init.zeros_(self.offsets.weight)
        nn.init.zeros_(self.offsets.bias)
        self.register_buffer("anchors", torch.zeros(ANCHORS, STEPS, 2))
        self.register_buffer("calibration", torch.ones(STEPS, 2))
        self.register_buffer("_basis", torch.tensor(BASIS), persistent=False)
        self.register_buffer("_sigmas", torch.tensor(SIGMAS), persistent=False)

    @classmethod
    def of(cls, weights: Weights) -> "Network":
        """The network that has these weights."""
        with torch.random.fork_rng():
            network = cls()
        network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
        return network

    def weights(self) -> Weights:
        """Its tensors as arrays, which share their memory."""
        return {name: tensor.numpy() for name, tensor in self.state_dict().items()}

    def forward(self, inputs: Inputs) -> tuple[Tensor, Tensor]:
        """Log-probabilities, (B, G, K), and the offsets for `gaussians`, (M, K, 5, knots)."""
        rasters, tracks, _, guides, stations, present = map(torch.from_numpy, inputs)
        rasters = rasters.permute(0, 3, 1, 2)
        context = self.context(torch.cat([self.scene(rasters), self.track(tracks)], dim=1))
        strips = _read(rasters, stations)[present]
        hidden = context[present.nonzero()[:, 0]] + self.strip(strips) + self.guide(guides[present])
        hidden = functional.silu(hidden)
        for block in self.blocks:
            hidden = hidden + functional.silu(block(hidden))
        hidden = self.norm(hidden)
        logits = torch.full((*present.shape, ANCHORS), -1e4)
        logits[present] = self.logits(hidden)
        offsets = 0.3 * self.offsets(hidden).view(len(hidden), ANCHORS + 1, 5, -1)
        return logits.flatten(1).log_softmax(1).view_as(logits), offsets[:, 1:] + offsets[:, :1]

    def gaussians(self, offsets: Tensor, anchors: Tensor, speeds: Tensor) -> Tensor:
        """(..., T, 5): distance, move to the left, their standard deviations, and correlation.

        `offsets` is (..., 5, knots), `anchors` (..., T, 2) and `speeds` (...). The offsets act
        on the speed, which stays positive, and nothing moves sideways without rolling.
        """
        faster, aside, log_along, log_across, tilt = (offsets @ self._basis).unbind(-2)
        gained = anchors[..., 0].diff(prepend=torch.zeros_like(anchors[..., :1, 0])) / DT
        distance = DT * functional.softplus(speeds[..., None] + gained + faster, beta=6).cumsum(-1)
        left = (anchors[..., 1] + 0.5 * aside) * torch.tanh(distance / 2)
        along = (0.02 + self._sigmas[0] * log_along.clamp(-6, 4).exp()) * self.calibration[:, 0]
        across = (0.02 + self._sigmas[1] * log_across.clamp(-6, 4).exp()) * self.calibration[:, 1]
        return torch.stack([distance, left, along, across, 0.8 * tilt.tanh()], dim=-1)


def _read(rasters: Tensor, stations: Tensor) -> Tensor:
    """The raster's values at the stations, (B, G, STATIONS × CHANNELS)."""
    rows = 2 * (stations[..., 0] + raster.BEHIND) / (raster.ROWS * raster.CELL) - 1
    columns = 2 * stations[..., 1] / (raster.COLUMNS * raster.CELL)
    values = functional.grid_sample(rasters, torch.stack([columns, rows], -1), align_corners=False)
    return values.permute(0, 2, 3, 1).flatten(2)
