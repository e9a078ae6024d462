from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.street_metrics import street_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.generators.streets.draw import random_street
from gmm_smpc_ros.simulation.generators.streets.rule import careful_drive
from gmm_smpc_ros.simulation.roles import Parked, placed
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.polyline import Polyline
from gmm_smpc_ros.world.vehicle import Kind, Scene, Vehicle

drawn = cache(random_street)


def failures(street, scenes):
    log = EpisodeLog(street, Config(), None, tuple(map(Tick, scenes)))
    return street_metrics(street, scenes, compute_metrics(log))["failures"].split()


def alone(speed_at, beside=None):
    """The failures of an ego that keeps its lane in an emptied street, at a speed by the time."""
    street = drawn(0, 1)
    route, scenes, distance = Polyline(street.route), [], 0.0
    person = Vehicle("person", 0, 0, 0, 0, 0.5, 0.5, Kind.PEDESTRIAN)
    others = () if beside is None else (placed(person, route, 40, beside + (1.85 + 0.5) / 2),)
    for time in np.arange(0, street.time_limit, 0.05).tolist():
        ego = placed(replace(street.ego, speed=speed_at(time)), route, distance)
        scenes.append(Scene(time, ego, others))
        distance += 0.05 * ego.speed
        if street.goal.met(time, ego.position):
            break
    return failures(street, scenes)


@pytest.mark.parametrize("number", [1, 2, 7, 9, 10])
def test_the_careful_drive_has_no_failure_and_a_car_could_follow_it(number):
    street = drawn(0, number)
    scenes = careful_drive(street, street.driver)
    assert failures(street, scenes) == []
    assert scenes[-1].time == street.careful_time < street.allowed_time
    speeds, yaws = np.array([(scene.ego.speed, scene.ego.yaw) for scene in scenes]).T
    rates = np.abs(wrap(yaws[10:] - yaws[:-10])) / 0.5
    assert np.all(rates <= 0.2 * np.maximum(speeds[10:], speeds[:-10]) + 1e-3)
    assert np.max(rates * speeds[5:-5]) < 3.5


def test_a_draw_depends_only_on_its_seed_and_number():
    again, other = random_street(0, 1), random_street(1, 1)
    assert (again.ego, again.parameters) == (drawn(0, 1).ego, drawn(0, 1).parameters)
    assert other.ego != again.ego


def test_a_road_that_is_blocked_is_not_kept():
    street = drawn(0, 1)
    wall = placed(Vehicle("wall", 0, 0, 0, 0, 1, 12, Kind.OBSTACLE), Polyline(street.route), 45)
    assert careful_drive(replace(street, traffic=(Parked(wall),)), street.driver) is None


@pytest.mark.parametrize(
    ("speed_at", "beside", "expected"),
    [
        (lambda t: 9.0, 1.1, []),
        (lambda t: 9.0, 0.9, ["close_pass"]),
        (lambda t: 9.0, -0.5, ["contact", "close_pass"]),
        (lambda t: max(9 - 2 * t, 0), None, ["standing"]),
        (lambda t: 1.4, None, ["crawling"]),
        (lambda t: 0.0 if t < 20 else 9.0, None, ["crawling"]),
        (lambda t: float(np.interp(t, (2, 3, 6), (9, 5, 9))), None, ["hard_braking"]),
        (lambda t: float(np.interp(t, (2, 2.1, 3), (9, 8.4, 9))), None, []),
    ],
)
def test_each_failure_is_named(speed_at, beside, expected):
    assert alone(speed_at, beside) == expected
