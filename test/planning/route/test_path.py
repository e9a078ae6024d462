import numpy as np
import pytest
from support.planning import config, ego, left_turn, reference

from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.settings import horizon_from


def test_locating_inverts_placing():
    turn, rng = Road(reference(left_turn()), config()).path, np.random.default_rng(0)
    for state in rng.uniform([1, -1.5, -0.3, 0], [70, 1.5, 0.3, 10], (50, 4)):
        x, y, yaw, speed = turn.to_map(state[None])[0][0]
        assert turn.locate(ego(x, y, yaw + 2 * np.pi, speed)) == pytest.approx(state, abs=2e-3)


def test_a_lap_tells_its_start_from_its_end():
    angles = np.linspace(0, 2 * np.pi, 80)
    lap = 15 * np.column_stack([np.sin(angles), 1 - np.cos(angles)])
    way = Road(reference(lap, ego(speed=4)), config()).path
    assert way.locate(ego(y=-0.1)).distance == pytest.approx(0, abs=0.1)
    assert way.locate(ego(), near=90.0).distance == pytest.approx(30 * np.pi, abs=0.5)


def test_a_limit_is_met_by_braking_for_it_in_time():
    way = Road(reference(), config()).path
    path.limit_speed(way.table, np.where(abs(way.distances - 60) <= 5, 4.0, np.inf), 1.5)
    speeds = way.at(np.array([10.0, 45.0, 55.0, 65.0, 70.0]))[:, path.SPEED]
    assert speeds == pytest.approx([10, np.sqrt(16 + 2 * 1.5 * 10), 4, 4, 10], abs=0.1)


def test_the_steps_span_the_lookahead_and_are_sampled_finely():
    horizon = horizon_from(config())
    assert horizon.steps[[1, -1]] == pytest.approx([0.2, config().planner.lookahead])
    assert np.diff(horizon.samples).max() <= 0.25
    assert np.diff(horizon_from(config(horizon=30)).steps) == pytest.approx(0.2)
    assert horizon_from(config(without="lookahead")).steps[-1] == pytest.approx(2.0)


def test_a_point_beyond_the_tables_end_is_projected_onto_its_extension():
    table = Road(reference(), config()).path.table
    assert path.project(table, -110.0, 2.0, -60.0, 200.0) == pytest.approx((-110, 2), abs=0.01)
