"""Keeping a junction clear. A tight turn can swing into those who wait at another light."""

from collections.abc import Iterator

import numpy as np

from gmm_smpc_ros.planning.constraints.blockage import LOW
from gmm_smpc_ros.planning.constraints.bodies import body_blockages
from gmm_smpc_ros.planning.constraints.rules.approach import Approach, Approaches, Hold, Rule
from gmm_smpc_ros.planning.constraints.rules.priority import JUNCTION
from gmm_smpc_ros.planning.settings import SAME_WAY, STANDING
from gmm_smpc_ros.world.rules import LineKind, StopLine
from gmm_smpc_ros.world.vehicle import Kind


class KeepClear(Rule):
    """Waits at a light while a vehicle that faces another way stands in the ego's path beyond it.

    Inside the junction, the ego would be in that vehicle's way when its turn comes, for ever.
    """

    def __init__(self, approaches: Approaches) -> None:
        super().__init__(approaches)
        self._began: set[StopLine] = set()

    def holds(self, approach: Approach) -> Iterator[Hold]:
        view, slow = approach.view, approach.speed < STANDING
        before, self._began = self._began, set()
        for at in approach.lines():
            began = slow or at.line in before
            if at.line.kind is not LineKind.LIGHT or not approach.can_stop(
                at.distance, began=began
            ):
                continue
            places, line = view.corridor.places, at.distance - view.corridor.origin
            within = (line < places.along) & (places.along < line + JUNCTION / 2)
            waits = within & (places.cos < SAME_WAY) & (np.abs(view.traffic.speeds) < STANDING)
            names = {
                view.traffic.describe(target)
                for target in np.flatnonzero(waits).tolist()
                if approach.vehicles[target].kind not in (Kind.OBSTACLE, Kind.PEDESTRIAN)
            }
            for blockage in body_blockages(view) if names else ():
                if blockage.subject in names and blockage.region[:, LOW].min() > line:
                    self._began.add(at.line)
                    yield Hold(at.distance, "keep the junction clear for", blockage.subject)
