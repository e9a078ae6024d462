from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.planning import (
    config,
    crossing_car,
    decisions,
    ego,
    left_turn,
    mixture,
    reference,
    standing,
)

from gmm_smpc_ros.planning.fallback import brake_harder
from gmm_smpc_ros.planning.route import path
from gmm_smpc_ros.planning.route.road import Road
from gmm_smpc_ros.planning.settings import settings_from
from gmm_smpc_ros.planning.smpc import model
from gmm_smpc_ros.planning.smpc.assembly import assemble
from gmm_smpc_ros.planning.smpc.rows import RowKind
from gmm_smpc_ros.solvers import structured
from gmm_smpc_ros.world.vehicle import Vehicle


def solved(decision):
    assembled, table = assemble(decision)
    return assembled, table, structured.solve(assembled.problem).policy


def test_the_linear_model_follows_the_bicycle_through_a_curve():
    turn, start, dt = Road(reference(left_turn()), config()).path, np.array([31, 0.1, 0.02, 5]), 0.4
    steering = turn.at(np.array([[32.0]]))[..., path.STEER].copy()
    times, distances = np.array([0, dt]), np.array([[31.0, 33.0]])
    a, b, c = model.linearise(times, distances, steering, settings_from(config()))
    control = np.array([0.3, steering[0, 0] + 0.04])
    beta = np.arctan(np.tan(control[1]) / 2)

    def bicycle(_, state):
        direction, speed = state[2] + beta, state[3]
        velocity = [speed * np.cos(direction), speed * np.sin(direction)]
        return [*velocity, speed * np.sin(beta) / 1.4, control[0]]

    end = solve_ivp(bicycle, (0, dt), turn.to_map(start[None])[0][0], rtol=1e-9).y[:, -1]
    error = a[0, 0] @ start + b[0, 0] @ control + c[0, 0] - turn.locate(ego(*end))
    assert (np.abs(error) < [0.04, 0.01, 0.005, 1e-6]).all()


@pytest.mark.parametrize("arrives", [2.9, 3.0, 3.1, 3.2])
def test_a_row_between_two_steps_holds_at_its_own_instant(arrives):
    car = mixture(Vehicle("car", 30.0, -8.0 * arrives, np.pi / 2, 8.0), growth=(0, 0))
    sure = replace(car, covariances=1e-6 * car.covariances)
    changes = {"without": "buffer", "path_noise_std": (0, 0, 0, 0), "policy": "smpc_ol"}
    assembled, _, policy = solved(decisions(sure, **changes)[0])
    gone = arrives + (2.3 + 0.925 + 0.3) / 8
    k = np.searchsorted(assembled.times, gone) - 1
    into, (distance, _, _, speed) = gone - assembled.times[k], policy.states[0, k]
    distance += speed * into + policy.inputs[0, k, 0] * into**2 / 2
    assert 30 - 3.525 - 0.15 < distance < 30 - 3.525 + 1e-3


def test_feedback_can_react_to_a_crossing_car_being_late():
    assembled, _, policy = solved(decisions(crossing_car())[0])
    assert assembled.violation(policy) < 1e-4
    # The car comes along +y: one that is further on than its mean is gone sooner.
    assert policy.signal_gain[0, :, model.ACCELERATION, 1].max() > 0.05


def test_an_emergency_eases_its_rows_and_still_reports_what_they_miss():
    (stop,) = brake_harder(decisions(standing(4.6 + 4))[0])
    assembled, table, policy = solved(stop)
    assert policy.margins[table.kinds == RowKind.BLOCKAGE].min() > -1e-4
    assert policy.inputs[0, 0, model.ACCELERATION] == pytest.approx(-7, abs=0.06)
    assert assembled.violation(policy) == pytest.approx(4, abs=0.1)


def test_the_lateral_loop_asks_for_the_same_push_at_any_speed():
    def push(speed):
        given = {"cruise_speed": speed, "speed_limits": (0, 35)}
        road = reference(np.array([[0, 0], [400, 0]]), ego(speed=speed), **given)
        policy = solved(decisions(road=road, car=ego(y=0.1, speed=speed), **given)[0])[2]
        return policy.inputs[0, 0, model.STEER] * speed**2 / 2.8

    assert push(35.0) == pytest.approx(push(12.0), rel=0.2)
