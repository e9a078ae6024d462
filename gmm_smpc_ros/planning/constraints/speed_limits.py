"""Speed limits are data. Here are those of a corridor, and how all are laid on its path."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gmm_smpc_ros.planning.constraints.view import View
from gmm_smpc_ros.planning.method import SpeedLimit
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.lanes import STATION
from gmm_smpc_ros.planning.route.path import SPACING, Path
from gmm_smpc_ros.planning.settings import STANDING, USUAL

_SLACK = 0.4
"""Metres by which the ego aims short of a stop, for the error in the brakes."""


def of_corridor(view: View) -> Iterator[SpeedLimit]:
    """Where the path passes something closely, and where the ego drops back to change lanes."""
    line, speed = view.corridor.line, view.corridor.dropping_back
    for i, limit in enumerate([] if line.limits is None else line.limits.tolist()):
        if limit < view.settings.max_speed:
            start = line.origin + (i - 0.5) * STATION - view.situation.place.distance
            yield SpeedLimit(start, start + STATION, limit, "slow to pass closely")
    if speed < math.inf:
        yield SpeedLimit(-math.inf, math.inf, speed, "drop back to change lanes", strict=False)


def applied(view: View, limits: Sequence[SpeedLimit], stop: tuple[float, float] | None) -> Path:
    """The corridor's path under these limits, and with a stop: where it is asked, and can be."""
    way, start, braking = view.corridor.path, view.corridor.start, view.settings.braking
    table, ahead = way.table.copy(), way.distances - start.distance
    strict, wanted = np.full((2, len(table)), math.inf)
    for limit in limits:
        rows = slice(*ahead.searchsorted([limit.start - SPACING, limit.end + SPACING]))
        own = (strict if limit.strict else wanted)[rows]
        np.minimum(own, limit.speed, out=own)
    if limits:
        path.limit_speed(table, np.minimum(strict, wanted), braking / 2)
        envelope = path.speed_envelope(strict, braking / 2)
        table[:, path.CEILING] = np.minimum(way.table[:, path.CEILING], envelope)
    if stop is not None:
        # The ceiling falls too, so that the ego does not rush over a line to get ahead of someone.
        room = stop[1] - ahead
        ceilings = np.where(room > 0, np.sqrt(2 * braking * room.clip(0.0)) + STANDING, math.inf)
        table[:, path.CEILING] = np.minimum(table[:, path.CEILING], ceilings)
        # A plan that still wanted to cruise would spread the last metres over its whole horizon.
        speeds = np.sqrt(2 * USUAL * braking * (stop[0] - _SLACK - ahead).clip(0.0))
        slower = speeds < table[:, path.SPEED]
        table[slower, path.SPEED] = speeds[slower]
        # A car that is below the wanted speed loses it more slowly, and one that stands not at all.
        share = min(start.speed / max(path.sample(table, start.distance, path.SPEED), 0.1), 1.0)
        table[slower, path.ACCELERATION] = -USUAL * braking * share * (speeds[slower] > 0)
    return Path(table)
