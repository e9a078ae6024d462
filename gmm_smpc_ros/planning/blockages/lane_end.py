"""The last place at which the ego can still leave a lane that its route leaves."""

import numpy as np

from gmm_smpc_ros.planning.blockages.blockage import Blockage, line_blockage
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.transition import shortest_length
from gmm_smpc_ros.world.routing import RUN_ON


def lane_end_blockages(view: View) -> list[Blockage]:
    """A line in a corridor that waits for a gap: short of the lane's end, and of the goal."""
    road, lane = view.situation.road, view.corridor.line.lane
    if lane is None:
        return []
    here, lanes = road.station(view.situation.place.distance), road.lanes
    ends = np.flatnonzero(np.isnan(lanes.centres[lane, here:]))
    end = lanes.distances[here + ends[0]] if len(ends) else road.length
    if road.length - RUN_ON > view.situation.place.distance:
        end = min(end, road.length - RUN_ON)
    end -= shortest_length(np.nanmax(lanes.widths[lane]), 0.0, 0.0) + view.corridor.origin
    return [line_blockage(end, "wait for", "a gap in the next lane", view.horizon)]
