"""Steering round a driver who waits in the ego's way in a junction. Neither can back away.

Each would wait for the other for ever, so the ego may leave its lane for the junction's surface.
"""

from collections.abc import Iterator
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


def find_detour(
    line: Line, situation: Situation, traffic: Traffic, places: Places, settings: Settings
) -> Line | None:
    """A way round a waiting driver whom a line does not clear, if the ego crawls and there is one.

    `places` are along the road.
    """
    if situation.place.speed > _CRAWL:
        return None
    target = _waiting(situation, traffic, places, settings)
    if target is None:
        return None
    return _Detours(target, situation, traffic, places, settings).instead_of(line)


def slow_for_detour(way: Path, origin: float, line: Line, settings: Settings) -> None:
    """Lower a path's speed to a crawl, over the last two lengths before a detour turns back."""
    if line.back.offset:
        before = line.back.start - origin - way.distances
        tight = (before > 0) & (before < 4 * settings.half_length)
        limit_speed(way.table, np.where(tight, _CRAWL, np.inf), settings.braking / 2)


def _waiting(
    situation: Situation, traffic: Traffic, places: Places, settings: Settings
) -> int | None:
    """The nearest driver who stands in a junction, close to the road's path and not along it."""
    ahead = places.along - places.half_along - situation.place.distance
    aside = np.abs(places.offset) - places.half_across - settings.half_width
    found = (ahead > 0) & (ahead < settings.half_length + _NEAR) & (aside < 2 * settings.clearance)
    found &= (places.cos < SAME_WAY) & (np.abs(traffic.speeds) < STANDING)
    lane_map = situation.road.reference.lane_map
    for target in sorted(np.flatnonzero(found).tolist(), key=ahead.__getitem__):
        driver = traffic.mixtures[target].target
        # Lines belong to the lanes through a junction. Elsewhere the markings rule.
        lanes = lane_map.near(driver.position, driver.length)
        if driver.kind in MOTORISED and any(lane_map.rules.lines_on(lane.id) for lane in lanes):
            return int(target)
    return None


class _Detours:
    """One tick's ways round a target, among all that stands there."""

    def __init__(
        self,
        target: int,
        situation: Situation,
        traffic: Traffic,
        places: Places,
        settings: Settings,
    ) -> None:
        self._road, self._place, self._settings = situation.road, situation.place, settings
        self._ends = places.along[target] + places.half_along[target] * np.array([-1.0, 1.0])
        self._side = -1.0 if places.offset[target] > 0 else 1.0
        # A queue beyond it can be waited for, and rules out no way.
        queues = (places.cos > SAME_WAY) & (np.abs(places.offset) < settings.half_width)
        standing = np.flatnonzero((np.abs(traffic.speeds) < STANDING) & ~queues)
        bodies = [corners(traffic.mixtures[t].target) for t in standing]
        self._bodies = shapely.multipolygons(shapely.polygons(bodies))

    def instead_of(self, line: Line) -> Line | None:
        """The narrowest with room to spare, or else the roomiest, if that does better."""
        clearance, best = self._settings.clearance, None
        room = self._room(self._outlines(self._rows(line, self._ends[1])))
        if room >= clearance:
            return None
        room = max(room, clearance / 2)
        for detour in self._candidates(line):
            rows = self._rows(detour, detour.back.end)
            outlines = self._outlines(rows)
            if (gap := self._room(outlines)) > room and self._can_drive(rows, outlines):
                best, room = detour, gap
                if room > 2 * clearance:
                    break
        return best

    def _candidates(self, line: Line) -> Iterator[Line]:
        place, (near, far) = self._place, self._ends
        offset, slope, bend = line.at(self._road, place.distance)
        meeting = near - self._settings.half_length
        # Where the ego is furthest out: of one that stands askew, only the near end is in the way.
        spans = (near, near), (meeting, meeting), (meeting, far)
        for shift, (first, last) in product((self._side * _SHIFTS).tolist(), spans):
            # At a crawl, the wheel has time for twice the usual lock.
            sharpest = shortest_length((offset - shift) / 2, slope / 2, place.speed)
            length = max(sharpest, first - place.distance)
            out = Transition(place.distance, length, offset - shift, slope, bend)
            back = Transition(max(last, out.end), shortest_length(shift, 0.0, 0.0), shift)
            yield Line(transition=out, back=back)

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

    def _room(self, outlines: Floats) -> float:
        return float(shapely.distance(shapely.polygons(outlines), self._bodies).min())

    def _can_drive(self, rows: Floats, outlines: Floats) -> bool:
        """Whether the wheel turns far enough, and a corner at most skims the kerb."""
        settings, steer = self._settings, rows[:, path.STEER]
        if steer.min() < settings.min_steer or steer.max() > settings.max_steer:
            return False
        off = self._road.reference.lane_map.distance_off_road(outlines.reshape(-1, 2))
        return bool(off.max() <= settings.clearance)
