"""What a source of blockages is given."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Bools, Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.blockages.blockage import Blockage
from gmm_smpc_ros.planning.blockages.scan import expected_poses
from gmm_smpc_ros.planning.corridors.corridor import Corridor
from gmm_smpc_ros.planning.settings import SAME_WAY, Horizon, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.planning.traffic import Traffic

_TWO_LANES = 8.0
"""Metres from the path beyond which a vehicle is on another road."""


@dataclass(frozen=True, eq=False)
class View:
    """One tick, seen from one corridor."""

    situation: Situation
    traffic: Traffic
    corridor: Corridor
    horizon: Horizon
    settings: Settings
    parameters: PlannerParameters
    found: list[Blockage] = field(default_factory=list)
    """What the sources have given so far, for a rule that asks whether the way is clear."""

    @cached_property
    def poses(self) -> Floats:
        """Where the ego would be along the corridor, for `scan`."""
        return np.asarray(expected_poses(self.corridor.path.table, self.corridor.start))

    @cached_property
    def in_lane(self) -> Bools:
        """(T,): whether a target is on the strip that the ego sweeps, ahead or behind."""
        return self.corridor.places.in_lane(self.settings.half_width)

    @cached_property
    def runs_alike(self) -> Bools:
        """(T,): whether a target is on the ego's road, and runs its way.

        One that the ego is only turning in front of does not: it has not seen the ego ahead of it.
        """
        corridor, forecast = self.corridor, self.traffic.forecast
        course = path.sample(corridor.path.table, corridor.start.distance, path.COURSE)
        near = (np.abs(corridor.places.offset) < _TWO_LANES) & (corridor.places.cos > SAME_WAY)
        return np.asarray(near & (np.cos(forecast.headings[forecast.first[:-1], 0] - course) > 0))
