import math
from dataclasses import replace

import numpy as np
import pytest
from support.driving import DT, follow

from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.vehicle import Vehicle


def asking(acceleration, steer=0.0):
    return lambda _, ego: Control(acceleration, steer, max(ego.speed + 0.2 * acceleration, 0))


def accelerations(states):
    return np.diff([state.speed for state in states]) / DT


@pytest.mark.parametrize(
    ("speed", "wanted"),
    [(8, 0), (18, 0), (5, 2), (0, 2), (0, 0.2), (1, -0.3), (10, -1), (10, -3), (18, -5), (18, -7)],
)
def test_tracks_acceleration(speed, wanted):
    errors = accelerations(follow(asking(wanted), 2, speed)[0]) - wanted
    assert np.abs(errors[10:]).max() < 0.1 + 0.06 * abs(wanted)
    assert abs(errors[-1]) < 0.05


def test_noise_on_the_speed_does_not_bias_the_pedals():
    config, noise = Config(), np.random.default_rng(0).normal(0, 0.15, 400)
    plant, controller = Plant(Vehicle("ego", 0, 0, 0, 4), config), LowLevelController(config)
    for tick, error in enumerate(noise):
        seen = replace(plant.vehicle, speed=plant.vehicle.speed + error)
        plant.step(controller.step(tick * DT, seen, Control(4 - seen.speed, 0, 4)), DT)
    assert plant.vehicle.speed == pytest.approx(4, abs=0.3)


def test_feedback_makes_up_for_wrong_maps():
    wrong = {"throttle_map": [0.25, 0.3, 0.35, 0.4]}
    assert accelerations(follow(asking(0.5), 3, 8, **wrong)[0])[-1] == pytest.approx(0.5, abs=0.05)
    assert accelerations(follow(asking(0.5), 3, 8, acceleration_feedback=0, **wrong)[0])[-1] < 0


@pytest.mark.parametrize(("speed", "steer"), [(3, 0.4), (8, -0.15), (15, 0.05)])
@pytest.mark.parametrize("effect", [1.0, 0.7, 0.4])
def test_follows_the_kinematic_curvature(speed, steer, effect):
    last = follow(asking(0, steer), 4, speed, steering_effect=effect)[0][-1]
    curvature = math.sin(math.atan(math.tan(steer) / 2)) / 1.4
    assert last.yaw_rate / last.speed == pytest.approx(curvature, rel=0.02)


def test_odometry_without_a_yaw_rate_leaves_the_steering_alone():
    controller, ego = LowLevelController(Config()), Vehicle("ego", 0, 0, 0, 8)
    steers = [controller.step(k * DT, ego, Control(0, 0.2, 8)).steer for k in range(40)]
    assert steers == [0.2] * 40


def test_holds_a_stop_and_pulls_away():
    states, pedals = follow(lambda t, ego: asking(-2 if t < 4 else 1)(t, ego), 6, 4)
    assert states[50].x == states[80].x
    assert all(p.brake > 0 and p.throttle == 0 for p in pedals[50:80])
    assert states[-1].speed == pytest.approx(2, abs=0.25)


def test_a_car_that_rolls_backwards_is_stopped_first():
    states, pedals = follow(lambda *_: Control(1, 0, 0.2), 2, -1)
    rolling = [p for state, p in zip(states, pedals) if state.speed < -0.05]
    assert rolling
    assert all(p.throttle == 0 and p.brake > 0 for p in rolling)
    assert states[-1].speed > 1


@pytest.mark.parametrize("speed", [0, 8])
def test_a_dead_throttle_winds_nothing_up(speed):
    states, _ = follow(asking(1), 5, speed, dead_throttle=2)
    assert accelerations(states)[30] <= 0
    assert accelerations(states).max() < 1.5
    assert accelerations(states)[-1] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("silence", [None, Control(math.nan, 0, 8)])
def test_brakes_when_commands_cease_and_stays_stopped(silence):
    states, pedals = follow(lambda t, _: Control(0, 0, 8) if t < 0.99 else silence, 5, 8)
    assert [p.brake > 0 for p in pedals].index(True) == 19 + 6
    assert states[80].speed == states[-1].speed == 0


def test_brakes_before_the_first_command_and_on_bad_odometry():
    controller = LowLevelController(Config())
    assert controller.step(0, Vehicle("ego", 0, 0, 0, 8), None).brake > 0
    assert controller.step(DT, Vehicle("ego", 0, 0, 0, math.nan), Control(1, 0, 8)).brake > 0
    assert 0 < controller.step(2 * DT, Vehicle("ego", 0, 0, 0, 8), Control(1, 0, 8)).throttle <= 1


def test_a_second_lap_equals_the_first():
    states, pedals = follow(asking(0.5, 0.1), 1, 8)
    controller = LowLevelController(Config())
    for _ in range(2):
        lap = [
            controller.step(k * DT, s, asking(0.5, 0.1)(0, s)) for k, s in enumerate(states[:-1])
        ]
        assert lap == pedals


@pytest.mark.parametrize(
    "change", [{"throttle_map": [0.3, 0.4]}, {"brake_map": [3, 2]}, {"throttle_map_speeds": [1]}]
)
def test_refuses_unusable_maps(change):
    with pytest.raises(InputError, match=next(iter(change))):
        Config().updated(change)
