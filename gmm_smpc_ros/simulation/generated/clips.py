"""Seeded clips of generated traffic."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.models.right_of_way import VOID
from gmm_smpc_ros.prediction.modes import TIMES
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.simulation.generated.driving import drive
from gmm_smpc_ros.simulation.generated.layout import Layout, random_layout
from gmm_smpc_ros.simulation.generated.population import Mood, draw_wishes, populate
from gmm_smpc_ros.simulation.generated.rules import Regulator
from gmm_smpc_ros.simulation.generated.shapes import random_merge, random_roundabout, widened
from gmm_smpc_ros.simulation.generated.tracking import film, sense, survey
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import LineKind, Rules, SignalState
from gmm_smpc_ros.world.vehicle import Kind

_CLIPS_PER_LAYOUT = 6
_TRUCK_LENGTH = 6.0
"""Metres above which a vehicle is a truck."""
_MARGIN = 8
"""Frames cut from the ends of a clip, where its filters have not settled."""


class Purpose(IntEnum):
    """Keeps the traffic that is scored apart from that trained on, whatever the seeds."""

    TRAINING = 0
    SCORING = 1


class _Place(NamedTuple):
    """What the clips of one layout share."""

    layout: Layout
    regulator: Regulator
    known: LaneMap
    """The map that the predictor gets."""
    pace: float
    spare: float
    """Metres by which the lanes in its junction were widened."""
    kind: LineKind | None


def generate(purpose: Purpose, seed: int, layouts: int) -> Iterator[list[Clip]]:
    """For each of so many random layouts, a few clips of traffic on it."""
    for index in range(layouts):
        rng = np.random.default_rng([purpose, seed, index])
        place = _place(rng)
        yield [_clip(rng, place) for _ in range(_CLIPS_PER_LAYOUT)]


def _place(rng: np.random.Generator) -> _Place:
    shape = rng.choice(3, p=[0.74, 0.2, 0.06])
    layout = (random_layout, random_roundabout, random_merge)[shape](rng)
    kinds = (None, LineKind.LIGHT, LineKind.GIVE_WAY, LineKind.STOP, LineKind.ALL_WAY_STOP)
    odds = ([0.2, 0.4, 0.13, 0.14, 0.13], [0, 0, 0.75, 0.25, 0], [0.5, 0, 0.5, 0, 0])[shape]
    kind = kinds[rng.choice(len(kinds), p=odds if layout.arms > 2 else [0.7, 0.25, 0, 0, 0.05])]
    wide = rng.random() < (0.85 if layout.ring else 0.15 if kind is LineKind.LIGHT else 0.4)
    spare = rng.uniform(0.3, 4.5 if layout.ring else 2.5) if wide else 0.0
    layout = widened(rng, layout, spare) if wide else layout
    regulator = Regulator(rng, layout, kind)
    pace = rng.uniform(7, 15) if layout.ring or rng.random() < 0.88 else rng.uniform(3, 28)
    limit = pace * rng.lognormal(0.1, 0.25) if rng.random() < 0.7 else np.inf
    lanes = (replace(lane, speed_limit=limit) for lane in layout.lane_map)
    known = LaneMap(lanes, Rules(regulator.lines if rng.random() < 0.8 else ()))
    # The map is usually whole, but at times lacks some lanes, or all of them.
    share = rng.choice([1.0, 0.8, 0.0], p=[0.92, 0.04, 0.04])
    known = known.without({lane.id for lane in known if rng.random() >= share})
    return _Place(layout, regulator, known, pace, spare, kind)


def _clip(rng: np.random.Generator, place: _Place) -> Clip:
    lit = place.kind is LineKind.LIGHT
    odds = [0.48, 0.44, 0.08] if lit else [0.25, 0.05, 0.7] if place.spare else [0.62, 0.13, 0.25]
    tracker = (sense, film, survey)[rng.choice(3, p=odds)]
    mood = _mood(rng, place, tracker)
    # Light traffic is watched from its first instant, dense traffic once its queues have formed.
    settling = rng.uniform(2, 14) if mood.dense or mood.unhurried else 0.0
    skipped = max(int(settling / PAST_DT), _MARGIN * (tracker is not sense))
    frames = skipped + int((rng.uniform(7, 12) + TIMES[-1]) / PAST_DT) + _MARGIN
    rules, signals = place.regulator.draw(rng, frames)
    cars = populate(rng, place.layout, mood, frames * PAST_DT, (rules.signs != VOID) | rules.red[0])
    states = drive(rules, cars, draw_wishes(rng, mood, frames, len(cars), place.spare))
    x, y, course, speed, curvature, distance = np.moveaxis(states, -1, 0)
    ends = np.array([way.path.length for way in place.layout.ways])[cars["way"]]
    # The yaw lags the course by the slip angle, unless a tracker takes one for the other.
    slips = rng.random() < {sense: 0.7, film: 0.0, survey: 0.2}[tracker]
    on_the_map = (distance > 0) & (distance < ends)
    exact = np.dstack([x, y, course - 0.3 * cars["length"] * curvature * slips, speed, on_the_map])
    observed, truth = tracker(rng, exact)
    if not place.known.rules.lines or rng.random() < (0.8 if tracker is film else 0.1):
        signals = [{}] * frames
    kept, watched = on_the_map[skipped:].any(axis=0), slice(skipped, -_MARGIN)
    lengths = cars["length"][kept]
    trucks = lengths > _TRUCK_LENGTH
    return Clip(
        lane_map=place.known,
        observed=np.ascontiguousarray(observed[watched, kept]),
        truth=np.ascontiguousarray(truth[watched, kept]),
        sizes=np.column_stack([lengths, np.where(trucks, 2.5, 1.85)]),
        kinds=tuple(Kind.TRUCK if truck else Kind.CAR for truck in trucks),
        moments=_moments(signals[watched]),
        signals=tuple(signals[watched]),
    )


def _moments(signals: Sequence[Mapping[str, SignalState]]) -> Bools:
    """The frames that have a whole horizon after them, in which no known light turns green.

    So a car at a red light is predicted to wait: its green would come with the ego's own red.
    """
    horizon = round(TIMES[-1] / PAST_DT)
    moments = np.arange(len(signals)) < len(signals) - horizon
    for frame, (before, after) in enumerate(pairwise(signals), 1):
        if any(before[key] is SignalState.RED is not after[key] for key in after):
            moments[max(frame - horizon, 0) : frame] = False
    return moments


def _mood(
    rng: np.random.Generator, place: _Place, tracker: Callable[..., tuple[Floats, Floats]]
) -> Mood:
    dense = rng.random() < (0.75 if tracker is film else 0.15)
    precise = tracker is sense and rng.random() < 0.65
    sloppiness = (0.5, 1.0) if tracker is film else (0.0, 0.12) if precise else (0.1, 0.6)
    unhurried = rng.random() < (0.9 if tracker is survey else 0.0 if precise else 0.3)
    return Mood(
        dense=dense,
        cars=int(rng.integers(20, 60) if dense else rng.integers(2 + 4 * unhurried, 20)),
        spread=rng.uniform(6, 24) if dense else rng.uniform(30, 160) / (1 + unhurried),
        pace=place.pace * rng.uniform(0.85, 1.1),
        sloppiness=rng.uniform(*sloppiness),
        unhurried=unhurried,
        yielding=0.97 if place.known.rules.lines else rng.choice([0.3, 0.7, 0.95]),
    )
