"""What a predicted mode does, told from its mean alone, so that it holds for any predictor."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

STRAIGHT, LEFT, RIGHT, STOP = range(4)
COUNT = 4

_TURN = 0.4
"""Radians. A lane change turns by less, even at a town's speeds."""
_CRAWL = 0.7
"""m/s. A mode that ends slower than this has stopped; people walk twice as fast."""
_STANDING = 0.3
"""m/s. Below it a road user is taken to stand."""
_LOOK_BEYOND = 2.0
"""Seconds past a mode's end within which its braking, carried on, counts as a stop."""
_WORDS = ("going straight", "turning left", "turning right", "stopping")
_ON_FOOT = ("carrying on", "crossing", "crossing", "stopping")


@compiled
def classify(means: Floats, headings: Floats, yaw: float, dt: float) -> Ints:
    """The intention of each mode, from (J, T, 2 or more) means and (J, T) headings."""
    intentions = np.full(len(means), STRAIGHT)
    last = means.shape[1] - 1
    span = min(max(round(0.6 / dt), 1), last // 2)  # Steps over which a speed is measured.
    for j, mean in enumerate(means):
        turn = (headings[j, last] - yaw + math.pi) % math.tau - math.pi
        if abs(turn) > _TURN:
            intentions[j] = LEFT if turn > 0 else RIGHT
        if span:
            a, b, c = mean[last - 2 * span], mean[last - span], mean[last]
            before = math.hypot(b[0] - a[0], b[1] - a[1]) / (span * dt)
            speed = math.hypot(c[0] - b[0], c[1] - b[1]) / (span * dt)
            if speed + min(speed - before, 0.0) * _LOOK_BEYOND / (span * dt) < _CRAWL:
                intentions[j] = STOP
    return intentions


def name_modes(target: Vehicle, means: Floats, headings: Floats, dt: float) -> tuple[str, ...]:
    """Plain words for each mode. A less likely one of the same intention is slower or faster."""
    intentions = classify(means, headings, float(target.yaw), dt).tolist()
    words = list(_ON_FOOT if target.kind is Kind.PEDESTRIAN else _WORDS)
    if abs(target.speed) < _STANDING:
        words[STOP] = "standing"
        words[STRAIGHT] = "setting off"
    elif target.speed < 0:
        words[:STOP] = ["reversing"] * STOP
    names = [words[intention] for intention in intentions]
    if len(set(names)) == len(names):
        return tuple(names)
    reach = [math.hypot(x - target.x, y - target.y) for x, y in means[:, -1].tolist()]
    firsts = [names.index(name) for name in names]
    return tuple(
        name if j == first else f"{name}, {'faster' if reach[j] > reach[first] else 'slower'}"
        for j, (name, first) in enumerate(zip(names, firsts))
    )
