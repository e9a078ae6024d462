"""The default formulation's mathematics, each piece against something independent."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.planning import config, crossing_car, ego, left_turn, mixture, prediction, reference

from gmm_smpc_ros.planning import path as columns
from gmm_smpc_ros.planning.default import model, risk
from gmm_smpc_ros.planning.default.branching import branch_on
from gmm_smpc_ros.planning.default.conflicts import find_conflicts
from gmm_smpc_ros.planning.default.settings import settings_from, step_times
from gmm_smpc_ros.planning.forecast import resample
from gmm_smpc_ros.planning.path import Path, PathState
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Vehicle


@pytest.fixture(scope="module")
def turn():
    return Path(reference(left_turn()), config())


def test_locating_inverts_placing(turn):
    rng = np.random.default_rng(0)
    for state in rng.uniform([1, -1.5, -0.3, 0], [70, 1.5, 0.3, 10], (50, 4)):
        x, y, yaw, speed = turn.to_map(state[None])[0][0]
        assert turn.locate(ego(x, y, yaw + 2 * np.pi, speed)) == pytest.approx(state, abs=2e-3)


def test_the_linear_model_follows_the_bicycle_through_a_curve(turn):
    start, dt = np.array([31.0, 0.2, 0.02, 5.0]), 0.4
    distances = np.array([[31.0, 33.0]])
    steering = model.reference_inputs(turn.table, distances)[..., 1].copy()
    a, b, c = model.linearise(np.array([0, dt]), distances, steering, settings_from(config()))
    control = np.array([0.3, steering[0, 0] + 0.04])
    beta = np.arctan(np.tan(control[1]) / 2)

    def bicycle(_, state):
        direction, speed = state[2] + beta, state[3]
        velocity = [speed * np.cos(direction), speed * np.sin(direction)]
        return [*velocity, speed * np.sin(beta) / 1.4, control[0]]

    end = solve_ivp(bicycle, (0, dt), turn.to_map(start[None])[0][0], rtol=1e-9).y[:, -1]
    error = a[0, 0] @ start + b[0, 0] @ control + c[0, 0] - turn.locate(ego(*end))
    assert (np.abs(error) < [0.02, 0.01, 0.005, 1e-6]).all()


def test_the_steps_span_the_lookahead():
    assert step_times(config())[[1, -1]] == pytest.approx([0.2, config().planner.lookahead])
    assert np.diff(step_times(config(horizon=30))) == pytest.approx(0.2)
    assert step_times(config(without="lookahead"))[-1] == pytest.approx(2.0)


def test_allocated_risks_never_sum_to_more_than_epsilon():
    rng = np.random.default_rng(1)
    for _ in range(300):
        count, epsilon = rng.integers(1, 7), rng.uniform(0.001, 0.45)
        probabilities = rng.dirichlet(np.full(count + 1, 0.3))
        probabilities[0] = 0
        probabilities /= probabilities.sum()
        risks = risk.allocate(probabilities, np.array([0, count + 1]), epsilon)
        assert probabilities @ risks == pytest.approx(epsilon)
        assert ((risks <= 0.5) | (risks == 1)).all()
        assert (np.diff(risks[np.argsort(probabilities)]) <= 1e-12).all()


def test_the_targets_markov_model_keeps_the_predicted_covariances():
    times = step_times(config())
    forecast = resample(prediction(crossing_car()), times)
    signal = branch_on([0], forecast, times, config().planner).signal
    covariance = np.zeros((2, 2))
    for k, (transition, noise) in enumerate(zip(signal.transition[0], signal.noise[0])):
        covariance = transition @ covariance @ transition.T + noise @ noise.T
        assert covariance == pytest.approx(forecast.covariances[0, k + 1], abs=1e-9)


def test_a_conflict_is_the_stretch_where_the_rectangles_touch(turn):
    rng, times, touched = np.random.default_rng(2), step_times(config()), 0
    start = PathState(15.0, 0.0, 0.0, 10.0)
    for _ in range(40):
        x, y, yaw, length = rng.uniform([25, -3, -np.pi, 0.5], [40, 12, np.pi, 12])
        target = Vehicle("target", x, y, yaw, 0.0, length, 2.0)
        forecast = resample(prediction(mixture(target)), times)
        found = find_conflicts(
            turn.table, start, times, forecast, np.zeros(1), settings_from(config(clearance=0.05))
        )
        low, high = found.low[:, -1].min(initial=np.inf), found.high[:, -1].max(initial=-np.inf)
        distances = np.arange(15.0, 60.0, 0.1)
        poses = turn.at(distances)[:, [columns.X, columns.Y, columns.YAW]]
        hits = distances[[in_contact(ego(*pose), target) for pose in poses]]
        wider = replace(target, width=0.9)
        if any(in_contact(ego(*pose), wider) for pose in poses):
            # A graze by less than the ego can move over is not a conflict; this is more.
            touched += 1
            assert low - 1.5 < hits[len(hits) // 2] < high + 1.5
            assert hits[0] - 1.5 < low and high < hits[-1] + 1.5
        if len(hits) == 0 and np.isfinite(low):
            grown = replace(target, length=length + 0.3, width=2.3)
            assert any(in_contact(ego(*pose), grown) for pose in poses)
    assert touched > 10
