"""Conflict zones: where the ego's path overlaps another lane, and who is on the way there."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.world.crossings import UPSTREAM, lanes_towards
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.lines_along import THROUGH_JUNCTION
from gmm_smpc_ros.world.rules import StopLine
from gmm_smpc_ros.world.vehicle import Vehicle

STEP = 0.5
"""Metres between the points at which the road is tested for lanes and crosswalks."""
_PER_RADIAN = 3.0
"""Metres off a lane's centre that count like a radian off its direction: about a wheelbase."""
_AMBIGUOUS = 0.7
"""Metres by which a lane may fit a vehicle worse than the best, and still be its lane."""


class Size(NamedTuple):
    """Of a lane's traffic, in metres. Both its ends keep to the centre line."""

    length: float
    width: float

    @classmethod
    def of(cls, vehicle: "Vehicle | Size", clearance: float) -> "Size":
        """Rounded up, so that few sizes have to be laid along a lane."""
        width = vehicle.width + clearance
        return cls(2.5 * math.ceil(vehicle.length / 2.5), 0.25 * math.ceil(width / 0.25))


TRUCK = Size(7.5, 2.5)
"""The ego waits out of its way, since one may come into sight at any time."""


class Overlap(NamedTuple):
    """The n points of a lane at which its traffic would touch the ego. Each field is (n,)."""

    places: Floats
    """Along that lane, rising."""
    entries: Floats
    """The distance of the ego's centre along its road, when it begins to be in the way there."""
    exits: Floats
    """The same, when it ends."""
    cosines: Floats
    """Of the angle between the two ways, as the ego leaves."""


class Zone:
    """One lane, against the ego's road after a distance."""

    def __init__(self, lane: Lane, road: Road, distance: float, own: Collection[str] = ()) -> None:
        """Nobody comes to it by the ego's `own` lanes, except round a block or a ring."""
        self.lane, self._road, self._own = lane, road, own
        self._distances = distance + np.arange(0.0, THROUGH_JUNCTION, STEP)
        self._overlaps: dict[Size, Overlap] = {}

    def overlap(self, size: Size) -> Overlap:
        """For traffic of a size. It may be empty."""
        if size not in self._overlaps:
            samples = lane_samples(self.lane)
            ends = (self.lane.centre.at(samples[:, 3] + k * size.length / 2) for k in (-1, 1))
            samples[:, :2] = sum(ends) / 2
            over, turns = touches(self._road, self._distances, samples, size.width / 2)
            hit = np.flatnonzero(over.any(axis=1))
            first, last = over[hit].argmax(axis=1), -1 - over[hit, ::-1].argmax(axis=1)
            ego = self._distances[first] - STEP, self._distances[last] + STEP
            self._overlaps[size] = Overlap(samples[hit, 3], *ego, np.cos(turns[hit, last]))
        return self._overlaps[size]

    @cached_property
    def starts(self) -> dict[str, float]:
        """The lanes of its traffic, each with the place of its start along this one."""
        lane_map = self._road.reference.lane_map
        # A long vehicle is still in the way when its centre has left the lane.
        after = dict.fromkeys(self.lane.successors, self.lane.centre.length)
        return after | lanes_towards(lane_map, self.lane.id, self._own)

    def lines(self, name: str) -> list[tuple[StopLine, float]]:
        """The lines that a driver meets from one of those lanes on, with their places."""
        lane_map, found = self._road.reference.lane_map, []
        while self.starts[name] <= 0:
            start = self.starts[name]
            found += [(line, start + line.distance) for line in lane_map.rules.lines_on(name)]
            if name == self.lane.id:
                break
            onward = (each for each in lane_map[name].successors if self.starts.get(each, 1) <= 0)
            name = max(onward, key=self.starts.__getitem__)
        return found


class Approaching(NamedTuple):
    """A vehicle that may be on its way to a zone, or in it. Nobody knows its route."""

    target: int
    lane: str
    place: float
    """Of its centre, along the zone's lane."""


class Locator:
    """Matches vehicles to the lanes that lead to some zones."""

    def __init__(self, zones: Sequence[Zone], road: Road) -> None:
        lane_map, self._zones = road.reference.lane_map, zones
        names = {name for zone in zones for name in zone.starts if name in lane_map}
        # The lanes that turn off are there too, to tell who has taken one.
        names |= {each for name in names for each in lane_map[name].successors if each in lane_map}
        lanes = [lane_map[name] for name in sorted(names)]
        samples = [lane_samples(lane) for lane in lanes]
        self._lanes = [lane for lane, own in zip(lanes, samples) for _ in own]
        x, y, headings, self._along = np.vstack([np.empty((0, 4)), *samples]).T
        self._tree = KDTree(_poses(x, y, headings))

    def approaching(self, vehicles: Iterable[tuple[int, Vehicle]]) -> list[list[Approaching]]:
        """For each zone, those of these numbered vehicles that may be coming to it."""
        found: list[list[Approaching]] = [[] for _ in self._zones]
        if not (numbered := list(vehicles)) or not self._lanes:
            return found
        poses = _poses(*np.array([(each.x, each.y, each.yaw) for _, each in numbered]).T)
        # A fork has three lanes or four, and each has about four samples that fit.
        misses, nearest = self._tree.query(poses, k=16, distance_upper_bound=_PER_RADIAN)
        for (target, _), own, indices in zip(numbered, misses.tolist(), nearest.tolist()):
            fitting = [i for miss, i in zip(own, indices) if miss < own[0] + _AMBIGUOUS]
            for zone, coming in zip(self._zones, found) if fitting else ():
                i = next((i for i in fitting if self._lanes[i].id in zone.starts), None)
                if i is not None:
                    name = self._lanes[i].id
                    coming.append(Approaching(target, name, zone.starts[name] + self._along[i]))
        return found


def touches(road: Road, distances: Floats, samples: Floats, half: float) -> tuple[Bools, Floats]:
    """(samples, distances): whether the ego is within `half` metres of a lane, and the angle."""
    rows = road.path.at(distances)
    dx, dy = (samples[:, None, :2] - rows[:, :2]).transpose(2, 0, 1)
    cos, sin = np.cos(rows[:, path.YAW]), np.sin(rows[:, path.YAW])
    turns = samples[:, 2, None] - rows[:, path.YAW]
    over = np.abs(dx * cos + dy * sin) < road.car.length / 2 + half * np.abs(np.sin(turns))
    over &= np.abs(dy * cos - dx * sin) < road.car.width / 2 + half * np.abs(np.cos(turns))
    return over, turns


def lane_samples(lane: Lane, last: float = UPSTREAM) -> Floats:
    """(n, 4): x, y, heading and distance along the `last` metres of a lane."""
    length = lane.centre.length
    along = np.linspace(max(length - last, 0.0), length, int(min(length, last) / STEP) + 2)
    return np.column_stack([lane.centre.at(along), lane.centre.heading(along), along])


def _poses(x: Floats, y: Floats, yaws: Floats) -> Floats:
    return np.column_stack([x, y, _PER_RADIAN * np.cos(yaws), _PER_RADIAN * np.sin(yaws)])
