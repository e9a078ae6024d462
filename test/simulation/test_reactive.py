import itertools

import numpy as np
import pytest

from gmm_smpc_ros.simulation.playback import Playback
from gmm_smpc_ros.simulation.traffic import Traffic
from gmm_smpc_ros.world.geometry import in_contact
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

RADIUS = 60.0


def on_bend(distance, speed):
    angle = distance / RADIUS
    return RADIUS * np.sin(angle), RADIUS * (1 - np.cos(angle)), angle, speed + 0 * angle


def recorded(name, begin, speed=8.0, length=300.0):
    times = np.arange(0, length / speed, 0.1)
    states = np.column_stack(on_bend(speed * times, speed))
    return Playback(Vehicle(name, 0, 0, 0, 0), begin + times, states)


def play(roles, ego_at, seconds, reactive=True):
    traffic, scenes = Traffic(roles, reactive), []
    for tick in range(20 * seconds):
        scenes.append(Scene(tick / 20, ego_at(tick / 20), traffic.others))
        traffic.step(scenes[-1], 1 / 20)
    return scenes


def touch(scenes):
    return any(in_contact(*pair) for s in scenes for pair in itertools.combinations(s.vehicles, 2))


def blocking(distance, until):
    """An ego that stands on the bend, and is then gone."""
    standing, away = Vehicle("ego", *on_bend(distance, 0.0)), Vehicle("ego", 0, -99, 0, 0)
    return lambda time: standing if time < until else away


QUEUE = [recorded("a", 0), recorded("b", 1.5), recorded("c", 3.03)]


def is_as_recorded(scene):
    due = filter(None, (each.at(scene.time) for each in QUEUE))
    actual, wanted = ([(v.x, v.y, v.yaw, v.speed) for v in side] for side in (scene.others, due))
    return np.array(actual) == pytest.approx(np.array(wanted), abs=1e-9)


@pytest.mark.parametrize(
    "ego_at",
    [
        lambda time: Vehicle("ego", *on_bend(9 + 8 * time, 8.0), yaw_rate=8 / RADIUS),
        lambda time: Vehicle("ego", *on_bend(-55 + 14 * time, 14.0), yaw_rate=14 / RADIUS),
        lambda time: Vehicle("ego", 0, -2.2, 0, 0),
        lambda time: Vehicle("ego", 30, -7 + 8 * time, np.pi / 2, 8),
    ],
    ids=["close ahead", "running into them", "parked beside", "crossing in good time"],
)
def test_they_are_exactly_as_recorded_while_the_ego_is_not_in_their_way(ego_at):
    assert all(map(is_as_recorded, play(QUEUE, ego_at, 5)))


def test_they_queue_on_their_paths_and_then_get_back_on_time():
    assert touch(play(QUEUE, blocking(40, 8), 8, reactive=False))
    scenes = play(QUEUE, blocking(40, 8), 37)
    assert not touch(scenes)
    stopping = [scene.others[0].speed for scene in scenes[:160]]
    assert stopping == sorted(stopping, reverse=True)
    assert stopping[-1] == 0
    assert is_as_recorded(scenes[-1])
    for name in "abc":
        x, y, speed = np.array(
            [(v.x, v.y, v.speed) for scene in scenes for v in scene.others if v.id == name]
        ).T
        assert np.hypot(x, y - RADIUS) == pytest.approx(RADIUS, abs=0.01)
        assert 20 * np.hypot(np.diff(x), np.diff(y)) == pytest.approx(speed[1:], abs=0.2)
        assert 20 * np.abs(np.diff(speed)).max() <= 8.01


def test_they_follow_a_slow_ego_steadily():
    scenes = play(
        QUEUE, lambda t: Vehicle("ego", *on_bend(20 + 4 * t, 4.0), yaw_rate=4 / RADIUS), 15
    )
    assert not touch(scenes)
    speeds = np.array([[other.speed for other in scene.others] for scene in scenes[-40:]])
    assert np.abs(speeds - 4).max() < 0.2


def test_they_wait_to_enter_while_the_ego_stands_there_and_none_is_lost():
    scenes = play(
        [recorded(name, 1 + n, length=40) for n, name in enumerate("ab")], blocking(1, 5), 14
    )
    assert not touch(scenes)
    assert not scenes[99].others
    assert {other.id for scene in scenes for other in scene.others} == {"a", "b"}
    assert not scenes[-1].others


def test_a_pedestrian_stops_at_the_side_of_the_ego():
    states = np.array([[0, -5, np.pi / 2, 1.25], [0, 5, np.pi / 2, 1.25]])
    walker = Playback(Vehicle("p", 0, 0, 0, 0, 0.6, 0.6, Kind.PEDESTRIAN), np.array([0, 8]), states)
    scenes = play([walker], blocking(0, 99), 8)
    assert not touch(scenes)
    assert -2.5 < scenes[-1].others[0].y < -1.2
