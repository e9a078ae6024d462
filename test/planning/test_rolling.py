"""Routes of any length, and what the planner does when one reference follows another."""

import numpy as np
import pytest
from support.planning import STRAIGHT, config, ego, left_turn, reference

from gmm_smpc_ros import Agent
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.planning.planner import Planner
from gmm_smpc_ros.planning.reference import ReferenceGenerator
from gmm_smpc_ros.planning.reference.rolling import RollingReference
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.lane_map import LaneMap
from gmm_smpc_ros.world.mixture import Prediction
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Scene


def winding(length):
    x = np.arange(0.0, length, 2.0)
    return np.column_stack([x, 10 * (1 - np.cos(x / 23)) + 30 * (1 - np.cos(x / 110))])


def plan(planner, time, car, way):
    return planner.step(time, car, way, Prediction(time, 0.2, ()))


def drive(route, seconds, speed=0.0, **parameters):
    settings = config(predictor="lanes", **parameters)
    agent, plant, states = Agent(settings), Plant(ego(speed=speed), settings), []
    agent.reset(route)
    for tick in range(20 * seconds):
        action = agent.step(Scene(tick / 20, plant.vehicle, ()))
        plant.step(action.pedals, 0.05)
        states.append((plant.vehicle, action))
    return states


def test_a_whole_long_route_is_one_smooth_trajectory():
    route = Polyline(winding(1500))
    whole = reference(route.points, cruise_speed=13.9)
    steps = np.hypot(*np.diff(whole.states[:, :2], axis=0).T)
    assert 1.2 < steps.min() and steps.max() < 1.6
    assert whole.states[-1, [0, 1, 3]] == pytest.approx([*route.points[-1], 0], abs=0.05)
    assert np.abs(route.project_all(whole.states[:, :2])[1]).max() < 0.3
    assert whole.states[20:-40, 3].min() > 8
    assert (np.abs(np.diff(whole.inputs[20:-40], axis=0)).max(axis=0) < (0.3, 0.02)).all()
    assert np.abs(np.diff(whole.states[:, 2])).max() < 0.05


def test_the_first_reference_is_no_longer_on_a_route_of_100_km():
    near, far = (RollingReference(winding(n), LaneMap(), config()).step(ego()) for n in (1e3, 1e5))
    assert np.array_equal(near.states, far.states)


def test_the_car_does_not_notice_the_extensions():
    states = drive(winding(1e5), 45, speed=13.0, cruise_speed=13.9)
    windows = {action.reference for _, action in states}
    assert len(windows) > 2
    assert max(len(window.times) for window in windows) < 400
    assert min(car.speed for car, _ in states) > 9
    commands = np.array([(a.control.acceleration, a.control.steer) for _, a in states[20:]])
    assert (np.abs(np.diff(commands, axis=0)).max(axis=0) < (0.3, 0.01)).all()


def test_a_second_episode_from_further_back_gets_a_new_reference():
    generator = ReferenceGenerator(config())
    generator.step(STRAIGHT, ego(x=50))
    assert generator.step(STRAIGHT, ego(x=10)).states[0, 0] == pytest.approx(10, abs=0.01)


def test_a_reference_that_starts_elsewhere_is_refused():
    refused = plan(Planner(config()), 0.0, ego(x=10), reference(car=ego(x=50)))
    assert not refused.status.feasible
    assert refused.detail == "reference: does not start where the car is"


@pytest.mark.parametrize(
    ("x", "speed", "cause"), [(5, 8, ""), (26, 13, "can be joined at"), (38, 5, "beside the car")]
)
def test_a_late_reference_is_taken_only_if_the_car_can_still_join_it(x, speed, cause):
    planner, car = Planner(config()), ego(x=x, speed=speed)
    plan(planner, 0.0, car, reference())
    then = plan(planner, 0.05, car, reference(left_turn()))
    assert then.status.feasible == (not cause) and cause in then.detail
    assert then.control.steer == pytest.approx(0, abs=0.01)


def test_with_wrong_pedal_maps_the_car_still_stops_at_the_routes_end():
    car, _ = drive([[0, 0], [15, 0]], 12, throttle_map=(0.5, 0.6, 0.7, 0.8))[-1]
    assert car.speed < 1e-3 and 14.5 < car.x < 16


def test_a_cruising_speed_that_cannot_be_held_is_not_exceeded(caplog):
    assert max(car.speed for car, _ in drive(STRAIGHT, 2, cruise_speed=0.1)) < 0.1
    assert "under 0.2 m/s the car stands" in caplog.text


def test_limits_that_allow_only_reversing_are_refused():
    with pytest.raises(InputError, match="speed_limits: should have a highest speed above 0"):
        config(speed_limits=(-5, -1))


def test_a_horizon_too_short_to_avoid_anything_is_warned_of(caplog):
    Planner(config(horizon=2, dt=0.02, lookahead=0.01))
    assert "a plan of 0.04 s is too short" in caplog.text
