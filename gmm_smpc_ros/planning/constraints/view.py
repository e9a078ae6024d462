"""What a source of blockages is given."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.agents.traffic import Traffic
from gmm_smpc_ros.planning.constraints.blockage import Blockage
from gmm_smpc_ros.planning.constraints.scan import expected_poses
from gmm_smpc_ros.planning.paths.corridor import Corridor
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING, Horizon, Settings
from gmm_smpc_ros.planning.situation import Situation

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
    """What the sources have given so far. A rule reads it, and may move one behind its line."""

    @property
    def targets(self) -> list[int]:
        """The numbers of those that are believed to be there."""
        return [t for t, mixture in enumerate(self.traffic.mixtures) if mixture.believed]

    @cached_property
    def poses(self) -> Floats:
        """Where the ego would be along the corridor, for `scan`."""
        return np.asarray(expected_poses(self.corridor.path.table, self.corridor.start))

    def in_lane(self, target: int) -> bool:
        """Whether a target is on the strip that the ego sweeps, ahead or behind."""
        return self.corridor.places.in_lane(target, self.settings.half_width)

    def leads(self, target: int) -> bool:
        """Whether a target is ahead on that strip, and runs the ego's way."""
        places, start = self.corridor.places, self.corridor.start
        ahead = places.cos[target] > SAME_WAY and places.along[target] > start.distance
        return bool(ahead) and self.in_lane(target)

    def stands(self, target: int) -> bool:
        """Whether a target stands."""
        return bool(abs(self.traffic.speeds[target]) < STANDING)

    def runs_alike(self, target: int) -> bool:
        """Whether a target is on the ego's road, and runs its way.

        One that the ego is only turning in front of does not: it has not seen the ego ahead of it.
        """
        corridor, forecast = self.corridor, self.traffic.forecast
        if abs(corridor.places.offset[target]) >= _TWO_LANES:
            return False
        course = path.sample(corridor.path.table, corridor.start.distance, path.COURSE)
        turn = forecast.headings[forecast.first[target], 0] - course
        return bool(corridor.places.cos[target] > SAME_WAY) and math.cos(turn) > 0
