"""Sets predictions against what then happened."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple, Protocol

import numpy as np
from scipy.stats import chi2

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.prediction.modes import DT
from gmm_smpc_ros.prediction.tracking.history import PAST_DT, SEEN, SPEED, YAW, X
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Mixture, Prediction
from gmm_smpc_ros.world.vehicle import MOTORISED, Scene

MIN_SPEED = 1.0  # m/s
MIN_HISTORY = 1.0
"""Seconds for which a vehicle has been tracked before it is scored."""
TURN = np.radians(30)
"""The change of yaw within the horizon that makes a sample a turn."""


class Contender(Protocol):
    """What is scored."""

    def step(self, scene: Scene, only: Container[str]) -> Prediction:
        """A mixture for `only` these ids, at steps of DT."""


Factory = Callable[[LaneMap], Contender]


class Miss(NamedTuple):
    """One prediction against the truth. All but the first are taken at the horizon."""

    mean_distance: float
    """Of the mode that is nearest on average."""
    final_distance: float
    """Of the mode that ends nearest."""
    nll: float
    """The negative log-density of the mixture."""
    mahalanobis: float
    """The least squared Mahalanobis distance from a mode."""


@dataclass(frozen=True, eq=False)
class Score:
    """One predictor's misses."""

    misses: Floats
    """(samples, 4), with the columns of `Miss`."""

    def coverage(self, level: float) -> float:
        """The share of true positions inside the `level` ellipse of at least one mode."""
        return float(np.mean(self.misses[:, 3] <= chi2.ppf(level, 2)))

    def summary(self) -> dict[str, float]:
        """What `gmm-smpc score` prints."""
        means = dict(zip(("min_ade", "min_fde", "nll"), self.misses.mean(axis=0).tolist()))
        figures = {**means, "coverage_95": self.coverage(0.95), "samples": len(self.misses)}
        return {name: round(value, 4) for name, value in figures.items()}


def score(
    clips: Iterable[Clip],
    predictors: Mapping[str, Factory],
    horizon: float,
    turns_only: bool = False,
    every: float = PAST_DT,
) -> dict[str, Score]:
    """Run each predictor through the clips, and score all on the same samples, `every` s."""
    steps = round(horizon / DT)
    misses: dict[str, list[Miss]] = {name: [] for name in predictors}
    for clip in clips:
        scored = _scored(clip, round(steps * DT / PAST_DT), turns_only)
        scored[np.arange(len(scored)) % round(every / PAST_DT) > 0] = False
        if not scored.any():
            continue
        for name, factory in predictors.items():
            misses[name] += _replay(clip, factory(clip.lane_map), scored, steps)
    if not all(misses.values()):
        who = f"{'turning vehicle' if turns_only else 'vehicle'} above {MIN_SPEED:g} m/s"
        raise InputError("DATA", f"is empty: no {who} is tracked for {MIN_HISTORY + horizon:g} s")
    return {name: Score(np.array(rows)) for name, rows in misses.items()}


def compare(mixture: Mixture, truth: Floats) -> Miss:
    """A mixture against (steps, 2) true positions."""
    errors = truth - mixture.means[:, : len(truth)]
    distances = np.hypot(errors[..., 0], errors[..., 1])
    (xx, xy), (_, yy) = mixture.covariances[:, len(truth) - 1].T
    (x, y), determinants = errors[:, -1].T, xx * yy - xy**2
    squares = (yy * x**2 - 2 * xy * x * y + xx * y**2) / determinants
    log_peaks = np.log(mixture.probabilities / (2 * np.pi * np.sqrt(determinants)))
    nll = -np.logaddexp.reduce(log_peaks - squares / 2)
    return Miss(distances.mean(axis=1).min(), distances[:, -1].min(), nll, squares.min())


def _scored(clip: Clip, ahead: int, turns_only: bool) -> Bools:
    """(frames, vehicles): who is scored when. Their future is known for `ahead` frames."""
    behind = round(MIN_HISTORY / PAST_DT)
    motorised = np.array([kind in MOTORISED for kind in clip.kinds], dtype=bool)
    scored = np.zeros(clip.observed.shape[:2], dtype=bool)
    for frame in range(behind, len(scored) - ahead):
        now, then = clip.observed[frame], clip.observed[frame + ahead]
        scored[frame] = clip.moments[frame] & motorised & (now[:, SPEED] > MIN_SPEED)
        scored[frame] &= clip.observed[frame - behind : frame + 1, :, SEEN].all(axis=0)
        scored[frame] &= np.isfinite(clip.truth[frame : frame + ahead + 1, :, X]).all(axis=0)
        if turns_only:
            scored[frame] &= np.abs(wrap(then[:, YAW] - now[:, YAW])) > TURN
    return scored


def _replay(clip: Clip, predictor: Contender, scored: Bools, steps: int) -> Iterator[Miss]:
    last = np.flatnonzero(scored.any(axis=1))[-1]
    for frame, scene in takewhile(lambda moment: moment[0] <= last, clip.scenes()):
        only = {str(vehicle) for vehicle in np.flatnonzero(scored[frame])}
        for mixture in predictor.step(scene, only).mixtures:
            yield compare(mixture, clip.future(frame, int(mixture.target.id))[:steps])
