"""The stage that turns a route into a reference trajectory."""

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.planning.reference.handover import distance_from, joined
from gmm_smpc_ros.planning.reference.section import MAX_DISTANCE_TO_ROUTE, Sections
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.reference import Reference
from gmm_smpc_ros.world.vehicle import Vehicle


class ReferenceGenerator:
    """Solves for a whole route, from where the car is. To drive, `RollingReference` is quicker."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._solved: tuple[Floats, Reference] | None = None

    def reconfigure(self, config: Config) -> None:
        """Take new parameters. If they bear on the reference, the next step solves again."""
        if (config.reference, config.vehicle) != (self._config.reference, self._config.vehicle):
            self._solved = None
        self._config = config

    def step(self, route: Floats, ego: Vehicle, lane_map: LaneMap | None = None) -> Reference:
        """The reference along (n, 2) route points. Raises InputError if they cannot be driven.

        It is the last one again, as long as the route is the same and the car is on it.
        """
        if self._solved is None or not (
            np.array_equal(self._solved[0], route) and _serves(self._solved[1], ego)
        ):
            sections = Sections(route, lane_map or LaneMap(), self._config)
            solved = [sections.first(ego)]
            while solved[-1].joint is not None:
                solved.append(sections.after(solved[-1]))
            if solved[-1].fault:
                raise InputError("route", solved[-1].fault)
            self._solved = np.array(route), joined([section.reference for section in solved])
        return self._solved[1]


def _serves(reference: Reference, ego: Vehicle) -> bool:
    """Whether the car is beside a reference, and not behind its start."""
    gap, index = distance_from(reference, ego)
    return gap <= (MAX_DISTANCE_TO_ROUTE if index else ego.length / 2)
