"""What the network is told of the rules on a route: its next line, and who has priority."""

import math

from gmm_smpc_ros.arrays import Floats, Singles
from gmm_smpc_ros.compilation import compiled
from gmm_smpc_ros.prediction.models.driving_line import ORDINARY_WIDTH
from gmm_smpc_ros.prediction.models.right_of_way import (
    VOID,
    Approaches,
    RightOfWay,
    gives_way,
    governing,
    lanes_of,
    next_line,
)
from gmm_smpc_ros.prediction.models.roads import LIMIT, WIDTH
from gmm_smpc_ros.prediction.tracking.history import SPEED

_ROAD, _LINE, _RIVALS = 0, 6, 21
"""Where each group of features starts."""
RULE_FEATURES = _RIVALS + 3 * 7
_CLEARED = 5.0
"""Metres past a conflict at which a rival has left it."""
_GAIN = 3.0
"""On all of them. Most are zero most of the time, and at unit size they are learnt slowly."""


@compiled
def squash(value: float, scale: float) -> float:
    """Linear below `scale` and logarithmic above, so that faint signals and outliers both fit."""
    return math.asinh(value / scale) / 2


@compiled
def nearness(room: float, speed: float) -> float:
    """From 1 at the bumper, it fades with the metres ahead."""
    return math.exp(-max(room, 0.0) / (15 + 2 * speed))


@compiled
def describe_rules(
    route: Floats,
    rules: RightOfWay,
    approaches: Approaches,
    pasts: Floats,
    target: int,
    length: float,
    out: Singles,
) -> None:
    """Fill RULE_FEATURES blank values."""
    speed = max(pasts[target, 0, SPEED], 0.0)
    _describe_road(route, speed, out[_ROAD:])
    _describe_line(route, rules, speed, length, out[_LINE:])
    line, first = -1, math.inf
    for lane, start in lanes_of(route):
        line = governing(rules, lane, line)
        for c in range(rules.first_conflict[lane], rules.first_conflict[lane + 1]):
            room = start + rules.conflicts[c, 0] - length / 2
            if room < -length / 2:
                continue
            first = min(first, room)
            other, near = int(rules.conflicts[c, 1]), 2 * nearness(room, speed)
            yields = gives_way(rules, line, other)
            for row in range(approaches.first[other], approaches.first[other + 1]):
                rival, way = (
                    int(approaches.rows[row, 0]),
                    approaches.rows[row, 1] + rules.conflicts[c, 2],
                )
                if rival != target and way > -_CLEARED:
                    order = yields - gives_way(rules, int(approaches.rows[row, 2]), lane)
                    pace = max(pasts[rival, 0, SPEED], 0.0)
                    _describe_rival(near, room, speed, way, pace, out[_RIVALS + 7 * (order + 1) :])
    if first < math.inf:
        out[_LINE - 2] = 2 * nearness(first, speed)
        out[_LINE - 1] = 2 * nearness(first, speed) * squash(first, 2.0)
    for i in range(RULE_FEATURES):
        out[i] *= _GAIN


@compiled
def _describe_road(route: Floats, speed: float, out: Singles) -> None:
    """Four values: the spare width here and ahead, and the speed limit if it is a town's."""
    for i, k in enumerate((0, 15)):
        out[i] = squash(max(route[k, WIDTH] - ORDINARY_WIDTH, 0.0), 0.5)
    if route[0, LIMIT] < 40:
        out[2], out[3] = 0.5, squash(route[0, LIMIT] - speed, 2.0)


@compiled
def _describe_line(
    route: Floats, rules: RightOfWay, speed: float, length: float, out: Singles
) -> None:
    """Six values for what the next line asks, and three each for a light, a stop and the rest."""
    # Some drivers wait with most of the car over the line.
    distance, ask = next_line(rules, route, -length / 2)
    if ask != VOID:
        room = distance - length / 2
        weight = 2 * nearness(room, speed) * min(1 + distance / (length / 2 + 0.1), 1.0)
        i = 6 + 3 * (ask // 2)
        out[ask], out[i] = weight, weight * squash(room, 2.0)
        out[i + 1] = 1.5 * weight * math.exp(-abs(room) / (3 + speed))
        out[i + 2] = weight * squash(speed**2 / (2 * max(room, 0.0) + 2), 0.4)


@compiled
def _describe_rival(
    near: float, room: float, speed: float, way: float, pace: float, out: Singles
) -> None:
    """Seven values: when rivals reach the conflicts, and the one who meets the target most nearly.

    The target has `room` to their conflict, and this rival has `way` to go at `pace`.
    """
    weight = near * min(1 + way / _CLEARED, 1.0)
    arrival = way / max(pace, 1.5)
    for i in range(4):
        squared = ((arrival - 2.2 * i) / 1.6) ** 2
        if weight > out[i] * (1 + squared):  # Otherwise it cannot win, and exp is slow.
            out[i] = max(out[i], weight * math.exp(-squared))
    weight *= math.exp(-(((arrival - max(room, 0.0) / max(speed, 3.0) - 1) / 3) ** 2))
    if weight > out[4]:
        out[4], out[5], out[6] = weight, weight * squash(room, 2.0), weight * squash(pace, 1.0)
