"""The recorded driver's time, gaps and comfort, beside the ego's by the same measure."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.simulation.simulator import RATE
from gmm_smpc_ros.simulation.traffic import Traffic
from gmm_smpc_ros.world.geometry import corners, rotation, wrap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

_WINDOW = RATE + 1  # ticks, a second, over which derivatives are fitted: tracks are noisy
_FOLLOWING = 1.0  # m/s; a time gap means little at a lower speed
_LEADER_RANGE = 50.0  # m
_SAME_WAY = math.radians(45)


def human_metrics(log: EpisodeLog, arrival: float | None) -> dict[str, float | None]:
    """Nothing, unless the ego has taken a driver's place. `arrival` is the time that it took."""
    human = log.scenario.human
    if human is None:
        return {}
    time = float(human.times[-1])
    figures = {
        "drive_time": arrival,
        "human_time": time,
        "human_time_ratio": None if arrival is None else arrival / time,
    }
    own, recorded = _measures([tick.scene for tick in log.ticks]), _measures(_as_recorded(log))
    for name in own:
        figures |= {name: own[name], f"human_{name}": recorded[name]}
    return figures


def distance_off_track(human: Playback, points: Floats) -> Floats:
    """How far each of (n, 2) points lies from the ground that the human drove on."""
    bodies = [corners(human.body.at(*state)) for state in human.states.tolist()]
    _, distances = shapely.STRtree(shapely.polygons(bodies)).query_nearest(
        shapely.points(points), return_distance=True, all_matches=False
    )
    return np.asarray(distances)


def _as_recorded(log: EpisodeLog) -> list[Scene]:
    """The human's drive, at the simulator's ticks."""
    traffic, human = Traffic(log.scenario.traffic), log.scenario.human
    scenes: list[Scene] = []
    while human and (driver := human.at(time := len(scenes) / RATE)):
        scenes.append(Scene(time, driver, traffic.others))
        traffic.step(scenes[-1], 1 / RATE)
    return scenes


def _measures(scenes: Sequence[Scene]) -> dict[str, float]:
    """Those that are undefined are infinite or NaN."""
    speeds, yaws = np.array([(s.vehicles[0].speed, s.vehicles[0].yaw) for s in scenes]).T
    along, across = _derivative(speeds), speeds * _derivative(np.unwrap(yaws))
    pairs = [(scene.vehicles[0], other) for scene in scenes for other in scene.others]
    return {
        "min_gap": _least_gap(pairs),
        "min_time_gap": min((_time_gap(*pair) for pair in pairs), default=math.inf),
        "rms_acceleration": math.sqrt(np.mean(along**2 + across**2)),
        "rms_jerk": math.sqrt(np.mean(_derivative(along) ** 2)),
        "hardest_braking": float(np.maximum(-along, 0.0).max()),
        "hardest_cornering": float(np.abs(across).max()),
    }


def _derivative(values: Floats) -> Floats:
    from scipy.signal import savgol_filter  # It takes longer to load than a short drive.

    if len(values) < _WINDOW:
        return np.full(len(values), math.nan)
    return np.asarray(savgol_filter(values, _WINDOW, 1, deriv=1, delta=1 / RATE))


def _least_gap(pairs: Sequence[tuple[Vehicle, Vehicle]]) -> float:
    """From body to body. Only pairs whose centres are near enough to matter are measured."""
    if not pairs:
        return math.inf
    apart = np.array([math.hypot(b.x - a.x, b.y - a.y) for a, b in pairs])
    reach = np.array([(a.length + a.width + b.length + b.width) / 2 for a, b in pairs])
    near = [pairs[i] for i in np.flatnonzero(apart - reach <= apart.min()).tolist()]
    own, others = (shapely.polygons([corners(each) for each in side]) for side in zip(*near))
    return float(shapely.distance(own, others).min())


def _time_gap(own: Vehicle, other: Vehicle) -> float:
    """The seconds to a leader's rear bumper. Infinite if the other is no leader."""
    turn = wrap(other.yaw - own.yaw)
    if own.speed < _FOLLOWING or abs(turn) > _SAME_WAY:
        return math.inf
    # On a bend, the chord between two cars in one lane runs midway between their yaws.
    ahead, left = (other.position - own.position) @ rotation(own.yaw + turn / 2)
    if not 0 < ahead < _LEADER_RANGE or abs(left) > (own.width + other.width) / 2:
        return math.inf
    return max(float(ahead) - (own.length + other.length) / 2, 0.0) / own.speed
