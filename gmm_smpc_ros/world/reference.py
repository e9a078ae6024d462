"""The trajectory that the ego would drive on an empty road."""

from dataclasses import dataclass

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.world.brief import brief
from gmm_smpc_ros.world.lane_map import LaneMap

_NO_MAP = LaneMap()


@brief
@dataclass(frozen=True, eq=False)
class Reference:
    """n ≥ 2 samples along the route, in the map frame. It ends at a standstill."""

    times: Floats
    """(n,), rising from 0, unevenly."""
    states: Floats
    """(n, 4): x, y, yaw, speed. The yaw is continuous."""
    inputs: Floats
    """(n, 2): acceleration and steering angle."""
    corridor: Floats
    """(n, 2): the right and left edges of the road that the ego may use, as offsets to the left."""
    lane_map: LaneMap = _NO_MAP
    """The map on which it lies. Without one, the ego knows of no other lane and of no rule."""
