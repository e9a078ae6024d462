"""A plan's blockages and what it waits for, in words and for drawing."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning.constraints.blockage import (
    BEHIND,
    HIGH,
    LOW,
    SPEED,
    TIME,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.search.decide import Decision
from gmm_smpc_ros.planning.settings import WALKING
from gmm_smpc_ros.planning.smpc.model import STEER
from gmm_smpc_ros.planning.smpc.rows import RowKind, RowTable
from gmm_smpc_ros.world.plan import Plan, Region, Side

_SHOWN = 12
"""The most regions that a plan carries: the nearest of the highest ranks."""
_AT_REST = 1.0
"""Metres before a line within which a plan ends for its sake. It aims short of the line's row."""
_BRAKING = 0.5
"""m/s² from which a plan brakes, and does not only hold its speed."""
_BEND = 0.02
"""rad of steering from which the road bends: a radius of about 140 m."""
_LIMITS = {
    RowKind.EDGE: ("the lane's edge", "m"),
    RowKind.BRAKING: ("the limit on comfortable braking", "m/s²"),
    RowKind.INPUT: ("the limit on acceleration", "m/s²"),
    RowKind.SPEED: ("the least speed", "m/s"),
}


def explained(plan: Plan, decision: Decision, holding: int) -> Plan:
    """The plan with its regions and its reason. `holding` is the blockage of its dearest active
    constraint, or -1."""
    if holding >= 0:
        reason = _reason(decision.choice.blockages[holding], Side.BEHIND)
    else:
        slows = plan.control.acceleration < -_BRAKING or plan.control.speed == 0
        reason = _cause(decision, slows=slows and bool(plan.branches))
    return replace(plan, regions=tuple(_regions(decision)), waiting_for=reason)


def describe_miss(blockages: Sequence[Blockage], table: RowTable, row: int, by: float) -> str:
    """Which hard constraint a plan misses, and by how much."""
    kind, r = RowKind(table.kinds[row]), int(table.blockages[row])
    if kind is RowKind.BLOCKAGE:
        side, blockage = (Side.BEHIND, blockages[r]) if r >= 0 else (Side.AHEAD, blockages[-2 - r])
        name, unit = f'"{_reason(blockage, side)}"', "m"
    elif table.rows.input[row, STEER]:
        name, unit = "the limit on steering", "rad"
    else:
        name, unit = _LIMITS[kind]
    return f"{name} is missed by {by:.3g} {unit}"


def _regions(decision: Decision) -> Iterator[Region]:
    choice = decision.choice
    start, applies = choice.view.corridor.start.distance, choice.branching.applies
    nearest = choice.stacked.regions[..., LOW].min(axis=1).tolist()
    order = [(each.rank is Rank.COMFORT, low) for each, low in zip(choice.blockages, nearest)]
    goes, waits = decision.ahead.T.tolist(), (applies > decision.ahead).T.tolist()
    for r in sorted(range(len(order)), key=order.__getitem__)[:_SHOWN]:
        blockage, side = choice.blockages[r], Side.BEHIND
        if any(goes[r]):
            side = Side.EITHER if any(waits[r]) else Side.AHEAD
        rows = blockage.region[blockage.region[:, LOW] < np.inf]
        interval = rows[:, TIME], rows[:, LOW] - start, rows[:, HIGH] - start
        binding = blockage.rank is not Rank.COMFORT
        yield Region(_reason(blockage, side), *interval, blockage.probability, side, binding)


def _cause(decision: Decision, *, slows: bool) -> str:
    """What holds back a plan that has no active constraint: the line at which it ends, or, if it
    `slows`, whichever of the things ahead asks for the hardest braking."""
    choice, view = decision.choice, decision.choice.view
    start, end = view.corridor.start, float(decision.motion.distances[:, -1].max()) + _AT_REST
    for line in (each for each in choice.blockages if each.rank is Rank.RULE):
        if line.side == BEHIND and line.region[:, LOW].min() < end:
            return _reason(line, Side.BEHIND)
    if not slows:
        return ""
    causes = [(each.start, each.speed, each.reason) for each in view.limits if each.end > 0]
    waits = (choice.branching.applies > decision.ahead).sum(axis=0).tolist()
    for blockage in itertools.compress(choice.blockages, waits):
        row = blockage.region[blockage.region[:, LOW].argmin()]
        causes.append((row[LOW] - start.distance, row[SPEED], _reason(blockage, Side.BEHIND)))
    causes += _of_road(view, end - start.distance)
    return max(causes, key=lambda each: _demand(each[0], each[1], start.speed))[2]


def _of_road(view: View, reach: float) -> list[tuple[float, float, str]]:
    """The route's end, and the place within `reach` at which the road itself asks most."""
    situation, start = view.situation, view.corridor.start
    road, place, ahead = situation.road, situation.place, np.arange(0.0, reach + 1.0)
    rows = road.path.at(place.distance + ahead)
    i = int(_demand(ahead, rows[:, path.SPEED], start.speed).argmax())
    reason = "slow to the road's speed"
    if situation.arrival is not None:
        reason = "keep the pace for the goal"
    elif np.abs(rows[:, path.STEER]).max() > _BEND:
        reason = "slow for a bend"
    left = road.length - place.distance
    if left < reach + _AT_REST:
        return [(left, 0.0, "stop at the end of the route")]
    return [(ahead[i], rows[i, path.SPEED], reason)]


def _demand(distance: Floats | float, allowed: Floats | float, speed: float) -> Floats:
    """Twice the braking that gets the ego down to a speed, with a second at least to do it in."""
    speed = max(speed, WALKING)
    return np.asarray((speed**2 - np.maximum(allowed, 0.0) ** 2) / np.maximum(distance, speed))


def _reason(blockage: Blockage, side: Side) -> str:
    return f"{'keep ahead of' if side is Side.AHEAD else blockage.verb} {blockage.subject}".strip()
