"""The places along the road at which the ego may have to wait for a gap, or for room."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.marks import LineAt, Marks
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.route.zones import (
    STEP,
    TRUCK,
    Locator,
    Size,
    Zone,
    lane_samples,
    touches,
)
from gmm_smpc_ros.planning.settings import PARALLEL, SAME_WAY
from gmm_smpc_ros.world.crossings import UPSTREAM, Crossings
from gmm_smpc_ros.world.lines_along import THROUGH_JUNCTION
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, StopLine

_SET_BACK = 2.0
"""Metres before a give-way line at which the ego waits, at most."""
_BESIDE = 6.0
"""Metres between two centre lines, beyond which no truck cuts across."""


@dataclass(frozen=True, eq=False)
class Junction:
    """A group of conflict zones that the ego crosses in one go. Distances are of its centre."""

    road: Road
    line: StopLine | None
    """None for a corner that is too tight for two."""
    entry: float
    """Where the ego waits for room beyond the junction."""
    gap_place: float
    """Where it waits for a gap. At a green light that is inside the junction."""
    zones: tuple[Zone, ...]
    """Those whose traffic it gives way to."""
    gives_way_until: float
    """Where it has passed those."""
    exit: float
    """Where it is out of the way of all crossing traffic, whoever has priority."""

    @cached_property
    def locator(self) -> Locator:
        """It finds the traffic of the zones."""
        return Locator(self.zones, self.road)


def junction_at(at: LineAt, marks: Marks, clearance: float) -> Junction:
    """What lies behind a line."""
    road, lane_map, line = marks.road, marks.lane_map, at.line
    near = lane_map.near(lane_map[line.lane].centre.at(0.0), THROUGH_JUNCTION / 2)
    names = Crossings(lane_map, {lane.id for lane in near}).conflicts[line.lane]
    own = {name for name, start in marks.lanes if -UPSTREAM < start - at.distance <= 0}
    known = sorted(name for name in {*names, *line.gives_way_to} if name in lane_map)
    zones = [Zone(lane_map[name], road, at.distance, own) for name in known]
    overlaps = {zone: zone.overlap(Size.of(TRUCK, clearance)) for zone in zones}
    above = [z for z in zones if z.lane.id in line.gives_way_to and len(overlaps[z].places)]
    entry = _out_of_the_way(at, marks) if line.kind is LineKind.GIVE_WAY else at.distance
    inside = min((float(overlaps[zone].entries.min()) for zone in above), default=entry)
    # With less than half of the car over the line, the ego could not tell that it has entered.
    enters = line.kind is LineKind.LIGHT and inside > entry + road.car.length / 2
    crossing = (each.exits[each.cosines < SAME_WAY] for each in overlaps.values())
    return Junction(
        road,
        line,
        entry,
        inside if enters else entry,
        tuple(above),
        max((float(overlaps[zone].exits.max()) for zone in above), default=entry),
        max((float(exits.max(initial=entry)) for exits in crossing), default=entry),
    )


def corner_at(stretch: tuple[float, float], marks: Marks, clearance: float) -> Junction:
    """Where the ego's nose swings out, and the middle of an oncoming vehicle cuts in.

    A lane on the inside of the bend cuts away from the ego, and does not count.
    """
    road, rows = marks.road, marks.road.path.at(np.arange(*stretch, STEP))
    way, turn = Polyline(rows[:, :2]), rows[-1, path.COURSE] - rows[0, path.COURSE]
    zones, entries, exits = [], [], []
    for lane in marks.lane_map.near(rows[len(rows) // 2, :2], _BESIDE):
        samples = lane_samples(lane, lane.centre.length)
        along, offsets = way.project_all(samples[:, :2])
        beside = (along > 0) & (along < way.length) & (np.abs(offsets) < _BESIDE)
        against = np.cos(samples[:, 2] - way.heading(along)) < 0
        if (
            beside.any()
            and (against & (-np.sign(turn) * offsets > road.car.width / 2))[beside].all()
        ):
            zone = Zone(lane, road, stretch[0], [name for name, _ in marks.lanes])
            if len((overlap := zone.overlap(Size.of(TRUCK, clearance))).places):
                zones.append(zone)
                entries.append(float(overlap.entries.min()))
                exits.append(float(overlap.exits.max()))
    entry, leaving = min(entries, default=stretch[0]), max(exits, default=stretch[0])
    return Junction(road, None, entry, entry, tuple(zones), leaving, entry)


def _out_of_the_way(at: LineAt, marks: Marks) -> float:
    """A give-way line, or a place short of it where the front bumper is in no crossing lane."""
    road, distances = marks.road, at.distance + np.arange(-_SET_BACK, STEP / 2, STEP)
    across = np.zeros(len(distances), dtype=bool)
    for lane in marks.lane_map.near(road.path.at(distances)[-1, :2], road.car.length):
        over, turns = touches(road, distances, lane_samples(lane), min(TRUCK.width, lane.width) / 2)
        across |= (over & (np.cos(turns) < PARALLEL)).any(axis=0)
    return float(distances[max(int(across.argmax()) - 1, 0)]) if across.any() else at.distance
