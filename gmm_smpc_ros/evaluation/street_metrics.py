"""The failures of a drive through one of the drawn streets. docs/evaluation.md defines them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gmm_smpc_ros.simulation.generators.streets.draw import FOR_GOOD, Street
from gmm_smpc_ros.simulation.generators.streets.rule import gap_to_people
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.world.geometry import rotation, wrap
from gmm_smpc_ros.world.vehicle import MOTORISED, Scene, Vehicle

FAILURES = (
    *("contact", "off_road", "standing", "crawling", "close_pass", "hard_braking"),
    "broken_rule",
)
CLOSE = 1.0
"""The metres between a moving ego and a person under which it passes closely."""
HARD = 3.5
"""The m/s² over which braking is hard. The careful driver gets through with 2.5."""

_SPAN = RATE // 2  # ticks over which braking is averaged, so that a dab of the pedal is none
_PROGRESS = 1.0  # m; an ego that moves less than this in `FOR_GOOD` seconds stands
_FAR = 5.0  # m beyond which the gap to a person is not measured
_HEAD_ON = math.radians(135)


def street_metrics(
    street: Street, scenes: Sequence[Scene], metrics: Mapping[str, Any]
) -> dict[str, Any]:
    """`failures`, separated by spaces, and the figures behind them. `metrics` are the usual."""
    egos = [scene.vehicles[0] for scene in scenes]
    speeds = np.abs([ego.speed for ego in egos])
    braking = float(np.max(speeds[:-_SPAN] - speeds[_SPAN:], initial=0.0)) * RATE / _SPAN
    gap = min(gap_to_people(ego, scene.others, _FAR) for ego, scene in zip(egos, scenes))
    lately = egos[max(len(egos) - 1 - round(FOR_GOOD * RATE), 0)]
    arrived = metrics["reached_goal"]
    stands = not arrived and math.dist(lately.position, egos[-1].position) < _PROGRESS
    failed = (
        metrics["collided"],
        metrics["off_road"],
        stands,
        not stands and (not arrived or metrics["duration"] > street.allowed_time),
        gap < CLOSE,
        braking > HARD,
        metrics["red_lights_run"] or metrics["missed_stops"],
    )
    return {
        "failures": " ".join(name for name, has in zip(FAILURES, failed) if has),
        "careful_time": street.careful_time,
        "allowed_time": street.allowed_time,
        "gap_to_people": gap if gap < _FAR else None,
        "sustained_braking": braking,
        "oncoming_braking": max(map(_oncoming_braking, scenes, scenes[_SPAN:]), default=0.0),
    }


def _oncoming_braking(before: Scene, after: Scene) -> float:
    """The hardest braking, between two scenes, of a driver who has the ego head-on in its way."""
    ego, speeds = before.vehicles[0], {other.id: other.speed for other in after.others}
    drops = (
        other.speed - speeds.get(other.id, other.speed)
        for other in before.others
        if other.speed and other.kind in MOTORISED and _is_head_on(other, ego)
    )
    return max([0.0, *drops]) / (after.time - before.time)


def _is_head_on(other: Vehicle, ego: Vehicle) -> bool:
    if abs(wrap(ego.yaw - other.yaw)) < _HEAD_ON:
        return False
    # On a bend, the chord between two cars in one lane runs midway between their headings.
    chord = other.yaw + wrap(ego.yaw + math.pi - other.yaw) / 2
    ahead, left = (ego.position - other.position) @ rotation(chord)
    return bool(ahead > 0 and abs(left) < (ego.width + other.width) / 2)
