"""A drawn road: two lanes, straight or with one bend, anywhere and at any heading."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.lane_map import Lane
from gmm_smpc_ros.world.polyline import Polyline

BEHIND = 150.0
"""Metres of road behind the ego's start."""
SIDE_ROAD = 80.0
"""Metres of a side road, each way."""


@dataclass(frozen=True)
class Bend:
    """A circular arc. A positive angle turns away from the kerb."""

    start: float = 0.0
    radius: float = 1.0
    angle: float = 0.0


@dataclass(frozen=True)
class Road:
    """Places on it are (s, d): metres along the ego's lane from its start, and away from the kerb.

    The ego's lane has d = 0 and the other d = `width`, so left-hand traffic is the mirror image.
    """

    origin: tuple[float, float]
    heading: float
    keeps_right: bool
    two_way: bool
    width: float
    length: float
    bend: Bend
    spacing: float
    """Between the points of its lines."""
    marking: Literal["solid", "dashed"] | None = None
    """Between its two lanes."""

    @property
    def left(self) -> float:
        """The d of a metre to the left."""
        return 1.0 if self.keeps_right else -1.0

    def at(self, s: ArrayLike, d: ArrayLike = 0.0) -> Floats:
        """The (..., 2) map points of places."""
        bend, turn = self.bend, math.copysign(1.0, self.bend.angle)
        beyond = np.asarray(s) - bend.start
        arc = np.clip(beyond, 0.0, bend.radius * abs(bend.angle))
        # As complex numbers, with the road's start along the real axis.
        tangent = np.exp(1j * turn * arc / bend.radius)
        point = bend.start - 1j * turn * bend.radius * (tangent - 1)
        point = point + tangent * (beyond - arc + 1j * np.asarray(d))
        point = (point if self.keeps_right else np.conj(point)) * np.exp(1j * self.heading)
        return np.asarray(np.stack([point.real, point.imag], axis=-1) + self.origin)

    @cached_property
    def stations(self) -> Floats:
        """The s of the points of its lines."""
        return np.arange(-BEHIND, self.length, self.spacing)

    def along(self, d: float, against: bool = False) -> Polyline:
        """A line parallel to the ego's lane, its way or `against` it."""
        return Polyline(self.at(self.stations[:: -1 if against else 1], d))

    def across(self, s: float, from_kerb: bool) -> Polyline:
        """A line square to the ego's lane."""
        ds = np.arange(-SIDE_ROAD, SIDE_ROAD + 1)
        return Polyline(self.at(s, ds if from_kerb else -ds))

    def lanes(self, speed_limit: float) -> list[Lane]:
        """The ego's lane and the one beside it."""
        away, towards = ("left", "right") if self.keeps_right else ("right", "left")
        lines = {"near": self.along(0.0), "far": self.along(self.width, against=self.two_way)}
        beside = {} if self.two_way else {("near", away): "far", ("far", towards): "near"}
        opposite = {"near": "far", "far": "near"} if self.two_way and self.marking else {}
        inner = {("near", away), ("far", away if self.two_way else towards)}
        dashed = inner if self.marking == "dashed" else set()
        return [
            Lane(
                name,
                line,
                self.width,
                left=beside.get((name, "left")),
                right=beside.get((name, "right")),
                speed_limit=speed_limit,
                oncoming=opposite.get(name),
                oncoming_on_left=self.keeps_right,
                may_cross_left=(name, "left") in dashed,
                may_cross_right=(name, "right") in dashed,
            )
            for name, line in lines.items()
        ]

    def side_lanes(self, s: float) -> list[Lane]:
        """A two-way road that crosses with its first lane at `s`. That one leads to the kerb."""
        return [
            Lane("side_near", self.across(s, from_kerb=False), self.width),
            Lane("side_far", self.across(s + self.width, from_kerb=True), self.width),
        ]
