"""A drive in the place of a recorded driver."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.formats.commonroad.vehicle import flow_speed
from gmm_smpc_ros.formats.tracks.route import advance, route_along, way_of
from gmm_smpc_ros.formats.tracks.track import TRAILER, Track, TrackFile, name_of
from gmm_smpc_ros.parameters.vehicle import VehicleParameters
from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.simulation.scenario import Goal, Scenario
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import EGO_ID, Kind, Vehicle

EXTRA_TIME = 15.0
"""The seconds that the ego may take beyond the human's time."""

_SHORTEST_WAY = 2.0  # m; less may be a tracker's drift
_LONGEST_TIME = 3600.0  # s
_FINISH_BEFORE = 1.0  # m before the end of its track, so that the human crosses the line too
_FINISH_DEPTH, _FINISH_BESIDE = 5.0, 3.0  # m: more than a tick's travel, and about a lane
_KEPT = 5.0  # s of traffic before and after the drive: reactive drivers look ahead
_WRONG_MAP = 20.0  # m from the lanes; the maps cover what was filmed
_HEADROOM = 5.0  # m/s between the cruising speed and the highest
_HEAVY, _HEAVY_LOCK = 7.0, 0.8  # m, rad: lorries and buses turn their wheels further than cars
_LISTED = 8  # drivers that an error names


def is_driver(track: Track) -> bool:
    """Whether it is a car, a van, a lorry or a bus."""
    return track.body.kind in (Kind.CAR, Kind.TRUCK) and track.key.category != TRAILER


def refusal(track: Track) -> str:
    """Why the ego cannot take a road user's place. Empty if it can."""
    if not is_driver(track):
        return f"is a {track.key.category}, and the ego is a car or a lorry"
    if advance(track)[-1] < _SHORTEST_WAY:
        return f"moves forward by less than {_SHORTEST_WAY:g} m while it is recorded"
    if track.times[-1] - track.times[0] > _LONGEST_TIME:
        return f"is recorded for more than {_LONGEST_TIME:g} s"
    return ""


def take_over(file: TrackFile, driver: str, lane_map: LaneMap) -> Scenario:
    """The ego gets the driver's start, size and destination. Time 0 is its first sample."""
    track = _chosen(file, driver)
    begin, way = float(track.times[0]), way_of(track)
    human = _until(track.since(begin), advance(track), advance(track)[-1] - _FINISH_BEFORE)
    time_limit = float(human.times[-1]) + EXTRA_TIME
    others = file.tracks(
        lambda key: key.case == track.key.case and key != track.key,
        during=(begin - _KEPT, begin + time_limit + _KEPT),
    )
    check_map(file, [track, *others], lane_map)
    traffic = tuple(other.since(begin) for other in others)
    x, y, yaw, speed = track.states[0].tolist()
    ego = replace(track.body, id=EGO_ID).at(x, y, math.remainder(yaw, math.tau), max(speed, 0.0))
    route = route_along(way, lane_map)
    return Scenario(
        name=f"{file.name}:{track.name}",
        lane_map=lane_map,
        ego=ego,
        route=route,
        goal=_finish(way, route).on_last_pass(Polyline(route)),
        traffic=traffic,
        time_limit=time_limit,
        parameters=_parameters(ego, flow_speed(ego, filter(None, (t.at(0.0) for t in traffic)))),
        human=human,
    )


def check_map(file: TrackFile, tracks: list[Track], lane_map: LaneMap) -> None:
    """Refuse a map that is nowhere near the tracks."""
    points = np.array([track.states[i, :2] for track in tracks for i in (0, len(track.times) // 2)])
    if (distance := lane_map.distance_off_road(points).min()) > _WRONG_MAP:
        cause = f"has its tracks {distance:.0f} m from the lanes; name the right map with --map"
        raise InputError(file.path, cause)


def _chosen(file: TrackFile, driver: str) -> Track:
    found = file.tracks(lambda key: name_of(key) == driver) if driver else []
    if not found:
        names = [track.name for track in file.tracks() if not refusal(track)]
        some = ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
        problem = f"there is no track {driver:.40}" if driver else "is needed"
        choice = f"choose one of its {len(names)} drivers: {some}" if names else "nobody drives"
        raise InputError(file.path, "--ego", f"{problem}; {choice}")
    if why := refusal(found[0]):
        raise InputError(file.path, "--ego", f"track {driver} {why}")
    return found[0]


def _until(human: Playback, advances: np.ndarray, distance: float) -> Playback:
    """Up to the moment at which it has first come so far."""
    after = int(np.argmax(advances >= distance))
    pair = slice(after - 1, after + 1)
    time, *state = (
        np.interp(distance, advances[pair], row[pair]) for row in (human.times, *human.columns)
    )
    times, states = np.append(human.times[:after], time), np.vstack([human.states[:after], state])
    return Playback(human.body, times, states)


def _finish(way: Polyline, route: np.ndarray) -> Goal:
    """A line across the end of the way, and the area beyond it. It reaches across the route."""
    line = way.length - _FINISH_BEFORE
    beyond = shapely.LineString(way.at([line, line + _FINISH_DEPTH]))
    aside = shapely.Point(way.at(way.length)).distance(shapely.LineString(route))
    return Goal(beyond.buffer(_FINISH_BESIDE + aside, cap_style="flat"))


def _parameters(ego: Vehicle, cruise_speed: float) -> dict[str, Any]:
    """The usual car, at the driver's size. They depend on nothing after time 0."""
    usual = VehicleParameters()
    scale = ego.length / usual.length
    parameters = {
        "length": ego.length,
        "width": ego.width,
        "l_f": scale * usual.l_f,
        "l_r": scale * usual.l_r,
        "cruise_speed": cruise_speed,
        "speed_limits": (0.0, max(usual.speed_limits[1], cruise_speed + _HEADROOM)),
        # A recording has no drop-outs. Whoever vanishes from it has left the map.
        "coast_time": 0.0,
    }
    if ego.length > _HEAVY:
        parameters["steering_limits"] = (-_HEAVY_LOCK, _HEAVY_LOCK)
    return parameters
