"""The last place at which the ego can still leave its lane: for the route, or for a pass."""

import numpy as np

from gmm_smpc_ros.planning.constraints.blockage import Blockage, box_blockage
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.reference.transition import shortest_length
from gmm_smpc_ros.planning.route.road import ONCOMING


def lane_end_blockages(view: View) -> list[Blockage]:
    """A line in a corridor that waits for a gap: short of an obstacle, a lane's end or goal."""
    road, line = view.situation.road, view.corridor.line
    lane = line.lane
    if line.held_by:
        hold, subject = line.hold - view.corridor.origin, f"a gap to pass {line.held_by}"
        return [_line(hold, subject, view)]
    if lane is None or lane == ONCOMING:
        return []
    end = road.lane_end(lane, view.situation.place.distance)
    end -= shortest_length(np.nanmax(road.lanes.widths[lane]), 0.0, 0.0) + view.corridor.origin
    return [_line(end, "a gap in the next lane", view)]


def _line(distance: float, subject: str, view: View) -> Blockage:
    return box_blockage(distance, np.inf, (0.0, np.inf), "wait for", subject, view.horizon)
