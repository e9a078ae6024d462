"""What is there now as a source: things that stand, and leaders that carry on as they are measured.

It needs no predictor, and so it holds whatever a predictor makes of the unusual.
"""

import numpy as np

from gmm_smpc_ros.arrays import Floats, Ints
from gmm_smpc_ros.planning.agents.drivers import REACTION_TIME
from gmm_smpc_ros.planning.agents.forecast import Forecast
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
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import ALIGNED, SAME_WAY, STANDING, WALKING
from gmm_smpc_ros.world.vehicle import MOTORISED


def body_blockages(view: View) -> list[Blockage]:
    """A blockage for each target ahead that stands in the way, or leads the ego."""
    places, start = view.corridor.places, view.corridor.start
    chosen = np.array([t for t in view.targets if view.leads(t) or _stands_near(view, t)], np.int64)
    if not len(chosen):
        return []
    where = (view.poses, start, view.horizon.samples)
    bodies = _carry_on(view, chosen), np.zeros(len(chosen))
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


def _carry_on(view: View, targets: Ints) -> Forecast:
    """Each target goes on along the path, as its speed is changing now.

    Where the path leaves the lane to pass, the targets do not: they go on along the road.
    """
    corridor, traffic, times = view.corridor, view.traffic, view.horizon.samples
    way, along = corridor.path, corridor.places.along[targets, None]
    if corridor.line.passing:
        way, along = view.situation.road.path, along + corridor.origin
    covered = travel(traffic.speeds[targets], traffic.accelerations[targets], times)
    turns = traffic.forecast.headings[traffic.forecast.first[targets], :1]
    turns = turns - way.at(along)[..., path.COURSE]
    sideways = covered * np.where(np.abs(np.sin(turns)) > ALIGNED, np.sin(turns), 0.0)
    rows = way.at(along + covered * np.cos(turns))
    offsets, courses = corridor.places.offset[targets, None] + sideways, rows[..., path.COURSE]
    means = rows[..., :2] + offsets[..., None] * np.stack([-np.sin(courses), np.cos(courses)], -1)
    return sure_forecast(view, targets, means - means[:, :1], courses - courses[:, :1])


def sure_forecast(view: View, targets: Ints, moves: Floats, turns: Floats) -> Forecast:
    """One mode without any spread for each target, from how it moves and turns from now on."""
    forecast = view.traffic.forecast
    modes = forecast.first[targets]
    return Forecast(
        np.arange(len(targets) + 1),
        np.ones(len(targets)),
        forecast.half_sizes[modes],
        forecast.means[modes, :1] + moves,
        np.zeros((*turns.shape, 2, 2)),
        forecast.headings[modes, :1] + turns,
    )


def travel(speeds: Floats, accelerations: Floats, times: Floats) -> Floats:
    """(T, samples): the metres that each covers. It brakes to a stop, but speeds up briefly."""
    speeds = np.where(np.abs(speeds) < STANDING, 0.0, speeds)[:, None]
    changes = np.where(speeds != 0, accelerations[:, None], 0.0)
    slowing = changes * speeds < 0
    lasting = np.where(slowing, -speeds / np.where(slowing, changes, 1.0), REACTION_TIME)
    changing = np.minimum(times, lasting)
    return np.asarray(speeds * times + changes * changing * (times - changing / 2))
