"""Each file of cases/ gives the right result that it states, with the guard off."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from support.driving import scenario_from
from support.shared import shared_data

from gmm_smpc_ros.evaluation.episode import prepare_episode, run_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.geometry import corners

CASES = Path(__file__).with_name("cases")
SPEED_TOLERANCE = 0.2  # m/s by which the pedals may miss a speed that the plan holds


class Drive(NamedTuple):
    log: EpisodeLog
    metrics: dict

    def ego(self, name):
        return np.array([getattr(tick.scene.ego, name) for tick in self.log.ticks])

    def other(self, name):
        return np.array([getattr(tick.scene.others[0], name) for tick in self.log.ticks])

    @property
    def clearance(self):
        """The least distance between the ego's body and anyone's."""
        scenes = ([shapely.Polygon(corners(v)) for v in t.scene.vehicles] for t in self.log.ticks)
        return min(ego.distance(other) for ego, *others in scenes for other in others)


def driven(scenario, config):
    """A drive that was untouched and on the road."""
    log = run_episode(scenario, config)
    metrics = compute_metrics(log)
    assert not metrics["collided"]
    assert not metrics["off_road"] or scenario.name == "closed_lap"  # whose path is off the map
    return Drive(log, metrics)


def case(name):
    return driven(*prepare_episode(str(CASES / f"{name}.yaml"), {"guard": False}))


def assert_stops_behind(drive):
    assert drive.ego("speed")[-1] < 0.1
    assert 0 < drive.other("x")[-1] - drive.ego("x")[-1] - 4.6 < 10


def assert_settles(offsets):
    """From the left: to within 0.1 m for the last two seconds, without swinging out again."""
    assert np.abs(offsets[-40:]).max() < 0.1
    assert offsets.min() > -0.1
    assert (offsets - np.minimum.accumulate(offsets)).max() < 0.1


def test_closed_lap():
    drive = case("closed_lap")
    assert drive.metrics["reached_goal"]
    # Less the goal's 2 m, and what a line 0.3 m inside the circle saves.
    assert np.hypot(np.diff(drive.ego("x")), np.diff(drive.ego("y"))).sum() > 184


def test_lane_change_alongside():
    drive = case("lane_change_alongside")
    assert drive.metrics["reached_goal"]
    assert drive.ego("y")[-1] == pytest.approx(-1.75, abs=0.5)
    assert drive.metrics["peak_braking"] < 3


def test_lane_change_at_speed():
    drive = case("lane_change_at_speed")
    assert drive.metrics["reached_goal"]
    assert drive.metrics["peak_lateral_acceleration"] < 2


def test_leader_brakes():
    drive = case("leader_brakes")
    assert_stops_behind(drive)
    # From 0.25 s after it begins, until the ego has all but stopped.
    braking = [t for t in drive.log.ticks[:-1] if t.scene.time >= 7.25 and t.scene.ego.speed > 2]
    assert max(tick.pedals.throttle for tick in braking) == 0


def test_offset_at_speed():
    drive = case("offset_at_speed")
    assert_settles(drive.ego("y") + 5.25)
    assert drive.metrics["peak_lateral_acceleration"] < 2


def test_oncoming_over_the_line():
    drive = case("oncoming_over_the_line")
    assert drive.metrics["reached_goal"]
    assert drive.metrics["peak_overspeed"] < SPEED_TOLERANCE
    passing = np.argmin(np.abs(drive.other("x") - drive.ego("x")))
    assert drive.ego("y")[passing] < -1.75 - 0.3


def test_parked_in_lane():
    drive = case("parked_in_lane")
    assert drive.metrics["peak_overspeed"] < SPEED_TOLERANCE
    assert drive.clearance > 0.3
    assert drive.ego("x")[-1] > drive.other("x")[-1] or drive.ego("speed")[-1] < 0.1


def test_pedestrian_at_kerb():
    drive = case("pedestrian_at_kerb")
    assert drive.ego("x")[-1] > drive.other("x")[-1] + 5
    assert drive.ego("speed").max() < 8.33 + SPEED_TOLERANCE


def test_pedestrian_steps_off():
    assert case("pedestrian_steps_off").ego("speed").max() < 10 + SPEED_TOLERANCE


def test_standing_car_at_speed():
    drive = case("standing_car_at_speed")
    assert_stops_behind(drive)
    assert drive.metrics["peak_braking"] < 3.5


@pytest.mark.parametrize("speed", [5, 14, 30])
@pytest.mark.parametrize(("delay", "told"), [(0.15, 0.0), (0.3, 0.3)], ids=["not told", "told"])
def test_settles_from_off_centre_with_dead_time(speed, delay, told):
    scenario = scenario_from(f"""
        junction: {{lanes: 2, arm_length: {30 + 10 * speed}}}
        ego: {{from: west, lane: 1, distance: {20 + 10 * speed}, speed: {speed}, offset: 0.7}}
        time_limit: 10
    """)
    car = {"steering_delay": delay, "pedal_delay": delay, "dead_time": told}
    task = {"cruise_speed": speed, "speed_limits": (0, 35), "guard": False}
    drive = driven(scenario, Config().updated(car | task))
    assert_settles(drive.ego("y") + 5.25)
    assert drive.ego("speed").min() > 0.9 * speed


def on_shared_map(key, name, text):
    return scenario_from(f"{key}: {shared_data(f'{key}/{name}')}\n{text}")


def test_cannot_steer_enough():
    drive = case("cannot_steer_enough")
    assert drive.ego("speed")[-1] < 0.01 and drive.ego("x")[-1] + 2.3 < -11.6
    last = drive.log.ticks[-2].plan
    assert not last.status.feasible and "cannot stay on the road in the bend" in last.detail


def test_a_bus_in_town_swings_wide():
    way = "ego: {start: [0.89, -138.17], yaw: 2.040, goal: [154.21, 145.76]}\ntime_limit: 150"
    bus = {"length": 12, "width": 2.55, "l_f": 3, "l_r": 3, "predictor": "lanes"}
    drive = driven(on_shared_map("opendrive", "Town03.xodr", way), Config().updated(bus))
    assert drive.metrics["reached_goal"]


@pytest.mark.parametrize("file", sorted(CASES.glob("limited/*.yaml")), ids=lambda file: file.stem)
def test_a_case_keeps_to_the_limits_on_its_first_line(file):
    limits, drive = json.loads(file.read_text().splitlines()[0][1:]), case(f"limited/{file.stem}")
    metrics = drive.metrics
    assert metrics["reached_goal"] or not limits.get("arrives")
    assert metrics["red_lights_run"] == 0
    assert metrics["duration"] <= limits.get("seconds", np.inf)
    assert metrics["peak_braking"] <= limits.get("braking", np.inf)
    assert metrics["peak_lateral_acceleration"] <= limits.get("sideways", np.inf)
    assert drive.ego("speed").min() >= limits.get("min_speed", -np.inf)
    assert "kerb" not in file.stem or drive.clearance >= 1.5
