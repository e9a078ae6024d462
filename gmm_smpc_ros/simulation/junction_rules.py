"""The signs, lights and crosswalks of the generated junction."""

from collections.abc import Iterator
from typing import Literal

import shapely

from gmm_smpc_ros.world.geometry import rotation
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.rules import Crosswalk, LineKind, SignalProgramme, SignalState, StopLine

Control = Literal["lights", "stop", "give_way", "all_way_stop", "right_before_left"]

_CROSSWALK = (0.5, 3.5)  # m from the box to its two edges
_LINE_BEFORE_CROSSWALK = 4.5  # m from the box
_GREEN, _AMBER, _CLEARING = 20.0, 3.0, 2.0  # s; while the junction clears, all lights are red


def posted_lines(
    lanes: LaneMap, arm: str, count: int, control: Control | None, main: bool, crosswalk: bool
) -> Iterator[StopLine]:
    """The sign or the light on each of an arm's `count` lanes. A light is named for its arm."""
    kinds = {"lights": LineKind.LIGHT, "all_way_stop": LineKind.ALL_WAY_STOP}
    if not main:
        kinds |= {"stop": LineKind.STOP, "give_way": LineKind.GIVE_WAY}
    if kind := kinds.get(control or ""):
        for lane in (lanes[f"{arm}_in_{n}"] for n in range(count)):
            distance = lane.centre.length - crosswalk * _LINE_BEFORE_CROSSWALK
            yield StopLine(lane.id, distance, kind, arm if kind is LineKind.LIGHT else "")


def crosswalk(arm: str, yaw: float, edge: float, half_width: float) -> Crosswalk:
    """Across an arm that points along `yaw`, and meets the box `edge` from the centre."""
    box = shapely.box(edge + _CROSSWALK[0], -half_width, edge + _CROSSWALK[1], half_width)
    return Crosswalk(arm, shapely.transform(box, lambda points: points @ rotation(yaw).T))


def programme(arm: str, main: bool) -> SignalProgramme:
    """The main road has green first, and then the other."""
    half = _GREEN + _AMBER + _CLEARING
    lit = (SignalState.GREEN, _GREEN), (SignalState.AMBER, _AMBER)
    return SignalProgramme(arm, (*lit, (SignalState.RED, _CLEARING + half)), 0.0 if main else half)
