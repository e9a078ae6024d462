"""The guard, between the simulated car and a planner that sees nothing and just cruises."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

from gmm_smpc_ros.control.guard import Guard
from gmm_smpc_ros.control.low_level import LowLevelController
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.plant import Plant
from gmm_smpc_ros.world.command import Control
from gmm_smpc_ros.world.geometry import in_contact, wrap
from gmm_smpc_ros.world.vehicle import Kind, Vehicle

DT = 0.05
CONFIG = Config().updated({"steering_adaptation": 0, "tyre_slip": (0, 0)})
SPEEDS = (3, 8, 14, 25, 35)
WALKER = {"length": 0.5, "width": 0.5, "kind": Kind.PEDESTRIAN}


@dataclass
class Road:
    """Along the x axis up to `straight`, and then a bend."""

    curvature: float = 0.0
    straight: float = 0.0

    def place(self, distance, offset, speed, turn=0.0, **shape):
        bent = max(distance - self.straight, 0.0) if self.curvature else 0.0
        yaw, radius = bent * self.curvature, 1 / (self.curvature or 1)
        x = distance - bent + (radius - offset) * math.sin(yaw)
        y = radius - (radius - offset) * math.cos(yaw)
        return Vehicle("other", x, y, yaw + turn, speed, **shape)

    def steer(self, ego, distance):
        here = self.place(distance, 0, 0)
        offset = (ego.y - here.y) * math.cos(here.yaw) - (ego.x - here.x) * math.sin(here.yaw)
        bend = self.curvature * (distance + 1 + 0.15 * ego.speed > self.straight)
        error = wrap(ego.yaw - here.yaw) + bend * (1.4 - ego.speed**2 / 170)
        preview = 4 + 1.2 * ego.speed
        wheelbase = 2.8 + ego.speed**2 * (1 / 130 - 1 / 170)  # as it seems, with understeer
        return math.atan(wheelbase * (bend - (offset + 2 * preview * error) / preview**2))


def drive(speed, other, road=None, seconds=12, sensor=lambda time, seen: [seen]):
    """The ego's speeds, the guard's words, and whether the ego touched `other(time)`."""
    road = road or Road()
    plant = Plant(Vehicle("ego", 0, 0, 0, speed), CONFIG)
    guard, controller = Guard(CONFIG), LowLevelController(CONFIG)
    speeds, words, touched, distance = [], [], False, 0.0
    for time in np.arange(0, seconds, DT).tolist():
        ego = plant.vehicle
        cruise = Control(min(speed - ego.speed, 2.0), road.steer(ego, distance), speed)
        guard.observe(time, sensor(time, other(time)))
        control, reason = guard.step(time, ego, cruise)
        assert control.steer == cruise.steer
        assert control.acceleration < cruise.acceleration if reason else control is cruise
        plant.step(controller.step(time, ego, control), DT)
        distance += (ego.speed + plant.vehicle.speed) / 2 * DT
        touched |= in_contact(ego, other(time))
        speeds.append(ego.speed)
        words.append(reason)
    return speeds, words, touched


def braking(start, speed, deceleration, at):
    """The distance and the speed, by time, of one who brakes to a stop."""

    def motion(time):
        braked = min(max(time - at, 0), speed / deceleration)
        travel = speed * (min(time, at) + braked) - deceleration * braked**2 / 2
        return start + travel, speed - deceleration * braked

    return motion


def noisy(seed=0):
    generator = np.random.default_rng(seed)

    def sensor(time, v):
        x, y, yaw, speed = generator.normal(0, (0.2, 0.2, 0.03, 0.3)).tolist()
        return [replace(v, x=v.x + x, y=v.y + y, yaw=v.yaw + yaw, speed=v.speed + speed)]

    return sensor


def back_to_front(time, seen):
    return [replace(seen, yaw=seen.yaw + math.pi) if time % 1 > 0.6 else seen]


def dropping_out(time, seen):
    return [] if time % 1 > 0.7 else [seen]


def renamed(time, seen):
    return [replace(seen, id=f"track_{time // 0.7}")]


def assert_stopped(speeds, words, touched):
    assert not touched
    assert max(speeds[-20:]) < 0.01
    assert words[-1].startswith("braking for ")


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("sideways", [0, 2.5, -2.5], ids=["straight", "left", "right"])
@pytest.mark.parametrize(
    "shape", [{}, WALKER, {"turn": math.pi / 2}], ids=["car", "pedestrian", "car across"]
)
def test_it_stops_for_what_stands_in_the_lane_and_stays_stopped(speed, sideways, shape):
    road = Road(sideways / max(speed, 6) ** 2)
    assert_stopped(*drive(speed, lambda _: road.place(8 + 6 * speed, 0.3, 0, **shape), road, 13))


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("deceleration", [2, 5, 8])
@pytest.mark.parametrize("sideways", [0, 2])
def test_it_stops_behind_a_leader_that_brakes_a_second_ahead(speed, deceleration, sideways):
    road, motion = Road(sideways / max(speed, 6) ** 2), braking(6 + speed, speed, deceleration, 3)

    def leader(time):
        distance, now = motion(time)
        return road.place(distance, 0, now)

    assert_stopped(*drive(speed, leader, road, 9 + speed / deceleration))


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("early", [-0.5, 0, 0.5])
def test_it_spares_a_pedestrian_who_crosses(speed, early):
    def walker(time):
        return Road().place(2.5 + 5 * speed, 1.4 * (time - 5 + early), 1.4, math.pi / 2, **WALKER)

    _, words, touched = drive(speed, walker)
    assert not touched
    assert any(words)
    assert not words[-1]


@pytest.mark.parametrize("speed", [7, 10])
def test_it_spares_a_pedestrian_who_freezes_in_the_lane(speed):
    def walker(time):
        offset = min(1.6 * (time - 3.9), 0.8)
        return Road().place(2.5 + 5 * speed, offset, 1.6 * (offset < 0.8), math.pi / 2, **WALKER)

    assert_stopped(*drive(speed, walker))


def test_it_does_not_trust_a_fast_cyclist_to_stop():
    def cyclist(time):
        return Road().place(
            62.5, 5 * (time - 5), 5, math.pi / 2, length=1.8, width=0.6, kind=Kind.BICYCLE
        )

    assert not drive(12, cyclist)[2]


@pytest.mark.parametrize("speed", [8, 25])
@pytest.mark.parametrize("sensor", [noisy(), back_to_front, dropping_out, renamed])
def test_a_faulty_tracker_does_not_blind_it(speed, sensor):
    motion = braking(6 + 1.5 * speed, speed, 6, 2)

    def leader(time):
        distance, now = motion(time)
        return Road().place(distance, 0, now)

    speeds, _, touched = drive(speed, leader, seconds=14, sensor=sensor)
    assert not touched
    assert max(speeds[-40:]) < 0.01


def test_it_does_not_brake_for_what_was_seen_once():
    def once(time, seen):
        return [seen] * (round(time / DT) == 20)

    assert not any(drive(20, lambda _: Road().place(50, 0, 0), seconds=2, sensor=once)[1])


def test_it_lets_go_when_the_car_ahead_moves_off():
    def leader(time):
        moving = max(time - 6, 0)
        return Road().place(30 + moving**2, 0, 2 * moving)

    speeds, words, touched = drive(8, leader)
    assert not touched
    assert speeds[round(6 / DT)] == 0
    assert not any(words[round(7 / DT) :])


ORDINARY = {
    "oncoming": lambda road, v, t: road.place(10 * v - v * t, 3.3, v, math.pi),
    "parked": lambda road, v, t: road.place(5 * v, -2.6, 0),
    "slower in the next lane": lambda road, v, t: road.place(3 * v + 0.4 * v * t, -3.3, 0.4 * v),
    "close ahead": lambda road, v, t: road.place(6.5 + 0.6 * v + v * t, 0, v),
    "close behind": lambda road, v, t: road.place(-6 + v * t, 0, v),
    "alongside": lambda road, v, t: road.place(2 + v * t, 2.6, v),
    "crossing first": lambda road, v, t: road.place(3.2 + 5 * v, 8 * (t - 4.3), 8, math.pi / 2),
    "giving way": lambda road, v, t: road.place(
        3.2 + 5 * v, *braking(-39.2, 8, 3, 3)(t), math.pi / 2
    ),
}


@pytest.mark.parametrize("kind", ORDINARY)
@pytest.mark.parametrize("speed", [4, 14, 30])
def test_it_is_silent_in_ordinary_traffic(kind, speed):
    bend = 2 / max(speed, 6) ** 2
    roads = [Road(), *(Road(side * bend, start * speed) for side in (1, -1) for start in (1, 4))]
    for road in roads:
        for sensor in (noisy(), back_to_front):
            _, words, _ = drive(speed, lambda t: ORDINARY[kind](road, speed, t), road, 6.5, sensor)  # noqa: B023
            assert not any(words), road


def answer(control, gap, config=CONFIG):
    """What the guard makes of a command at 14 m/s, after half a second behind a standing car."""
    guard = Guard(config)
    for tick in range(10):
        guard.observe(tick * DT, [Vehicle("van", 4.6 + gap, 0, 0, 0)])
        result = guard.step(tick * DT, Vehicle("ego", 0, 0, 0, 14), control)
    return result


def test_a_plan_that_brakes_as_hard_is_no_intervention():
    hard, soft = Control(-7, 0, 13), Control(-3, 0, 13)
    assert answer(hard, 15) == (hard, "")
    assert answer(soft, 15)[1] == "braking for van, 15.0 m ahead"


def test_it_brakes_while_no_command_comes():
    assert answer(None, 15)[0].acceleration < -6
    assert answer(None, 50) == (None, "")


def test_it_can_be_switched_off():
    cruise = Control(0, 0, 14)
    assert answer(cruise, 5, CONFIG.updated({"guard": False})) == (cruise, "")


def test_it_does_not_stop_the_car_in_the_way_of_a_faster_one():
    def crossing(time):
        return Vehicle("other", 4.0 - 2.0 * time, 12.0 - 10.0 * time, math.atan2(-10, -2), 10.2)

    assert not any(drive(3, crossing, seconds=1.0)[1])


@pytest.mark.parametrize(("acceleration", "brakes"), [(0.0, True), (3.0, False)])
def test_it_lets_a_plan_that_speeds_up_get_clear(acceleration, brakes):
    guard, words = Guard(CONFIG), []
    for time in (-0.2, -0.15, -0.1, -0.05, 0.0):
        y = 5.3 - 4.5 * time
        guard.observe(time, [Vehicle("cyclist", 8.0, y, -math.pi / 2, 4.5, 1.8, 0.6, Kind.BICYCLE)])
        ego = Vehicle("ego", 12 * time, 0, 0, 12)
        words.append(guard.step(time, ego, Control(acceleration, 0.0, 12))[1])
    assert any(words) == brakes


@pytest.mark.parametrize("speed", [0.5, 3, 5, 9])
@pytest.mark.parametrize("meeting", np.arange(0, 14, 2).tolist())
def test_it_is_silent_for_a_car_that_comes_round_a_bend_towards_it(speed, meeting):
    """The car leaves a roundabout, on an arc of 14 m that ends `meeting` m ahead of the ego."""

    def oncoming(time):
        left, end = 11 * (3 - time), 3 * speed + meeting
        turn = max(left, 0) / 14
        x, y = end + min(left, 0) + 14 * math.sin(turn), 3.2 + 14 * (1 - math.cos(turn))
        return Vehicle("other", x, y, math.pi + turn, 11, 6.5, 2.2)

    assert not any(drive(speed, oncoming, seconds=4.5)[1])


@pytest.mark.parametrize("sensor", [noisy(), back_to_front])
def test_it_brakes_for_a_car_that_comes_head_on(sensor):
    def oncoming(time):
        return Vehicle("other", 64.6 - 5 * time, 0.8, math.pi, 5)

    speeds, words, _ = drive(10, oncoming, seconds=4, sensor=sensor)
    assert any(words) and speeds[-1] < 7
