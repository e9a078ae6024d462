"""The plots' data: a value for each tick, or None where there is none."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.drawing import modes
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

Series = list[float | None]

_MAX_TARGETS = 12


def series(log: EpisodeLog) -> dict[str, Any]:
    """Everything that is plotted against time."""
    egos = [tick.scene.ego for tick in log.ticks]
    plans = [tick.plan for tick in log.ticks]
    distances = [_distances(tick.scene) for tick in log.ticks]
    return {
        "time": _rounded(tick.scene.time for tick in log.ticks),
        "status": [plan.status.value if plan else None for plan in plans],
        "intervention": [tick.intervention for tick in log.ticks],
        "speed": _rounded(ego.speed if ego else None for ego in egos),
        "referenceSpeed": _rounded(_reference_speed(log.reference, ego) for ego in egos),
        "acceleration": _rounded(plan.control.acceleration if plan else None for plan in plans),
        "steer": _rounded(plan.control.steer if plan else None for plan in plans),
        "distance": _rounded(centres for centres, _ in distances),
        "gap": _rounded(gap for _, gap in distances),
        "solve": _rounded(plan.solve_seconds * 1000 if plan else None for plan in plans),
        "tick": _rounded(plan.tick_seconds * 1000 if plan else None for plan in plans),
        "modes": _mode_probabilities(log),
    }


def _reference_speed(reference: Reference | None, ego: Vehicle | None) -> float | None:
    if reference is None or ego is None:
        return None
    points, speeds = reference.states[:, :2], reference.states[:, 3]
    distances = np.cumsum([0.0, *np.hypot(*np.diff(points, axis=0).T)])
    here = shapely.LineString(points).project(shapely.Point(ego.position))
    return float(np.interp(here, distances, speeds))


def _distances(scene: Scene) -> tuple[float | None, float | None]:
    """To the nearest road user: centre to centre, and between the outlines."""
    ego = scene.ego
    if ego is None or not scene.others:
        return None, None
    apart = {other: math.hypot(other.x - ego.x, other.y - ego.y) for other in scene.others}
    nearest = min(apart.values())
    # The nearest outline may belong to a longer vehicle, whose centre is farther away.
    rivals = [v for v in apart if apart[v] <= nearest + (v.length + v.width + ego.length) / 2 + 1]
    outlines = shapely.polygons([corners(vehicle) for vehicle in (ego, *rivals)])
    return nearest, float(shapely.distance(outlines[0], outlines[1:]).min())


def _mode_probabilities(log: EpisodeLog) -> list[dict[str, Any]]:
    """A series for each intention, of the targets that the policy branched on most."""
    predictions = {index: one.prediction for index, one in enumerate(log.ticks) if one.prediction}
    ids = dict.fromkeys(m.target.id for one in predictions.values() for m in one.mixtures)
    branched = Counter(name for tick in log.ticks if tick.plan for name in tick.plan.targets)
    chosen = sorted(ids, key=lambda name: -branched[name])[:_MAX_TARGETS]
    history: dict[str, dict[str, Series]] = {name: {} for name in chosen}
    for index, prediction in predictions.items():
        for mixture in prediction.mixtures:
            if (target := history.get(mixture.target.id)) is not None:
                shares = mixture.existence * mixture.probabilities
                for name, share in zip(modes.intentions(mixture, prediction.dt), shares):
                    # "going straight, slower" is a way of going straight.
                    if (kind := name.partition(",")[0]) not in target:
                        target[kind] = [0.0] * len(log.ticks)
                    target[kind][index] = (target[kind][index] or 0.0) + share
    return [{"id": name, "lines": _intention_lines(target)} for name, target in history.items()]


def _intention_lines(target: dict[str, Series]) -> list[dict[str, Any]]:
    """There is a gap wherever the target was not predicted."""
    seen = [any(values) for values in zip(*target.values())]
    return [
        {
            "name": name,
            "ink": ink,
            "values": _rounded(v if s else None for v, s in zip(values, seen)),
        }
        for (name, values), ink in zip(target.items(), modes.inks(list(target)))
    ]


def _rounded(values: Iterable[float | None]) -> Series:
    return [None if v is None or not math.isfinite(v) else round(float(v), 3) for v in values]
