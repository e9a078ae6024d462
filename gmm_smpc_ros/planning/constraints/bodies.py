"""What is there now as a source: things that stand, and leaders that carry on as they are measured.

It needs no predictor, and so it holds whatever a predictor makes of the unusual.
"""

import numpy as np

from gmm_smpc_ros.planning.agents.measured import carried_on
from gmm_smpc_ros.planning.agents.traffic import NOTICING
from gmm_smpc_ros.planning.constraints.blockage import (
    BEHIND,
    BODY_LOW,
    LOW,
    SPEED,
    Blockage,
    Rank,
)
from gmm_smpc_ros.planning.constraints.scan import scan
from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.settings import SAME_WAY, WALKING
from gmm_smpc_ros.world.vehicle import MOTORISED


def body_blockages(view: View) -> list[Blockage]:
    """A blockage for each target ahead that stands in the way, or leads the ego."""
    places, start = view.corridor.places, view.corridor.start
    chosen = np.array([t for t in view.targets if view.leads(t) or _stands_near(view, t)], np.int64)
    if not len(chosen):
        return []
    where = (view.poses, start, view.horizon.samples)
    way, along = view.corridor.path, places.along[chosen]
    if view.corridor.line.passing:  # The path leaves the lane, and the targets do not.
        way, along = view.situation.road.path, along + view.corridor.origin
    sure = carried_on(view.traffic, chosen, way, along, places.offset[chosen], view.horizon.samples)
    bodies = sure, np.zeros(len(chosen))
    found, regions = scan(*where, *bodies, view.settings)
    facing = [start.speed < WALKING and _waits_face_on(view, t) for t in chosen[found].tolist()]
    if any(facing):
        # Neither can back away, so the ego edges past with a third of the clearance.
        tight = view.settings._replace(clearance=view.settings.clearance / 3)
        kept = ~np.array(facing) | np.isin(found, scan(*where, *bodies, tight)[0])
        found, regions = found[kept], regions[kept]
    blockages = []
    for target, region in zip(chosen[found].tolist(), regions):
        alongside = region[0, LOW] < start.distance and region[0, BODY_LOW] > region[0, LOW] + 1
        if places.along[target] < start.distance or alongside:
            continue
        # After a cut-in, the gap that there is will do. The comfortable gaps then reopen it.
        gap = max(region[:, LOW].min() - start.distance, 0.0)
        region[:, LOW] -= np.clip(NOTICING * region[:, SPEED], 0.0, gap / 2)
        verb = "stop for" if view.stands(target) else "follow"
        blockages.append(
            Blockage(region, Rank.CONTACT, BEHIND, verb, view.traffic.describe(target))
        )
    return blockages


def _stands_near(view: View, target: int) -> bool:
    aside = abs(view.corridor.places.offset[target]) - view.corridor.places.half_across[target]
    return view.stands(target) and bool(aside < view.settings.half_length)


def _waits_face_on(view: View, target: int) -> bool:
    """Whether a driver stands and faces the ego, as in a corner that is too tight for both."""
    driven = view.traffic.mixtures[target].target.kind in MOTORISED
    return driven and view.stands(target) and bool(view.corridor.places.cos[target] < -SAME_WAY)
