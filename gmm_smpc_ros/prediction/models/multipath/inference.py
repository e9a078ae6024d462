"""A trained network's forward pass in NumPy.

On layers this small, PyTorch spends longer on dispatch than on arithmetic.
`test_inference.py` holds the two to the same answers.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Ints, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.multipath.architecture import (
    ANCHORS,
    BASIS,
    NORM_EPSILON,
    SIGMAS,
)
from gmm_smpc_ros.prediction.models.multipath.inputs import MAX_GUIDES, STATIONS, Inputs
from gmm_smpc_ros.prediction.models.multipath.raster import BEHIND, CELL, CHANNELS, COLUMNS, ROWS
from gmm_smpc_ros.prediction.models.multipath.weights import Weights
from gmm_smpc_ros.prediction.modes import DT, STEPS

_UNLIKELY = 0.003
"""Less likely anchors are not made into modes. The best of a target's 96 has at least 0.01."""
_PATCH = 4
"""Cells along each side of the patches that the first convolution reads."""
_NO_BIAS = np.zeros(0, np.float32)
_INTEGRAL = DT * np.triu(np.ones((STEPS, STEPS), np.float32))
"""From each step's speed to the distances."""


class Digest(NamedTuple):
    """`Inputs` of B targets and M guides, with only what the dense layers need of the rasters."""

    scenes: Singles
    """(B, ...): the last convolution's output."""
    tracks: Singles
    speeds: Singles
    present: Bools
    strips: Singles
    """(M, STATIONS, CHANNELS)."""
    guides: Singles
    """(M, GUIDE_FEATURES)."""


class Likely(NamedTuple):
    """The L likely anchors of a batch, by target."""

    targets: Ints
    guides: Ints
    """(L,): among those of its target."""
    probabilities: Singles
    gaussians: Singles
    """(L, 5, T): the five values of `Network.gaussians`."""


class Inference:
    """The weights of a `Network`, laid out for rows of features with their channels last."""

    def __init__(self, weights: Weights) -> None:
        arrays = dict(weights)
        flat = arrays["scene.7.weight"]
        arrays["scene.7.weight"] = flat.reshape(len(flat), -1, ROWS // 8, COLUMNS // 8)
        self._layers = {
            name: (_matrix(weight), arrays.get(f"{name}.bias", _NO_BIAS))
            for key, weight in arrays.items()
            if (name := key.removesuffix(".weight")) != key
            and weight.ndim > 1
            and name != "offsets"
        }
        # What all anchors share is added to each one's own weights.
        weight = arrays["offsets.weight"].reshape(ANCHORS + 1, -1, len(arrays["norm.bias"]))
        bias = arrays["offsets.bias"].reshape(ANCHORS + 1, -1)
        self._offsets = weight[1:] + weight[0], bias[1:] + bias[0]
        self._blocks = [name for name in self._layers if name.startswith("blocks.")]
        self._norm = arrays["norm.weight"], arrays["norm.bias"], NORM_EPSILON
        self._basis, self._sigmas = 0.3 * BASIS, SIGMAS[:, None]
        self._calibration = arrays["calibration"].T.copy()[:, None]
        gained, left = arrays["anchors"].transpose(2, 0, 1)
        self._faster, self._left = np.diff(gained, prepend=np.float32(0)) / DT, left.copy()

    def digest(self, inputs: Inputs) -> Digest:
        """The part of `Network.forward` that reads the rasters."""
        strips = _read(inputs.rasters, inputs.stations, *inputs.present.nonzero())
        rest = inputs.tracks, inputs.speeds, inputs.present, strips, inputs.guides[inputs.present]
        return Digest(self._convolve(inputs.rasters), *rest)

    def finish(self, digests: Sequence[Digest]) -> Likely:
        """The rest of it, in one batch, and `Network.gaussians` for the likely anchors alone."""
        inputs = Digest._make(map(np.concatenate, zip(*digests))) if digests[1:] else digests[0]
        owners, guides = inputs.present.nonzero()
        hidden = self._hidden(inputs, owners)
        logits = np.full((len(inputs.speeds), MAX_GUIDES, ANCHORS), -np.inf, np.float32)
        logits[owners, guides] = self._apply("logits", hidden)
        chances = np.exp(logits - logits.max(axis=(1, 2), keepdims=True))
        chances = (chances / chances.sum(axis=(1, 2), keepdims=True))[owners, guides]
        # Written so that a NaN stays, and is reported by whoever checks the mixtures.
        rows, anchors = (~(chances < _UNLIKELY)).nonzero()
        targets, own = owners[rows], _chosen_offsets(hidden, rows, anchors, *self._offsets)
        gaussians = self._gaussians(own, anchors, inputs.speeds[targets])
        return Likely(targets, guides[rows], chances[rows, anchors], gaussians)

    def _apply(self, layer: str, rows: Singles) -> Singles:
        weight, bias = self._layers[layer]
        result: Singles = rows.reshape(-1, len(weight)) @ weight
        if bias is not _NO_BIAS:
            result += bias
        return result

    def _hidden(self, inputs: Digest, owners: Ints) -> Singles:
        """(M, width): what the heads read, for each guide of the batch."""
        scene = np.maximum(self._apply("scene.7", inputs.scenes), 0)
        track = _silu(self._apply("track.0", inputs.tracks))
        hidden = self._apply("context", np.concatenate([scene, track], axis=1))[owners]
        hidden += self._apply("strip", inputs.strips)
        hidden = _silu(hidden + self._apply("guide", inputs.guides))
        for block in self._blocks:
            hidden += _silu(self._apply(block, hidden))
        _normalise(hidden, *self._norm)
        return hidden

    def _convolve(self, rasters: Singles) -> Singles:
        (weight, bias), (patches, places) = self._layers["scene.0"], _inked_patches(rasters)
        images = np.zeros((len(rasters), ROWS // _PATCH, COLUMNS // _PATCH, len(bias)), np.float32)
        images.reshape(-1, len(bias))[places] = patches @ weight
        for layer, stride in (("scene.2", 2), ("scene.4", 1)):
            windows = _windows(images, bias, stride)
            weight, bias = self._layers[layer]
            images = windows.reshape(-1, len(weight)) @ weight
            images = images.reshape(*windows.shape[:3], -1)
        return np.asarray(np.maximum(images + bias, 0))

    def _gaussians(self, offsets: Singles, anchors: Ints, speeds: Singles) -> Singles:
        values = offsets.reshape(len(offsets), 5, -1).swapaxes(0, 1) @ self._basis
        # Each row of `values` becomes its result, in place.
        distance, left, sigmas, tilt = values[0], values[1], values[2:4], values[4]
        speed = distance + self._faster[anchors] + speeds[:, None]
        softplus = np.maximum(speed, 0) + np.log(1 + np.exp(-6 * np.abs(speed))) / 6
        distance[:] = softplus @ _INTEGRAL
        left[:] = (self._left[anchors] + 0.5 * left) * (2 * _sigmoid(distance) - 1)
        scale = np.exp(np.minimum(np.maximum(sigmas, -6), 4))
        sigmas[:] = (0.02 + self._sigmas * scale) * self._calibration
        tilt[:] = 1.6 * _sigmoid(2 * tilt) - 0.8
        return np.ascontiguousarray(values.swapaxes(0, 1))


def _matrix(weight: Singles) -> Singles:
    """(inputs, outputs), from a linear layer's or a convolution's weight."""
    return np.ascontiguousarray(np.moveaxis(weight, 1, -1).reshape(len(weight), -1).T)


def _sigmoid(values: Singles) -> Singles:
    """By the exponential, which NumPy computes several times faster than a tanh."""
    result: Singles = np.exp(np.minimum(-values, 80))
    result += 1
    return np.divide(1, result, out=result)


def _silu(values: Singles) -> Singles:
    values *= _sigmoid(values)
    return values


@compiled(fastmath={"reassoc"})
def _normalise(rows: Singles, gain: Singles, bias: Singles, epsilon: float) -> None:
    """Layer normalisation, in place."""
    for row in rows:
        total = squares = 0.0
        for i in range(len(row)):
            total += row[i]
            squares += row[i] * row[i]
        mean = total / len(row)
        scale = 1 / math.sqrt(max(squares / len(row) - mean**2, 0.0) + epsilon)
        for i in range(len(row)):
            row[i] = (row[i] - mean) * scale * gain[i] + bias[i]


@compiled(fastmath={"reassoc", "contract"})
def _chosen_offsets(
    hidden: Singles, rows: Ints, anchors: Ints, weights: Singles, biases: Singles
) -> Singles:
    """The last layer, for these pairs of a row and an anchor alone: about a fifth of them."""
    offsets = np.empty((len(rows), biases.shape[1]), np.float32)
    for anchor in range(len(biases)):
        for n in range(len(rows)):
            if anchors[n] == anchor:
                row = np.uint64(rows[n])
                for i in range(biases.shape[1]):
                    total = biases[anchor, i]
                    for k in range(hidden.shape[1]):
                        total += hidden[row, k] * weights[anchor, i, k]
                    offsets[n, i] = total
    return offsets


@compiled
def _inked_patches(rasters: Singles) -> tuple[Singles, Ints]:
    """The patches that are not blank, a row for each, and their numbers. Half show no road."""
    across, run = COLUMNS // _PATCH, _PATCH * CHANNELS
    runs = rasters.reshape(-1, _PATCH, across, run)
    patches = np.empty((len(runs) * across, _PATCH, run), np.float32)
    places, count = np.empty(len(patches), np.int64), 0
    for place in range(len(patches)):
        row, column, inked = np.uint64(place // across), np.uint64(place % across), 0
        for i in range(_PATCH):
            for k in range(run):
                patches[np.uint64(count), i, k] = value = runs[row, i, column, k]
                inked |= value != 0
        places[count] = place
        count += inked
    return patches[:count].reshape(count, _PATCH * run), places[:count]


@compiled
def _windows(images: Singles, bias: Singles, stride: int) -> Singles:
    """(B, rows, columns, 9, channels): each 3 × 3 window, after bias and ReLU, padded with 0."""
    count, rows, columns, channels = images.shape
    windows = np.zeros((count, rows // stride, columns // stride, 9, channels), np.float32)
    for b in range(count):
        for i in range(rows // stride):
            for j in range(columns // stride):
                for k in range(9):
                    row, column = stride * i + k // 3 - 1, stride * j + k % 3 - 1
                    if 0 <= row < rows and 0 <= column < columns:
                        source, out = images[b, row, column], windows[b, i, j, k]
                        for c in range(channels):
                            out[c] = max(source[c] + bias[c], np.float32(0))
    return windows


@compiled
def _read(rasters: Singles, stations: Singles, owners: Ints, guides: Ints) -> Singles:
    """(M, STATIONS, CHANNELS): the rasters' values at each guide's stations, bilinearly."""
    strips = np.zeros((len(owners), STATIONS, CHANNELS), np.float32)
    for m in range(len(owners)):
        for k in range(STATIONS):
            u = (stations[owners[m], guides[m], k, 0] + BEHIND) / CELL - 0.5
            v = stations[owners[m], guides[m], k, 1] / CELL + COLUMNS / 2 - 0.5
            if not (-1 < u < ROWS and -1 < v < COLUMNS):
                continue
            for row in range(max(math.floor(u), 0), min(math.floor(u) + 2, ROWS)):
                for column in range(max(math.floor(v), 0), min(math.floor(v) + 2, COLUMNS)):
                    share = np.float32((1 - abs(u - row)) * (1 - abs(v - column)))
                    for c in range(CHANNELS):
                        strips[m, k, c] += share * rasters[owners[m], row, column, c]
    return strips
