"""Traffic as it happened, for training and scoring predictors."""

from dataclasses import dataclass

from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.vehicle import Scene


@brief
@dataclass(frozen=True, eq=False)
class Recording:
    """Scenes in order of time, on one map."""

    name: str
    lane_map: LaneMap
    scenes: tuple[Scene, ...]
