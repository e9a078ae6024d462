"""Track keeping: mends a tracker's drop-outs, changed ids and back-to-front yaws."""

import itertools
import math

import numpy as np

from gmm_smpc_ros.prediction.models.model import Traffic
from gmm_smpc_ros.prediction.tracking.history import History
from gmm_smpc_ros.prediction.tracking.track import MAX_ACCELERATION, Track
from gmm_smpc_ros.prediction.tracking.validity import check_numbers
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_MAX_JUMP = 5.0
"""Metres beyond what its speed explains, after which an id is taken to be someone else's."""
_GATE = 1.5
"""Metres from a track within which a new id is that track. No two cars' centres are so close."""
_FIRST_COAST = 0.6
"""Seconds for which a single sighting, which may be clutter, is coasted. Age adds to it."""


class Tracker:
    """Turns scenes into steady tracks. It forgets everything when time jumps back."""

    def __init__(self, coast_time: float) -> None:
        self._coast_time = coast_time
        self._time, self._first_scene = -math.inf, True
        self._tracks: list[Track] = []
        self._history = History()

    def update(self, scene: Scene) -> Traffic:
        """The scene's vehicles in their order, then those that coast.

        A bad scene raises InputError, and leaves no trace.
        """
        check_numbers(scene)
        if scene.time < self._time:
            self._tracks, self._history = [], History()
        # Whoever is in the first scene was there before anybody looked.
        self._first_scene = not -math.inf < self._time <= scene.time
        self._time = scene.time
        ego = () if scene.ego is None else (scene.ego,)
        matched, lost = self._match(scene.others)
        seen = self._see(scene.others, matched, lost, {vehicle.id for vehicle in ego})
        present = (*ego, *(track.vehicle for track in seen))
        coasting = {
            track: guess
            for track, guess in lost.items()
            if not any(_displaces(vehicle, guess) for vehicle in present)
        }
        self._tracks = [*seen, *coasting]
        for track in coasting:
            track.miss()
        self._history.update(scene.time, present)
        vehicles = (*present, *coasting.values())
        pasts = self._history.pasts(vehicles)
        for track, past in zip(seen, pasts[len(ego) :]):
            track.past = past
        return Traffic(
            vehicles,
            pasts,
            np.array([(v.length, v.width) for v in vehicles], dtype=float).reshape(-1, 2),
            (0.0,) * len(present) + tuple(scene.time - track.time for track in coasting),
            (1.0,) * len(ego) + tuple(track.existence for track in self._tracks),
        )

    def _match(self, reports: tuple[Vehicle, ...]) -> tuple[dict[str, Track], dict[Track, Vehicle]]:
        """The tracks by the id of their report, and where those without a report should be.

        A report goes to the track of its id, or else to the nearest that it could be.
        """
        by_id = {report.id: report for report in reports}
        matched, lost = {}, {}
        for track in self._tracks:
            report, unseen = by_id.get(track.reported_id), self._time - track.time
            if report and report.id not in matched and _within_reach(track.vehicle, report, unseen):
                matched[report.id] = track
            elif unseen <= min(self._coast_time, _FIRST_COAST + track.time - track.began):
                lost[track] = track.coasted(self._time)
        candidates = [
            (_mismatch(guess, report, self._time - track.time), track, report.id)
            for report in reports
            if report.id not in matched
            for track, guess in lost.items()
        ]
        for mismatch, track, name in sorted(candidates, key=lambda candidate: candidate[0]):
            if mismatch < 1 and track in lost and name not in matched:
                matched[name] = track
                del lost[track]
        # An id that turns up far away has moved there, and leaves nothing behind.
        moved = by_id.keys() - matched.keys()
        return matched, {track: at for track, at in lost.items() if track.reported_id not in moved}

    def _see(
        self,
        reports: tuple[Vehicle, ...],
        matched: dict[str, Track],
        lost: dict[Track, Vehicle],
        taken: set[str],
    ) -> list[Track]:
        """Each report's track, brought up to date or begun under an id that no other has."""
        taken = taken | {track.vehicle.id for track in (*matched.values(), *lost)}
        tracks = []
        for report in reports:
            track = matched.get(report.id)
            if track is None:
                names = (f"{report.id}#{n}" if n > 1 else report.id for n in itertools.count(1))
                name = next(n for n in names if n not in taken)
                track = Track(name, report, self._time, self._first_scene)
                taken.add(track.vehicle.id)
                self._history.forget(track.vehicle.id)
            elif track.see(report, self._time):
                self._history.forget(track.vehicle.id)
            tracks.append(track)
        return tracks


def _within_reach(last: Vehicle, report: Vehicle, seconds: float) -> bool:
    reach = _MAX_JUMP + max(abs(last.speed), abs(report.speed)) * seconds
    return math.hypot(report.x - last.x, report.y - last.y) <= reach


def _mismatch(guess: Vehicle, report: Vehicle, unseen: float) -> float:
    """Below 1 if the report could be the road user that was last seen `unseen` seconds ago."""
    if not _alike(guess, report):
        return math.inf
    along, across = _seen_from(guess, report)
    # It may have braked as hard as it can, but swerves with a quarter of that.
    surge = MAX_ACCELERATION * unseen**2 / 2
    return math.hypot(along / (_GATE + surge), across / (_GATE + surge / 4))


def _displaces(seen: Vehicle, guess: Vehicle) -> bool:
    """Whether one that is seen takes the place of one that coasts, which is then its twin."""
    along, across = _seen_from(seen, guess)
    inside = abs(along) < seen.length / 2 and abs(across) < seen.width / 2
    return seen.id == guess.id or (inside and _alike(seen, guess))


def _alike(one: Vehicle, other: Vehicle) -> bool:
    """A tracker may revise a kind or a length, but does not take a person for a car."""
    return max(one.length, other.length) <= 2 * min(one.length, other.length)


def _seen_from(origin: Vehicle, other: Vehicle) -> tuple[float, float]:
    dx, dy = other.x - origin.x, other.y - origin.y
    cos, sin = math.cos(origin.yaw), math.sin(origin.yaw)
    return dx * cos + dy * sin, dy * cos - dx * sin
