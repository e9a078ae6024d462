"""The sources of constraints, speed limits and costs, and the one place where they are combined."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.planning.constraints import speed_limits
from gmm_smpc_ros.planning.constraints.blockage import (
    BEHIND,
    BODY_LOW,
    EITHER,
    HIGH,
    Blockage,
    Rank,
    box_blockage,
)
from gmm_smpc_ros.planning.constraints.bodies import body_blockages
from gmm_smpc_ros.planning.constraints.hidden import hidden_blockages
from gmm_smpc_ros.planning.constraints.lane_end import lane_end_blockages
from gmm_smpc_ros.planning.constraints.modes import mode_blockages
from gmm_smpc_ros.planning.constraints.rules.rulebook import Rulebook
from gmm_smpc_ros.planning.constraints.turning_in import turning_blockages
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.method import CostTerm, KeepOut, SpeedLimit, StopAt, Term
from gmm_smpc_ros.planning.settings import UNIT_STEP

Source = Callable[[View], Iterable[Term | Blockage]]
"""It is called for each corridor that is tried, and sees nothing of what the others give."""

_OVERRUN = 0.8
"""Metres by which a firm stop may be late, before that counts as a near miss."""


def make_sources() -> list[Source]:
    """The built-in sources for one drive. The rules' memory starts afresh here."""
    predicted = body_blockages, turning_blockages, mode_blockages, hidden_blockages
    return [*predicted, lane_end_blockages, speed_limits.of_corridor, Rulebook()]


def gather(view: View, sources: Sequence[Source]) -> tuple[View, list[Blockage]]:
    """The view with the sources' speed limits and costs, and all their blockages."""
    terms = [term for source in sources for term in source(view)]
    for term in terms:
        if not isinstance(term, Term | Blockage):
            raise InputError("a source", f"gave {term!r}, which is none of the method's terms")
    start, horizon = view.corridor.start, view.horizon
    blockages = [term for term in terms if isinstance(term, Blockage)]
    boxes = (term for term in terms if isinstance(term, KeepOut))
    for box in (each for each in boxes if each.end > 0 and each.times[0] <= horizon.steps[-1]):
        stretch = start.distance + box.start, start.distance + box.end
        blockages.append(box_blockage(*stretch, box.times, "keep out of", box.reason, horizon))

    stops = (term for term in terms if isinstance(term, StopAt))
    stop = min(stops, key=lambda each: (each.distance, not each.firm, each.reason), default=None)
    stopping = None
    if stop is not None:
        # A car that overshoots cannot go back. It stops as soon as it can.
        soonest = start.speed * (UNIT_STEP + start.speed / view.settings.braking) / 2
        stopping = stop.distance, max(stop.distance, soonest)
        line = start.distance + stopping[1]
        blockages = [_beyond_line(each, line) for each in blockages]
        blockages.append(_line(line, Rank.RULE, stop, view))
        if stop.firm:
            late = start.distance + stop.distance + _OVERRUN
            blockages.append(_line(late, Rank.NEAR_MISS, stop, view))

    limits = tuple(term for term in terms if isinstance(term, SpeedLimit))
    costs = tuple(term for term in terms if isinstance(term, CostTerm))
    if limits or stop or costs:
        way = speed_limits.applied(view, limits, stopping)
        view = replace(view, corridor=replace(view.corridor, path=way), limits=limits, costs=costs)
    return view, blockages


def _line(distance: float, rank: Rank, stop: StopAt, view: View) -> Blockage:
    box = box_blockage(distance, math.inf, (0.0, math.inf), stop.reason, "", view.horizon)
    return box._replace(rank=rank)


def _beyond_line(blockage: Blockage, line: float) -> Blockage:
    """What crosses beyond a line that holds the ego can only be stayed behind.

    Otherwise the ego would run the line to escape a spread that reaches back to it.
    """
    beyond = line < min(np.min(blockage.region[:, BODY_LOW]), np.max(blockage.region[:, HIGH]))
    return blockage._replace(side=BEHIND) if blockage.side == EITHER and beyond else blockage
