"""A right-angled junction, generated from its dimensions."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
import shapely
from pydantic import Field, model_validator

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.declaration import Section
from gmm_smpc_ros.simulation.junction_rules import Control, crosswalk, posted_lines, programme
from gmm_smpc_ros.simulation.scenario import Goal
from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.priority import Customs, resolve_lines
from gmm_smpc_ros.world.rules import Rules, SignalProgramme

Arm = Literal["east", "north", "west", "south"]
Turn = Literal["left", "straight", "right"]
Marking = Literal["solid", "dashed"]
ARMS: tuple[Arm, ...] = ("east", "north", "west", "south")
TURNS: tuple[Turn, ...] = ("right", "straight", "left")

# From the edge of the crossing road to the edge of the box, in x and y, as in CARLA's Town05.
_CORNER = (4.6, 5.4)
_MIN_CORNER = 2.0
_Side = Annotated[float, Field(gt=0, le=200)]


class Movement(NamedTuple):
    """One way through the junction. Lanes count from 0, next to the centre line."""

    arm: Arm
    lane: int
    turn: Turn

    @property
    def exit(self) -> Arm:
        """The arm by which it leaves, in the lane of the same number."""
        # Both ARMS and TURNS run anticlockwise, and a right turn leads to the next arm.
        return ARMS[(ARMS.index(self.arm) + 1 + TURNS.index(self.turn)) % 4]

    @property
    def lane_ids(self) -> tuple[str, str, str]:
        """The lanes into, through and out of the box."""
        arm, lane, turn = self
        return f"{arm}_in_{lane}", f"{arm}_{turn}_{lane}", f"{self.exit}_out_{lane}"


class Junction(Section):
    """Centred on the origin, with north along +y. The default is the paper's, in Town05."""

    arms: tuple[Arm, ...] = ARMS
    lanes: int = Field(default=2, ge=1, le=6)
    """In each direction."""
    lane_width: float = Field(default=3.5, ge=2, le=10)
    box: tuple[_Side, _Side] | None = None
    """Its size in x and y. By default the roads' width plus Town05's corners: 23.2 by 24.8 m."""
    arm_length: float = Field(default=80.0, ge=10, le=1000)
    speed_limit: float | None = Field(default=None, gt=0)
    traffic_keeps: Literal["left", "right"] = "right"
    control: Control | None = None
    main_road: tuple[Arm, Arm] | None = None
    """The arms without a sign, or with the first green. By default a road that runs through."""
    crosswalks: tuple[Arm, ...] = ()
    centre_line: Marking | None = None
    lane_lines: Marking = "solid"

    @model_validator(mode="after")
    def _is_drivable(self) -> "Junction":
        if len(set(self.arms)) != len(self.arms) or len(self.arms) < 3:
            raise ValueError("arms should be three or four different ones")
        least = 2 * (self.lanes * self.lane_width + _MIN_CORNER)
        if self.box and min(self.box) < least:
            raise ValueError(f"box should be at least {least:g} m each way, to hold these lanes")
        for key in ("main_road", "crosswalks"):
            arms = getattr(self, key) or ()
            if len(set(arms) & set(self.arms)) != len(arms):
                raise ValueError(f"{key} should be different ones of the junction's arms")
        if self.main_road and self.control not in ("lights", "stop", "give_way"):
            raise ValueError("main_road goes only with control lights, stop or give_way")
        return self

    @property
    def lane_map(self) -> LaneMap:
        """Its lanes, named as in `Movement.lane_ids`."""
        return _lane_map(self)

    @property
    def keep_left(self) -> bool:
        """Whether traffic keeps left."""
        return self.traffic_keeps == "left"

    @property
    def programmes(self) -> tuple[SignalProgramme, ...]:
        """Of its lights, if it has any."""
        lit = self.arms if self.control == "lights" else ()
        return tuple(programme(arm, self.is_main(arm)) for arm in lit)

    def is_main(self, arm: Arm) -> bool:
        """Whether an arm belongs to the main road."""
        through = ("east", "west") if {"east", "west"} <= set(self.arms) else ("north", "south")
        return arm in (self.main_road or through)

    def edge(self, arm: Arm) -> float:
        """The distance from the centre to where an arm meets the box."""
        axis = ARMS.index(arm) % 2
        return self.box[axis] / 2 if self.box else self.lanes * self.lane_width + _CORNER[axis]

    def movements(self) -> list[Movement]:
        """Every allowed way through: inner lanes turn across, outer ones away; all go on."""
        every = (Movement(a, n, t) for a in self.arms for n in range(self.lanes) for t in TURNS)
        return [movement for movement in every if self._allows(movement)]

    def path(self, movement: Movement) -> Polyline:
        """The lane centres from the far end of one arm to the far end of another."""
        return _path(self, movement)

    def along(self, arm: Arm, distance: float) -> float:
        """How far along a path from `arm` a car is when `distance` before the centre."""
        return self.arm_length + self.edge(arm) - distance

    def goal(self, arm: Arm, distance: float) -> Goal:
        """The road of an arm, from `distance` beyond the centre on."""
        far, half = self.edge(arm) + self.arm_length, self.lanes * self.lane_width
        outline = [(distance, -half), (far, -half), (far, half), (distance, half)]
        return Goal(shapely.Polygon(_on_arm(arm, np.array(outline))))

    def _allows(self, movement: Movement) -> bool:
        # On the stem of a T nothing goes straight, so the lanes share out the two turns.
        stem = movement._replace(turn="straight").exit not in self.arms
        inner = movement.lane < self.lanes / 2 if stem else movement.lane == 0
        outer = movement.lane == self.lanes - 1 or (stem and not inner)
        left, right = (outer, inner) if self.keep_left else (inner, outer)
        allowed = {"left": left, "straight": True, "right": right}[movement.turn]
        return allowed and movement.exit in self.arms


@lru_cache(maxsize=16)
def _lane_map(junction: Junction) -> LaneMap:
    lanes, control = LaneMap([*_arm_lanes(junction), *_box_lanes(junction)]), junction.control
    posted = (
        line
        for arm in junction.arms
        for line in posted_lines(
            lanes, arm, junction.lanes, control, junction.is_main(arm), arm in junction.crosswalks
        )
    )
    customs = Customs(junction.keep_left, control in ("right_before_left", "lights"))
    half_width = junction.lanes * junction.lane_width
    crosswalks = (
        crosswalk(arm, ARMS.index(arm) * math.pi / 2, junction.edge(arm), half_width)
        for arm in junction.crosswalks
    )
    return LaneMap(lanes, Rules(resolve_lines(lanes, posted, customs), tuple(crosswalks)))


@lru_cache(maxsize=256)
def _path(junction: Junction, movement: Movement) -> Polyline:
    lanes = junction.lane_map
    return Polyline(np.vstack([lanes[name].centre.points for name in movement.lane_ids]))


def _arm_lanes(junction: Junction) -> Iterator[Lane]:
    ways = [movement.lane_ids for movement in junction.movements()]
    for arm in junction.arms:
        for direction, back in (("in", "out"), ("out", "in")):
            names = {n: f"{arm}_{direction}_{n}" for n in range(junction.lanes)}
            for n, name in names.items():
                inward = (junction.lane_lines if n else junction.centre_line) == "dashed"
                outward = junction.lane_lines == "dashed" and n + 1 in names
                yield Lane(
                    name,
                    Polyline(_arm_ends(junction, arm, n, direction)).resampled(1.0),
                    junction.lane_width,
                    successors=tuple(through for into, through, _ in ways if into == name),
                    left=names.get(n - _outward(junction)),
                    right=names.get(n + _outward(junction)),
                    speed_limit=junction.speed_limit or math.inf,
                    oncoming=f"{arm}_{back}_0" if n == 0 and junction.centre_line else None,
                    oncoming_on_left=not junction.keep_left,
                    may_cross_left=outward if junction.keep_left else inward,
                    may_cross_right=inward if junction.keep_left else outward,
                )


def _box_lanes(junction: Junction) -> Iterator[Lane]:
    for movement in junction.movements():
        arm, n, turn = movement
        start = _arm_ends(junction, arm, n, "in")[1]
        end = _arm_ends(junction, movement.exit, n, "out")[0]
        straight = turn == "straight"
        points = np.array([start, end]) if straight else _arc(start, end, arm)
        beside = {k: f"{arm}_straight_{k}" for k in range(junction.lanes) if straight}
        yield Lane(
            movement.lane_ids[1],
            Polyline(points).resampled(1.0 if straight else 0.5),
            junction.lane_width,
            successors=movement.lane_ids[2:],
            left=beside.get(n - _outward(junction)),
            right=beside.get(n + _outward(junction)),
            speed_limit=junction.speed_limit or math.inf,
        )


def _outward(junction: Junction) -> int:
    """By how much the lanes' numbers rise towards a driver's right."""
    return -1 if junction.keep_left else 1


def _arm_ends(junction: Junction, arm: Arm, lane: int, direction: str) -> Floats:
    """The first and the last point of an arm's lane that leads "in" or "out"."""
    near, far = junction.edge(arm), junction.edge(arm) + junction.arm_length
    side = _outward(junction) * (lane + 0.5) * junction.lane_width
    ends = [(far, side), (near, side)] if direction == "in" else [(near, -side), (far, -side)]
    return _on_arm(arm, np.array(ends))


def _arc(start: Floats, end: Floats, arm: Arm) -> Floats:
    """The widest quarter circle between two lanes, as Town05's turning lanes nearly are."""
    inward = _on_arm(arm, np.array([-1.0, 0.0]))
    corner = start + inward * (inward @ (end - start))
    after = np.linalg.norm(end - corner)
    outward = (end - corner) / after
    radius = min(np.linalg.norm(corner - start), after)
    angles = np.linspace(0, math.pi / 2, 200)[:, None]
    arc = corner + radius * ((np.sin(angles) - 1) * inward + (1 - np.cos(angles)) * outward)
    return np.vstack([start, arc, end])


def _on_arm(arm: Arm, points: Floats) -> Floats:
    """Points of the east arm, turned onto another."""
    return points @ rotation(ARMS.index(arm) * math.pi / 2).round().T
