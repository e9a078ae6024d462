"""Samples the lanes of a road. Each stretch of each, in each direction, becomes one `Lane`."""

import math
import statistics
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.formats.opendrive.geometry import Points
from gmm_smpc_ros.formats.opendrive.road import Road, Section
from gmm_smpc_ros.formats.opendrive.signals import Facing, RoadSignals
from gmm_smpc_ros.formats.opendrive.stretches import Key, State, Stretch
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import SAME_POINT, Polyline

_SPACING = 1.0  # m
SHORTEST = 0.2
"""Metres. The lanes before a shorter piece lead to the lanes after it."""
_INSET = 1e-5
"""Metres before a stretch's end at which it is sampled: at the end, the next records hold."""
_WIDEST = 200.0
"""Metres from the reference line. A lane further out has a faulty width or offset."""
_LARGEST_JUMP = 5.0  # m between one geometry's end and the next one's start


@dataclass(eq=False)
class Piece:
    """One stretch of one lane. Its arrays are in the direction of travel."""

    id: str
    road: Road
    section: Section
    key: Key
    state: State
    facing: Facing
    s: Floats
    points: Points
    widths: Floats
    heights: Floats
    limit: float | None
    beside: dict[Key, "Piece"]
    """All pieces of its stretch."""
    successors: list["Piece"] = field(default_factory=list)

    def __post_init__(self) -> None:
        moves = np.abs(np.diff(self.points)).max() > 2 * SAME_POINT
        self.is_lane = bool(moves and abs(self.s[-1] - self.s[0]) >= SHORTEST - _INSET)
        """Whether it is long enough to be on the map."""

    def distance(self, s: float) -> float:
        """Along the lane, at the road's s."""
        distances = np.append(0, np.cumsum(np.abs(np.diff(self.points))))
        return float(np.interp(self.facing.way * s, self.facing.way * self.s, distances))

    def lane(self) -> Lane:
        """As a record of the map."""
        sides = self.state.left, self.state.right
        beside = [self.beside[side.neighbour] if side.neighbour else None for side in sides]
        along, against = (
            [
                other.id if other and other.is_lane and (other.key[1] == way) else None
                for other in beside
            ]
            for way in (self.key[1], not self.key[1])
        )
        level = np.ptp(self.heights) == 0
        return Lane(
            id=self.id,
            centre=Polyline(np.column_stack([self.points.real, self.points.imag])),
            width=max(statistics.median(self.widths.tolist()), 0.1),
            successors=tuple(sorted(piece.id for piece in self.successors)),
            left=along[0],
            right=along[1],
            speed_limit=self.limit or math.inf,
            oncoming=against[0] or against[1],
            oncoming_on_left=bool(against[0]) if any(against) else not self.road.keep_left,
            may_cross_left=sides[0].may_cross,
            may_cross_right=sides[1].may_cross,
            heights=tuple(self.heights[: 1 if level else None].tolist()),
        )


def sample(
    road: Road, section: Section, signals: RoadSignals, stretches: list[Stretch]
) -> list[Piece]:
    """The pieces of a section. Each leads to the next of its own lane."""
    runs: dict[Key, list[Piece]] = defaultdict(list)
    before: dict[Key, Piece] = {}
    for stretch in stretches:
        pieces = _sample(road, section, signals, stretch) if stretch.states else {}
        for key, piece in pieces.items():
            runs[key].append(piece)
            if key in before:
                first, second = (before[key], piece)[:: piece.facing.way]
                first.successors.append(second)
        before = pieces
    for run in runs.values():
        for count, piece in enumerate(run[:: run[0].facing.way][1:], 2):
            piece.id += f"/{count}"
    return [piece for run in runs.values() for piece in run]


def _sample(
    road: Road, section: Section, signals: RoadSignals, stretch: Stretch
) -> dict[Key, Piece]:
    length = stretch.end - stretch.start
    s = stretch.start + np.linspace(0, max(length - _INSET, 0), int(length / _SPACING) + 2)
    line, headings = road.line.pose(s)
    if (jumps := np.abs(np.diff(line)) > _SPACING + _LARGEST_JUMP).any():
        raise ValueError(f"planView: jumps after s = {s[jumps.argmax()]:.0f}")
    tangents, roll, elevation = np.exp(1j * headings), road.roll.at(s), road.elevation.at(s)
    edges, pieces = road.edges(section, s), dict[Key, Piece]()
    for (number, forward), state in stretch.states.items():
        inner, outer = edges[number]
        t = (inner + outer) / 2
        points = line + 1j * tangents * t * np.cos(roll)
        if np.abs([inner, outer]).max() > _WIDEST:
            raise ValueError(f"lane {number}: lies over {_WIDEST:g} m from the reference line")
        steps = np.diff(points)
        if np.abs(steps).sum() > 10 * (length + _LARGEST_JUMP):
            raise ValueError(f"lane {number}: is over ten times as long as its section")
        # Inside a bend that is tighter than its offset, a lane would run backwards.
        kept = np.append(True, (steps / tangents[1:]).real > 0)
        order = np.maximum.accumulate(kept * np.arange(len(s)))[:: 1 if forward else -1]
        back = "" if forward == section.lanes[number].directions[0] else "_back"
        pieces[number, forward] = Piece(
            id=f"{road.id}/{section.index}/{number}{back}",
            road=road,
            section=section,
            key=(number, forward),
            state=state,
            facing=signals.facing(number, forward),
            s=s[:: 1 if forward else -1],
            points=points[order],
            widths=np.abs(outer - inner)[order],
            heights=(elevation + t * np.sin(roll))[order],
            limit=state.limit,
            beside=pieces,
        )
    return pieces
