import math
from dataclasses import replace

import numpy as np
import pytest

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.parameters.simulator import SimulatorParameters
from gmm_smpc_ros.prediction.tracking.history import SEEN
from gmm_smpc_ros.prediction.tracking.tracker import Tracker
from gmm_smpc_ros.simulation.sensors import Sensors
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

YAW = 2.5
WALKER = {"kind": Kind.PEDESTRIAN, "length": 0.5, "width": 0.5}


def car(time, speed, acceleration=0.0, name="a", left=0.0, **traits):
    ahead = speed * time + acceleration * time**2 / 2
    place = complex(ahead, left) * complex(math.cos(YAW), math.sin(YAW))
    return Vehicle(name, place.real, place.imag, YAW, speed + acceleration * time, **traits)


def flipped(vehicle, sign=1):
    return replace(vehicle, yaw=vehicle.yaw - math.pi, speed=sign * vehicle.speed)


def run(reports, seconds):
    """The time and the traffic at each tick, when `reports(time)` are seen."""
    tracker = Tracker(coast_time=1.5)
    times = [tick / 20 for tick in range(round(20 * seconds) + 1)]
    return [(t, tracker.update(Scene(t, None, tuple(reports(t))))) for t in times]


def assert_same(kept, true, metres=1e-6):
    assert kept.id == true.id
    assert (kept.x, kept.y, kept.speed) == pytest.approx((true.x, true.y, true.speed), abs=metres)
    assert math.cos(kept.yaw - true.yaw) > 0.99


def test_a_standing_car_stays_through_repeated_drop_outs():
    for _, traffic in run(lambda t: [car(t, 0)] * (round(20 * t) % 11 == 0), 10):
        assert traffic.vehicles == (car(0, 0),)


def test_a_braking_car_coasts_to_where_it_stops():
    ticks = run(lambda t: [car(t, 12, -6)] * (t <= 1.5), 2.5)
    assert_same(ticks[36][1].vehicles[0], car(1.8, 12, -6))
    assert_same(ticks[-1][1].vehicles[0], car(2, 12, -6))
    assert ticks[-1][1].unseen == (1.0,)


@pytest.mark.parametrize(("leaves", "ends"), [(3, 4.5), (0, 0.6)], ids=["old", "clutter"])
def test_one_that_has_left_is_dropped(leaves, ends):
    ticks = run(lambda t: [car(t, 5)] * (t <= leaves), 6)
    assert max(t for t, traffic in ticks if traffic.vehicles) == pytest.approx(ends, abs=0.051)


@pytest.mark.parametrize("gap", [0, 0.5])
def test_new_ids_continue_their_own_tracks(gap):
    def reports(t):
        if t < 2:
            return [car(t, 30), car(t, 30, name="b", left=2.5)]
        return [car(t, 30, name="c", left=2.5), car(t, 30, name="d")] * (t >= 2 + gap)

    for t, traffic in run(reports, 3):
        a, b = sorted(traffic.vehicles, key=lambda vehicle: vehicle.id)
        assert_same(a, car(t, 30))
        assert_same(b, car(t, 30, name="b", left=2.5))
    assert traffic.pasts[..., SEEN].all()


def test_an_old_id_that_overlaps_with_the_new_one_leaves_no_twin():
    ticks = run(lambda t: [car(t, 5)] * (t <= 1) + [car(t, 5, name="b")] * (t >= 1), 1.05)
    assert len(ticks[-1][1].vehicles) == 1


def test_a_person_who_appears_beside_a_lost_car_is_not_that_car():
    ticks = run(lambda t: [car(t, 0) if t < 1 else car(t, 0, name="b", left=1.2, **WALKER)], 1)
    assert [vehicle.id for vehicle in ticks[-1][1].vehicles] == ["b", "a"]


def test_a_first_id_that_is_used_again_gets_a_suffix():
    ticks = run(lambda t: [car(t, 5, name="ab"[t > 0.5])] + [car(t, 5, left=9)] * (t > 0.8), 1)
    assert [vehicle.id for vehicle in ticks[-1][1].vehicles] == ["a", "a#2"]


def test_an_id_that_jumps_starts_a_new_track():
    _, traffic = run(lambda t: [car(t, 5, left=50 * (t >= 1))], 1)[-1]
    assert traffic.vehicles == (car(1, 5, left=50),)
    assert traffic.pasts[..., SEEN].sum() == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("speed", [0, 0.5, 14, -0.5, -3])
def test_a_yaw_that_is_now_and_then_back_to_front_changes_nothing(speed, sign):
    def reports(t):
        return [flipped(car(t, speed), sign) if t % 1 > 0.7 else car(t, speed)]

    for t, traffic in run(reports, 8):
        assert_same(traffic.vehicles[0], car(t, speed))


@pytest.mark.parametrize(
    ("speed", "sign", "until"), [(10, 1, 9), (10, -1, 9), (3, 1, 9), (3, -1, 0.3), (0, 1, 0.3)]
)
def test_a_track_that_begins_back_to_front_is_turned_round(speed, sign, until):
    ticks = run(lambda t: [flipped(car(t, speed), sign) if t < until else car(t, speed)], 3)
    for t, traffic in ticks[24:]:
        assert_same(traffic.vehicles[0], car(t, speed))


def test_a_car_that_stops_and_backs_up_is_left_alone():
    for t, traffic in run(lambda t: [car(t, 4, -2)], 5):
        assert traffic.vehicles == (car(t, 4, -2),)


def test_a_walker_who_turns_on_the_spot_is_followed():
    def walker(t):
        return car(t, 1.4, **WALKER) if t < 3 else flipped(car(6 - t, 1.4, **WALKER))

    for t, traffic in run(lambda t: [walker(t)], 4)[65:]:
        assert_same(traffic.vehicles[0], walker(t))


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_all_faults_at_once_leave_each_road_user_one_true_track(seed):
    faults = {f"track_{name}_rate": 1.0 for name in ("dropout", "flip", "id_change")}
    noise = {"sensor_position_noise": 0.15, "sensor_speed_noise": 0.15, "sensor_yaw_noise": 0.02}
    sensors, tracker = (
        Sensors(SimulatorParameters(seed=seed, **faults, **noise), 0.05),
        Tracker(1.5),
    )
    right = []
    for t in np.arange(200) / 20:
        truth = (
            car(t, 0),
            car(t, 25, -2, "b", 3.5),
            car(t, -2, 0, "c", 7),
            car(t, 1.4, 0, "d", 10, **WALKER),
        )
        seen = sensors.measure(Scene(t, car(t, 0, 0, "ego", -9), truth))
        kept = sorted(tracker.update(seen).vehicles[1:], key=lambda vehicle: vehicle.id)
        assert [vehicle.id for vehicle in kept] == list("abcd")
        for one, true in zip(kept, truth):
            assert math.dist(one.position, true.position) < 1.5
            right.append(abs(one.speed - true.speed) < 1.5 and math.cos(one.yaw - true.yaw) > 0)
    assert np.mean(right) > 0.97


def test_nothing_coasts_across_a_jump_back_in_time():
    tracker = Tracker(1.5)
    tracker.update(Scene(5, None, (car(0, 0),)))
    assert tracker.update(Scene(4.9, None, ())).vehicles == ()


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (Vehicle("b", math.nan, 0, 0, 0), "finite"),
        (Vehicle("b", 0, 0, 0, 1e200), "speed"),
        (Vehicle("a", 9, 0, 0, 0), "twice"),
    ],
)
def test_a_bad_scene_is_refused_and_leaves_no_trace(bad, cause):
    tracker = Tracker(1.5)
    with pytest.raises(InputError, match=cause):
        tracker.update(Scene(0, None, (Vehicle("a", 0, 0, 0, 0), bad)))
    assert tracker.update(Scene(0.05, None, ())).vehicles == ()


def test_one_sighting_counts_for_little_and_a_few_count_fully():
    real = [traffic.existence for _, traffic in run(lambda t: [car(t, 5)] * (t > 0), 0.15)[1:]]
    assert real[0][0] < 0.25 and real[1][0] > 0.5 and real[2] == (1.0,)
    ghost = run(lambda t: [car(t, 5)] * (t == 0.05), 0.15)
    assert ghost[-1][1].existence[0] < 0.01


@pytest.mark.parametrize("seed", range(5))
def test_noise_never_turns_a_standing_person_round(seed):
    noise = np.random.default_rng(seed)
    ticks = run(lambda t: [replace(car(t, 0, **WALKER), speed=noise.normal(0, 0.3))], 20)
    assert {traffic.vehicles[0].yaw for _, traffic in ticks} == {YAW}
