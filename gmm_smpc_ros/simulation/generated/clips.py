"""Seeded clips of generated traffic."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from gmm_smpc_ros.prediction.modes import TIMES
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.prediction.training.clip import Clip
from gmm_smpc_ros.simulation.generated.driving import drive
from gmm_smpc_ros.simulation.generated.layout import Layout, random_layout
from gmm_smpc_ros.simulation.generated.population import Mood, draw_wishes, populate
from gmm_smpc_ros.simulation.generated.rules import Regulator
from gmm_smpc_ros.simulation.generated.tracking import film, sense
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Kind

_CLIPS_PER_LAYOUT = 4
_TRUCK_LENGTH = 6.0
"""Metres above which a vehicle is a truck."""
_MARGIN = 8
"""Frames cut from the start of a filmed clip, where its filters have not settled."""


class Purpose(IntEnum):
    """Keeps the traffic that is scored apart from that trained on, whatever the seeds."""

    TRAINING = 0
    SCORING = 1


def generate(purpose: Purpose, seed: int, layouts: int) -> Iterator[list[Clip]]:
    """For each of so many random layouts, a few clips of traffic on it."""
    for index in range(layouts):
        rng = np.random.default_rng([purpose, seed, index])
        layout = random_layout(rng)
        regulator = Regulator(layout)
        known = _as_mapped(rng, layout.lane_map)
        yield [_clip(rng, layout, regulator, known) for _ in range(_CLIPS_PER_LAYOUT)]


def _as_mapped(rng: np.random.Generator, lane_map: LaneMap) -> LaneMap:
    """The map that the predictor gets: usually whole, at times with lanes missing, or empty."""
    share = rng.choice([1.0, 0.8, 0.0], p=[0.92, 0.04, 0.04])
    return LaneMap(lane for lane in lane_map if rng.random() < share)


def _clip(rng: np.random.Generator, layout: Layout, regulator: Regulator, known: LaneMap) -> Clip:
    filmed = rng.random() < 0.22  # Tracked from video, and not by a car's sensors.
    mood = _mood(rng, filmed)
    # Light traffic is watched from its first instant, dense traffic once its queues have formed.
    skipped = int(rng.uniform(2, 14) / PAST_DT) if mood.dense else _MARGIN * filmed
    frames = skipped + int((rng.uniform(7, 12) + TIMES[-1]) / PAST_DT)
    cars = populate(rng, layout, mood, frames * PAST_DT)
    rules = regulator.draw(rng, frames, signal_share=0.8 if mood.dense else 0.2)
    states = drive(rules, cars, draw_wishes(rng, mood, frames, len(cars)))
    x, y, course, speed, curvature, distance = np.moveaxis(states, -1, 0)
    ends = np.array([way.path.length for way in layout.ways])[cars["way"]]
    # The yaw lags the course by the slip angle, unless a tracker takes one for the other.
    slip = 0.3 * cars["length"] * curvature * (not filmed and rng.random() < 0.7)
    on_the_map = (distance > 0) & (distance < ends)
    exact = np.dstack([x, y, course - slip, speed, on_the_map])
    observed, truth = (film if filmed else sense)(rng, exact)
    kept = on_the_map[skipped:].any(axis=0)
    lengths = cars["length"][kept]
    trucks = lengths > _TRUCK_LENGTH
    return Clip(
        lane_map=known,
        observed=np.ascontiguousarray(observed[skipped:, kept]),
        truth=np.ascontiguousarray(truth[skipped:, kept]),
        sizes=np.column_stack([lengths, np.where(trucks, 2.5, 1.85)]),
        kinds=tuple(Kind.TRUCK if truck else Kind.CAR for truck in trucks),
        moments=np.arange(skipped, frames) < frames - round(TIMES[-1] / PAST_DT),
    )


def _mood(rng: np.random.Generator, filmed: bool) -> Mood:
    dense = rng.random() < (0.75 if filmed else 0.12)
    precise = not filmed and rng.random() < 0.65
    sloppiness = (0.5, 1.0) if filmed else (0.0, 0.12) if precise else (0.1, 0.6)
    return Mood(
        dense=dense,
        cars=int(rng.integers(20, 60) if dense else rng.integers(2, 20)),
        spread=rng.uniform(6, 24) if dense else rng.uniform(30, 160),
        pace=rng.uniform(6, 16) if rng.random() < 0.88 else rng.uniform(3, 28),
        sloppiness=rng.uniform(*sloppiness),
    )
