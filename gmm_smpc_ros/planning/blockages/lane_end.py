"""The last place at which the ego can still leave its lane: for the route, or for a pass."""

import numpy as np

from gmm_smpc_ros.planning.blockages.blockage import Blockage, line_blockage
from gmm_smpc_ros.planning.blockages.view import View
from gmm_smpc_ros.planning.corridors.proposals import Waiting
from gmm_smpc_ros.planning.road import ONCOMING
from gmm_smpc_ros.planning.settings import GENTLE
from gmm_smpc_ros.planning.transition import shortest_length


def lane_end_blockages(view: View) -> list[Blockage]:
    """A line in a corridor that waits for a gap: short of an obstacle, a lane's end or goal."""
    road, lane = view.situation.road, view.corridor.line.lane
    if isinstance(view.corridor, Waiting):
        return [_hold_back(view, view.corridor)]
    if lane is None or lane == ONCOMING:
        return []
    end = road.lane_end(lane, view.situation.place.distance)
    end -= shortest_length(np.nanmax(road.lanes.widths[lane]), 0.0, 0.0) + view.corridor.origin
    return [line_blockage(end, "wait for", "a gap in the next lane", view.horizon)]


def _hold_back(view: View, corridor: Waiting) -> Blockage:
    """It is never worth hard braking, nor a stop before the ego is back in its lane."""
    start, move = corridor.start, corridor.line.transition
    stop = start.distance + start.speed**2 / (2 * GENTLE * view.settings.braking)
    back = move.start + GENTLE * move.length
    astride = abs(view.situation.place.offset - corridor.line.shift) > view.settings.clearance
    end = max(max(corridor.hold, back if astride else corridor.hold) - corridor.origin, stop)
    return line_blockage(end, "wait for", f"a gap to pass {corridor.obstacle}", view.horizon)
