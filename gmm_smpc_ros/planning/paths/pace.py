"""The pace that meets a goal's window of time and speed."""

import numpy as np
from scipy.optimize import brentq

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.path import Path, PathState
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.settings import Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.goal_window import SPEED_MARGIN, Arrival

_SPARE_DISTANCE = 4.0
"""Metres inside a long window's ends at which to aim."""
_SPARE_TIME = 0.3
"""Seconds inside a long window's times at which to aim."""
_IN_HAND = 0.15
"""The share of the time that is kept in hand. Traffic makes a car late, and never early."""
_LAST_STRETCH = 2.0
"""Seconds before the aim by which that reserve is spent."""
_ON_ROUTE = 5.0  # m from the path, beyond which a goal belongs to another route
_CRAWL = 0.05  # m/s


def arrival_ahead(
    road: Road, distance: float, elapsed: float, parameters: PlannerParameters
) -> Arrival | None:
    """The goal's window, for an ego at a distance, which set out `elapsed` seconds ago."""
    if not any(parameters.arrival_times):
        return None
    ends = np.reshape(parameters.arrival_stretch, (2, 2))
    (near, aside), (far, _) = (
        path.project(road.path.table, x, y, 0.0, road.length) for x, y in ends
    )
    if abs(aside) > _ON_ROUTE or near > road.length:
        return None
    opens, closes = np.subtract(parameters.arrival_times, elapsed)
    return Arrival((near - distance, far - distance), (opens, closes), parameters.arrival_speeds)


def keep_pace(way: Path, start: PathState, situation: Situation, settings: Settings) -> None:
    """Set a corridor's wanted speed to the pace. Its ceiling stays, and bounds any haste."""
    road, place, arrival, table = situation.road, situation.place, situation.arrival, way.table
    if arrival is None:
        return
    ahead = road.path.distances - place.distance
    limits = settings.braking, settings.max_acceleration
    free, ceiling = road.path.table[:, [path.SPEED, path.CEILING]].T
    pace = paced_speeds(ahead, free, place.speed, arrival, limits, ceiling)
    rows, wanted = way.distances - start.distance, table[:, path.SPEED]
    # Haste is added, so that a corridor which is slower than the road for a reason stays so.
    hurried = wanted + np.interp(rows, ahead, np.maximum(pace - free, 0.0))
    pace = np.minimum(np.interp(rows, ahead, pace), np.minimum(hurried, table[:, path.CEILING]))
    path.want_speeds(table, pace, *limits)


def paced_speeds(
    ahead: Floats,
    free: Floats,
    speed: float,
    arrival: Arrival,
    limits: tuple[float, float],
    ceiling: Floats,
) -> Floats:
    """(n,): the speeds at which to drive. They are the `free` ones if those meet the window.

    `ahead` are rising distances from the ego, which drives at `speed`, and `arrival` counts from
    here and now. `limits` are its braking and its acceleration, both positive. The ego changes to
    one steady speed, as far as the `ceiling` allows, and from that to the window's at the last.
    """
    (near, far), (opens, closes), (slowest, fastest) = arrival
    if far <= 0 or closes < 0:
        return free
    braking, acceleration = limits
    margin = min(SPEED_MARGIN, (fastest - max(slowest, 0.0)) / 2)
    ceiling = np.minimum(ceiling, _ramp(fastest - margin, near - ahead, braking / 2))
    inside = min(_SPARE_DISTANCE, (far - near) / 2)
    spare = min(_SPARE_TIME, (closes - opens) / 2)
    # What is missing of the window's least speed is gained on the last metres.
    final = slowest + margin / 2 if slowest > 0 else 0.0
    run_up = _ramp(final, far - inside - ahead, -0.7 * acceleration)
    free = np.minimum(np.maximum(free, run_up * (ahead < far + _LAST_STRETCH * final)), ceiling)

    def lateness(speeds: Floats, place: float, time: float) -> float:
        way = np.linspace(0.0, place, 200)
        speeds = np.minimum(np.interp(way, ahead, speeds), _ramp(speed, way, acceleration))
        taken = np.sum(2 * way[1] / np.maximum(speeds[1:] + speeds[:-1], _CRAWL))
        return float(taken - min(time, (1 - _IN_HAND) * time + _IN_HAND * _LAST_STRETCH))

    def hurried(steady: float) -> Floats:
        return np.minimum(ceiling, np.maximum(free, steady))

    latest = near + inside, closes - spare
    if near > 0 and lateness(free, *latest) > 0:
        if lateness(ceiling, *latest) >= 0:
            return ceiling
        return hurried(brentq(lambda v: lateness(hurried(v), *latest), 0, ceiling.max(), xtol=1e-3))

    earliest = place, left = far - inside, opens + spare
    if left <= 0 or place <= 0:
        return free if opens <= 0 or slowest > 0 else np.zeros(len(free))
    needed = speed**2 / (2 * place) if slowest <= 0 else 0.0
    slowing = _ramp(speed, ahead, -np.clip(1.2 * needed, braking / 2, braking))

    def held(steady: float) -> Floats:
        return np.minimum(free, np.maximum(np.maximum(run_up, slowing), steady))

    if lateness(free, *earliest) >= 0:
        return free
    if lateness(held(_CRAWL), *earliest) <= 0:
        # Even so it is early. A car that needs all of the way for its run-up waits where it is.
        return np.minimum(free, slowing) if speed < final / 2 else held(_CRAWL)
    return held(brentq(lambda v: lateness(held(v), *earliest), _CRAWL, free.max(), xtol=1e-3))


def _ramp(speed: float, distances: Floats, acceleration: float) -> Floats:
    """A speed after accelerating over distances. Negative ones leave it as it is."""
    return np.sqrt(np.maximum(speed**2 + 2 * acceleration * np.maximum(distances, 0.0), 0.0))
