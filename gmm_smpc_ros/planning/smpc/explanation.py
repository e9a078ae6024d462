"""A plan's blockages and what it waits for, in words and for drawing."""

from dataclasses import replace

import numpy as np

from gmm_smpc_ros.planning.constraints.blockage import HIGH, LOW, TIME, Blockage, Rank
from gmm_smpc_ros.planning.search.decide import Decision
from gmm_smpc_ros.world.plan import Plan, Region, Side

_SHOWN = 12
"""The most regions that a plan carries: the nearest of the highest ranks."""
_AT_REST = 1.0
"""Metres before a line within which a plan ends for its sake. It aims short of the line's row."""


def explained(plan: Plan, decision: Decision, holding: int) -> Plan:
    """The plan with its regions. `holding` is the blockage that holds it back, or -1."""
    choice = decision.choice
    if not choice.blockages:
        return plan
    start, applies = choice.view.corridor.start.distance, choice.branching.applies
    nearest = choice.stacked.regions[..., LOW].min(axis=1).tolist()
    order = [(each.rank is Rank.COMFORT, low) for each, low in zip(choice.blockages, nearest)]
    goes, waits = decision.ahead.T.tolist(), (applies > decision.ahead).T.tolist()
    regions = []
    for r in sorted(range(len(order)), key=order.__getitem__)[:_SHOWN]:
        blockage, side = choice.blockages[r], Side.BEHIND
        if any(goes[r]):
            side = Side.EITHER if any(waits[r]) else Side.AHEAD
        rows = blockage.region[blockage.region[:, LOW] < np.inf]
        interval = rows[:, TIME], rows[:, LOW] - start, rows[:, HIGH] - start
        binding = blockage.rank is not Rank.COMFORT
        regions.append(
            Region(_reason(blockage, side), *interval, blockage.probability, side, binding)
        )
    if holding < 0:
        end = float(decision.motion.distances[:, -1].max()) + _AT_REST
        lines = (r for r, each in enumerate(choice.blockages) if each.rank is Rank.RULE)
        holding = next((r for r in lines if nearest[r] < end), -1)
    waiting_for = _reason(choice.blockages[holding], Side.BEHIND) if holding >= 0 else ""
    return replace(plan, regions=tuple(regions), waiting_for=waiting_for)


def _reason(blockage: Blockage, side: Side) -> str:
    return f"{'keep ahead of' if side is Side.AHEAD else blockage.verb} {blockage.subject}"
