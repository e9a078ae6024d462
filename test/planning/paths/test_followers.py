import numpy as np
import pytest
from support.planning import mixture, view

from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.mark.parametrize(
    ("x", "y", "speed", "ceiling"),
    [(-8, 0, 12, 12), (-8, 0, 16, 12.5), (-30, 0, 12, 10), (-8, 3.5, 12, 10), (-8, 0, 10, 10)],
)
def test_only_a_threat_from_behind_raises_the_ceiling(x, y, speed, ceiling):
    way = view(mixture(Vehicle("follower", x, y, 0.0, speed))).corridor.path
    assert way.at(np.array([10.0]))[0, path.CEILING] == pytest.approx(ceiling, abs=0.01)
