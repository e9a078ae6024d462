"""Random drivers: where they start, how they drive, and what they will want."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.signal import lfilter

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.prediction.tracking.history import PAST_DT
from gmm_smpc_ros.simulation.generated.driving import CAR
from gmm_smpc_ros.simulation.generated.layout import Layout, Way

_STYLES = {
    "thrust": (0.9, 2.8),
    "braking": (1.0, 3.5),
    "lateral": (1.5, 5.0),
    "foresight": (0.4, 1.4),
    "lag": (0.1, 0.6),
    "headway": (0.5, 1.8),
    "spacing": (1.2, 4.0),
    "accepted_gap": (1.0, 4.0),
    "patience": (0.3, 2.0),
    "rolling": (-3.0, 1.5),
    "caution": (3.0, 14.0),
    "short": (-1.0, 3.0),
    "switch_time": (2.0, 5.5),
}
"""The range of each trait of `driving.CAR`."""
_UNHURRIED = {
    "thrust": (1.0, 2.6),
    "braking": (0.7, 2.0),
    "lateral": (1.3, 3.3),
    "eagerness": (0.12, 0.35),
    "lag": (0.3, 0.8),
    "headway": (0.8, 1.8),
    "patience": (0.1, 0.7),
    "rolling": (-1.0, 3.2),
    "caution": (3.0, 10.0),
    "short": (-2.5, 3.0),
}
"""Likewise for everyday driving in a town, where it differs."""


@dataclass(frozen=True)
class Mood:
    """What the drivers of one clip have in common."""

    dense: bool
    """Whether queues form."""
    cars: int
    """The most that there are."""
    spread: float
    """The mean free space between two cars of a lane, in metres."""
    pace: float
    """The usual cruising speed."""
    sloppiness: float
    """0 for a machine's precision, 1 for people at their most erratic."""
    unhurried: bool
    """Whether it is everyday driving, with gentle pedals and few surprises."""
    yielding: float
    """The share of drivers who give way at all."""


def populate(
    rng: np.random.Generator, layout: Layout, mood: Mood, seconds: float, held: Bools
) -> Any:
    """CARs in lines on the incoming lanes, reaching back beyond the map for later arrivals.

    `held` tells the ways that begin with a sign or a red light.
    """
    placed = _place(rng, layout, mood, seconds)
    n = len(placed)
    cars = np.zeros(n, CAR)
    cars["eagerness"] = np.exp(rng.uniform(np.log(0.2), np.log(2.0 - 1.3 * mood.sloppiness), n))
    for name, (low, high) in (_STYLES | _UNHURRIED if mood.unhurried else _STYLES).items():
        cars[name] = rng.uniform(low, high, n)
    # Some never yield, and some run signs and lights.
    cars["accepted_gap"] *= rng.random(n) < mood.yielding
    cars["patience"] *= rng.random(n) < 0.97
    cars["rolling"], cars["arrived"] = np.maximum(cars["rolling"], 0.0), np.inf
    cars["preview"] = rng.uniform(0.15, 0.4 + 0.5 * mood.sloppiness, n)
    cars["cutting"] = rng.normal(0, 0.1 + 1.0 * mood.sloppiness, n)
    cars["length"] = np.where(rng.random(n) < 0.06, rng.uniform(6, 13, n), rng.uniform(3.6, 5.4, n))
    for car, (index, distance, gap) in zip(cars, placed):
        way = layout.ways[index]
        car["way"], car["distance"] = index, distance
        car["x"], car["y"] = way.path.at(distance)
        car["course"] = way.path.heading(distance)
        fastest = mood.pace * rng.uniform(0.7, 1.25) if rng.random() < 0.9 else rng.uniform(0, 3)
        to_bend = max(way.stop_line - distance, 0.0) if way.turn or held[index] else np.inf
        # It starts at least a second behind its leader, and slowly enough for its turn.
        car["speed"] = min(fastest, gap, np.sqrt(12 * car["lateral"] + 4 * to_bend))
        car["next_way"], car["switch_at"] = _second_thought(rng, layout, index, distance, mood)
    return cars


def draw_wishes(rng: np.random.Generator, mood: Mood, frames: int, n: int, spare: float) -> Floats:
    """(frames, n, 4) for `driving.drive`: new speeds, stop-and-go, hard braking, and wobble.

    Drivers stray further in lanes that have `spare` metres of width.
    """
    times = PAST_DT * np.arange(frames)[:, None]
    cruise = np.tile(mood.pace * rng.uniform(0.8, 1.2, n), (frames, 1))
    slowing = np.tile(rng.uniform(0.6, 2.5, n), (frames, 1))
    restless = rng.choice([0.15, 0.4, 1.0]) + 0.5 * mood.sloppiness
    restless *= 0.3 if mood.unhurried else 1.0
    # About every 8 s, some want another speed for a while, or to stop, and a few brake hard.
    for _ in range(int(times[-1, 0] / 8) + 1):
        start = np.where(rng.random(n) < 0.5 * restless, rng.uniform(-3, times[-1, 0], n), np.inf)
        during = (times > start) & (times < start + rng.uniform(2, 10, n))
        factor = np.where(rng.random(n) < 0.25, 0.0, rng.uniform(0.35, 1.4, n))
        hard = (factor < 0.6) & (rng.random(n) < 0.3)
        cruise *= np.where(during, factor, 1.0)
        slowing = np.where(during & hard, rng.uniform(3.5, 7.5, n), slowing)
    cruise *= rng.random(n) > 0.02  # A few stop for good.
    surge = (0.02 + 0.6 * mood.sloppiness) * drift(rng, frames, n, 1.2)
    wander = (0.03 + 0.4 * mood.sloppiness) * drift(rng, frames, n, 2.0)
    wander += rng.normal(0, 0.05 + 0.4 * mood.sloppiness, n)
    wander += spare * (rng.normal(0, 0.1, n) + 0.08 * drift(rng, frames, n, 4.0))
    return np.stack([cruise, slowing, surge, wander], axis=-1)


def drift(rng: np.random.Generator, frames: int, n: int, seconds: float) -> Floats:
    """(frames, n): smooth noise of unit variance that changes over about `seconds`."""
    # White noise through two equal first-order lags, which have settled before the first frame.
    keep = np.exp(-2 * PAST_DT / seconds)
    settling = int(2 * seconds / PAST_DT)
    white = rng.standard_normal((settling + frames, n))
    gain = np.sqrt((1 - keep**2) ** 3 / (1 + keep**2))
    return np.asarray(lfilter([gain], [1, -2 * keep, keep**2], white, axis=0)[settling:])


def _place(
    rng: np.random.Generator, layout: Layout, mood: Mood, seconds: float
) -> list[tuple[int, float, float]]:
    """Each car's way, its distance along it, and the free space ahead of it."""
    entries: dict[tuple[int, int], list[int]] = {}
    for index, way in enumerate(layout.ways):
        entries.setdefault((way.arm, way.lane), []).append(index)
    order = rng.permutation(layout.arms).tolist()
    # Dense traffic fills arm after arm; light traffic is strewn over all of them.
    lanes = sorted(entries, key=lambda key: order.index(key[0]) * mood.dense + rng.random())
    placed: list[tuple[int, float, float]] = []
    for key in lanes:
        options = entries[key]
        odds = np.array([_popularity(layout.ways[index], mood) for index in options])
        distance = (
            layout.ways[options[0]].stop_line + 15 - rng.uniform(0, min(mood.spread, 60) + 10)
        )
        gap = np.inf
        # From inside the junction backwards, as far as cars could still arrive from.
        while distance > -0.4 * mood.pace * seconds and len(placed) < mood.cars:
            placed.append((rng.choice(options, p=odds / odds.sum()), distance, gap))
            gap = 2.0 + rng.gamma(2, mood.spread / 2)
            distance -= gap + 6.0
    return placed


def _popularity(way: Way, mood: Mood) -> float:
    return (0.7 if way.turn else 1.0) * (1.0 if way.mapped else 0.01 + 0.35 * mood.sloppiness)


def _second_thought(
    rng: np.random.Generator, layout: Layout, index: int, distance: float, mood: Mood
) -> tuple[int, float]:
    """The way that a car switches to, and where: a change of lane, a change of mind, or none."""
    way, chance = layout.ways[index], rng.random()
    if chance < 0.08 + 0.12 * mood.sloppiness:
        lanes, place = (way.lane - 1, way.lane + 1), rng.uniform(0, way.stop_line - 12)
    elif chance > 0.9:
        lanes, place = (way.lane, way.lane), way.stop_line + rng.uniform(-15, 3)
    else:
        return index, np.inf
    options = [
        other
        for other, option in enumerate(layout.ways)
        if option.mapped and option.arm == way.arm and option.lane in lanes
    ]
    return (rng.choice(options), place) if options and place > distance else (index, np.inf)
