"""How fast and how hard the ego really drove, whatever it was commanded."""

import math

import numpy as np

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.world.geometry import rotation, wrap
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene, Vehicle

SPEEDING = 1.0
"""The m/s over the cruising speed from which the ego is speeding."""

# A follower is a threat within this headway, or if it would use up the rest within this time.
_THREAT_HEADWAY, _THREAT_TIME = 1.0, 3.0  # s
_THREAT_BESIDE = 1.0  # m between the flanks, which allows for a bend
_SAME_WAY = math.radians(45)


def motion_metrics(log: EpisodeLog) -> dict[str, float]:
    """Speeding, braking and cornering, from the true scenes."""
    scenes = [tick.scene for tick in log.ticks]
    rows = [
        (s.time, *s.vehicles[0].position, s.vehicles[0].yaw, s.vehicles[0].speed) for s in scenes
    ]
    times, xs, ys, yaws, speeds = np.array(rows).T
    periods = np.diff(times)
    cruise = _cruising_speeds(scenes, log.scenario.lane_map, log.config.reference.cruise_speed)
    speeding = [
        period
        for period, scene, wanted in zip(periods, scenes, cruise)
        if scene.vehicles[0].speed > wanted + SPEEDING
        and not any(_threatens(other, scene.vehicles[0], wanted) for other in scene.others)
    ]
    ax, ay = np.diff(np.diff([xs, ys]) / periods) / ((periods[1:] + periods[:-1]) / 2)
    lateral = ay * np.cos(yaws[1:-1]) - ax * np.sin(yaws[1:-1])
    return {
        "peak_overspeed": float(np.max(speeds - cruise, initial=0.0)),
        "speeding_time": float(sum(speeding)),
        "peak_braking": abs(float(np.min(np.diff(np.abs(speeds)) / periods, initial=0.0))),
        "peak_lateral_acceleration": float(np.max(np.abs(lateral), initial=0.0)),
    }


def _cruising_speeds(scenes: list[Scene], lane_map: LaneMap, cruise_speed: float) -> list[float]:
    """At each tick, the cruising speed or the lane's limit, whichever is lower."""
    if all(lane.speed_limit >= cruise_speed for lane in lane_map):
        return [cruise_speed] * len(scenes)
    egos = (scene.vehicles[0] for scene in scenes)
    found = (lane_map.locate(ego.position, ego.yaw) for ego in egos)
    return [min(cruise_speed, at[0].lane.speed_limit if at else math.inf) for at in found]


def _threatens(other: Vehicle, ego: Vehicle, cruise_speed: float) -> bool:
    """Whether it is close behind an ego at the cruising speed, or soon would be."""
    turn = wrap(other.yaw - ego.yaw)
    # On a bend, the chord between two cars in one lane runs midway between their yaws.
    ahead, left = (other.position - ego.position) @ rotation(ego.yaw + turn / 2)
    in_line = abs(left) < (ego.width + other.width) / 2 + _THREAT_BESIDE and abs(turn) < _SAME_WAY
    reach = _THREAT_HEADWAY * other.speed + _THREAT_TIME * max(other.speed - cruise_speed, 0.0)
    return bool(in_line and 0 < -ahead < reach + (ego.length + other.length) / 2)
