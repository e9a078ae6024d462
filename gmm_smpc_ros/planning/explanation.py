"""A plan's blockages and what it waits for, in words and for drawing."""

from dataclasses import replace

import numpy as np

from gmm_smpc_ros.planning.blockages.blockage import HIGH, LOW, TIME, Blockage, Rank
from gmm_smpc_ros.planning.decision.decide import Decision
from gmm_smpc_ros.world.plan import Plan, Region, Side

_SHOWN = 12
"""The most regions that a plan carries: the nearest of the highest ranks."""


def explained(plan: Plan, decision: Decision, holding: int) -> Plan:
    """The plan with its regions. `holding` is the blockage that holds it back, or -1."""
    choice = decision.choice
    if not choice.blockages:
        return plan
    start, stacked = choice.view.corridor.start.distance, choice.stacked
    shown = np.lexsort([stacked.regions[..., LOW].min(axis=1), stacked.ranks == Rank.COMFORT])
    goes, waits = decision.ahead.sum(axis=0), (choice.applies & ~decision.ahead).sum(axis=0)
    regions = []
    for r in shown[:_SHOWN].tolist():
        blockage = choice.blockages[r]
        side = Side.EITHER if goes[r] and waits[r] else Side.AHEAD if goes[r] else Side.BEHIND
        rows = blockage.region[blockage.region[:, LOW] < np.inf]
        interval = rows[:, TIME], rows[:, LOW] - start, rows[:, HIGH] - start
        binding = blockage.rank is not Rank.COMFORT
        regions.append(
            Region(_reason(blockage, side), *interval, blockage.probability, side, binding)
        )
    waiting_for = _reason(choice.blockages[holding], Side.BEHIND) if holding >= 0 else ""
    return replace(plan, regions=tuple(regions), waiting_for=waiting_for)


def _reason(blockage: Blockage, side: Side) -> str:
    return f"{'keep ahead of' if side is Side.AHEAD else blockage.verb} {blockage.subject}"
