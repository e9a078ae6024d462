"""Random junctions of three and four arms, and winding roads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline

_STRAIGHT = 0.7
"""Radians of turn below which a connection counts as straight on."""


@dataclass(frozen=True, eq=False)
class Way:
    """One way from the far end of an arm to the far end of another."""

    arm: int
    lane: int
    """Counted from the middle of the road."""
    turn: int
    """1 across the oncoming traffic, 0 straight on, -1 along the kerb."""
    mapped: bool
    """False for a turn that drivers take although the map has no lane for it."""
    path: Polyline
    stop_line: float
    """The distance along `path` at which the junction begins."""
    cleared: float
    """Likewise where it ends."""
    lanes: tuple[str, ...]
    """Those in the junction. A way that is not mapped has the lanes of the turn beside it."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A map, and the ways through it."""

    lane_map: LaneMap
    ways: tuple[Way, ...]
    arms: int
    keep_left: bool = False
    ring: bool = False
    """Whether it is a roundabout. Otherwise arms 0 and 1 are the main road."""


@dataclass(frozen=True, eq=False)
class _Arm:
    direction: float
    incoming: list[Floats]
    outgoing: list[Floats]


class _Connection(NamedTuple):
    """A `Way` before it has a path."""

    arm: int
    lane: int
    exit_arm: int
    exit_lane: int
    turn: int
    mapped: bool


def random_layout(rng: np.random.Generator) -> Layout:
    """One layout. About one in eight has left-hand traffic."""
    width = rng.uniform(3.0, 4.0)
    arms = _arms(rng, width)
    mirror = np.array([1.0, -1.0 if rng.random() < 0.12 else 1.0])
    lanes = {
        f"{name}{a}.{i}": Lane(f"{name}{a}.{i}", Polyline(points * mirror), width)
        for a, arm in enumerate(arms)
        for name, group in (("in", arm.incoming), ("out", arm.outgoing))
        for i, points in enumerate(group)
    }
    roundness = rng.uniform(0.5, 0.8)
    ways = []
    connections = list(_connections(rng, arms))
    own_exits = {each[:3]: each.exit_lane for each in connections if each.mapped}
    for arm, lane, exit_arm, exit_lane, turn, mapped in connections:
        before, after = lanes[f"in{arm}.{lane}"], lanes[f"out{exit_arm}.{exit_lane}"]
        link = join(before.centre, after.centre, roundness)
        path = Polyline(np.concatenate([before.centre.points, link.points, after.centre.points]))
        line = before.centre.length
        name = (
            f"{before.id}-out{exit_arm}.{exit_lane if mapped else own_exits[arm, lane, exit_arm]}"
        )
        ways.append(Way(arm, lane, turn, mapped, path, line, line + link.length, (name,)))
        if mapped:
            lanes[name] = Lane(name, link, width, (after.id,))
            lanes[before.id] = replace(before, successors=(*before.successors, name))
    return Layout(LaneMap(lanes.values()), tuple(ways), len(arms), mirror[1] < 0)


def _arms(rng: np.random.Generator, width: float) -> list[_Arm]:
    count = rng.choice([2, 3, 4], p=[0.15, 0.3, 0.55])
    skew = rng.choice([0.0, 0.1, 0.35])
    # Arms 0 and 1 are the main road.
    directions = (np.array([0, 1, 0.5, -0.5]) * math.pi + rng.uniform(-skew, skew, 4))[:count]
    lanes = np.repeat(rng.choice([1, 2, 3, 4], 2, p=[0.35, 0.35, 0.18, 0.12]), 2)[:count]
    medians = np.repeat(rng.uniform(0, 4, 2) * (rng.random(2) < 0.35), 2)[:count]
    half_widths = lanes * width + medians / 2
    corner = rng.uniform(2.0, 9.0)
    arms = []
    for a, direction in enumerate(directions):
        # An arm begins clear of the road that crosses it.
        across = half_widths[2 if a < 2 else 0] if count > 2 else 0.0
        setback = across + corner + 1.5 * skew * half_widths[a] + rng.uniform(0, 1.5)
        bend = rng.normal(0, 0.015 if count == 2 else 0.006) * (rng.random() < 0.45)
        axis, normals = _axis(rng, direction, setback, bend)
        offsets = medians[a] / 2 + width * (np.arange(lanes[a]) + 0.5)
        incoming = [(axis + offset * normals)[::-1] for offset in offsets]
        arms.append(_Arm(direction, incoming, [axis - offset * normals for offset in offsets]))
    return arms


def _axis(
    rng: np.random.Generator, direction: float, setback: float, bend: float
) -> tuple[Floats, Floats]:
    """The middle of an arm, outwards, and its left normals."""
    step = 2.0
    distances = np.arange(0, rng.uniform(45, 100), step)
    curvatures = np.clip(bend, -0.025, 0.025) * np.cos(
        distances / rng.uniform(20, 120) + rng.uniform(0, math.tau)
    )
    headings = direction + step * (np.cumsum(curvatures) - curvatures[0])
    tangents = np.column_stack([np.cos(headings), np.sin(headings)])
    axis = (setback - step) * tangents[0] + step * np.cumsum(tangents, axis=0)
    return axis, tangents[:, ::-1] * (-1, 1)


def _connections(rng: np.random.Generator, arms: list[_Arm]) -> Iterator[_Connection]:
    """Every way. A turn leads to its own exit lane and, mostly unmapped, to those beside it."""
    inner_lane_only_turns = rng.random(len(arms)) < 0.4
    for a, b in permutations(range(len(arms)), 2):
        angle = wrap(arms[b].direction - arms[a].direction - math.pi)
        turn = 0 if abs(angle) < _STRAIGHT else int(np.sign(angle))
        entries, exits = len(arms[a].incoming), len(arms[b].outgoing)
        if turn == 0:
            first = int(inner_lane_only_turns[a] and entries > 1 and len(arms) == 4)
            for lane in range(first, entries):
                yield _Connection(a, lane, b, min(lane, exits - 1), turn, mapped=True)
            continue
        stem = len(arms) == 3 and a == 2
        turning_lanes = (entries + 1) // 2 if stem else 1 + (entries > 2 and rng.random() < 0.3)
        for rank in range(turning_lanes):
            lane = rank if turn > 0 else entries - 1 - rank
            own = min(rank, exits - 1) if turn > 0 else max(exits - 1 - rank, 0)
            for exit_lane in range(max(own - 1, 0), min(own + 2, exits)):
                mapped = exit_lane == own or rng.random() < 0.25
                yield _Connection(a, lane, b, exit_lane, turn, mapped)


def join(before: Polyline, after: Polyline, roundness: float) -> Polyline:
    """A cubic Bézier curve from the end of one lane to the start of another."""
    start, end = before.points[-1], after.points[0]
    leaving = before.at(before.length + 1) - start
    arriving = end - after.at(-1.0)
    chord = math.dist(start, end)
    handles = np.full(2, chord / 3)
    tangents = np.column_stack([leaving, arriving])
    if abs(np.linalg.det(tangents)) > 0.5:  # A turn: the handles reach towards its corner.
        to_corner = np.linalg.solve(tangents, end - start)
        handles = roundness * np.clip(to_corner, 0.3 * chord, 1.1 * chord)
    t = np.linspace(0, 1, int(1.3 * chord) + 3)[:, None]
    first, second = start + handles[0] * leaving, end - handles[1] * arriving
    return Polyline(
        (1 - t) ** 3 * start + 3 * (1 - t) * t * ((1 - t) * first + t * second) + t**3 * end
    )
