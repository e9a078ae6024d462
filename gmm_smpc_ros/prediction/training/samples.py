"""Training samples: a target at one moment of a clip, with the future that it then had."""

import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats, Ints, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.model import REVERSING
from gmm_smpc_ros.prediction.models.multipath.guides import MAX_GUIDES, to_guide
from gmm_smpc_ros.prediction.models.multipath.inputs import Inputs, blank_inputs, encode, summarise
from gmm_smpc_ros.prediction.models.right_of_way import Junctions, find_approaches
from gmm_smpc_ros.prediction.models.roads import CORNER_CUTTING, pack, project
from gmm_smpc_ros.prediction.modes import STEPS
from gmm_smpc_ros.prediction.tracking.history import PAST_DT, PAST_STEPS, SEEN, SPEED, YAW, X, Y
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.rules import SignalState
from gmm_smpc_ros.world.vehicle import MOTORISED

MIN_FUTURE = 2.0
"""Seconds of future that a sample needs. Later steps count where they are known."""
_STANDING_STRIDE = 3
"""A standing vehicle is sampled at every third frame only, or queues would swamp the rest."""
_NEAR_RED, _REPEATS = 50.0, 7
"""One who drives within so many metres up to a red light is sampled so many times. Few do."""
_AS_GOOD = 0.15
"""Metres of mean offset within which two routes explain a future equally well."""
_OFF_ROUTE = 2.5
"""Metres of mean offset that a guide which is no route must save in order to be preferred."""


class Batch(NamedTuple):
    """B samples."""

    inputs: Inputs
    futures: Singles
    """(B, G, STEPS, 2), as `guides.to_guide` gives them; NaN where unknown."""
    followed: Bools
    """(B, G): the guides that the target kept to. Routes that have yet to part all count."""


class Samples:
    """Draws batches from clips. Rasters are drawn on demand, so it needs little memory."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        maps = {id(clip.lane_map): clip.lane_map for clip in clips}
        self._roads = {key: pack(lane_map, CORNER_CUTTING) for key, lane_map in maps.items()}
        self._junctions = {key: Junctions(maps[key], roads) for key, roads in self._roads.items()}
        self._clips = [(clip, _usable(clip)) for clip in clips]
        self._counts = np.array([len(usable) for _, usable in self._clips], dtype=int)

    def __len__(self) -> int:
        return int(self._counts.sum())

    def fingerprint(self) -> int:
        """A CRC of the tracks, to recognise the data of a checkpoint."""
        return zlib.crc32(np.array([clip.observed.sum() for clip, _ in self._clips]).tobytes())

    def draw(self, rng: np.random.Generator, size: int) -> Batch:
        """A random batch. A crowded clip gives more of it than a quiet one, but not pro rata."""
        odds = np.sqrt(self._counts)
        chosen = rng.choice(len(odds), size, p=odds / odds.sum())
        futures = np.full((size, MAX_GUIDES, STEPS, 2), np.nan, np.float32)
        batch = Batch(blank_inputs(size), futures, np.zeros((size, MAX_GUIDES), np.bool_))
        for row, (index, pick) in enumerate(zip(chosen, rng.integers(self._counts[chosen]))):
            clip, usable = self._clips[index]
            frame, vehicle = divmod(int(usable[pick]), len(clip.kinds))
            roads, future = self._roads[id(clip.lane_map)], clip.future(frame, vehicle)
            pasts, sizes, target = _gather(clip.observed, clip.sizes, frame, vehicle)
            rules = self._junctions[id(clip.lane_map)].under(clip.signals[frame])
            inputs = Inputs._make(part[row:] for part in batch.inputs)
            scene = pasts, sizes, summarise(pasts), find_approaches(roads, rules, pasts)
            (found,) = encode(roads, rules, *scene, np.array([target]), inputs)
            _label(*found, pasts[target, 0], future, batch.futures[row], batch.followed[row])
        return batch


def count_samples(clip: Clip) -> int:
    """How many samples a clip holds."""
    return len(_usable(clip))


def _usable(clip: Clip) -> Ints:
    """Flat indices, into (frames, vehicles), of the samples that a clip holds."""
    speeds, ahead = clip.observed[..., SPEED], round(MIN_FUTURE / PAST_DT)
    usable = (clip.observed[..., SEEN] > 0) & (speeds > REVERSING) & clip.moments[:, None]
    usable &= np.array([kind in MOTORISED for kind in clip.kinds], dtype=bool)
    usable &= (speeds > 0.5) | (np.arange(len(speeds))[:, None] % _STANDING_STRIDE == 0)
    found = np.flatnonzero(usable[:-ahead] & np.isfinite(clip.truth[ahead:, :, X]))
    return found.repeat(np.where(_nears_red(clip).ravel()[found], _REPEATS, 1))


def _nears_red(clip: Clip) -> Bools:
    """(frames, vehicles): who is driving up to a red or amber light."""
    nears, states = np.zeros(clip.observed.shape[:2], bool), clip.observed
    lights = (line for line in clip.lane_map.rules.lines if line.signal in clip.signals[0])
    for line in lights:
        shown = [signals.get(line.signal) for signals in clip.signals]
        red = np.array([state in (SignalState.RED, SignalState.AMBER) for state in shown])
        point, heading = clip.lane_map.pose(line.lane, line.distance)
        past, left = np.moveaxis((states[..., :2] - point) @ rotation(heading), -1, 0)
        towards = states[..., SPEED] * np.cos(states[..., YAW] - heading) > 2.0
        nears |= red[:, None] & towards & (past < 0) & (past > -_NEAR_RED) & (abs(left) < 3.0)
    return nears


@compiled
def _gather(
    observed: Floats, sizes: Floats, frame: int, vehicle: int
) -> tuple[Floats, Floats, int]:
    """The pasts and sizes of everyone in a frame, and the vehicle's index among them."""
    seen = [i for i in range(len(sizes)) if observed[frame, i, SEEN]]
    pasts, their_sizes = np.zeros((len(seen), PAST_STEPS, 5)), np.empty((len(seen), 2))
    for row, i in enumerate(seen):
        their_sizes[row, 0], their_sizes[row, 1] = sizes[i]
        for k in range(min(PAST_STEPS, frame + 1)):
            if not observed[frame - k, i, SEEN]:
                break
            for column in range(5):
                pasts[row, k, column] = observed[frame - k, i, column]
    return pasts, their_sizes, seen.index(vehicle)


@compiled
def _label(
    guides: Floats, mapped: int, pose: Floats, future: Floats, futures: Singles, followed: Bools
) -> None:
    """Fill a sample's `futures` and `followed`, from its true `future` in the map frame."""
    x, y, yaw, _, _ = pose
    points = np.full((STEPS, 2), math.nan)
    for t in range(len(future)):
        dx, dy = future[t, X] - x, future[t, Y] - y
        points[t, X] = dx * math.cos(yaw) + dy * math.sin(yaw)
        points[t, Y] = dy * math.cos(yaw) - dx * math.sin(yaw)
    misses = np.empty(len(guides))
    for g, guide in enumerate(guides):
        to_guide(guide, points, futures[g])
        misses[g] = _mean_offset(futures[g], project(guide, 0.0, 0.0, 0.0)[1])
        misses[g] += _OFF_ROUTE * (g >= mapped)
    for g in range(len(guides)):
        followed[g] = misses[g] <= misses.min() + _AS_GOOD


@compiled
def _mean_offset(future: Singles, offset: float) -> float:
    """The mean distance from a guide. Later steps count more: they show where it was heading."""
    total = weights = 0.0
    for t in range(STEPS):
        if not math.isnan(future[t, 1]):
            total += (t + 1) * abs(future[t, 1] + offset)
            weights += t + 1
    return total / weights
