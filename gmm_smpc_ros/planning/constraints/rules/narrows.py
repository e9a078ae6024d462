"""Corners that are too tight for two: the ego's nose swings out, and the other's middle cuts in."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gmm_smpc_ros.planning.constraints.rules.approach import Approach
from gmm_smpc_ros.planning.constraints.rules.priority import Body, Priority, Rival, lane_samples
from gmm_smpc_ros.planning.constraints.rules.route import STEP, CornerAt, RouteRules
from gmm_smpc_ros.planning.constraints.rules.watch import Watch, WatchedRule
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import Settings
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Vehicle

_TRUCK = Body(8.0, 2.5)
"""The ego waits out of its way, since one may come into sight at any time."""
_BESIDE = 6.0
"""Metres between two centre lines, beyond which no truck cuts across."""
_SIZES = Body(0.5, 0.1)
"""Metres to which sizes are rounded up, so that few have to be laid along a lane."""


class Narrows(WatchedRule[CornerAt]):
    """Waits before such a corner, unless the ego will be through before the other gets there.

    No sign settles it. A driver who slows for the corner is predicted to stop, and the ego would
    creep on to the narrowest place, and stand there when that driver comes after all.
    """

    def places(self, approach: Approach) -> Iterator[CornerAt]:
        ahead = (at for at in approach.route.corners if approach.distance < at.exit)
        return (at for at in ahead if at.entry < approach.sight)

    def watch(self, at: CornerAt, approach: Approach) -> Watch | None:
        sweeps = _Sweeps(at, approach.route, approach.settings)
        if sweeps.entry == math.inf:
            return None
        limit = min(approach.route.lane_map[name].speed_limit for name in sweeps.lanes)
        return Watch(sweeps.entry, sweeps, "leave room for", limit, Approach.obstructions)


class _Sweeps:
    """Where the oncoming traffic of each size would touch the ego in one corner."""

    def __init__(self, at: CornerAt, route: RouteRules, settings: Settings) -> None:
        self.lanes = list(_oncoming(at, route, settings))
        self._where, self._margin = (at.entry, route, settings), settings.clearance
        self._by_size: dict[Body, Priority] = {}
        truck = self._of(self._body(_TRUCK))
        self.entry = min((float(each.entries.min()) for each in truck.conflicts), default=math.inf)
        self.exit = truck.exit

    def rivals(self, vehicles: Sequence[Vehicle]) -> Iterator[Rival]:
        alike: dict[Body, list[int]] = defaultdict(list)
        for target, vehicle in enumerate(vehicles):
            alike[self._body(vehicle)].append(target)
        for body, targets in alike.items():
            if (sweep := self._of(body)).conflicts:
                for rival in sweep.rivals([vehicles[target] for target in targets]):
                    yield rival._replace(target=targets[rival.target])

    def _body(self, size: Vehicle | Body) -> Body:
        """With half the clearance on each side: the chance constraints see to the rest."""
        sizes = size.length, size.width + self._margin
        return Body(*(step * math.ceil(each / step - 1e-6) for each, step in zip(sizes, _SIZES)))

    def _of(self, body: Body) -> Priority:
        if body not in self._by_size:
            self._by_size[body] = Priority(self.lanes, *self._where, body)
        return self._by_size[body]


def _oncoming(at: CornerAt, route: RouteRules, settings: Settings) -> Iterator[str]:
    """The lanes that run against the route round the outside of a corner, and do not cross it.

    One on the inside cuts away from the ego, which would have to wait for it across the road.
    """
    rows = route.road.path.at(np.arange(at.entry, at.exit, STEP))
    way, apex = Polyline(rows[:, :2]), rows[len(rows) // 2]
    turn = rows[-1, path.COURSE] - rows[0, path.COURSE]
    for lane in route.lane_map.near(apex[:2], _BESIDE):
        samples = lane_samples(lane, lane.centre.length)
        along, offsets = way.project_all(samples[:, :2])
        beside = (along > 0) & (along < way.length) & (np.abs(offsets) < _BESIDE)
        against = np.cos(samples[:, 2] - way.heading(along)) < 0
        outside = -np.sign(turn) * offsets > settings.half_width
        if beside.any() and (against & outside)[beside].all():
            yield lane.id
