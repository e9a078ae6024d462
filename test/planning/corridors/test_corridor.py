import numpy as np
import pytest
from support.planning import config, left_turn, reference

from gmm_smpc_ros.planning import path
from gmm_smpc_ros.planning.bicycle import curvature
from gmm_smpc_ros.planning.corridors.corridor import Line, lay_path
from gmm_smpc_ros.planning.road import Road
from gmm_smpc_ros.planning.settings import settings_from
from gmm_smpc_ros.planning.transition import Transition
from gmm_smpc_ros.world.polyline import Polyline


def test_a_moved_path_is_evenly_spaced_and_its_columns_describe_it():
    road = Road(reference(left_turn(20.0)), config())
    line = Line(None, 2.0, Transition(10.0, 30.0, -2.0))
    way, origin = lay_path(road, line, 10.0, 80.0, settings_from(config()))
    rows = way.at(np.arange(0.0, 60.0, 0.5))
    dx, dy = np.diff(rows[:, :2], axis=0).T
    middles = (rows[1:] + rows[:-1]) / 2
    assert origin == 10
    assert np.hypot(dx, dy) == pytest.approx(0.5, abs=0.01)
    assert np.arctan2(dy, dx) == pytest.approx(middles[:, path.COURSE], abs=0.02)
    turned = np.cumsum(0.5 * curvature(middles[:, path.STEER], config().vehicle))
    assert turned == pytest.approx(rows[1:, path.YAW] - rows[0, path.YAW], abs=0.04)
    centre = Polyline(road.reference.states[:, :2])
    assert [centre.project(rows[i, :2])[1] for i in (0, -1)] == pytest.approx([0, 2], abs=0.02)
    assert rows[-1, [path.RIGHT, path.LEFT]] == pytest.approx([-3.75, -0.25], abs=0.05)
