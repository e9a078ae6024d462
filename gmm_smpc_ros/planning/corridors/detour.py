"""Steering round a driver who waits in the ego's way in a junction. Neither can back away.

Each would wait for the other for ever, so the ego may leave its lane for the junction's surface.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.corridors.corridor import Line, lay_path
from gmm_smpc_ros.planning.path import Path, limit_speed
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING, WALKING, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import Places, Traffic
from gmm_smpc_ros.planning.transition import Transition, shortest_length
from gmm_smpc_ros.world.geometry import corners
from gmm_smpc_ros.world.vehicle import MOTORISED

_CRAWL = 2 * WALKING
"""m/s up to which a detour is begun, and at which the ego squeezes by."""
_SHIFTS = np.arange(0.25, 2.1, 0.25)
"""Metres by which the ego may move over: up to about its width."""
_NEAR = 20.0
"""Metres between the bodies within which a detour begins. The ego may be waiting so far back,
out of the reach of a driver who could set off."""
_STRIDE = 0.5
"""Metres between the poses at which a line is tested."""
_GLANCE = 8
"""Every so many of them are tested for the kerb first."""


def slow_for_detour(way: Path, origin: float, line: Line, settings: Settings) -> None:
    """Lower a path's speed to a crawl, over the last two lengths before a detour turns back."""
    if line.back.offset:
        before = line.back.start - origin - way.distances
        tight = (before > 0) & (before < 4 * settings.half_length)
        limit_speed(way.table, np.where(tight, _CRAWL, np.inf), settings.braking / 2)


class Detours:
    """One tick's ways round the drivers who wait, among all that stands there."""

    def __init__(
        self, situation: Situation, traffic: Traffic, places: Places, settings: Settings
    ) -> None:
        """`places` are along the road."""
        self._road, self._place, self._settings = situation.road, situation.place, settings
        self._traffic, self._places = traffic, places

    def carry_on(self, detour: Line) -> Line:
        """A detour that is under way, or the way back from it as soon as that is clear."""
        place = self._place
        if detour.back.start <= place.distance:
            return detour
        offset, slope, bend = detour.at(self._road, place.distance)
        length = shortest_length(offset, slope, place.speed)
        back = Line(back=Transition(place.distance, length, offset, slope, bend))
        room = _room(self._outlines(self._rows(back, detour.back.end)), self._standing)
        return back if room > 2 * self._settings.clearance else detour

    def instead_of(self, line: Line) -> Line | None:
        """A way round the first waiting driver whom a line does not clear, if the ego crawls."""
        places = self._places
        for target in self._waiting(line) if self._place.speed < _CRAWL else ():
            far = places.along[target] + places.half_along[target]
            room = _room(self._outlines(self._rows(line, far)), self._body(target))
            if room < self._settings.clearance:
                return self._best(self._candidates(line, target), room)
        return None

    def _waiting(self, line: Line) -> Iterator[int]:
        """The drivers who stand in a junction, near a line and not along it; the nearest first."""
        places, settings, lane_map = self._places, self._settings, self._road.reference.lane_map
        ahead = places.along - places.half_along - self._place.distance
        aside = np.abs(places.offset) - places.half_across - settings.half_width
        found = (ahead > 0) & (ahead < settings.half_length + _NEAR) & (places.cos < SAME_WAY)
        found &= aside < 2 * settings.clearance + abs(line.back.offset)
        found &= np.abs(self._traffic.speeds) < STANDING
        for target in sorted(np.flatnonzero(found).tolist(), key=ahead.__getitem__):
            driver = self._traffic.mixtures[target].target
            # Lines belong to the lanes through a junction. Elsewhere the markings rule.
            lanes = lane_map.near(driver.position, driver.length)
            if driver.kind in MOTORISED and any(lane_map.rules.lines_on(lane.id) for lane in lanes):
                yield target

    def _candidates(self, line: Line, target: int) -> Iterator[Line]:
        place, places = self._place, self._places
        near, far = (places.along[target] + end * places.half_along[target] for end in (-1, 1))
        meeting = near - self._settings.half_length
        # Where the ego is furthest out: of one that stands askew, only the near end is in the way.
        spans = (near, near), (meeting, meeting), (meeting, far)
        shifts = np.copysign(_SHIFTS, -places.offset[target]).tolist()
        offset, slope, bend = line.at(self._road, place.distance)
        for shift, (first, last) in product(shifts, spans):
            # At a crawl, the wheel has time for twice the usual lock.
            sharpest = shortest_length((offset - shift) / 2, slope / 2, place.speed)
            length = max(sharpest, first - place.distance)
            out = Transition(place.distance, length, offset - shift, slope, bend)
            back = Transition(max(last, out.end), shortest_length(shift, 0.0, 0.0), shift)
            yield Line(transition=out, back=back)

    def _best(self, detours: Iterator[Line], room: float) -> Line | None:
        """The first with room to spare, or else the roomiest, if it has more than so much."""
        best, room = None, max(room, self._settings.clearance / 2)
        for detour in detours:
            rows = self._rows(detour, detour.back.end)
            outlines = self._outlines(rows)
            if (gap := _room(outlines, self._standing)) > room and self._can_drive(rows, outlines):
                best, room = detour, gap
                if room > 2 * self._settings.clearance:
                    break
        return best

    @cached_property
    def _standing(self) -> shapely.Geometry:
        """All that stands, but for a queue ahead. That can be waited for, and rules out no way."""
        places = self._places
        queues = (places.cos > SAME_WAY) & (np.abs(places.offset) < self._settings.half_width)
        targets = np.flatnonzero((np.abs(self._traffic.speeds) < STANDING) & ~queues)
        return shapely.GeometryCollection([self._body(target) for target in targets.tolist()])

    def _body(self, target: int) -> shapely.Geometry:
        return shapely.Polygon(corners(self._traffic.mixtures[target].target))

    def _rows(self, line: Line, until: float) -> Floats:
        """The path along a line, from the ego to a distance."""
        distance = self._place.distance
        way, origin = lay_path(self._road, line, distance, until - distance + _NEAR, self._settings)
        return way.at(np.arange(distance, until + _STRIDE, _STRIDE) - origin)

    def _outlines(self, rows: Floats) -> Floats:
        """(rows, 4, 2): the ego's corners."""
        half = complex(self._settings.half_length, self._settings.half_width)
        body = np.array([half, -half.conjugate(), -half, half.conjugate()])
        points = (rows[:, :2] @ [1, 1j])[:, None] + np.exp(1j * rows[:, path.YAW, None]) * body
        return np.stack([points.real, points.imag], axis=-1)

    def _can_drive(self, rows: Floats, outlines: Floats) -> bool:
        """Whether the wheel turns far enough, and a corner at most skims the kerb."""
        settings, steer = self._settings, rows[:, path.STEER]
        if steer.min() < settings.min_steer or steer.max() > settings.max_steer:
            return False
        off = self._road.reference.lane_map.distance_off_road
        # A few poses show most overhangs, at a fraction of the cost.
        glances = outlines[::_GLANCE], outlines
        return all(off(each.reshape(-1, 2)).max() <= settings.clearance for each in glances)


def _room(outlines: Floats, bodies: shapely.Geometry) -> float:
    """The least distance between them."""
    if bodies.is_empty:
        return math.inf
    return float(shapely.distance(shapely.polygons(outlines), bodies).min())
