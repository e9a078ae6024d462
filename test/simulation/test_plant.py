import math

import numpy as np
import pytest

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.vehicle import Vehicle


def car(speed):
    return Plant(Vehicle("ego", 0, 0, 0, speed), Config())


def settled_acceleration(speed, pedals):
    plant = car(speed)
    plant.step(pedals, 0.7)
    before = plant.vehicle.speed
    plant.step(pedals, 0.1)
    return (plant.vehicle.speed - before) / 0.1


@pytest.mark.parametrize(
    ("speed", "throttle"), [(2.5, 0.325), (7.5, 0.45), (12.5, 0.525), (17.5, 0.625)]
)
def test_steady_throttle_is_near_the_carla_car(speed, throttle):
    assert abs(settled_acceleration(speed, Pedals(throttle, 0, 0))) < 0.12


@pytest.mark.parametrize(
    ("brake", "deceleration"), [(0, 1.6), (0.25, 3.9), (0.5, 6.8), (0.75, 7.1), (1, 7.9)]
)
def test_braking_is_near_the_carla_car(brake, deceleration):
    assert -settled_acceleration(14, Pedals(0, brake, 0)) == pytest.approx(deceleration, abs=0.35)


@pytest.mark.parametrize(
    ("speed", "low", "high"), [(2, 0.98, 1.0), (18, 0.6, 0.9), (-3, 0.98, 1.05)]
)
def test_turns_like_a_kinematic_bicycle_only_when_slow(speed, low, high):
    plant = car(speed)
    plant.step(Pedals(0.3 if speed > 0 else 0, 0, 0.04), 1.0)
    curvature = plant.vehicle.yaw_rate / plant.vehicle.speed
    assert low < curvature / (math.sin(math.atan(math.tan(0.04) / 2)) / 1.4) < high


def test_tyres_saturate():
    plant = car(20)
    plant.step(Pedals(0.6, 0, 0.5), 1.0)
    assert 4 < plant.vehicle.speed * plant.vehicle.yaw_rate < 10


def test_a_standing_car_does_not_move_however_it_steers():
    plant = car(0)
    plant.step(Pedals(0, 0, 1.2), 2.0)
    assert plant.vehicle == Vehicle("ego", 0, 0, 0, 0)


@pytest.mark.parametrize("speed", [-1, 3])
def test_the_brake_stops_the_car_and_never_reverses_it(speed):
    plant = car(speed)
    assert plant.vehicle.speed == speed
    plant.step(Pedals(0, 1, 0), 2.0)
    assert plant.vehicle.speed == 0
    assert plant.vehicle.x * speed > 0


def test_any_pedals_give_a_bounded_motion():
    generator, plant = np.random.default_rng(0), car(10)
    for _ in range(200):
        before = plant.vehicle.speed
        throttle, brake, steer = generator.uniform(-2, 2, 3)
        plant.step(Pedals(throttle, brake - 1, steer if steer < 1.9 else math.nan), 0.25)
        assert abs(abs(plant.vehicle.speed) - abs(before)) < 0.25 * 15


@pytest.mark.parametrize(
    ("delay", "command", "measure"),
    [("steering_delay", Pedals(0, 0, 0.1), "yaw_rate"), ("pedal_delay", Pedals(0, 1, 0), "speed")],
)
def test_dead_time_shifts_the_response(delay, command, measure):
    def response(seconds):
        plant = Plant(Vehicle("ego", 0, 0, 0, 10), Config().updated({delay: seconds}))
        for _ in range(8):
            plant.step(command, 0.05)
            yield getattr(plant.vehicle, measure)

    prompt, late = list(response(0)), list(response(0.15))
    assert late[:3] == pytest.approx([getattr(car(10).vehicle, measure)] * 3)
    assert late[3:] == pytest.approx(prompt[:5], rel=0.02)


@pytest.mark.parametrize("slope", [-0.25, 0.1])
def test_a_slope_pulls_with_its_share_of_gravity_and_the_start_is_steady(slope):
    config = Config().updated({"slope": slope, "pedal_delay": 0.5})
    plant = Plant(Vehicle("ego", 0, 0, 0, 10), config)
    plant.step(Pedals(0, 0, 0), 0.5)
    assert plant.vehicle.speed == pytest.approx(10)
    plant.step(Pedals(0, 0, 0), 1.0)
    before = plant.vehicle.speed
    plant.step(Pedals(0, 0, 0), 0.1)
    pull = (plant.vehicle.speed - before) / 0.1 - settled_acceleration(10, Pedals(0, 0, 0))
    assert pull == pytest.approx(-9.81 * slope / math.hypot(1, slope), abs=0.06)


def test_the_pushes_have_the_stated_spread_and_leave_a_standing_car_alone():
    def driven(speed, seed):
        config = Config().updated({"plant_noise_std": [0, 0.1, 0, 0.2], "seed": seed})
        plant = Plant(Vehicle("ego", 0, 0, 0, speed), config)
        for _ in range(4):
            plant.step(Pedals(0.5 * bool(speed), 0, 0), 0.05)
        return plant.vehicle.y, plant.vehicle.speed

    spreads = np.std([driven(12, seed) for seed in range(300)], axis=0)
    assert spreads == pytest.approx([0.1, 0.2], rel=0.15)
    assert driven(0, 1) == (0, 0)
