"""What a source is given."""

import math
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.parameters.planner import PlannerParameters
from gmm_smpc_ros.planning.agents.outlook import Outlook
from gmm_smpc_ros.planning.agents.traffic import Traffic
from gmm_smpc_ros.planning.constraints.scan import expected_poses
from gmm_smpc_ros.planning.method import CostTerm, Method, SpeedLimit
from gmm_smpc_ros.planning.paths.corridor import Corridor
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING, Horizon, Settings
from gmm_smpc_ros.planning.situation import Situation
from gmm_smpc_ros.world.geometry import rotation

_TWO_LANES = 8.0
"""Metres from the path beyond which a vehicle is on another road."""


@dataclass(frozen=True, eq=False)
class View:
    """One tick, seen from one corridor. A user's source sees it as a `method.Context`."""

    situation: Situation
    traffic: Traffic
    corridor: Corridor
    horizon: Horizon
    settings: Settings
    parameters: PlannerParameters
    outlook: Outlook
    method: Method
    limits: tuple[SpeedLimit, ...] = ()
    """What the sources have given, once they are combined. Likewise `costs`."""
    costs: tuple[CostTerm, ...] = ()

    time = property(attrgetter("situation.time"))
    ego = property(attrgetter("situation.ego"))
    prediction = property(attrgetter("situation.prediction"))
    signals = property(attrgetter("situation.signals"))
    lane_map = property(attrgetter("situation.road.reference.lane_map"))

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """A point's distance along the corridor from the ego, and its offset to the left of it."""
        way = self.corridor.path
        along, offset = path.project(way.table, float(x), float(y), *way.distances[[0, -1]])
        # Beyond its ends the path runs straight on.
        row = way.at(np.array([along]))[0]
        beyond = (np.array([x, y]) - row[:2]) @ rotation(row[path.COURSE])[:, 0]
        inside = np.clip(along, *way.distances[[0, -1]])
        return float(inside + beyond - self.corridor.start.distance), offset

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
