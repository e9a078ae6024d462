"""The training loop: seeded, and resumable to the bit."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.models.multipath.weights import (
    Weights,
    checked,
    checksum,
    read_tensors,
    write_tensors,
)
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.prediction.training.network import Network
from gmm_smpc_ros.prediction.training.objective import calibrate, compare, find_anchors, loss
from gmm_smpc_ros.prediction.training.samples import MIN_FUTURE, Batch, Samples, count_samples

WEIGHTS = "multipath.safetensors"
CHECKPOINT = "checkpoint.safetensors"

_BATCH = 128
_VALIDATION_SHARE = 0.1
_CHECKPOINT_STEPS = 1000
_STATISTICS_BATCHES = 200
"""The most batches from which the anchors and the calibration are found."""
_LOSS_BATCHES = 30
_SPLIT, _ANCHORS, _TRAINING, _VALIDATION = range(4)
"""The random streams of a run."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    """What decides a run, beside its data and its first weights."""

    steps: int
    seed: int
    learning_rate: float


def train(
    groups: Sequence[Sequence[Clip]], settings: Settings, folder: Path, start: Weights | None = None
) -> dict[str, Any]:
    """Fit a network to groups of clips, or fine-tune `start`; return a summary.

    A group goes whole to training or to validation. The result is `folder/multipath.safetensors`.
    A run that finds its own checkpoint in `folder` goes on from there.
    """
    training, validation = _split(groups, settings.seed)
    network = _fit(training, validation, settings, folder / CHECKPOINT, start)
    summary = {
        **asdict(settings),
        "training_samples": len(training),
        "validation_samples": len(validation),
        "validation_loss": _validation_loss(network, validation, settings),
    }
    if len(validation):
        calibrate(network, _batches(validation, settings, _VALIDATION, _STATISTICS_BATCHES))
    elif start:
        network.calibration.copy_(torch.tensor(start["calibration"]))
    write_tensors(folder / WEIGHTS, network.weights(), summary)
    return summary


def _fit(
    training: Samples,
    validation: Samples,
    settings: Settings,
    checkpoint: Path,
    start: Weights | None,
) -> Network:
    origin = checksum(start) if start else None
    run = {**asdict(settings), "origin": origin, "data": training.fingerprint()}
    if checkpoint.exists():
        network, optimiser, done = _resume(checkpoint, run)
    else:
        network = Network.of(start) if start else _new_network(training, settings)
        network.calibration.fill_(1.0)
        optimiser, done = _optimiser(network), 0
    steps = settings.steps
    with tqdm(range(done, steps), "training", steps, initial=done, disable=None) as bar:
        for step in bar:
            _descend(network, optimiser, training, settings, step)
            if (step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == steps:
                _save(checkpoint, network, optimiser, {"run": run, "done": step + 1})
                score = _validation_loss(network, validation, settings)
                bar.clear()
                _log.info("step %d of %d: validation loss %s", step + 1, steps, score)
    return network


def _split(given: Sequence[Sequence[Clip]], seed: int) -> tuple[Samples, Samples]:
    """The samples to train on and to validate on. A single group is split by its clips."""
    useful = ([clip for clip in group if count_samples(clip)] for group in given)
    groups = [group for group in useful if group]
    if not groups:
        raise InputError("DATA", f"is empty: no motor vehicle is tracked for {MIN_FUTURE:g} s")
    if len(groups) == 1:
        groups = [[clip] for clip in groups[0]]
    if len(groups) == 1:
        _log.warning("one scene leaves none to validate on: the covariances will not be calibrated")
    order = np.random.default_rng([seed, _SPLIT]).permutation(len(groups))
    held_out = min(math.ceil(_VALIDATION_SHARE * len(groups)), len(groups) - 1)
    validation, training = (
        Samples([clip for index in part for clip in groups[index]])
        for part in (order[:held_out], order[held_out:])
    )
    _log.info("scenes: %d to train on, %d to validate on", len(groups) - held_out, held_out)
    return training, validation


def _batches(samples: Samples, settings: Settings, stream: int, most: int) -> Iterator[Batch]:
    """The same batches at each call; fewer where the run or the data is small."""
    rng = np.random.default_rng([settings.seed, stream])
    for _ in range(min(most, 4 + settings.steps // 4, 1 + len(samples) // _BATCH)):
        yield samples.draw(rng, _BATCH)


def _new_network(training: Samples, settings: Settings) -> Network:
    torch.manual_seed(settings.seed)
    network = Network()
    batches = _batches(training, settings, _ANCHORS, _STATISTICS_BATCHES)
    network.anchors.copy_(find_anchors(batches, settings.seed))
    return network


def _optimiser(network: Network) -> torch.optim.Optimizer:
    return torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.05, fused=True)


def _descend(
    network: Network,
    optimiser: torch.optim.Optimizer,
    training: Samples,
    settings: Settings,
    step: int,
) -> None:
    """One step. Its batch and its rate follow from its number, so a resumed run repeats it."""
    warm_up = min((step + 1) / (0.02 * settings.steps), 1.0)
    optimiser.param_groups[0]["lr"] = settings.learning_rate * warm_up * (1 - step / settings.steps)
    batch = training.draw(np.random.default_rng([settings.seed, _TRAINING, step]), _BATCH)
    optimiser.zero_grad()
    loss(compare(network, batch)).backward()
    if not torch.nn.utils.clip_grad_norm_(network.parameters(), 2.0).isfinite():
        raise InputError("--learning-rate", f"training diverged at step {step + 1}; lower it")
    optimiser.step()


def _validation_loss(network: Network, validation: Samples, settings: Settings) -> float | None:
    if not len(validation):
        return None
    with torch.no_grad():
        batches = _batches(validation, settings, _VALIDATION, _LOSS_BATCHES)
        return round(fmean(loss(compare(network, batch)).item() for batch in batches), 4)


def _save(
    path: Path, network: Network, optimiser: torch.optim.Optimizer, notes: dict[str, Any]
) -> None:
    moments = {
        f"optimiser/{index}/{name}": tensor.numpy()
        for index, state in optimiser.state_dict()["state"].items()
        for name, tensor in state.items()
    }
    write_tensors(path, {**network.weights(), **moments}, notes)


def _resume(path: Path, run: dict[str, Any]) -> tuple[Network, torch.optim.Optimizer, int]:
    tensors, notes = read_tensors(path)
    if notes.get("run") != run:
        raise InputError(path, "is from a run with other data or options; choose another --out")
    network = Network.of(checked(tensors, path))
    optimiser = _optimiser(network)
    state = optimiser.state_dict()
    for key, tensor in tensors.items():
        if key.startswith("optimiser/"):
            _, index, name = key.split("/")
            state["state"].setdefault(int(index), {})[name] = torch.tensor(tensor)
    optimiser.load_state_dict(state)
    _log.info("resuming after step %d", notes["done"])
    return network, optimiser, notes["done"]
