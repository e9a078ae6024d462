"""Adds to any prediction the road users who may be out of sight, and could get in the ego's way."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from gmm_smpc_ros.prediction.hidden.lanes import LaneWay, lanes_ahead
from gmm_smpc_ros.prediction.hidden.walkers import behind_parked, over_crosswalk
from gmm_smpc_ros.prediction.hidden.way import SPAN, Way
from gmm_smpc_ros.world.crossings import Crossings, side_of
from gmm_smpc_ros.world.lane_map import Lane, LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.rules import LineKind, SignalState
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_LAWFUL = 0.1
"""The probability that somebody with priority is about to come: one in 30 s, over 3 s."""
_UNLAWFUL = 0.01
"""The same for somebody who steps out without it. The default ε waives that, and 0.01 does not."""
_JUNCTION = 25.0
"""Metres that hold a junction. A standing ego looks so far ahead."""
_PASS = 20.0
"""Seconds of the oncoming lane that are watched: a pass takes ten, and both cars close the gap."""

_Watched = tuple[Way, float, float, float]
"""A way, the distances between which somebody may be on it, and the probability that they are."""


class HiddenUsers:
    """It knows the map and not the route, so it watches for every lane that the ego may take."""

    def __init__(self, lane_map: LaneMap) -> None:
        self._map, self._time = lane_map, -math.inf
        self._ways: dict[str, Way] = {}
        """Those that were watched in the last scene, by the id of their road user."""

    def added(self, prediction: Prediction, scene: Scene) -> Prediction:
        """The prediction with hidden mixtures after its own, unless it has some already."""
        if scene.visible is None or scene.time < self._time:
            self._ways = {}
        self._time, ego = scene.time, scene.ego
        if scene.visible is None or ego is None or any(m.hidden for m in prediction.mixtures):
            return prediction
        shapely.prepare(scene.visible)
        reach = _JUNCTION + SPAN * abs(ego.speed)
        lanes = lanes_ahead(self._map, ego, reach, _JUNCTION)
        watched = (
            *self._with_priority(lanes, scene),
            *self._oncoming(ego),
            *self._on_crosswalks(lanes, scene, ego, reach),
            *((way, 0.0, way.line.length, _UNLAWFUL) for way in behind_parked(scene, reach)),
        )
        self._ways = {way.name: way for way, *_ in watched}
        taken = {mixture.target.id for mixture in prediction.mixtures}
        found = (
            way.first_to_come(scene, first, last, chance, prediction.dt)
            for way, first, last, chance in watched
        )
        hidden = (each for each in found if each and each.target.id not in taken)
        return replace(prediction, mixtures=(*prediction.mixtures, *hidden))

    def _with_priority(self, lanes: list[Lane], scene: Scene) -> Iterator[_Watched]:
        """The lanes to which one of the ego's gives way. Without any rules, all that it meets."""
        rules, yielding = self._map.rules, dict[str, list[Lane]]()
        for lane in lanes:
            lines = (line for line in rules.lines_on(lane.id) if rules.holds(line, scene.signals))
            names = {name for line in lines for name in line.gives_way_to}
            for name in sorted(names if rules.lines else self._conflicts[lane.id]):
                yielding.setdefault(name, []).append(lane)
        for name, own in yielding.items():
            if name in self._map and self._map[name] not in lanes:
                way = self._lane_way(f"hidden on {name}", self._map[name], 2 * SPAN)
                end = min(way.meets(lane) for lane in own)
                yield way, way.last_halt(end, scene.signals), end, _LAWFUL

    def _oncoming(self, ego: Vehicle) -> Iterator[_Watched]:
        """The lane through which the ego may pass. It may be in that lane already."""
        for place in self._map.locate(ego.position, ego.yaw, radius=ego.length)[:1]:
            lane = place.lane
            may_cross = lane.may_cross_left if lane.oncoming_on_left else lane.may_cross_right
            if may_cross and lane.oncoming is not None and lane.oncoming in self._map:
                way = self._lane_way("hidden oncoming", self._map[lane.oncoming], _PASS)
                end = way.start + way.lane.centre.project(ego.position)[0] - ego.length
                yield way, end - _PASS * way.speed, end, _LAWFUL

    def _on_crosswalks(
        self, lanes: list[Lane], scene: Scene, ego: Vehicle, reach: float
    ) -> Iterator[_Watched]:
        """From both sides. Straight on from a green light, those on foot have red."""
        rules = self._map.rules
        lines = (line for lane in lanes for line in rules.lines_on(lane.id))
        lights = (scene.signals.get(line.signal) for line in lines if line.kind is LineKind.LIGHT)
        green = SignalState.GREEN in lights
        for crosswalk in rules.crosswalks_near(shapely.Point(ego.position), reach):
            crossed = [lane for lane in lanes if lane.outline.intersects(crosswalk.outline)]
            if not crossed:
                continue
            centre, middle = crossed[0].centre, np.array(crosswalk.outline.centroid.coords[0])
            course = float(centre.heading(centre.project(middle)[0]))
            chance = _UNLAWFUL if green and not side_of(course - ego.yaw) else _LAWFUL
            for side in ("left", "right"):
                name = f"hidden at {crosswalk.id}, {side}"
                way = self._ways.get(name) or over_crosswalk(name, crosswalk, course, side)
                yield way, 0.0, min(way.meets(lane) for lane in crossed), chance

    def _lane_way(self, name: str, lane: Lane, seconds: float) -> LaneWay:
        known = self._ways.get(name)
        if isinstance(known, LaneWay) and known.lane is lane:
            return known
        return LaneWay(name, self._map, lane, seconds)

    @cached_property
    def _conflicts(self) -> dict[str, set[str]]:
        return Crossings(self._map).conflicts
