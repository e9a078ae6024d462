"""The pace that meets a goal's window of time and speed. It only ever holds the ego back."""

import numpy as np
from scipy.optimize import brentq

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.corridors.corridor import Corridor
from gmm_smpc_ros.planning.settings import Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.goal_window import SPEED_MARGIN, Arrival

_SPARE_DISTANCE = 4.0
"""Metres short of a long window's end at which to aim."""
_SPARE_TIME = 0.3
"""Seconds after a long window opens at which to aim. Traffic makes a car late, and never early."""
_ON_ROUTE = 5.0  # m from the path, beyond which a goal belongs to another route
_CRAWL = 0.05  # m/s


def keep_pace(
    corridor: Corridor, situation: Situation, settings: Settings, parameters: PlannerParameters
) -> None:
    """Lower a corridor's speed to the pace. Its ceiling stays, so the ego can still get clear."""
    if not any(parameters.arrival_times):
        return
    road, place, table = situation.road, situation.place, corridor.path.table
    ends = np.reshape(parameters.arrival_stretch, (2, 2))
    (near, aside), (far, _) = (
        path.project(road.path.table, x, y, 0.0, road.length) for x, y in ends
    )
    if abs(aside) > _ON_ROUTE:
        return
    opens, closes = np.subtract(parameters.arrival_times, situation.reference_time)
    stretch = near - place.distance, far - place.distance
    arrival = Arrival(stretch, (opens, closes), parameters.arrival_speeds)
    ahead = road.path.distances - place.distance
    limits = settings.braking, settings.max_acceleration
    free = road.path.table[:, path.SPEED]
    pace = paced_speeds(ahead, free, place.speed, arrival, limits)
    pace = np.interp(corridor.path.distances - corridor.start.distance, ahead, pace)
    held = pace < table[:, path.SPEED] - 1e-2
    table[held, path.ACCELERATION] = (np.diff(pace**2, append=pace[-1] ** 2) / (2 * path.SPACING))[
        held
    ]
    table[held, path.SPEED] = pace[held]


def paced_speeds(
    ahead: Floats, free: Floats, speed: float, arrival: Arrival, limits: tuple[float, float]
) -> Floats:
    """(n,): the speeds at which to drive, none above the `free` ones.

    `ahead` are rising distances from the ego, which drives at `speed`, and `arrival` counts from
    here and now. `limits` are its braking and its acceleration, both positive. The ego changes to
    one steady speed, and from that to the window's at the last.
    """
    (near, far), (opens, closes), (slowest, fastest) = arrival
    if far <= 0 or closes < 0:
        return free
    braking, acceleration = limits
    margin = min(SPEED_MARGIN, (fastest - max(slowest, 0.0)) / 2)
    free = np.minimum(free, _ramp(fastest - margin, near - ahead, braking / 2))
    place = far - min(_SPARE_DISTANCE, (far - near) / 2)
    left = opens + min(_SPARE_TIME, (closes - opens) / 2)
    if left <= 0 or place <= 0:
        return free if opens <= 0 or slowest > 0 else np.zeros(len(free))
    # What is missing of the window's least speed is gained on the last metres.
    final = slowest + margin / 2 if slowest > 0 else 0.0
    run_up = _ramp(final, place - ahead, -0.7 * acceleration)
    needed = speed**2 / (2 * place) if slowest <= 0 else 0.0
    slowing = _ramp(speed, ahead, -np.clip(1.2 * needed, braking / 2, braking))
    way = np.linspace(0.0, place, 200)
    reachable = _ramp(speed, way, acceleration)

    def profile(steady: float) -> Floats:
        return np.minimum(free, np.maximum(np.maximum(run_up, slowing), steady))

    def lateness(steady: float) -> float:
        speeds = np.minimum(np.interp(way, ahead, profile(steady)), reachable)
        return float(np.sum(2 * way[1] / np.maximum(speeds[1:] + speeds[:-1], _CRAWL))) - left

    if lateness(free.max()) >= 0:
        return free
    if lateness(_CRAWL) <= 0:
        # Even so it is early. A car that needs all of the way for its run-up waits where it is.
        return np.minimum(free, slowing) if speed < final / 2 else profile(_CRAWL)
    return profile(brentq(lateness, _CRAWL, free.max(), xtol=1e-3))


def _ramp(speed: float, distances: Floats, acceleration: float) -> Floats:
    """A speed after accelerating over distances. Negative ones leave it as it is."""
    return np.sqrt(np.maximum(speed**2 + 2 * acceleration * np.maximum(distances, 0.0), 0.0))
