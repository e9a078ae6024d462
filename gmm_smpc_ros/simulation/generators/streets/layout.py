"""The empty road of one draw: a street, or a junction with its two arms."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gmm_smpc_ros.simulation.generators.hazards.road import BEHIND, Bend, Road
from gmm_smpc_ros.simulation.junction import ARMS, Junction, Movement
from gmm_smpc_ros.simulation.junction_rules import Control
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.rules import LineKind, SignalProgramme, SignalState

CONTROLS: tuple[Control, ...] = ("lights", "stop", "give_way", "right_before_left")
_ARM = 400.0  # m of road each way: room for all things, and for oncoming cars to start
_WIDTHS = (3.0, 3.75)  # m, of a lane in a town
_TWO_LANES = 0.2  # the share of roads with a second lane that runs the ego's way
_BENT = 0.4  # the share of streets with a bend
_AMBER, _ALL_RED = 3.0, 2.0  # s

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Layout:
    """A place is (s, d): metres along `lane`, and from its centre away from the kerb."""

    lane_map: LaneMap
    lane: Polyline
    """The centre of the ego's lane, which is the one at the kerb, from end to end of the map."""
    width: float
    left: float
    """The d of a metre to the left: 1 where traffic keeps right, and otherwise -1."""
    far_kerb: float
    """The d of the road's other edge."""
    opposite: Polyline | None
    """The oncoming lane, if that is the ego's neighbour."""
    box: tuple[float, float] = (BEHIND, BEHIND)
    """The s at which the junction begins and ends. A street's things begin there."""
    junction: Junction | None = None
    movement: Movement | None = None
    """The ego's way through the junction."""


def pick(generator: np.random.Generator, items: Sequence[_Item]) -> _Item:
    """One of the items, each as likely as the others."""
    return items[int(generator.integers(len(items)))]


def street(generator: np.random.Generator, speed: float, two_way: bool) -> Layout:
    """Two lanes with a dashed line between them. A bend is never so tight that the ego slows."""
    radius = speed**2 / generator.uniform(0.3, 0.9)
    angle = pick(generator, (-1, 1)) * generator.uniform(0.3, 1.0)
    bend = Bend(generator.uniform(0, 100), radius, angle) if generator.random() < _BENT else Bend()
    road = Road(
        origin=(0.0, 0.0),
        heading=generator.uniform(-math.pi, math.pi),
        keeps_right=generator.random() < 0.5,
        two_way=two_way or generator.random() > _TWO_LANES,
        width=generator.uniform(*_WIDTHS),
        length=2 * _ARM,
        bend=bend,
        spacing=2.0,
        marking="dashed",
    )
    opposite = road.along(road.width, against=True) if road.two_way else None
    lanes = LaneMap(road.lanes(math.inf))
    return Layout(lanes, road.along(0.0), road.width, road.left, 1.5 * road.width, opposite)


def junction(generator: np.random.Generator, control: Control, two_way: bool) -> Layout:
    """A crossroads or a T with dashed lines, and any way through it from a lane at the kerb."""
    missing = pick(generator, (None, *ARMS[:1]))
    drawn = Junction(
        arms=tuple(arm for arm in ARMS if arm != missing),
        lanes=1 if two_way or generator.random() > _TWO_LANES else 2,
        lane_width=generator.uniform(*_WIDTHS),
        arm_length=_ARM,
        traffic_keeps="right" if generator.random() < 0.5 else "left",
        control=control,
        centre_line="dashed",
        lane_lines="dashed",
    )
    way = pick(generator, [m for m in drawn.movements() if m.lane == drawn.lanes - 1])
    back = (m for m in drawn.movements() if (m.arm, m.exit) == (way.exit, way.arm))
    lane = drawn.path(way)
    return Layout(
        lane_map=drawn.lane_map,
        lane=lane,
        width=drawn.lane_width,
        left=-1.0 if drawn.keep_left else 1.0,
        far_kerb=(2 * drawn.lanes - 0.5) * drawn.lane_width,
        opposite=drawn.path(next(back)) if drawn.lanes == 1 else None,
        box=(_ARM, lane.length - _ARM),
        junction=drawn,
        movement=way,
    )


def lights(junction: Junction, own: Movement, green_at: float) -> tuple[SignalProgramme, ...]:
    """The ego's road has red until `green_at`, and then green for good.

    With a cycle, an ego that came a second late would lose half a minute.
    """
    state, green_at = SignalState, max(green_at, _AMBER + _ALL_RED)
    ours = (state.RED, green_at), (state.GREEN, math.inf)
    theirs = (state.GREEN, green_at - _AMBER - _ALL_RED), (state.AMBER, _AMBER)
    return tuple(
        SignalProgramme(
            arm,
            ours
            if junction.is_main(arm) == junction.is_main(own.arm)
            else (*theirs, (state.RED, math.inf)),
        )
        for arm in junction.arms
        if junction.control == "lights"
    )


def by_priority(junction: Junction, ways: Sequence[Movement]) -> list[Movement] | None:
    """The ways, each after those to which it gives way. None if they give way in a circle."""
    rules, lit = junction.lane_map.rules, junction.control == "lights"
    before = {
        way: [
            other
            for line in rules.lines_on(way.lane_ids[1])
            if (line.kind is LineKind.LIGHT) == lit
            for other in ways
            if other.lane_ids[1] in line.gives_way_to
        ]
        for way in ways
    }
    try:
        return list(graphlib.TopologicalSorter(before).static_order())
    except graphlib.CycleError:
        return None
